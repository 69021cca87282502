"""Checks on the dates of invoice lines. A day is an ordinal, as `date.toordinal` gives it."""

from collections.abc import Iterator
from datetime import date, timedelta
from typing import Any

import numpy as np

from obsinv.files.table import as_letters
from obsinv.models.checks import Ints
from obsinv.planner.inputs.checks.findings import Finding, SalesRows
from obsinv.planner.inputs.sales.factors import OTHER, as_value, setting, value_counts
from obsinv.planner.inputs.sales.periods import DAYS_IN, Period, are_fiscal

FEWEST_DATES = 10  # that show what is usual
STRAY_SHARE = 0.01  # of the lines, at either end
# A balance is so many times its item's mean line: if a column marks it, and if none does.
MARKED_SIZE, UNMARKED_SIZE = 3, 10


def stray_dates(sales: SalesRows) -> Iterator[Finding]:
    """Find a few lines that lie far before or after all the rest, and so add periods of no sales."""
    periods, kind = sales.figures.periods, sales.figures.periods[0].kind
    # A stray line stretches the history even if its own period is left out, as only a part.
    days, counts = np.unique(sales.days[sales.figures.is_past & sales.is_counted], return_counts=True)
    if len(days) < FEWEST_DATES:
        return
    dates, gaps, before = list(map(date.fromordinal, days)), np.diff(days), counts.cumsum()[:-1]
    is_wide = gaps > max(28, DAYS_IN[kind], 3 * np.quantile(gaps, 0.9, method="lower"))
    few = max(1, STRAY_SHARE * counts.sum())
    for at in np.flatnonzero(is_wide & (counts.sum() - before <= few))[:1]:
        if dates[at] < periods[-1].start:
            yield _stray(sales, dates[at + 1], gaps[at], f"as_of: {dates[at]}")
    for at in np.flatnonzero(is_wide & (gaps > 90) & (before <= few))[-1:]:  # old zeros matter less
        last = Period.around(dates[at + 1], kind).start - timedelta(1)
        if last >= periods[0].end and not _is_skipped(sales, last):
            yield _stray(sales, dates[at], gaps[at], f"skip: [{{from: {dates[0]}, to: {last}}}]")


def _stray(sales: SalesRows, day: date, gap: int, answer: str) -> Finding:
    return Finding(
        f"The date {day}, on {sales.place(np.argmax(sales.days == day.toordinal()))} of {sales.table.path}, "
        f"is {gap:,} days from the rest, and the time between counts as no sales. Mend it, or add to the "
        f"settings: {answer}"
    )


def swapped_dates(sales: SalesRows) -> Iterator[Finding]:
    """Find dates up to the 12th whose day became their month, as in a spreadsheet of another country."""
    rows = np.flatnonzero(sales.days * np.diff(sales.days, prepend=0))  # those on which the date changes
    days, firsts, of_row = np.unique(sales.days[rows], return_index=True, return_inverse=True)
    dates = list(map(date.fromordinal, days))
    is_ambiguous = np.array([one.day <= 12 for one in dates])
    if min(is_ambiguous.sum(), (~is_ambiguous).sum()) < FEWEST_DATES:
        return
    swapped = [date(one.year, one.day, one.month) if one.day <= 12 else one for one in dates]
    first, last = days[~is_ambiguous][[0, -1]]

    def oddities(dates: list[date]) -> tuple[Any, Any]:
        """Count the steps against the file's order, and the dates far outside the unambiguous ones."""
        days = np.array([one.toordinal() for one in dates])
        steps = np.diff(days[of_row])
        return min(np.sum(steps > 0), np.sum(steps < 0)), np.sum((days < first - 31) | (days > last + 31))

    counts = zip(oddities(dates), oddities(swapped), strict=True)
    cells = [sales.table.columns["date"][row] for row in rows[firsts]]
    is_converted = [not isinstance(cell, str) or cell[:4].isdigit() for cell in cells]
    if any(now >= FEWEST_DATES + 3 * then for now, then in counts) or is_converted == list(is_ambiguous):
        at = next((at for at, one in enumerate(dates) if one != swapped[at]), 0)
        yield Finding(
            f"In {sales.table.path}, the days and months seem to be swapped in the dates up to the 12th: "
            f"{sales.place(rows[firsts[at]])} has {dates[at]}, which may be {swapped[at]}. A spreadsheet "
            "does that to another country's dates. Pass the export as it was before one opened it, or with "
            "its dates written like 2018-04-23."
        )


def unequal_periods(sales: SalesRows) -> Iterator[Finding]:
    """Find the totals of fiscal periods, where they do not fall equally into the periods of the plan."""
    days, periods = np.unique(sales.days[sales.used]), sales.figures.periods
    starts = [one.start.toordinal() for one in periods]
    if are_fiscal(np.diff(days).tolist()) and np.ptp(np.bincount(np.searchsorted(starts, days, "right"))[1:]):
        yield Finding(
            f"The dates of {sales.table.path} are 4 or 5 weeks apart, as fiscal periods are, so the plan's "
            f"{periods[0].kind}s get unequal numbers of them. Date each line by the month that it stands "
            "for, like 2024-01, and set `period: month`."
        )


def balances(sales: SalesRows) -> Iterator[Finding]:
    """Find a day on which most items have a line that is far larger than their others."""
    if not len(large := _large_on_common_days(sales, MARKED_SIZE)):
        return
    table, day = sales.table, date.fromordinal(sales.days[large[0]])
    for heading, cells in table.unnamed.items():
        value, count = next(iter(value_counts(cells[row] for row in large).items()))
        spellings = {cell for cell in set(cells) if as_value(cell) == as_value(value)}
        marked = np.flatnonzero(sales.used & np.array([cell in spellings for cell in cells]))
        if 2 * count > len(large) and np.isin(sales.days[marked], sales.days[large]).mean() > 0.5:
            is_settled = as_letters(heading) in map(as_letters, sales.settings.sales_factors)
            answer, large = setting(heading, {value: 0, OTHER: 1}), marked
            break
    else:
        if not len(large := _large_on_common_days(sales, UNMARKED_SIZE)):
            return
        day = date.fromordinal(sales.days[large[0]])
        answer, is_settled = f"skip: [{{from: {day}, to: {day}}}]", _is_skipped(sales, day)
    if not is_settled:
        yield Finding(
            f"On {day}, most items have a line in {table.path} that is far larger than their others, and it "
            f"was summed as demand. If those are balances or a stock count, add to the settings: {answer}",
            sales.of_items(large),
        )


def _large_on_common_days(sales: SalesRows, size: float) -> Ints:
    """Return the rows over `size` times the mean of their item's others, on days when most items have one."""
    is_sale = sales.used & (sales.units > 0)
    lines, sums = np.bincount(sales.items, is_sale), np.bincount(sales.items, sales.units * is_sale)
    others = sums[sales.items] - sales.units
    large = np.flatnonzero(is_sale & (sales.units * (lines - 1)[sales.items] > size * others))
    pairs = np.unique(sales.days[large] * len(lines) + sales.items[large])
    days, items = np.unique(pairs // len(lines), return_counts=True)
    return large[np.isin(sales.days[large], days[2 * items > max(int(np.sum(lines > 1)), 4)])]


def _is_skipped(sales: SalesRows, day: date) -> bool:
    periods = sales.figures.periods
    at = max(sum(one.start <= day for one in periods) - 1, 0)
    return any(skip.covers(periods)[at] for skip in sales.settings.skip)
