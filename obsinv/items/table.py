"""Item tables: a row of parameters for each item, from the table, its settings and its sales."""

from collections import Counter
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from datetime import date
from functools import partial
from typing import Any

from obsinv.errors import InputError, each_fault
from obsinv.files.cells import as_text
from obsinv.files.numbers import NumberParser, is_plain, number_parser
from obsinv.files.table import Table, as_flag, as_name, read_table
from obsinv.items import header, learning
from obsinv.items.columns import LABELS, USUAL_COLUMNS
from obsinv.items.defaults import with_defaults
from obsinv.items.headings import NEWER, meanings_of, names_of
from obsinv.items.pairs import pairs_as_text
from obsinv.items.periods import PREFIX
from obsinv.items.rows import PERIODIC_ONLY, ROLES, UNREADABLE, Row, is_stepped, overridden, takes_of
from obsinv.items.sales import Sales, read_sales, sales_in_columns
from obsinv.items.settings import Settings, read_settings
from obsinv.items.units import ROUNDED, convert, lengths_of, round_to_periods
from obsinv.models.checks import ANY, NON_NEGATIVE, Domain
from obsinv.models.distributions.families import scipy_shapes
from obsinv.models.parameters import PARAMETERS, REQUIRED, Pairs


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


def read_items(sources: Sources, kind: str = "plan", given: Mapping[str, Any] | None = None) -> Items:
    """For a plan, or another kind of study. What is `given` elsewhere need not be in the table."""
    notes: list[str] = []
    settings, takes, given = read_settings(sources.settings, notes), takes_of(kind), given or {}
    names = partial(names_of, settings=settings, takes=takes)
    table = read_table(sources.items, names, "columns such as item, horizon, setup_cost and lifetime")
    table.notes[:0] = notes
    meanings = {one.name: one for one in meanings_of(list(table.headings.values()), settings, takes) if one}

    has_demand = header.DEMANDS & {*table.columns, *given}
    can_learn = "demand" in takes and not header.DEMANDS & given.keys()
    learners = _without_demand(table, has_demand) if can_learn else []
    sales = _sales(table, sources, settings, is_needed=bool(learners))
    period = settings.period or (sales.period if sales else None)
    header.settle_guesses(table, meanings, has_period=bool(period))
    units = _units(table, settings, {name: one.unit for name, one in meanings.items() if one.unit})
    needs = ["item", *(name for name, default in takes.items() if default is REQUIRED)]
    header.check_header(table, settings, units, period, [*given, *(["demand"] if sales else [])], needs)

    items = _parse(table, period)
    guessed = {name for name, one in meanings.items() if name in NEWER and table.headings[name] != name}
    learning_rows = set(learners) if sales else set()
    lengths = lengths_of(units, period) if period else {}
    for at, row in enumerate(items.rows):
        if settings.defaults:
            row = items.rows[at] = with_defaults(
                row, settings.defaults, kind, given, learns=at in learning_rows
            )
        if guessed and "demand_rate" in row and not period:
            _keep_steady(table, row, guessed)
        convert(row, lengths)
        if period and "demand" in takes and (kind != "plan" or "demand_rate" not in row or is_stepped(row)):
            round_to_periods(row)
    if sales and learners:
        histories = sales.units if sources.sales is None else learning.histories_of(table, items.names, sales)
        items.never_sold = learning.learn(
            table, items.rows, learners, histories, given.get("horizon"), sales.period
        )
    return items


def completed(
    items: Items, finish: Callable[[Row], Row], given: Mapping[str, Any], scope: str = ""
) -> list[Row]:
    """Each row under what is `given`, after `finish`. One at fault is left, and its fault ends in `scope`."""
    rows = []
    for at, row in enumerate(items.rows):
        try:
            for role in ROLES if given else ():
                if role in row and role in given:
                    raise InputError(f"the study gives a {role} too; keep one of them", role)
            if given:
                row = overridden(row, given)
            row = finish(row)
        except InputError as error:
            blame(items.table, at, error, scope)
        rows.append(row)
    return rows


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


def _sales(table: Table, sources: Sources, settings: Settings, is_needed: bool) -> Sales | None:
    sales = None
    if sources.sales is not None and is_needed:
        item = {"item": heading} if (heading := table.headings.get("item")) else {}
        sales = read_sales(sources.sales, item | settings.sales_columns, settings.period, sources.as_of)
    elif sources.sales is not None:
        table.notes.append("the sales play no part, since every row gives its demand")
    if sources.sales is None and is_needed:
        sales = sales_in_columns(table, settings.period, sources.as_of)
    else:
        for name in [name for name in table.columns if name.startswith(PREFIX)]:
            header.pass_over(table, name)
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


def _parse(table: Table, period: str | None) -> Items:
    own = [name for name in table.columns if not name.startswith(PREFIX)]
    numeric = [name for name in own if name not in TEXTS and _domain(name)]
    # Where commas part the cells and none is in a number, `float` reads what the parser would.
    is_quick = table.grid.delimiter == "," and all(is_plain(table.columns[name]) for name in numeric)
    number = number_parser(table, [] if is_quick else numeric)
    columns: dict[str, list[Any]] = {}
    for name in own:
        values = _plain_numbers(table.columns[name], _domain(name)) if is_quick and name in numeric else None
        columns[name] = values or table.parse(name, _parser(name, number, bool(period)))
        if table.faults and name not in LABELS:
            for at in table.faults:
                if columns[name][at] is None and table.columns[name][at] is not None:
                    columns[name][at] = UNREADABLE
    names = columns.pop("item")
    ranges = [name or table.path.stem for name in columns.pop("range", None) or [None] * len(names)]
    for at, cell in enumerate(table.columns["item"]):
        if cell is None:
            table.fault(at, "item", "the item has no name")
    if repeated := [name for name, count in Counter(names).items() if name and count > 1]:
        table.notes.append(
            f"{table.path}: {len(repeated)} of the names, such as {repeated[0]!r}, are on several rows"
        )

    rows: list[Row] = [{} for _ in names]
    for name, values in columns.items():
        for row, value in zip(rows, values, strict=True):
            if value is not None:
                row[name] = value
    for role in ROLES:
        _restore_capitals(rows, role, columns.get(role, []))
    return Items(table, names, ranges, rows, period)


TEXTS: dict[str, Callable[[Any], Any]] = {
    "item": as_text,
    "range": as_text,
    "lifetime": as_name,
    "demand": as_name,
}


def _domain(name: str) -> Domain | None:
    values = PARAMETERS[name].values if name in PARAMETERS else ANY
    return values if isinstance(values, Domain) else None


def _plain_numbers(cells: list[Any], domain: Domain | None) -> list[float | None] | None:
    """The numbers, if all are allowed."""
    values = [float(cell) if cell else None for cell in cells]
    given = [value for value in values if value is not None]
    telling = set(given) if not given or (domain and domain.whole) else {min(given), max(given)}
    return values if domain and all(map(domain.allows, telling)) else None


def _parser(name: str, number: NumberParser, will_round: bool) -> Callable[[Any], Any]:
    if name in TEXTS:
        return TEXTS[name]
    domain, share = _domain(name), name in PARAMETERS and PARAMETERS[name].share
    if domain is None:
        return (
            (lambda cell: pairs_as_text(name, as_text(cell)))
            if isinstance(PARAMETERS[name].values, Pairs)
            else as_flag
        )
    if will_round and domain.whole and name in ROUNDED:
        domain = NON_NEGATIVE
    return lambda cell: value if domain.allows(value := number(cell, share)) else domain.check(name, value)


def _restore_capitals(rows: list[Row], role: str, families: list[Any]) -> None:
    """Headings may be in any case, but a few of SciPy's parameters are capitals."""
    for family in set(families) - {None, UNREADABLE, "deterministic", "uniform"}:
        for name in scipy_shapes(family):
            for row in rows if name != name.lower() else ():
                if row.get(role) == family and f"{role}_{name.lower()}" in row:
                    row[f"{role}_{name}"] = row.pop(f"{role}_{name.lower()}")


def _keep_steady(table: Table, row: Row, guessed: set[str]) -> None:
    """A row that is not in whole periods and units cannot take terms that were guessed from a heading."""
    if any(isinstance(row.get(name), float) and row[name] % 1 for name in ("horizon", "stock", "on_order")):
        for name in guessed & PERIODIC_ONLY & row.keys():
            where = "where steady demand has a fractional horizon or stock"
            note = f"{table.path}: passed over {table.headings[name]!r} {where}"
            if row.pop(name) != PARAMETERS[name].default and note not in table.notes:
                table.notes.append(note)
