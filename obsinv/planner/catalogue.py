"""From an item table to the plan for every item."""

import logging
import os
import threading
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from obsinv.errors import InputError
from obsinv.items.rows import Row, complete_item
from obsinv.models.checks import COUNT, show
from obsinv.planner import advice
from obsinv.planner.decisions.together import Together, advise_together
from obsinv.planner.inputs.item_table import ItemRows, Sources, completed, read_items, record_fault
from obsinv.planner.outlook import Outlook
from obsinv.planner.workers import map_on_cores

if TYPE_CHECKING:
    import pandas as pd

COLUMNS = {
    "item": "string",
    **advice.ADVICE,
    "description": "string",
    "location": "string",
    **advice.LATER_ADVICE,
}
SCHEDULE_COLUMNS = {
    "item": "string",
    "time": "float64",
    "quantity": "float64",
    "period": "int64",
    "reorder_point": "int64",
    "order_up_to": "int64",
    "location": "string",
    "demand_mean": "float64",
}
SLOW_SECONDS = 5  # an item that takes longer is named while the user waits

# Wraps the results as they come, and is told their number.
Progress = Callable[[Iterable[Any], int], Iterable[Any]]


@dataclass(frozen=True)
class Planned:
    """`advice` has each item's COLUMNS and `order_value`. One that failed has only labels and a warning."""

    advice: list[Row]
    schedule: list[Row]
    notes: list[str]
    failed: int
    items: ItemRows
    rows: list[Row]  # each item's parameters, as it was planned
    outlooks: dict[int, Outlook]  # by row, if they were asked for
    together: Together  # what came of a budget and of an overall service target


def plan(
    items: "str | os.PathLike[str] | pd.DataFrame",
    *,
    settings: "str | os.PathLike[str] | Mapping[str, Any] | None" = None,
    sales: "str | os.PathLike[str] | pd.DataFrame | None" = None,
    cores: int | None = None,
) -> "pd.DataFrame":
    """What to order now for each item, as `obsinv plan` gives it.

    Args:
        items: The item table, as a path or a DataFrame.
        settings: A settings file, or a mapping with its keys: `period`, `columns`, `units`, `defaults`,
            `sales_columns`, `budget` and the others.
        sales: Past sales, as columns by period or as invoice lines, for the rows that give no demand.
        cores: How many processes to plan on. By default all cores, if the table is large enough to gain.

    Returns:
        A row for each item, in the table's order, and under the index that its row has in a DataFrame.
        Notes on how the input was read are warnings of the logger `obsinv`.

    Raises:
        InputError: With every fault of the input, each by its row and column.
    """
    import pandas as pd

    from obsinv.files.output import as_frame

    sources = sources_of(items, settings, sales)
    cores = None if cores is None else int(COUNT.check("cores", cores))
    planned = plan_items(sources, cores=cores)
    for note in planned.notes:
        logging.getLogger("obsinv").warning("note: %s", note)
    frame, table = as_frame(planned.advice, COLUMNS), planned.items.table
    # An index that was read as a column, such as the items' names, would stand twice.
    if isinstance(items, pd.DataFrame) and not {*items.index.names} & {*COLUMNS, *table.headings.values()}:
        frame.index = items.index[[row - 1 for row in table.lines]]
    return frame


def sources_of(items: Any, settings: Any, sales: Any) -> Sources:
    """From the arguments of a Python call."""
    for name, table in (("items", items), ("sales", sales)):
        is_table = isinstance(table, str | os.PathLike) or hasattr(table, "columns")
        if not is_table and (table is not None or name == "items"):
            raise InputError(f"{name} must be a path or a DataFrame; got {show(table)}", name)
    return Sources(_as_source(items), _as_source(settings), _as_source(sales))


def _as_source(given: Any) -> Any:
    return Path(given) if isinstance(given, str | os.PathLike) else given


def plan_items(
    sources: Sources,
    *,
    keep_going: bool = False,
    with_schedule: bool = False,
    with_outlooks: bool = False,
    cores: int | None = None,
    progress: Progress = lambda results, count: results,
) -> Planned:
    """Unless it is to `keep_going`, all rows are checked before any is solved, so faults come together."""
    items = read_items(sources, keep_going=keep_going)
    table, rows = items.table, completed(items, complete_item, {})
    for at in list(table.faults):
        for error in advice.other_faults(rows[at]):
            record_fault(table, at, error)

    def for_each(
        work: Callable[[Row], Any], rows: Mapping[int, Row], progress: Progress = progress
    ) -> dict[int, Any]:
        sound = [at for at in rows if at not in table.faults]
        results = map_on_cores(partial(_attempt, work), [(items.names[at], rows[at]) for at in sound], cores)
        by_row = dict(zip(sound, progress(results, len(sound)), strict=True))
        for at in sound:
            if isinstance(by_row[at], InputError):
                record_fault(table, at, by_row.pop(at))
        if not keep_going:
            table.refuse_faults()
        return by_row

    if not keep_going:
        for_each(_check, dict(enumerate(rows)), lambda results, count: results)
    sound = {at: row for at, row in enumerate(rows) if at not in table.faults}
    together = advise_together(sound, partial(_advise, with_schedule, with_outlooks), for_each)
    results = together.results

    advised, schedule, outlooks = [], [], {}
    for at, item in enumerate(items.names):
        if at in results:
            row, orders, outlook = results[at]
            if outlook:
                outlooks[at] = outlook
            row["warning"] = advice.joined_warnings(*table.warnings.get(at, ()), row["warning"])
        else:
            row, orders = {"warning": "Not planned. " + "; ".join(table.faults[at])}, []
        labels = {"item": item, "location": items.locations[at]}
        advised.append(labels | {"description": items.descriptions[at]} | row)
        schedule += [labels | order for order in orders]
    failed = len(table.faults)
    notes = items.notes + together.notes(items.names) + _remarks(advised, failed)
    return Planned(advised, schedule, notes, failed, items, rows, outlooks, together)


def _attempt(work: Callable[[Row], Any], named_row: tuple[Any, Row]) -> Any:
    """The result, or the error in its place, so that one bad row does not stop the others."""
    name, row = named_row
    reminder = threading.Timer(
        SLOW_SECONDS, logging.getLogger("obsinv").warning, ["note: still planning %r", name]
    )
    reminder.daemon = True
    if work is not _check:  # which solves nothing
        reminder.start()
    try:
        return work(row)
    except InputError as error:
        return error
    finally:
        reminder.cancel()


def _check(row: Row) -> None:
    advice.build(row)


def _advise(with_schedule: bool, with_outlook: bool, row: Row) -> tuple[Row, list[Row], Outlook | None]:
    advised, schedule, outlook = (
        advice.advise_with_outlook(row) if with_outlook else (*advice.advise(row), None)
    )
    return advised, schedule if with_schedule else [], outlook


def _remarks(advised: list[Row], failed: int) -> list[str]:
    notes = []
    if irregular := [row["item"] for row in advised if row.get("is_min_max") is False]:
        notes.append(
            f"for {_some(irregular)} the best order is not always up to one level; "
            "order_now is exact, so plan again each period"
        )
    if warned := [row["item"] for row in advised if row["warning"] and "order_now" in row]:
        notes.append(f"read the warning on {_some(warned)}")
    if failed:
        notes.append(
            f"{failed:,} of {len(advised):,} items could not be planned; each has its cause under warning"
        )
    return notes


def _some(names: list[str]) -> str:
    return ", ".join(map(repr, names[:5])) + (f" and {len(names) - 5:,} more" if len(names) > 5 else "")
