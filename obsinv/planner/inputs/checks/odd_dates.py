"""Checks on the dates of invoice lines. A day is an ordinal, as `date.toordinal` gives it."""

from collections.abc import Iterator
from datetime import date, timedelta

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from obsinv.files.table import as_letters
from obsinv.models.checks import Ints
from obsinv.planner.inputs.checks.findings import Finding, SalesRows
from obsinv.planner.inputs.sales.factors import OTHER, as_value, setting, value_counts
from obsinv.planner.inputs.sales.periods import DAYS_IN, Period, are_fiscal
from obsinv.planner.inputs.skips import as_setting

FEWEST_DATES = 10  # that show what is usual
EVEN_STEPS = 5  # in a row, between dates on which most items have a line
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
    usual = np.quantile(gaps, 0.9, method="lower")
    # Where the gaps vary, as those of a few slow movers do, a long one comes by chance.
    is_wide = gaps > max(28, DAYS_IN[kind], 6 * (usual - gaps.min()) + 3 * usual)
    few = max(1, STRAY_SHARE * counts.sum())
    is_late = counts.sum() - before <= few
    is_late[-1] |= STRAY_SHARE * len(days) >= 1  # One mistyped invoice may have many lines.
    for at in np.flatnonzero(is_wide & is_late)[:1]:
        if dates[at] < periods[-1].start:
            yield _stray(sales, dates[at + 1], gaps[at], f"as_of: {_last_day(dates[: at + 1], kind)}")
    for at in np.flatnonzero(is_wide & (gaps > 90) & (before <= few))[-1:]:  # old zeros matter less
        last = Period.around(dates[at + 1], kind).start - timedelta(1)
        if last >= periods[0].end and not _is_skipped(sales, last):
            yield _stray(sales, dates[at], gaps[at], as_setting(str(dates[0]), str(last)))


def _last_day(dates: list[date], kind: str) -> date:
    """Return the day on which lines with these dates end. That is their period's end, if they fill it."""
    last, day = Period.around(dates[-1], kind), timedelta(1)
    are_totals = all(one == Period.around(one, kind).start for one in dates)
    return last.end if are_totals or not np.busday_count(dates[-1] + day, last.end + day) else dates[-1]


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
    swapped = [date(one.year, one.day, one.month) if one.day <= 12 else one for one in dates]

    def oddities(dates: list[date]) -> Ints:
        """Count the steps against the file's order, and the dates whose time or weekday no clear date has."""
        days = np.array([one.toordinal() for one in dates])
        steps, clear = np.diff(days[of_row]), days[~is_ambiguous]
        outside = (days < clear[0] - 31) | (days > clear[-1] + 31)
        against = min(np.sum(steps > 0), np.sum(steps < 0))
        return np.array([against, outside.sum(), np.sum(~np.isin(days % 7, clear % 7))])

    if is_ambiguous.all():  # The firsts of the months have become the first days of each January.
        are_swapped = {one.month for one in dates} == {1} and dates[0].year < dates[-1].year
    else:
        cells = [sales.table.columns["date"][row] for row in rows[firsts]]
        is_converted = [not isinstance(cell, str) or cell[:4].isdigit() for cell in cells]
        are_swapped = (~is_ambiguous).sum() >= FEWEST_DATES and (
            any(oddities(dates) >= FEWEST_DATES + 3 * oddities(swapped)) or is_converted == list(is_ambiguous)
        )
    if are_swapped and is_ambiguous.sum() >= FEWEST_DATES:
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


def longer_periods(sales: SalesRows) -> Iterator[Finding]:
    """Find a stretch of dates that are evenly spaced, and further apart than the periods of the plan."""
    kind = sales.figures.periods[0].kind
    days, lines = np.unique(sales.days[sales.used], return_counts=True)
    if len(days) <= EVEN_STEPS or are_fiscal(np.diff(days).tolist()):
        return
    steps, lines = sliding_window_view(np.diff(days), EVEN_STEPS), sliding_window_view(lines[1:], EVEN_STEPS)
    is_even = (steps.min(axis=1) > 1.9 * max(DAYS_IN[kind], 7)) & (np.ptp(steps, axis=1) <= 3)
    for at in np.flatnonzero(is_even & (2 * lines.min(axis=1) > max(sales.items.max(), 4)))[:1]:
        fitting = next((name for name in DAYS_IN if DAYS_IN[name] + 3 >= steps[at, 0]), "year")
        yield Finding(
            f"From {date.fromordinal(days[at])} on, the dates of {sales.table.path} are about {steps[at, 0]} "
            f"days apart, and the {kind}s between them count as no sales. If its lines are the totals of "
            f"longer periods, set `period: {fitting}`."
        )


def balances(sales: SalesRows) -> Iterator[Finding]:
    """Find a day on which most items have a line that is far larger than their others."""
    if not len(large := _large_on_common_days(sales, MARKED_SIZE)):
        return
    for heading, cells in sales.table.unnamed.items():
        value, count = next(iter(value_counts(cells[row] for row in large).items()))
        spellings = {cell for cell in set(cells) if as_value(cell) == as_value(value)}
        marked = np.flatnonzero(sales.used & np.array([cell in spellings for cell in cells]))
        if 2 * count > len(large) and np.isin(sales.days[marked], sales.days[large]).mean() > 0.5:
            if as_letters(heading) not in map(as_letters, sales.settings.sales_factors):
                advice = f"add to the settings: {setting(heading, {value: 0, OTHER: 1})}"
                yield _balance(sales, date.fromordinal(sales.days[large].min()), marked, advice)
            return
    large = _large_on_common_days(sales, UNMARKED_SIZE)
    days = [day for day in map(date.fromordinal, np.unique(sales.days[large])) if not _is_skipped(sales, day)]
    if len(days) == 1:
        advice = f"take them out, or add to the settings: {as_setting(str(days[0]), str(days[0]))}"
        yield _balance(sales, days[0], large, advice)
    elif days:
        yield _balance(sales, days[0], large, f"take them out, on all {len(days):,} such days.")


def _balance(sales: SalesRows, day: date, rows: Ints, advice: str) -> Finding:
    return Finding(
        f"On {day}, most items have a line in {sales.table.path} that is far larger than their others, and "
        f"it was summed as demand. If those are balances or a stock count, {advice}",
        sales.of_items(rows),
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
