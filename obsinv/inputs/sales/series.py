"""The figures of a sales file are summed by item and period, with an account of those that were not."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from obsinv.errors import InputError
from obsinv.files.cells import as_text
from obsinv.files.table import Table
from obsinv.inputs.account import Account
from obsinv.inputs.sales.factors import RowFactors, SalesFactors, as_value, refuse_unlisted
from obsinv.inputs.sales.own_totals import check_total_column, check_total_rows
from obsinv.inputs.sales.periods import Period
from obsinv.inputs.sales.quantities import Figures, Mask, rows_of_money
from obsinv.inputs.sales.unlike_lines import Sign, refuse_mostly_negative, signs_of_unlike_lines
from obsinv.models.checks import Floats, Ints

MAX_CELLS = 5 * 10**7  # items times periods
MANY_NAMELESS = 0.2  # as a share of the lines. Freight and the like are fewer.


@dataclass
class Sales:
    """A series is the sales of one item, or of one item at one location. Lists and arrays are by series."""

    period: str
    periods: list[str]  # the names of the whole periods, oldest first
    items: list[str]
    locations: list[str] | None  # None if the sales do not tell locations apart
    net: Floats  # by series and period: the sales less the returns
    in_packs: Floats | None  # the part of `net` that is still counted in the item's packs
    lines: Ints  # how many each series has
    is_by_row: bool  # each series is a row of the item table itself
    account: Account
    notes: list[str] = field(default_factory=list)
    faults: dict[int, list[str]] = field(default_factory=dict)  # those that were not refused
    warnings: dict[int, list[str]] = field(default_factory=dict)

    @property
    def units(self) -> Floats:
        return without_returns(self.net)

    @property
    def first(self) -> str:
        return self.periods[0]

    @property
    def last(self) -> str:
        return self.periods[-1]


def without_returns(net: Floats) -> Floats:
    """A period in which more came back than was sold counts as 0."""
    return np.where(net > 1e-9, net, 0.0)  # 0.1 + 0.2 - 0.3 is no sale


def summed(
    table: Table,
    figures: Figures,
    factors: SalesFactors,
    by_row: RowFactors,
    notes: list[str],
    is_by_row: bool,
) -> Sales:
    """`by_row` is what the `factors` come to. `notes` are those on the file so far, without its name."""
    names = table.parse("item", as_text)
    items = _numbered(names)
    is_nameless = items == (items[names.index(None)] if not is_by_row and not all(names) else -1)
    left_out = {
        "their factor is 0": by_row.numbers == 0,
        **figures.left_out,
        "they name no item": is_nameless,
    }
    account, used = _account(table, figures, left_out, by_row)
    refuse_unlisted(table, factors, used & np.isnan(by_row.numbers))

    kept = used[figures.rows]
    rows, columns, raw = figures.rows[kept], figures.columns[kept], figures.units[kept]
    units = raw * by_row.numbers[rows]
    account.leave_out("in periods that are not used", 0, round(figures.by_row[used].sum() - raw.sum(), 6))
    account.change("by the sales_factors", units.sum() - raw.sum())

    signs = list(
        signs_of_unlike_lines(table, used, items, np.bincount(rows, units, len(names)).astype(float))
    )
    refuse_mostly_negative(table, units, figures.what, signs, bool(factors))
    signs += _other_signs(table, figures, used, is_nameless, items)

    places = (
        [place or "" for place in table.parse("location", as_text)] if "location" in table.columns else None
    )
    keys = np.arange(len(names)) if is_by_row else items
    if places:
        keys = keys * len(names) + _numbered(list(map(as_value, places)))
    series, firsts = _series(keys, figures.is_past & ~is_nameless)
    shape = _checked_shape(table, len(firsts), figures.periods)

    def by_period(values: Floats) -> Floats:
        sums = np.bincount(series[rows] * shape[1] + columns, values, shape[0] * shape[1])
        return sums.reshape(shape).astype(float)

    sales = Sales(
        period=figures.periods[0].kind,
        periods=list(map(str, figures.periods)),
        items=[names[row] or "" for row in firsts],
        locations=places and [places[row] for row in firsts],
        net=by_period(units),
        in_packs=by_period(units * by_row.in_packs[rows]) if by_row.in_packs.any() else None,
        lines=np.bincount(series[used], minlength=shape[0]),
        is_by_row=is_by_row,
        account=account,
    )
    for row, faults in table.faults.items() if not is_by_row else ():
        sales.faults.setdefault(int(series[row]), []).extend(faults)
    for sign in signs:
        for one in np.unique(series[sign.rows & used]).tolist():
            sales.warnings.setdefault(one, []).append(sign.message)
    remarks = "; ".join([_span(sales), *notes, *_remarks(sales, units, figures.what)])
    sales.notes = [f"{table.path}: {remarks}", *(sign.message for sign in signs)]
    return sales


def _series(keys: Ints, rows: Mask) -> tuple[Ints, list[int]]:
    """A series for each key of these rows: that of each row, or -1, and the first row of each series."""
    series = np.full(len(keys), -1)
    _, firsts, by_key = np.unique(keys[rows], return_index=True, return_inverse=True)
    series[rows] = firsts.argsort().argsort()[by_key]  # in the order in which they first come
    return series, np.flatnonzero(rows)[np.sort(firsts)].tolist()


def _checked_shape(table: Table, series: int, periods: list[Period]) -> tuple[int, int]:
    if series * len(periods) > MAX_CELLS:
        raise InputError(
            f"{table.path}: {series:,} items by {len(periods):,} {periods[0].kind}s is past the limit of "
            f"{MAX_CELLS:,}; choose a longer `period:`"
        )
    return series, len(periods)


def _numbered(values: list[Any]) -> Ints:
    """Equal values get the same number, in the order in which they first come."""
    numbers = {value: number for number, value in enumerate(dict.fromkeys(values))}
    return np.fromiter(map(numbers.__getitem__, values), np.int64, len(values))


def _account(
    table: Table, figures: Figures, left_out: dict[str, Mask], factors: RowFactors
) -> tuple[Account, Mask]:
    """The account so far, and the rows that are still used. A row is left out for its first reason."""
    account = Account.of(table, figures.by_row.sum())
    used = np.ones(len(table.lines), bool)
    for why, rows in left_out.items():
        account.leave_out(why, int((rows & used).sum()), figures.by_row[rows & used].sum())
        used &= ~rows

    if table.totals:
        weights = 1, factors.numbers != 0, factors.numbers == 0, np.nan_to_num(factors.numbers)
        check_total_rows(account, table, figures.names, np.array([figures.by_row * one for one in weights]))
    if figures.what == "cells":
        check_total_column(account, table, figures.by_row)
    return account, used


def _other_signs(table: Table, figures: Figures, used: Mask, is_nameless: Mask, items: Ints) -> list[Sign]:
    signs = []
    if (money := rows_of_money(table, figures.names) & used).any():
        message = f"Its sales in {table.path} have a currency sign, so they may be money, and not units."
        signs.append(Sign(message, np.isin(items, items[money])))
    nameless = np.count_nonzero(is_nameless & (figures.by_row != 0))
    if nameless > max(MANY_NAMELESS * len(used), 3):
        message = (
            f"{nameless:,} of the {len(used):,} lines of {table.path} name no item, and were left out. If "
            "each belongs to the item above it, repeat the item on every line."
        )
        signs.append(Sign(message, used))
    return signs


def _span(sales: Sales) -> str:
    count = len(sales.periods)
    return (
        f"read the sales of {count:,} {sales.period}{'s' * (count > 1)}, from {sales.first} to {sales.last}"
    )


def _remarks(sales: Sales, units: Floats, what: str) -> list[str]:
    remarks = []
    if returns := np.count_nonzero(units < 0):
        remarks.append(f"{returns:,} of the {what} are returns, which are set against their period's sales")
    if negative := np.count_nonzero(sales.net < -1e-9):
        remarks.append(
            f"returns exceed sales in {negative:,} of the items' {sales.period}s, which count as 0"
        )
    if what == "cells" and (repeated := np.flatnonzero(sales.lines > 1).tolist()):
        remarks.append(
            f"summed the rows of {len(repeated):,} of the items, such as {sales.items[repeated[0]]!r}"
        )
    return remarks
