"""Sales that a file has, and that did not reach the plan."""

import re
from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from obsinv.files.cells import as_text
from obsinv.files.numbers import possible_numbers
from obsinv.files.reports.totals import total_labels
from obsinv.files.yaml_document import as_yaml
from obsinv.planner.inputs.checks.findings import Finding, SalesRows
from obsinv.planner.inputs.sales.period_headings import meanings

MANY_NAMELESS = 0.2  # as a share of the lines. Freight and the like are fewer.
MANY_WORDS = 6  # in headings that are otherwise alike, as the names of months are


def other_sheets(sales: SalesRows) -> Iterator[Finding]:
    table = sales.table
    if table.grid.sheet and len(table.like_sheets) > 1 and sales.is_own_file:
        others = ", ".join(repr(name) for name in table.like_sheets if name != table.grid.sheet.name)
        yield Finding(
            f"Only the sheet {table.grid.sheet.name!r} of {table.path} was read, though {others} has such "
            "headings too. List those that hold sales in the settings: "
            f"sales_sheets: {as_yaml(table.like_sheets)}"
        )


def unread_periods(sales: SalesRows) -> Iterator[Finding]:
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
    if found := sorted({*between, *(alike if between or are_many else ())}):
        yield Finding(
            f"{len(found)} of the headings among the periods of {table.path}, such as {texts[found[0]]!r}, "
            "were not understood, so the sales under them were not read. Write them like 2024-01."
        )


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
