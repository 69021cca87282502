"""From a planner's files to a row of parameters for each item. `read_items` takes the steps in order."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from datetime import date
from typing import Any

from obsinv.errors import InputError, each_fault
from obsinv.files.cells import as_text
from obsinv.files.table import Table
from obsinv.inputs import first_release
from obsinv.inputs.account import Account
from obsinv.inputs.defaults import with_defaults
from obsinv.inputs.item_columns import DEMAND_COLUMNS, check_columns, read_item_table
from obsinv.inputs.item_rows import parse_rows
from obsinv.inputs.learnt_demand import PastSales, learn_demand
from obsinv.inputs.sales.periods import PREFIX
from obsinv.inputs.sales.reading import Sales, read_sales, sales_in_columns
from obsinv.inputs.settings import Settings, read_settings
from obsinv.inputs.time_units import convert_to_periods, periods_per_unit, round_to_whole_periods
from obsinv.items.rows import ROLES, USUAL_COLUMNS, Row, complete_for, is_stepped, overridden, takes_of
from obsinv.models.parameters import REQUIRED


@dataclass(frozen=True)
class Sources:
    """Each is a path, or what Python gives in its place: a DataFrame, or a mapping of settings."""

    items: Any
    settings: Any = None
    sales: Any = None
    as_of: date | None = None


@dataclass
class Items:
    """`rows` have every value that could be read, with times in periods.

    Faults, warnings and notes gather on the `table`, which has the same rows in the same order.
    """

    table: Table
    names: list[str | None]
    rows: list[Row]
    period: str | None
    descriptions: list[str | None]
    locations: list[str | None]
    past: PastSales | None  # if any row learns its demand
    accounts: list[Account]  # one for each file


def read_items(
    sources: Sources, kind: str = "plan", given: Mapping[str, Any] | None = None, keep_going: bool = False
) -> Items:
    """For a plan, or another `kind` of study. What a study has `given` for all rows need not be a column."""
    notes: list[str] = []
    settings, takes, given = read_settings(sources.settings, notes), takes_of(kind), given or {}
    table = read_item_table(sources.items, settings, takes)
    table.notes[:0] = notes

    # The sales come early, since their columns may be all that shows the period.
    can_learn = "demand" in takes and not DEMAND_COLUMNS & given.keys()
    learners = _rows_without_demand(table) if can_learn else []
    sales = _read_sales(table, sources, settings, keep_going) if learners else None
    _note_unused_sales(table, sources, sales)
    period = settings.period or (sales.period if sales else None)

    guessed = [name for name in first_release.later_columns(table) if name not in settings.columns]
    first_release.pass_over_unfit_columns(table, guessed, has_period=bool(period))
    table.note_understood(guessed)
    lengths = periods_per_unit(table, settings.units, settings.defaults, period)
    needs = ["item", *(name for name, default in takes.items() if default is REQUIRED)]
    check_columns(table, settings, period, needs, [*given, *(["demand"] if sales else [])])
    if not sources.settings and not sales:
        first_release.pass_over_unfit_cells(
            table, given, lambda row: complete_for(kind, overridden(row, given))
        )

    names, rows = _names(table), parse_rows(table, period)
    learning = set(learners if sales else ())
    for at, row in enumerate(rows):
        row = with_defaults(row, settings.defaults, kind, given, learns=at in learning)
        row = convert_to_periods(row, lengths)
        is_periodic = "demand" in takes and (kind != "plan" or "demand_rate" not in row or is_stepped(row))
        rows[at] = round_to_whole_periods(row) if period and is_periodic else row
    past = learn_demand(table, names, rows, learners, sales, given.get("horizon")) if sales else None
    return Items(
        table,
        names,
        rows,
        period,
        table.parse("description", as_text),
        table.parse("location", as_text),
        past,
        [],
    )


def _rows_without_demand(table: Table) -> list[int]:
    rows = list(range(len(table.lines)))
    for name in DEMAND_COLUMNS & table.columns.keys():
        rows = [at for at in rows if table.columns[name][at] is None]
    return rows


def _read_sales(table: Table, sources: Sources, settings: Settings, keep_going: bool) -> Sales | None:
    if sources.sales is None:
        return sales_in_columns(table, settings.period, sources.as_of)
    # The sales most likely name their items under the item table's heading.
    columns = {"item": table.headings.get("item", "item")} | settings.sales_columns
    return read_sales(sources.sales, columns, settings.period, sources.as_of, keep_going)


def _note_unused_sales(table: Table, sources: Sources, sales: Sales | None) -> None:
    if sales is None or sources.sales is not None:
        table.pass_over([name for name in table.columns if name.startswith(PREFIX)])
    if sales:
        table.notes += sales.notes
        return
    if sources.sales is not None:
        table.notes.append("the sales play no part, since every row gives its demand")
    if sources.as_of:
        table.notes.append("--as-of plays no part, since no row learns its demand from sales")


def _names(table: Table) -> list[str | None]:
    for at, cell in enumerate(table.columns["item"]):
        if cell is None:
            table.fault(at, "item", "the item has no name")
    names = table.parse("item", as_text)
    if repeated := [name for name, count in Counter(names).items() if name and count > 1]:
        table.notes.append(
            f"{table.path}: {len(repeated)} of the names, such as {repeated[0]!r}, are on several rows"
        )
    return names


def completed(
    items: Items, complete: Callable[[Row], Row], given: Mapping[str, Any], scope: str = ""
) -> list[Row]:
    """Each row with what is `given` in place of its own values, checked and filled in by `complete`.

    A row that fails stays as it was, and leaves a fault on the table, whose text ends in `scope`.
    """
    rows = []
    for at, row in enumerate(items.rows):
        try:
            for role in ROLES:
                if role in row and role in given:
                    raise InputError(f"the study gives a {role} too; keep one of them", role)
            row = complete(overridden(row, given) if given else row)
        except InputError as error:
            record_fault(items.table, at, error, scope)
        rows.append(row)
    return rows


def record_fault(table: Table, row: int, error: InputError, scope: str = "") -> None:
    """Put what a row's model raised on the table: each fault once, under the column that it came from."""
    for fault in each_fault(error):
        column = fault.argument.lower()
        if not any(str(fault) in said for said in table.faults.get(row, ())):
            is_known = column in table.columns or column in USUAL_COLUMNS
            table.fault(row, column if is_known else None, f"{fault}{scope}")
