"""Sales that stand in a column for each period."""

import math
from collections import Counter, defaultdict
from contextlib import suppress
from datetime import date, timedelta
from itertools import pairwise

import numpy as np

from obsinv.errors import InputError
from obsinv.files.cells import is_empty
from obsinv.files.dates import DAY_FIRST, MONTH_FIRST
from obsinv.files.table import Table
from obsinv.planner.inputs.sales.period_headings import PREFIX, Meaning, columns_of_units, meanings
from obsinv.planner.inputs.sales.periods import (
    ALL_AHEAD,
    DAYS_IN,
    MONTHS_IN,
    Period,
    are_fiscal,
    months_after,
    sums_into,
    yesterday,
)
from obsinv.planner.inputs.sales.quantities import Figures, Mask, note_odd_units, units_in

WEEKEND = {5, 6}


def figures_in_columns(
    table: Table, used: Mask, period: str | None, as_of: date | None, measure: str | None, notes: list[str]
) -> Figures:
    """Read the columns. Only the `used` rows can be at fault, and `measure` names the units sold."""
    headings = {name: heading for name, heading in table.headings.items() if name.startswith(PREFIX)}
    try:
        columns = columns_of_units(headings, measure)
        table.ignore([name for name in headings if name not in columns])
        by_period, later = _periods_that_are_over(table, columns, period, as_of, notes)
        periods = _filled_periods(table, by_period, period, notes)
        names = [name for one in periods for name in by_period[one]]
        units = units_in(table, names, used, later)
        notes += note_odd_units(units[used, : len(names)], "cells")
        own_periods = [one for one in periods for _ in by_period[one]]
        if period and period != periods[0].kind:
            own_periods = [Period.around(one.start, period) for one in own_periods]
            periods = _whole_periods(periods, period, as_of, notes)
    except InputError as error:
        raise InputError(f"{table.path}: {error}") from None
    units = np.nan_to_num(units)
    numbers = {one: number for number, one in enumerate(periods)}
    places = np.array([*(numbers.get(one, -1) for one in own_periods), *[-1] * len(later)])
    rows, cells = np.nonzero(units * (places >= 0))
    by_row, is_past = units.sum(axis=1), np.ones(len(units), bool)
    return Figures(
        periods, rows, places[cells], units[rows, cells], names + later, by_row, {}, is_past, "cells"
    )


def _periods_that_are_over(
    table: Table, columns: list[str], period: str | None, as_of: date | None, notes: list[str]
) -> tuple[dict[Period, list[str]], list[str]]:
    """Return the columns of each period that is over by `as_of` or today, and the later columns."""
    found = dict(zip(columns, meanings([table.headings[name] for name in columns]), strict=True))
    last = as_of or yesterday()
    periods = _periods(table, found, period, last, notes)
    if not periods and as_of is None:
        last, periods = date.max, _periods(table, found, period, date.max, notes)
        notes.append(ALL_AHEAD)
    if not periods:
        raise InputError(f"none of its periods of sales is over by {as_of}")

    # Years beside months are their totals.
    kinds = Counter(one.kind for one in periods.values())
    kind = max(kinds, key=lambda kind: (kinds[kind], -DAYS_IN[kind]))
    if others := [repr(table.headings[name]) for name, one in periods.items() if one.kind != kind]:
        notes.append(f"its sales are by {kind}, so ignored the columns {', '.join(others)}")
    by_period: dict[Period, list[str]] = defaultdict(list)
    for name, one in periods.items():
        by_period[one] += [name] if one.kind == kind else []
    for one, names in by_period.items():
        both = " and ".join(repr(table.headings[name]) for name in names)
        # A calendar that is not ISO's splits the week at the year's turn in two.
        is_split_week = (
            kind == "week"
            and (one.start - timedelta(3)).year < (one.end + timedelta(3)).year
            and len(set(map(table.headings.get, names))) == 2
        )
        if len(names) > 1 and not is_split_week:
            raise InputError(f"two columns, {both}, have the sales of {one}")
        notes += [f"summed {both}, which are both the week {one}"] if len(names) > 1 else []

    later = [
        name
        for name, one in found.items()
        if name not in periods
        and (one.kind == kind if isinstance(one, Period) else one and max(one.values()) > max(by_period).end)
    ]
    if later and as_of is None:
        notes.append(
            f"left out {len(later)} of the {kind}s, such as {table.headings[later[0]]!r}, as not over yet"
        )
    return {one: names for one, names in by_period.items() if names}, later


def _periods(
    table: Table, found: dict[str, Meaning | None], period: str | None, last: date, notes: list[str]
) -> dict[str, Period]:
    """Return the period of each column that is over by the `last` day."""
    named = {name: one for name, one in found.items() if isinstance(one, Period) and one.end <= last}
    dated = {name: one for name, one in found.items() if isinstance(one, dict)}
    try:
        days = {name: day for name, day in _in_order(dated, period).items() if day <= last}
        spans = _spans(list(days.values()), period)
        named |= {name: one for name, one in zip(days, spans, strict=True) if one.end <= last}
    except InputError:
        if len(named) <= len(dated):
            raise
        notes.append(f"ignored the columns {', '.join(repr(table.headings[name]) for name in dated)}")
    return named


def _filled_periods(
    table: Table, by_period: dict[Period, list[str]], period: str | None, notes: list[str]
) -> list[Period]:
    """Return the periods from the first to the last that is not blank for every item."""
    periods = sorted(by_period)
    kind = periods[0].kind
    if period and not sums_into(kind, period):
        raise InputError(
            f"its sales are by {kind}, which cannot be made into {period}s; "
            f"set `period: {kind}` in the settings file, or give the sales as invoice lines"
        )
    filled = [
        at
        for at, one in enumerate(periods)
        if not all(is_empty(table.columns[name]) for name in by_period[one])
    ]
    if not filled:
        raise InputError(f"its sales are empty: blank in every {kind} from {periods[0]} to {periods[-1]}")
    if blank := len(periods) - (filled[-1] + 1 - filled[0]):
        notes.append(f"left out {blank} of the {kind}s, at either end, which are blank for every item")
    periods = periods[filled[0] : filled[-1] + 1]
    if missing := _missing(periods):
        if missing > max(12, 5 * len(periods)):
            raise InputError(
                f"its headings read as {kind}s from {periods[0]} to {periods[-1]}, but most of those have no "
                "column. A spreadsheet may have swapped their days and months, or taken Jan-24 for a day; "
                "write them like 2024-01 or 2024-01-15"
            )
        first = next(one.following() for one, later in pairwise(periods) if one.following() != later)
        notes.append(f"{missing} of the {kind}s, such as {first}, have no column, and are not counted as 0")
    return periods


def _missing(periods: list[Period]) -> int:
    days = (max(periods).start - min(periods).start).days
    return round(days / DAYS_IN[periods[0].kind]) + 1 - len(periods)


def _in_order(dated: dict[str, dict[str, date]], period: str | None) -> dict[str, date]:
    """Return the dates, with the day or the month first: whichever leaves the fewest periods missing."""
    ways = [
        {name: days[order] for name, days in dated.items()}
        for order in (DAY_FIRST, MONTH_FIRST)
        if all(order in days for days in dated.values())
    ]
    if len(ways) == 1 or (ways and ways[0] == ways[1]):
        return ways[0]
    ranks = [(math.inf, False)] * len(ways)
    for at, days in enumerate(ways):
        with suppress(InputError):
            spans = _spans(list(days.values()), period)
            # The firsts of some months are likelier than the first days of January.
            ranks[at] = (_missing(spans), spans[0].kind != ("day" if period == "day" else "month"))
    if len(set(ranks)) < 2:
        raise InputError(
            "the dates that head its columns do not show whether the day or the month comes first; "
            "write them like 2024-01-15"
        )
    return ways[ranks.index(min(ranks))]


def _spans(days: list[date], period: str | None) -> list[Period]:
    """Return the period that each date stands for, going by the steps between them."""
    kind = _kind(sorted(set(days)), period) if days else "day"
    if kind not in MONTHS_IN:
        return [Period(kind, day) for day in days]
    # A quarter or a year that is headed by a date late in a month ends with that month.
    return [Period(kind, months_after(day, 0 if day.day < 16 else 1 - MONTHS_IN[kind])) for day in days]


def _kind(days: list[date], period: str | None) -> str:
    if len(days) == 1:
        if period is None:
            raise InputError(
                f"one date, {days[0]}, does not show a period; set `period:` in the settings file"
            )
        return period
    steps = [(later - day).days for day, later in pairwise(days)]
    if min(steps) == 1:
        return "day"
    if are_fiscal(steps):
        raise InputError(
            f"the dates that head its columns, from {days[0]} and {days[1]} on, are 4 or 5 weeks apart. Such "
            "fiscal periods are unequal to the calendar's, or to each other; head each by the month that it "
            "stands for, like 2024-01, and set `period: month`"
        )
    if math.gcd(*steps) == 7:
        return "week"
    months = [12 * (later.year - day.year) + later.month - day.month for day, later in pairwise(days)]
    of_month = {day.day for day in days}
    if min(months) and (len(of_month) == 1 or max(of_month) < 5 or min(of_month) > 23):
        for kind, size in MONTHS_IN.items():
            if math.gcd(*months) == size:
                return kind
    raise InputError(
        f"the dates that head its columns, from {days[0]} and {days[1]} on, are not a day, a week, a month, "
        "a quarter or a year apart"
    )


def _whole_periods(periods: list[Period], period: str, as_of: date | None, notes: list[str]) -> list[Period]:
    """Return the longer periods that these finer ones fill."""
    parts = defaultdict(list)
    for at, one in enumerate(periods):
        parts[Period.around(one.start, period)].append(at)
    covered = {day for one in periods for day in _days(one)}
    closed = WEEKEND - {day.weekday() for day in covered}
    whole = [
        one
        for one, columns in parts.items()
        if periods[columns[-1]].end <= one.end <= (as_of or date.max)
        and all(day in covered or day.weekday() in closed for day in _days(one))
    ]
    if not whole:
        raise InputError(f"its sales, from {periods[0]} to {periods[-1]}, cover no whole {period}")
    notes.append(f"summed its {periods[0].kind}s into {period}s")
    if partial := [str(one) for one in parts if one not in whole]:
        notes.append(
            f"left out {len(partial)} of the {period}s, which it has only in part: {', '.join(partial)}"
        )
    return whole


def _days(period: Period) -> list[date]:
    return [period.start + timedelta(days) for days in range((period.end - period.start).days + 1)]
