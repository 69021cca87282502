"""From a planner's files to a row of parameters for each item. `read_items` takes the steps in order."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from functools import partial
from itertools import product
from typing import Any

from obsinv.errors import InputError
from obsinv.files.table import Table, as_name
from obsinv.items.rows import (
    APPLIED,
    CURRENT_LEVELS,
    UNREADABLE,
    Row,
    complete_for,
    overridden,
    takes_of,
)
from obsinv.models.parameters import REQUIRED
from obsinv.planner.inputs import first_release, life_cycle, locations, plan_settings, prices, stock
from obsinv.planner.inputs.checks.all_checks import check_items
from obsinv.planner.inputs.checks.findings import ItemsRead
from obsinv.planner.inputs.defaults import with_defaults
from obsinv.planner.inputs.item_cells import NAME_ITEMS, parse_names, parse_rows
from obsinv.planner.inputs.item_columns import DEMAND_COLUMNS, check_columns, read_item_table
from obsinv.planner.inputs.item_rows import ItemRows
from obsinv.planner.inputs.learnt_demand import LEARNT_LIFETIME, learn_rows, learns_lifetime
from obsinv.planner.inputs.past_sales import past_sales
from obsinv.planner.inputs.sales.period_headings import PREFIX
from obsinv.planner.inputs.sales.reading import read_sales, sales_in_columns
from obsinv.planner.inputs.sales.series import Sales
from obsinv.planner.inputs.settings import Settings, read_settings
from obsinv.planner.inputs.skips import skipped_periods
from obsinv.planner.inputs.time_units import convert_to_periods, join_unit_columns, periods_per_unit
from obsinv.planner.options import Options


@dataclass(frozen=True)
class Sources:
    """A planner's files. From Python, a table or a mapping of settings may stand in for a path."""

    items: Any
    settings: Any = None
    sales: Any = None
    as_of: date | None = None
    flags: Mapping[str, Any] | None = None  # such as --budget, which override the settings


@dataclass(frozen=True)
class _Request:
    """What is to be read, and what for."""

    sources: Sources
    settings: Settings
    options: Options
    notes: list[str]  # on the settings
    kind: str  # of study
    takes: Mapping[str, Any]  # the parameters that some row can use, with their defaults
    given: Mapping[str, Any]  # what a study sets for all rows, which need not be a column

    @classmethod
    def of(cls, sources: Sources, kind: str, given: Mapping[str, Any] | None) -> "_Request":
        notes: list[str] = []
        settings = read_settings(sources.settings, notes)
        options = plan_settings.chosen(vars(settings), sources.flags or {}) if kind == "plan" else Options()
        defaults = plan_settings.defaults_beside(options, settings.defaults)
        settings = replace(settings, as_of=sources.as_of or settings.as_of, defaults=defaults)
        if settings.sales_sheets and sources.sales is None:  # They are in the item table's workbook.
            sources = replace(sources, sales=sources.items)
        return cls(sources, settings, options, notes, kind, takes_of(kind), given or {})

    @property
    def usable(self) -> set[str]:
        """Return the columns that some row can use."""
        return {*self.takes, *(APPLIED if "discontinued" in self.takes else ("price_per", "reserved"))}

    @property
    def can_learn(self) -> bool:
        return "demand" in self.takes and not DEMAND_COLUMNS & self.given.keys()

    def read_table(self) -> Table:
        table = read_item_table(self.sources.items, self.settings, self.usable)
        table.notes[:0] = self.notes
        return table


def read_items(
    sources: Sources, kind: str = "plan", given: Mapping[str, Any] | None = None, keep_going: bool = False
) -> ItemRows:
    """Return the rows for a plan or another `kind` of study, with what they learn from the sales."""
    request = _Request.of(sources, kind, given)
    table, sources, settings = request.read_table(), request.sources, request.settings
    # The sales come early, since their columns may be all that shows the period.
    needs_sales = request.can_learn and _has_a_row_without_demand(table)
    needs_sales = needs_sales or _has_a_learnt_lifetime(table, settings)
    sales = _read_sales(table, sources, settings, keep_going) if needs_sales else None
    items, learners = _read_rows(request, table, sales)
    if sales:
        _add_sales(items, settings, sales, learners)
    _check(request, items, learners)
    items.rows = learn_rows(table, items.names, items.rows, learners, items.past, request.given)
    return items


def read_items_to_replay(sources: Sources, given: Mapping[str, Any] | None = None) -> ItemRows:
    """Return the rows for a replay. Each has its sales, and has learnt nothing from them yet."""
    request = _Request.of(sources, "plan", given)
    options, defaults = plan_settings.in_a_replay(request.options, request.settings.defaults, request.notes)
    # The history's end is the horizon.
    takes = {**request.takes, **dict.fromkeys((*CURRENT_LEVELS, "horizon"))}
    settings = replace(request.settings, defaults=defaults)
    request = replace(request, settings=settings, options=options, takes=takes)
    table = request.read_table()
    if not (sales := _read_sales(table, request.sources, settings, keep_going=False)):
        raise InputError(
            f"a replay needs past sales, and {table.path} has none. Pass them as --sales", "sales"
        )
    items, _ = _read_rows(request, table, sales)
    # A return must not change what a replayed period knew of the periods before it.
    _add_sales(items, settings, sales.as_booked(), list(range(len(items.rows))))
    _check(request, items, [])
    for row in items.rows:  # an item that is discontinued today was ordered in the past
        row.pop("discontinued", None)
    return items


def _read_rows(request: _Request, table: Table, sales: Sales | None) -> tuple[ItemRows, list[int]]:
    """Return the table's rows, and the places of those that are to learn their demand."""
    sources, settings, kind, given = request.sources, request.settings, request.kind, request.given
    _note_unused_sales(table, sources, settings, sales)
    period = settings.period or (sales.period if sales else None)

    elsewhere = [*given, *(["demand"] if sales else []), *plan_settings.replaced_by(request.options)]
    lengths = _settle_columns(table, settings, period, request.takes, elsewhere)
    table.ignore([name for name in CURRENT_LEVELS if name in table.columns and name not in request.takes])
    if not sources.settings and not sales:
        first_release.ignore_unfit_cells(table, given, partial(_check_alone, kind, given))
    newest = (table.columns.keys() - settings.columns.keys()) & set(first_release.NEWEST)
    first_release.ignore_unfit_newest_cells(table, sorted(newest))
    rows = [
        prices.per_unit(row, settings.defaults.get("price_per", 1))
        for row in parse_rows(table, period, lengths)
    ]
    account = stock.open_account(table, rows)
    rows = locations.merge_rows(table, rows, sales, account)
    names, places = parse_names(table), table.texts("location")
    successors, likes = (life_cycle.linked_rows(table, rows, names, places, name) for name in NAME_ITEMS)
    successors = life_cycle.last_successors(table, names, successors)
    factors = [row.pop("demand_factor", None) for row in rows]

    can_learn = sales is not None and request.can_learn
    learns = [can_learn and not DEMAND_COLUMNS & row.keys() for row in rows]
    rows = [with_defaults(row, settings.defaults, kind, given, learns[at]) for at, row in enumerate(rows)]
    for row in rows:
        if not row.get("repair_share") and "repair_share" not in given:
            row.pop("repair_cost", None)
    prices.shares_as_money(table, rows, given)
    rows = [convert_to_periods(row, lengths) for row in rows]
    life_cycle.hand_over(table, rows, successors, given)
    rows = stock.net_and_round(table, rows, kind, period, account)
    learners = [at for at, does in enumerate(learns) if does and at not in successors]
    # The forecast takes these two out of the rows again.
    for at, factor in _demand_factors(table, factors, settings, learners).items():
        rows[at]["demand_factor"] = float(factor)
    for at in likes.keys() & set(learners):
        rows[at]["like"] = successors.get(likes[at], likes[at])
    descriptions = table.texts("description")
    items = ItemRows(table, names, rows, period, descriptions, places, [account], request.options, successors)
    return items, learners


def _demand_factors(
    table: Table, own: list[Any], settings: Settings, learners: list[int]
) -> dict[int, float]:
    unused = {at for at, factor in enumerate(own) if factor not in (None, 1)} - set(learners)
    lines = [table.lines[at] for at in sorted(unused)]
    table.note_lines(lines, "the demand_factor plays no part in a row that does not learn its demand")
    default = settings.defaults.get("demand_factor", 1)
    factors = {at: default if own[at] is None else own[at] for at in learners}
    return {at: factor for at, factor in factors.items() if factor not in (1, UNREADABLE)}


def _check(request: _Request, items: ItemRows, learners: list[int]) -> None:
    unsold = {at for at in learners if items.past and not items.past.units[at].any()}
    table, settings = items.table, request.settings
    check_items(
        ItemsRead(
            table, settings, items.period, request.usable, items.names, items.rows, items.successors, unsold
        )
    )


def _add_sales(items: ItemRows, settings: Settings, sales: Sales, learners: list[int]) -> None:
    """Give the rows their past sales. `learners` are the places of those that learn from them."""
    table, names = items.table, items.names
    past = past_sales(
        table, names, items.locations, items.rows, learners, sales, settings.forecast, items.successors
    )
    skipped = skipped_periods(
        settings.skip, names, sales.items, sales.calendar, len(past.series), table.notes
    )
    for replaced, successor in items.successors.items():
        skipped[successor] |= skipped[replaced]
    items.past = past._replace(skipped=skipped)
    for warning, at in product(sales.warnings_for_all, learners):
        table.warn(at, warning)
    items.accounts.append(sales.account)
    if not sales.is_by_row and "location" not in table.columns:
        locations.warn_of_shared_sales(table, settings, names, learners)


def _has_a_row_without_demand(table: Table) -> bool:
    columns = [table.columns[name] for name in DEMAND_COLUMNS & table.columns.keys()]
    return any(all(cells[at] is None for cells in columns) for at in range(len(table.lines)))


def _has_a_learnt_lifetime(table: Table, settings: Settings) -> bool:
    cells = {as_name(text) for text in set(table.texts("lifetime")) if text}
    return LEARNT_LIFETIME in cells or learns_lifetime(settings.defaults)


def _read_sales(table: Table, sources: Sources, settings: Settings, keep_going: bool) -> Sales | None:
    period, as_of = settings.period, settings.as_of
    if sources.sales is None:
        return sales_in_columns(table, period, as_of, settings)
    # The sales most likely name their items and locations under the item table's headings.
    likely = {name: table.headings[name] for name in ("item", "location") if name in table.headings}
    sales = read_sales(sources.sales, likely | settings.sales_columns, period, as_of, keep_going, settings)
    if (heading := settings.sales_columns.get("location")) and sales.locations is None:
        raise InputError(
            f"{sales.account.file} has no heading {heading!r}, which the settings give for its location"
        )
    return sales


def _note_unused_sales(table: Table, sources: Sources, settings: Settings, sales: Sales | None) -> None:
    if sales is None or sources.sales is not None:
        table.ignore([name for name in table.columns if name.startswith(PREFIX)])
    if sales:
        table.notes += sales.notes
        return
    if sources.sales is not None:
        table.notes.append("the sales play no part, since every row gives its demand")
    if settings.as_of:
        table.notes.append("--as-of plays no part, since no row learns its demand from sales")


def _settle_columns(
    table: Table, settings: Settings, period: str | None, takes: Mapping[str, Any], elsewhere: list[str]
) -> dict[str, float]:
    """Refuse a header that lacks a needed column, and return the periods in each column's unit of time."""
    join_unit_columns(table)
    stock.strip_unit(table)
    guessed = [name for name in first_release.later_columns(table) if name not in settings.columns]
    first_release.ignore_unfit_columns(table, guessed, has_period=bool(period))
    table.note_understood(guessed)
    lengths = periods_per_unit(table, settings.units, settings.defaults, period)
    needs = ["item", *(name for name, default in takes.items() if default is REQUIRED)]
    check_columns(table, settings, period, needs, elsewhere)
    return lengths


def _check_alone(kind: str, given: Mapping[str, Any], row: Row) -> None:
    """Raise the faults of a row that has no settings."""
    row = {name: value for name, value in row.items() if name != "demand_factor"}
    complete_for(kind, overridden(stock.in_whole_units(row), given))
