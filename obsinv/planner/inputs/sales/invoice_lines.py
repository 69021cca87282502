"""Sales as invoice lines of item, date and quantity, which are summed into periods."""

from bisect import bisect_right
from datetime import date, timedelta
from itertools import pairwise
from typing import Any

import numpy as np

from obsinv.errors import InputError
from obsinv.files.cells import as_text
from obsinv.files.dates import DAY_FIRST, MONTH_FIRST, date_parser, readings
from obsinv.files.table import Table
from obsinv.models.checks import Ints
from obsinv.planner.inputs.sales.period_headings import named_period
from obsinv.planner.inputs.sales.periods import ALL_AHEAD, Period, sums_into, yesterday
from obsinv.planner.inputs.sales.quantities import Figures, Mask, note_odd_units, units_in

NOTHING_COUNTS = "the sales_factors leave out every line"
YEARS = range(1950, 2200)
# The days at its start, and at its end, that a whole period may have without a line.
SLACK = {"day": (0, 0), "week": (0, 0), "month": (2, 0), "quarter": (4, 0), "year": (7, 9)}
LONGEST_SILENCE = 3 * 365  # days


def figures_of_lines(table: Table, used: Mask, period: str, as_of: date | None, notes: list[str]) -> Figures:
    """Read the lines. Only the `used` rows bear on the history's span, and can be at fault."""
    spans, of_row = _dates(table, period, as_of, used)
    _refuse_stray_date(
        table, spans, of_row, used if as_of is None else used & _ending_by(spans, as_of)[of_row]
    )
    days = np.array([*(span.start.toordinal() for span in spans), 0])[of_row]
    spans = _as_period_totals(table, spans, of_row, used, period, notes)

    last = as_of or yesterday()
    if as_of is None and not _ending_by(spans, last)[of_row[used]].any():
        last = date.max
        notes.append(ALL_AHEAD)
    is_past = _ending_by(spans, last)[of_row]
    is_undated = bool(table.faults)
    units = units_in(table, ["quantity"], used & (is_past | (of_row < 0)))[:, 0]
    if is_undated:
        table.refuse_faults()
    distinct = _distinct(spans, of_row[used & is_past])
    if not distinct:
        raise InputError(
            f"{table.path} has no sales by {as_of}" if used.any() else f"{table.path}: {NOTHING_COUNTS}"
        )
    periods = _whole_periods(table, distinct, period, as_of)

    starts = [*(one.start for one in periods), periods[-1].following().start]
    columns = np.array([*(bisect_right(starts, span.start) - 1 for span in spans), -1])[of_row]
    within = is_past & (columns >= 0) & (columns < len(periods))
    if outside := np.count_nonzero(used & is_past & ~within):
        notes.append(
            f"left out {outside:,} of the lines, in part {period}s before {periods[0]} or after {periods[-1]}"
        )
    if silent := len(periods) - np.count_nonzero(np.bincount(columns[used & within])):
        notes.append(
            f"{silent:,} of the {period}s up to {periods[-1]} have no line at all, and count as no sales; "
            f"the last line is of {distinct[-1]}"
        )
    notes += note_odd_units(units[used & within], "lines")
    units, rows = np.nan_to_num(units), np.flatnonzero(within)
    left_out = {f"not over by {last}": ~is_past, f"in part {period}s": ~within}
    if as_of:  # later lines change nothing
        days = days * is_past
    return Figures(
        periods, rows, columns[rows], units[rows], ["quantity"], units, left_out, is_past, "lines", days
    )


def _dates(table: Table, period: str, as_of: date | None, used: Mask) -> tuple[list[Period], Ints]:
    """Return the days, or the periods in their place, and which of them each line has, or -1."""
    cells = table.columns["date"]
    order = _order_of_period_totals(cells, period)
    parse_date = date_parser(table, ["date"], order, "write the dates like 2018-04-03")
    numbers: dict[Period, int] = {}

    def parse(cell: Any) -> int:
        text = "" if isinstance(cell, date) else as_text(cell)
        label = named_period(text.casefold()) if text and ":" not in text else None
        span = label or Period("day", parse_date(cell))
        if span.start.year not in YEARS:
            raise InputError(f"{span} is not the date of a sale")
        if not sums_into(span.kind, period) and span.start <= (as_of or date.max):
            raise InputError(f"{span} is a {span.kind}, which cannot be made into {period}s")
        return numbers.setdefault(span, len(numbers))

    of_row = np.nan_to_num(np.array(table.parse("date", parse), dtype=float), nan=-1).astype(np.int64)
    for row in np.flatnonzero(of_row < 0).tolist():
        if not used[row]:
            table.faults.pop(row, None)
        elif cells[row] is None:
            table.fault(row, "date", "the date is missing")
    return list(numbers), of_row


def _ending_by(spans: list[Period], last: date) -> Mask:
    """Return whether each is over by then, with a last entry for the lines that have no date."""
    return np.array([*(span.end <= last for span in spans), False])


def _distinct(spans: list[Period], numbers: Ints) -> list[Period]:
    return sorted(
        {spans[number] for number in np.flatnonzero(np.bincount(numbers[numbers >= 0]))},
        key=lambda span: span.start,
    )


def _order_of_period_totals(cells: list[Any], period: str) -> str | None:
    """Return the order that makes `01/02/2024`, `01/03/2024` and so on the firsts of months."""
    texts = {cell for cell in set(cells) if isinstance(cell, str)}
    if period == "day" or not 2 < len(texts) < 1000:
        return None
    found = list(map(readings, texts))
    orders = [
        order
        for order in (DAY_FIRST, MONTH_FIRST)
        if all(order in days and days[order].day == 1 for days in found)
    ]
    return orders[0] if len(orders) == 1 else None


def _as_period_totals(
    table: Table, spans: list[Period], of_row: Ints, used: Mask, period: str, notes: list[str]
) -> list[Period]:
    """Take lines that are all dated the first day of their period, or all the last, for its totals."""
    distinct = _distinct(spans, of_row[used])
    days = [span.start for span in distinct]
    if len(days) < 2 or period == "day" or any(span.kind != "day" for span in distinct):
        return spans
    for kind in ("year", "quarter", "month", "week"):
        around = [Period.around(day, kind) for day in days]
        if kind == "week" and len({day.weekday() for day in days}) == 1 and len(days) > 2:
            around = [Period(kind, day) for day in days]  # a week need not start on Monday
        if days not in ([one.start for one in around], [one.end for one in around]):
            continue
        if sums_into(kind, period):
            notes.append(f"took each line for the total of a {kind}, since all are dated alike in theirs")
            totals = dict(zip(distinct, around, strict=True))
            return [totals.get(span, span) for span in spans]
        if kind == "month" and len(days) > 2:
            raise InputError(
                f"{table.path}: its lines are dated as the totals of months, which cannot be made into "
                f"{period}s; set `period: month` in the settings file"
            )
    return spans


def _refuse_stray_date(table: Table, spans: list[Period], of_row: Ints, used: Mask) -> None:
    """Refuse a mistyped year, which would add years without a sale to every item."""
    distinct = _distinct(spans, of_row[used])
    whole = (distinct[-1].start - distinct[0].start).days if distinct else 0
    for at, (before, after) in enumerate(pairwise(distinct)):
        if (after.start - before.start).days > max(LONGEST_SILENCE, whole / 2):
            stray, other = (before, after) if 2 * at < len(distinct) - 2 else (after, before)
            message = f"{stray} is years from the nearest other date, {other}; mend it or take it out"
            table.fault(int(np.argmax(used & (of_row == spans.index(stray)))), "date", message)
            table.refuse_faults()


def _whole_periods(table: Table, distinct: list[Period], period: str, as_of: date | None) -> list[Period]:
    first, last = distinct[0].start, as_of or max(span.end for span in distinct)
    early, late = SLACK[period]
    one, final = Period.around(first, period), Period.around(last, period)
    if {span.kind for span in distinct} == {period}:  # whole already, on whichever day it starts
        one, final = distinct[0], distinct[-1]
    if (first - one.start).days > early and np.busday_count(one.start, first):
        one = one.following()
    day = timedelta(1)
    if as_of is None and (
        (final.end - last).days <= late or not np.busday_count(last + day, final.end + day)
    ):
        last = final.end
    periods = []
    while one.end <= last:
        periods.append(one)
        one = one.following()
    if not periods:
        raise InputError(f"{table.path}: its sales, from {first} to {last}, cover no whole {period}")
    return periods
