"""Sales that stand in a column for each period."""

import math
from collections import Counter, defaultdict
from contextlib import suppress
from datetime import date, timedelta
from itertools import pairwise

import numpy as np

from obsinv.errors import InputError
from obsinv.files.dates import DAY_FIRST, MONTH_FIRST
from obsinv.files.table import Table
from obsinv.inputs.sales.periods import DAYS_IN, MONTHS_IN, Period, meanings, months_after, sums_into
from obsinv.inputs.sales.quantities import units_in, without_blanks
from obsinv.models.checks import Floats

WEEKEND = {5, 6}


def net_by_period(
    table: Table, columns: list[str], period: str | None, as_of: date | None, notes: list[str]
) -> tuple[list[Period], Floats]:
    """The whole periods, oldest first, and each row's sales less its returns. Errors do not name the file."""
    by_period = _periods(table, columns, period, as_of, notes)
    periods = sorted(by_period)
    kind = periods[0].kind
    if period and not sums_into(kind, period):
        raise InputError(
            f"its sales are by {kind}, which cannot be made into {period}s; "
            f"set `period: {kind}` in the settings file, or give the sales as invoice lines"
        )
    names = [by_period[one] for one in periods]
    filled = [at for at, name in enumerate(names) if any(cell is not None for cell in table.columns[name])]
    if not filled:
        raise InputError(f"its sales are blank in every {kind} from {periods[0]} to {periods[-1]}")
    used = slice(filled[0], filled[-1] + 1)
    if blank := len(periods) - len(periods[used]):
        notes.append(f"left out {blank} of the {kind}s, at either end, which are blank for every item")
    periods = periods[used]
    if missing := _missing(periods):
        if missing > max(12, 5 * len(periods)):
            raise InputError(
                f"its headings read as {kind}s from {periods[0]} to {periods[-1]}, but most of those have no "
                "column; write them like 2024-01 or 2024-01-15"
            )
        first = next(one.following() for one, later in pairwise(periods) if one.following() != later)
        notes.append(f"{missing} of the {kind}s, such as {first}, have no column, and are not counted as 0")
    units = without_blanks(units_in(table, names[used]), "cells", notes)
    return _summed(periods, units, period, as_of, notes) if period and period != kind else (periods, units)


def _missing(periods: list[Period]) -> int:
    days = (max(periods).start - min(periods).start).days
    return round(days / DAYS_IN[periods[0].kind]) + 1 - len(periods)


def _periods(
    table: Table, columns: list[str], period: str | None, as_of: date | None, notes: list[str]
) -> dict[Period, str]:
    """The column of each period that is over by `as_of`. All are of one kind."""
    last = as_of or date.max
    found = dict(zip(columns, meanings([table.headings[name] for name in columns]), strict=True))
    named = {name: one for name, one in found.items() if isinstance(one, Period) and one.end <= last}
    dated = {name: one for name, one in found.items() if isinstance(one, dict)}
    try:
        days = {name: day for name, day in _in_order(dated, period).items() if day <= last}
        spans = _spans(list(days.values()), period)
        named |= {name: one for name, one in zip(days, spans, strict=True) if one.end <= last}
    except InputError:
        if len(named) <= len(dated):
            raise
        notes.append(f"passed over the columns {', '.join(repr(table.headings[name]) for name in dated)}")
    if not named:
        raise InputError(f"none of its periods of sales is over by {as_of}")

    # Years beside months are their totals.
    kinds = Counter(one.kind for one in named.values())
    kind = max(kinds, key=lambda kind: (kinds[kind], -DAYS_IN[kind]))
    if others := [repr(table.headings[name]) for name, one in named.items() if one.kind != kind]:
        notes.append(f"its sales are by {kind}, so passed over the columns {', '.join(others)}")
    by_period: dict[Period, str] = {}
    for name, one in named.items():
        if one.kind == kind and by_period.setdefault(one, name) != name:
            both = " and ".join(repr(table.headings[column]) for column in (by_period[one], name))
            raise InputError(f"two columns, {both}, have the sales of {one}")
    return by_period


def _in_order(dated: dict[str, dict[str, date]], period: str | None) -> dict[str, date]:
    """The dates, with the day or the month first: whichever leaves the fewest periods missing."""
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
    """The period that each date stands for, going by the steps between them."""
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


def _summed(
    periods: list[Period], units: Floats, period: str, as_of: date | None, notes: list[str]
) -> tuple[list[Period], Floats]:
    """Sum finer columns into the periods that they fill."""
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
    return whole, np.column_stack([units[:, parts[one]].sum(axis=1) for one in whole])


def _days(period: Period) -> list[date]:
    return [period.start + timedelta(days) for days in range((period.end - period.start).days + 1)]
