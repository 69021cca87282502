"""The figures of a sales file are summed by item and period, with an account of those that were not."""

from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from obsinv.errors import InputError
from obsinv.files.cells import as_text
from obsinv.files.table import Table
from obsinv.models.checks import Floats, Ints
from obsinv.planner.inputs.account import Account
from obsinv.planner.inputs.checks.all_checks import check_sales
from obsinv.planner.inputs.checks.findings import SalesRows
from obsinv.planner.inputs.checks.unlike_lines import refuse_mostly_negative
from obsinv.planner.inputs.sales.factors import RowFactors, as_value, refuse_unlisted
from obsinv.planner.inputs.sales.own_totals import check_total_column, check_total_rows
from obsinv.planner.inputs.sales.periods import Period
from obsinv.planner.inputs.sales.quantities import Figures, Mask
from obsinv.planner.inputs.sales.returns import NOTHING, periods_of_the_sales, without_returns
from obsinv.planner.inputs.settings import Settings

MAX_CELLS = 5 * 10**7  # items times periods


@dataclass
class Sales:
    """A series is the sales of one item, or of one item at one location. Lists and arrays are by series."""

    period: str
    calendar: list[Period]  # the whole periods, oldest first
    items: list[str]
    locations: list[str] | None  # None if the sales do not tell locations apart
    net: Floats  # by series and period: the sales, less the returns that reverse them
    in_packs: Floats | None  # the part of `net` that is still counted in the item's packs
    booked: tuple[Floats, Floats | None]  # those two, with each return in the period that it came back in
    lines: Ints  # how many each series has
    is_by_row: bool  # each series is a row of the item table itself
    account: Account
    notes: list[str] = field(default_factory=list)
    faults: dict[int, list[str]] = field(default_factory=dict)  # those that were not refused
    warnings: dict[int, list[str]] = field(default_factory=dict)
    warnings_for_all: list[str] = field(default_factory=list)  # these touch the items with no series too
    is_as_booked: bool = False

    def as_booked(self) -> "Sales":
        """Return the sales as they were known at the time: no return has changed an earlier period."""
        return replace(self, net=self.booked[0], in_packs=self.booked[1], is_as_booked=True)

    def less_returns(self, net: Floats) -> Floats:
        """Return net sales, by series and period, with no period below 0."""
        return np.where(net > NOTHING, net, 0.0) if self.is_as_booked else without_returns(net)

    @property
    def periods(self) -> list[str]:
        return list(map(str, self.calendar))

    @property
    def units(self) -> Floats:
        return self.less_returns(self.net)

    @property
    def first(self) -> str:
        return self.periods[0]

    @property
    def last(self) -> str:
        return self.periods[-1]


class Keys(NamedTuple):
    """What each row of the table is of."""

    names: list[str | None]
    items: Ints  # a number for each name
    is_nameless: Mask
    locations: list[str] | None


def summed(
    table: Table,
    figures: Figures,
    settings: Settings,
    by_row: RowFactors,
    notes: list[str],
    is_own_file: bool,
) -> Sales:
    """Sum and check the figures. `notes` are those on the file so far, without its name.

    In an item table each row is a series. But with `sales_factors`, an item's rows are its measures.
    """
    factors = settings.sales_factors
    is_by_row = not is_own_file and not factors
    keys = _keys(table, is_by_row)
    account, used = _open_account(table, figures, by_row, keys.is_nameless)
    refuse_unlisted(table, factors, used & np.isnan(by_row.numbers))
    figures = _with_factors(figures, used, by_row, account)

    series, first_rows = _series(keys, figures.is_past & ~keys.is_nameless, is_by_row)
    units, counted = np.bincount(figures.rows, figures.units, len(used)).astype(float), by_row.numbers != 0
    read = SalesRows(
        table, settings, figures, is_own_file, counted, used, keys.is_nameless, keys.items, series, units
    )
    refuse_mostly_negative(read)
    findings = check_sales(read)

    shape = _checked_shape(table, len(first_rows), figures.periods)
    of_figure, is_in_packs = series[figures.rows], by_row.in_packs[figures.rows]

    def by_period(periods: Ints) -> tuple[Floats, Floats | None]:
        def sums(units: Floats) -> Floats:
            cells = of_figure * shape[1] + periods
            return np.bincount(cells, units, shape[0] * shape[1]).reshape(shape).astype(float)

        return sums(figures.units), sums(figures.units * is_in_packs) if is_in_packs.any() else None

    booked = by_period(figures.columns)
    sold_in = periods_of_the_sales(of_figure, figures.columns, figures.units, shape)
    net, in_packs = booked if sold_in is figures.columns else by_period(sold_in)
    sales = Sales(
        period=figures.periods[0].kind,
        calendar=figures.periods,
        items=[keys.names[row] or "" for row in first_rows],
        locations=[keys.locations[row] for row in first_rows] if keys.locations else None,
        net=net,
        in_packs=in_packs,
        booked=booked,
        lines=np.bincount(series[used], minlength=shape[0]),
        is_by_row=is_by_row,
        account=account,
    )
    if not is_by_row:  # the item table keeps its own faults
        for row, faults in table.faults.items():
            sales.faults.setdefault(int(series[row]), []).extend(faults)
    for message, rows, _ in findings:
        sales.warnings_for_all += [message] if rows is None else []
        for one in range(shape[0]) if rows is None else np.unique(series[rows & used]).tolist():
            sales.warnings.setdefault(one, []).append(message)
    remarks = "; ".join([_span(sales), *notes, *_remarks(sales, figures.units, figures.what)])
    sales.notes = [f"{table.path}: {remarks}", *(finding.message for finding in findings)]
    return sales


def _keys(table: Table, is_by_row: bool) -> Keys:
    names = table.parse("item", as_text)
    items = _numbered(names)
    # A row of the item table that has no name is a fault there, and keeps its series.
    nameless = -1 if is_by_row or all(names) else items[names.index(None)]
    has_locations = "location" in table.columns
    locations = [place or "" for place in table.parse("location", as_text)] if has_locations else None
    return Keys(names, items, items == nameless, locations)


def _with_factors(figures: Figures, used: Mask, by_row: RowFactors, account: Account) -> Figures:
    """Return the figures of the `used` rows, each times its factor."""
    kept = used[figures.rows]
    rows, as_read = figures.rows[kept], figures.units[kept]
    units = as_read * by_row.numbers[rows]
    account.leave_out("in periods that are not used", 0, round(figures.by_row[used].sum() - as_read.sum(), 6))
    account.change("by the sales_factors", units.sum() - as_read.sum())
    return figures._replace(rows=rows, columns=figures.columns[kept], units=units)


def _series(keys: Keys, rows: Mask, is_by_row: bool) -> tuple[Ints, list[int]]:
    """Return the series of each of these rows, with -1 for other rows, and each series' first row."""
    count = len(rows)
    codes = np.arange(count) if is_by_row else keys.items
    if keys.locations:
        spelt_alike = {place: as_value(place) for place in set(keys.locations)}
        places = _numbered(list(map(spelt_alike.__getitem__, keys.locations)))
        codes = np.unique(codes * count + places, return_inverse=True)[1]

    first_by_code = np.full(count, count)
    np.minimum.at(first_by_code, codes[rows], np.flatnonzero(rows))
    first_rows = np.sort(first_by_code[first_by_code < count])
    series_by_code = np.full(count, -1)
    series_by_code[codes[first_rows]] = np.arange(len(first_rows))
    return np.where(rows, series_by_code[codes], -1), first_rows.tolist()


def _checked_shape(table: Table, series: int, periods: list[Period]) -> tuple[int, int]:
    if series * len(periods) > MAX_CELLS:
        raise InputError(
            f"{table.path}: {series:,} items by {len(periods):,} {periods[0].kind}s is past the limit of "
            f"{MAX_CELLS:,}; choose a longer `period:`"
        )
    return series, len(periods)


def _numbered(values: list[Any]) -> Ints:
    """Number the values in the order in which they first come. Equal ones get the same number."""
    numbers = {value: number for number, value in enumerate(dict.fromkeys(values))}
    return np.fromiter(map(numbers.__getitem__, values), np.int64, len(values))


def _open_account(
    table: Table, figures: Figures, factors: RowFactors, is_nameless: Mask
) -> tuple[Account, Mask]:
    """Return the account so far, and the rows that are still used. A row has one reason to be left out."""
    left_out = {
        "their factor is 0": factors.numbers == 0,
        **figures.left_out,
        "they name no item": is_nameless,
    }
    account = Account.of(table, figures.by_row.sum())
    used = np.ones(len(table.lines), bool)
    for why, rows in left_out.items():
        account.leave_out(why, int((rows & used).sum()), figures.by_row[rows & used].sum())
        used &= ~rows

    if table.totals:
        # A file's own total may be of all lines, of its sales, of its other lines, or of its net sales.
        weights = 1, factors.numbers != 0, factors.numbers == 0, np.nan_to_num(factors.numbers)
        check_total_rows(account, table, figures.names, np.array([figures.by_row * one for one in weights]))
    if figures.what == "cells":
        check_total_column(account, table, figures.by_row)
    return account, used


def _span(sales: Sales) -> str:
    count = len(sales.periods)
    return (
        f"read the sales of {count:,} {sales.period}{'s' * (count > 1)}, from {sales.first} to {sales.last}"
    )


def _remarks(sales: Sales, units: Floats, what: str) -> list[str]:
    remarks = []
    if returns := np.count_nonzero(units < 0):
        remarks.append(f"{returns:,} of the {what} are returns, which are set against the sales they reverse")
    if negative := np.count_nonzero(sales.booked[0] < -NOTHING):
        remarks.append(f"returns exceed sales in {negative:,} of the items' {sales.period}s")
    if what == "cells" and (repeated := np.flatnonzero(sales.lines > 1).tolist()):
        remarks.append(
            f"summed the rows of {len(repeated):,} of the items, such as {sales.items[repeated[0]]!r}"
        )
    return remarks
