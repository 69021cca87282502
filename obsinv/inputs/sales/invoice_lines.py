"""Sales as invoice lines of item, date and quantity, which are summed into periods."""

from bisect import bisect_right
from datetime import date, datetime, timedelta
from functools import cache
from itertools import pairwise
from typing import Any

import numpy as np

from obsinv.errors import InputError
from obsinv.files.cells import as_text
from obsinv.files.dates import date_parser
from obsinv.files.table import Table
from obsinv.inputs.sales.periods import Period, named_period, sums_into
from obsinv.inputs.sales.quantities import units_in, without_blanks
from obsinv.models.checks import Floats

MAX_CELLS = 5 * 10**7  # items times periods
YEARS = range(1950, 2200)
# The days at its start, and at its end, that a whole period may have without a line.
SLACK = {"day": (0, 0), "week": (0, 0), "month": (2, 0), "quarter": (4, 0), "year": (7, 9)}
LONGEST_SILENCE = 3 * 365  # days


def net_by_item(
    table: Table, period: str, as_of: date | None, notes: list[str]
) -> tuple[list[str], list[Period], Floats]:
    """The items, the whole periods, and the sales less the returns of each. Bad units stay as faults."""
    spans = _dates(table, period, as_of)
    is_undated = bool(table.faults)
    names, units = table.parse("item", as_text), units_in(table, ["quantity"])[:, 0]
    if is_undated:
        table.refuse_faults()
    if not spans:
        raise InputError(f"{table.path} has no sales by {as_of}")
    distinct = sorted(set(spans), key=lambda span: span.start)
    _refuse_stray_date(table, spans, distinct)
    periods = _whole_periods(table, distinct, period, as_of)

    items = [name for name in dict.fromkeys(names) if name is not None]
    if len(items) * len(periods) > MAX_CELLS:
        raise InputError(
            f"{table.path}: {len(items):,} items by {len(periods):,} {period}s is past the limit of "
            f"{MAX_CELLS:,}; choose a longer `period:`"
        )
    starts = [*(one.start for one in periods), periods[-1].following().start]
    column_of = {span: bisect_right(starts, span.start) - 1 for span in distinct}
    row_of = {name: row for row, name in enumerate(items)}
    columns = np.array([column_of[span] for span in spans])
    rows = np.array([row_of.get(name or "", -1) for name in names])
    within = (columns >= 0) & (columns < len(periods))
    if outside := np.count_nonzero(~within):
        notes.append(
            f"left out {outside:,} of the lines, in part {period}s before {periods[0]} or after {periods[-1]}"
        )
    if nameless := np.count_nonzero(within & (rows < 0)):
        notes.append(f"left out {nameless:,} of the lines, which name no item")
    if silent := len(periods) - len(np.unique(columns[within])):
        notes.append(
            f"{silent:,} of the {period}s up to {periods[-1]} have no line at all, and count as no sales; "
            f"the last line is of {distinct[-1]}"
        )
    used = within & (rows >= 0)
    net = np.zeros((len(items), len(periods)))
    np.add.at(net, (rows[used], columns[used]), without_blanks(units[used], "lines", notes))
    return items, periods, net


def _dates(table: Table, period: str, as_of: date | None) -> list[Period]:
    """The day of each line, or the period that stands in its place. Lines after `as_of` leave the table."""
    table.columns["date"] = _few_distinct(table.columns["date"])
    parse_date = date_parser(table, ["date"], None, "write the dates like 2018-04-03")
    whole_day = cache(lambda day: Period("day", day))

    def parse(cell: Any) -> Period:
        text = "" if isinstance(cell, date) else as_text(cell)
        label = named_period(text.casefold()) if text and ":" not in text else None
        span = label or whole_day(parse_date(cell))
        if span.start.year not in YEARS:
            raise InputError(f"{span} is not the date of a sale")
        if not sums_into(span.kind, period) and span.start <= (as_of or date.max):
            raise InputError(f"{span} is a {span.kind}, which cannot be made into {period}s")
        return span

    spans = table.parse("date", parse)
    for row, cell in enumerate(table.columns["date"]):
        if cell is None:
            table.fault(row, "date", "the date is missing")
    if as_of is not None:
        later = {span for span in set(spans) if span and span.end > as_of}
        kept = [row for row, span in enumerate(spans) if span not in later]
        table.keep(kept)
        spans = [spans[row] for row in kept]
    return [span for span in spans if span]


def _few_distinct(cells: list[Any]) -> list[Any]:
    """Times of day make every cell differ, and each would be parsed. One stands for all of its hour."""
    firsts: dict[str, str] = {}
    cells = [cell.date() if isinstance(cell, datetime) else cell for cell in cells]
    return [
        firsts.setdefault(cell.partition(":")[0], cell) if isinstance(cell, str) else cell for cell in cells
    ]


def _refuse_stray_date(table: Table, spans: list[Period], distinct: list[Period]) -> None:
    """One mistyped year would add years without a sale to every item."""
    whole = (distinct[-1].start - distinct[0].start).days
    for at, (before, after) in enumerate(pairwise(distinct)):
        if (after.start - before.start).days > max(LONGEST_SILENCE, whole / 2):
            stray, other = (before, after) if 2 * at < len(distinct) - 2 else (after, before)
            message = f"{stray} is years from the nearest other date, {other}; mend it or take it out"
            table.fault(spans.index(stray), "date", message)
            table.refuse_faults()


def _whole_periods(table: Table, distinct: list[Period], period: str, as_of: date | None) -> list[Period]:
    first, last = distinct[0].start, as_of or max(span.end for span in distinct)
    early, late = SLACK[period]
    one = Period.around(first, period)
    if (first - one.start).days > early and np.busday_count(one.start, first):
        one = one.following()
    final = Period.around(last, period)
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
