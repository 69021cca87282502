"""Data that a file has, and that did not reach the plan."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from obsinv.files.cells import as_text
from obsinv.files.numbers import possible_numbers
from obsinv.files.reports.totals import total_labels
from obsinv.files.table import Table
from obsinv.files.yaml_document import as_yaml
from obsinv.planner.inputs.checks.findings import Finding, ItemsRead, SalesRows
from obsinv.planner.inputs.sales.period_headings import NOT_SOLD, meanings, period_columns
from obsinv.planner.inputs.sales.periods import Period, yesterday
from obsinv.planner.inputs.sales.years import month_of

MANY_NAMELESS = 0.2  # as a share of the lines. Freight and the like are fewer.
NO_MONTH = re.compile(
    r"(?i)\b([ymq]td|[lt]tm|avg|ave|mean|moy|sum|tot|min|max|qty|rev|f?cst?|bud|est|eoy|end)\b"
)
MANY_WORDS = 6  # in headings that are otherwise alike, as the names of months are


def other_sheets(sales: SalesRows) -> Iterator[Finding]:
    if cause := _unread_sheet(sales.table):
        answer = f"sales_sheets: {as_yaml(sales.table.like_sheets)}"
        yield Finding(f"{cause} List those that hold sales in the settings: {answer}")


def other_item_sheets(items: ItemsRead) -> Iterator[Finding]:
    """Find unread sheets of items. A table with columns of periods is left to `other_sheets`."""
    if (cause := _unread_sheet(items.table)) and not any(period_columns(items.table.header)):
        advice = "If that has more items, put them all on one sheet. If not, hide it."
        yield Finding(f"{cause} {advice}", range(len(items.rows)))


def _unread_sheet(table: Table) -> str:
    if not table.grid.sheet or len(table.like_sheets) < 2:
        return ""
    read = table.grid.sheet.name
    other = next(name for name in table.like_sheets if name != read)
    return f"Only the sheet {read!r} of {table.path} was read, though {other!r} has such headings too."


def unknown_headings(sales: SalesRows) -> Iterator[Finding]:
    """Find columns of figures that stand where periods are missing, or whose headings look like periods."""
    table, periods = sales.table, sales.figures.periods
    texts = list(map(as_text, table.header))
    read = {table.headings[name] for name in sales.figures.names}
    places = [at for at, text in enumerate(texts) if text in read]
    # A month's name that is unknown passes for the measure of a year.
    is_no_period = [not one or getattr(one, "kind", "") == "year" for one in meanings(table.header)]
    unread = {
        at: text
        for at, text in enumerate(texts)
        if is_no_period[at] and text in table.others and not total_labels([text])
        if text not in table.unnamed or any(map(possible_numbers, table.unnamed[text]))
    }
    has_gaps = any(one.following() != later for one, later in pairwise(periods))
    between = [at for at in unread if has_gaps and min(places, default=at) < at < max(places)]
    alike = [at for at, text in unread.items() if _shape(text) in map(_shape, read)]
    are_many = len({re.sub(r"\d", "", texts[at]) for at in alike}) >= MANY_WORDS
    # At either end there is no gap to show it. There a month's heading looks just like its neighbour's.
    beside = [
        at
        for at, neighbour in ((min(places, default=0) - 1, 1), (max(places, default=0) + 1, -1))
        if at in unread and not NO_MONTH.search(texts[at]) and periods[0].kind == "month"
        if (texts[at].isalpha() and month_of(texts[at]))
        or (at in alike and len(texts[at]) == len(texts[at + neighbour]))
    ]
    if found := sorted({*between, *beside, *(alike if between or are_many else ())}):
        yield Finding(
            f"{len(found)} of the headings among the periods of {table.path}, such as {texts[found[0]]!r}, "
            "were not understood, so the sales under them were not read. Write them like 2024-01."
        )


def ignored_periods(sales: SalesRows) -> Iterator[Finding]:
    """Find figures of a past period that was not read, since its heading differs from the others."""
    table, periods, last = sales.table, sales.figures.periods, sales.settings.as_of or yesterday()
    read = {table.headings[name] for name in sales.figures.names}
    for heading, one in zip(map(as_text, table.header), meanings(table.header), strict=True):
        if not isinstance(one, Period) or one.kind == "year" or one.end > last:
            continue
        # A longer period that is not after those that were read may be their total, or older history.
        is_missed = one.start > periods[-1].end or (one.kind == periods[0].kind and one not in periods)
        if (
            not is_missed
            or heading in read
            or NOT_SOLD.search(heading.casefold())
            or NO_MONTH.search(heading)
        ):
            continue
        column = table.under(heading)  # One with very many values has not kept its cells.
        if not column or any(any(possible_numbers(cell)) for cell in column[1]):
            yield Finding(
                f"The column {heading!r} of {table.path} was ignored, so no sales of {one} were read. If it "
                "holds them, head it as the other periods are headed."
            )
            return


def _shape(heading: str) -> str:
    return re.sub(r"\d+", "9", re.sub(r"[^\W\d]+\.?", "a", heading))


def nameless_lines(sales: SalesRows) -> Iterator[Finding]:
    nameless, lines = np.count_nonzero(sales.is_nameless & (sales.figures.by_row != 0)), len(sales.used)
    if nameless > max(MANY_NAMELESS * lines, 3):
        yield Finding(
            f"{nameless:,} of the {lines:,} lines of {sales.table.path} name no item, and were left out. If "
            "each belongs to the item above it, repeat the item on every line.",
            sales.used,
        )
