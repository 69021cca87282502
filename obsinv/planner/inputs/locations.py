"""An item that is kept in several places, and has a row for each."""

import re
from collections import defaultdict
from collections.abc import Hashable, Sequence

from obsinv.files.table import Table
from obsinv.files.yaml_document import as_yaml
from obsinv.items.rows import CURRENT_LEVELS, UNREADABLE, Row
from obsinv.models.checks import show
from obsinv.planner.inputs.account import Account
from obsinv.planner.inputs.sales.factors import as_value
from obsinv.planner.inputs.sales.period_headings import PREFIX
from obsinv.planner.inputs.sales.series import Sales
from obsinv.planner.inputs.settings import Settings
from obsinv.planner.inputs.stock import stock_of

SUMMED = ("stock", "on_order", "reserved", *CURRENT_LEVELS)
LOOKS_LIKE_A_LOCATION = re.compile(
    r"w(are)?house|whse?\b|\bwh\b|location|\bs?loc\b|site|plant|store|shop|branch|depot|\bbin\b|\bdc\b|facility"
    r"|lager|standort|werk\b|filial|entrep[oô]t|magas|magazz?i|almac[eé]n|dep[oó]sit",
    re.IGNORECASE,
)


def _groups_of(keys: Sequence[Hashable]) -> list[list[int]]:
    """Return the rows that have each key, in the order of the first of them."""
    groups = defaultdict(list)
    for at, key in enumerate(keys):
        groups[key].append(at)
    return list(groups.values())


def _merged(table: Table, rows: list[Row], group: list[int]) -> Row:
    """Merge the group's rows. Its stock is summed, the rest must agree, and faults move to its first."""
    first, row = group[0], {}
    for at in group:
        for name, value in rows[at].items():
            if name not in row or value is UNREADABLE:
                row[name] = value
            elif row[name] is not UNREADABLE and name in SUMMED:
                row[name] += value
            elif row[name] not in (value, UNREADABLE):
                table.fault(
                    at,
                    name,
                    f"this is {show(value)}, and {show(row[name])} on an earlier row of the item. Its rows "
                    "are planned as one, so they must agree. To plan each location apart, give the sales a "
                    "location too, under sales_columns",
                )
        if at != first and at in table.faults:
            table.faults.setdefault(first, []).extend(table.faults.pop(at))
    return row


def warn_of_shared_sales(
    table: Table, settings: Settings, names: list[str | None], learners: list[int]
) -> None:
    """Warn of an item on several rows, each of which would be given all of its sales."""
    for group in _groups_of([names[at] for at in learners]):
        if len(group) == 1:
            continue
        rows = [learners[at] for at in group]
        differing = [
            heading for heading, cells in table.unnamed.items() if len({cells[at] for at in rows}) > 1
        ]
        likely = next(filter(LOOKS_LIKE_A_LOCATION.search, [*differing, *table.others]), None)
        heading = likely or next(iter(differing), "HEADING")
        message = f"The item is on {len(rows)} rows, and each is planned for all of its sales."
        if "location" not in settings.columns:
            message += (
                f" If {f'the column {heading!r}' if heading != 'HEADING' else 'a column'} says where each "
                f"row's stock is kept, add to the settings: columns: {{location: {as_yaml(heading)}}}"
            )
        for at in rows:
            table.warn(at, message)


def merge_rows(table: Table, rows: list[Row], sales: Sales | None, account: Account) -> list[Row]:
    """Merge the rows that an item has for several locations, or for several measures of its sales."""
    has_measures = (
        sales is not None and not sales.is_by_row and any(name.startswith(PREFIX) for name in table.columns)
    )
    if not has_measures and ("location" not in table.columns or (sales and sales.is_by_row)):
        return rows
    is_by_location = sales is not None and sales.locations is not None
    places = map(as_value, table.texts("location")) if is_by_location else [""] * len(rows)
    names = [name or at for at, name in enumerate(table.texts("item"))]  # nameless rows stay apart
    groups = _groups_of(list(zip(names, places, strict=True)))
    kept = [rows[group[0]] if has_measures else _merged(table, rows, group) for group in groups]
    why = "further measures of an item" if has_measures else "summed into their item's first row"
    account.leave_out(why, len(rows) - len(kept), sum(stock_of(rows)) - sum(stock_of(kept)))
    for group in groups if "location" in table.columns and not is_by_location else ():
        if len(group) > 1:
            table.columns["location"][group[0]] = None
    table.keep([group[0] for group in groups])
    return kept
