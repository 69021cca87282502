"""Item tables: a row of parameters for each item, from the table, its settings and its sales."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Any

from obsinv.errors import InputError, each_fault
from obsinv.files.table import Table, read_table
from obsinv.inputs import item_columns
from obsinv.inputs import learnt_demand
from obsinv.inputs.columns import USUAL_COLUMNS
from obsinv.inputs.defaults import with_defaults
from obsinv.inputs.headings import meanings_of, names_of
from obsinv.inputs.item_rows import parse_rows
from obsinv.inputs.sales.periods import PREFIX
from obsinv.inputs.sales.reading import Sales, read_sales, sales_in_columns
from obsinv.inputs.settings import Settings, read_settings
from obsinv.inputs.time_units import convert, lengths_of, round_to_periods, units_of
from obsinv.items.rows import ROLES, Row, is_stepped, overridden, takes_of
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
    """`rows` have every value that could be read, in periods. Faults gather on the `table`."""

    table: Table
    names: list[str | None]
    ranges: list[str]
    rows: list[Row]
    period: str | None = None
    never_sold: list[int] = field(default_factory=list)
    spare: set[str] = field(default_factory=set)  # columns that may cause no refusal: see `_spare_columns`


def read_items(
    sources: Sources, kind: str = "plan", given: Mapping[str, Any] | None = None, keep_going: bool = False
) -> Items:
    """For a plan, or another kind of study. What is `given` elsewhere need not be in the table."""
    notes: list[str] = []
    settings, takes, given = read_settings(sources.settings, notes), takes_of(kind), given or {}
    names = partial(names_of, settings=settings, takes=takes)
    table = read_table(sources.items, names, "columns such as item, horizon, setup_cost and lifetime")
    table.notes[:0] = notes
    meanings = {one.name: one for one in meanings_of(list(table.headings.values()), settings, takes) if one}

    has_demand = item_columns.DEMANDS & {*table.columns, *given}
    can_learn = "demand" in takes and not item_columns.DEMANDS & given.keys()
    learners = _without_demand(table, has_demand) if can_learn else []
    sales = _sales(table, sources, settings, bool(learners), keep_going)
    period = settings.period or (sales.period if sales else None)
    guessed = item_columns.settle_guesses(table, meanings, has_period=bool(period))
    units = _units(table, settings, {name: one.unit for name, one in meanings.items() if one.unit})
    needs = ["item", *(name for name, default in takes.items() if default is REQUIRED)]
    item_columns.check_header(table, settings, units, period, [*given, *(["demand"] if sales else [])], needs)

    units = units_of(units, [*table.columns, *settings.defaults])
    if period:
        item_columns.note_unread_units(table, units, period)
    spare = set() if sources.settings or sales else _spare_columns(table, guessed, given)
    items = Items(table, *parse_rows(table, period, spare), period, spare=spare)
    learning_rows = set(learners) if sales else set()
    lengths = lengths_of(units, period) if period else {}
    for at, row in enumerate(items.rows):
        if settings.defaults:
            row = items.rows[at] = with_defaults(
                row, settings.defaults, kind, given, learns=at in learning_rows
            )
        convert(row, lengths)
        if period and "demand" in takes and (kind != "plan" or "demand_rate" not in row or is_stepped(row)):
            round_to_periods(row)
    if sales and learners:
        histories = (
            sales.units if sources.sales is None else learnt_demand.histories_of(table, items.names, sales)
        )
        for at in learners:
            if faults := sales.faults.get(str(items.names[at])):
                table.faults.setdefault(at, []).extend(faults)
        items.never_sold = learnt_demand.learn(
            table, items.rows, learners, histories, given.get("horizon"), sales.period
        )
    return items


def completed(
    items: Items, finish: Callable[[Row], Row], given: Mapping[str, Any], scope: str = ""
) -> list[Row]:
    """Each row under what is `given`, after `finish`. One at fault is left, and its fault ends in `scope`."""
    rows = []
    spared: dict[int, list[str]] = {}
    for at, row in enumerate(items.rows):
        try:
            for role in ROLES if given else ():
                if role in row and role in given:
                    raise InputError(f"the study gives a {role} too; keep one of them", role)
            if given:
                row = overridden(row, given)
            row = (
                _finished(row, finish, items.spare, spared.setdefault(at, [])) if items.spare else finish(row)
            )
        except InputError as error:
            blame(items.table, at, error, scope)
        rows.append(row)
    for name in sorted(items.spare):
        lines = [items.table.lines[at] for at, names in spared.items() if name in names]
        items.table.note_lines(
            lines, f"passed over {items.table.headings[name]!r} where it does not fit the row"
        )
    return rows


def _finished(row: Row, finish: Callable[[Row], Row], spare: set[str], spared: list[str]) -> Row:
    """Without the `spare` values that keep it from being finished, whose names are added to `spared`."""
    try:
        return finish(row)
    except InputError as error:
        if not (present := spare & row.keys()):
            raise
        unfit = present & {fault.argument for fault in each_fault(error)} or present
        rest = {name: value for name, value in row.items() if name not in unfit}
        finished = _finished(rest, finish, spare, spared)
        spared += unfit
        return finished


def _spare_columns(table: Table, guessed: set[str], given: Mapping[str, Any]) -> set[str]:
    """A table that is whole without its guessed columns is never refused because of them."""
    certain = {*table.columns, *given} - guessed
    is_whole = certain >= {"item", "setup_cost", "unit_cost", "holding_cost"}
    is_served = "demand" in certain and "backlog_cost" in certain
    return guessed if is_whole and (is_served or "demand_rate" in certain) else set()


def blame(table: Table, row: int, error: InputError, scope: str = "") -> None:
    """Record what a row's model raised, each fault once, under the column that it came from."""
    for fault in each_fault(error):
        column = fault.argument.lower()
        if not any(str(fault) in said for said in table.faults.get(row, ())):
            table.fault(
                row, column if column in table.columns or column in USUAL_COLUMNS else None, f"{fault}{scope}"
            )


def _without_demand(table: Table, columns: Collection[str]) -> list[int]:
    cells = [table.columns[name] for name in columns]
    if any(None not in column for column in cells):
        return []
    return [at for at in range(len(table.lines)) if all(column[at] is None for column in cells)]


def _sales(
    table: Table, sources: Sources, settings: Settings, is_needed: bool, keep_going: bool
) -> Sales | None:
    sales = None
    if sources.sales is not None and is_needed:
        item = {"item": heading} if (heading := table.headings.get("item")) else {}
        sales = read_sales(
            sources.sales, item | settings.sales_columns, settings.period, sources.as_of, keep_going
        )
    elif sources.sales is not None:
        table.notes.append("the sales play no part, since every row gives its demand")
    if sources.sales is None and is_needed:
        sales = sales_in_columns(table, settings.period, sources.as_of)
    else:
        for name in [name for name in table.columns if name.startswith(PREFIX)]:
            item_columns.pass_over(table, name)
    if sales:
        table.notes += sales.notes
    elif sources.as_of:
        table.notes.append("--as-of plays no part, since no row learns its demand from sales")
    return sales


def _units(table: Table, settings: Settings, in_headings: dict[str, str]) -> dict[str, str]:
    for name, unit in in_headings.items():
        if settings.units.get(name, unit) != unit:
            table.fault(
                -1, name, f"the heading's unit is the {unit}, and the settings' the {settings.units[name]}"
            )
    return in_headings | settings.units
