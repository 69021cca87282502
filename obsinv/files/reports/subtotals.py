"""Subtotals that no word gives away, as in a pivot table's outline. They are known by adding up.

Item   Customer  Jan  Feb
00417              9    5     <- has only the outer label, and is the sum of the rows below
       Ames        4    5
       Best        5    0
"""

from collections import defaultdict
from itertools import pairwise, takewhile
from typing import Any

from obsinv.files.reports.rows import blank_rows, figure_columns, rows_with
from obsinv.files.reports.sums import Sums, is_figure
from obsinv.files.reports.totals import bare_total_labels
from obsinv.files.table import Labels, Table

FEWEST_ROWS = 3  # that the subtotals of one level must cover. Fewer may add up by chance.


def find_subtotals(table: Table, labels: Labels) -> dict[int, range]:
    """Return the rows that each subtotal sums. A level counts only if all of its rows add up."""
    outline = [table.columns[name] for name in _outline(table, labels)]
    levels = _levels(outline, is_dated=labels.date in table.columns) if outline else {}
    if not levels or len(levels) == len(table.lines):
        return {}
    sums = [Sums(cells, levels) for cells in figure_columns(table, labels).values()]
    subjects = None if labels.date in table.columns else table.columns.get(labels.subject or "")

    def adds_up(at: int, rows: range) -> bool:
        # An item that only lacks its description is no subtotal of other items.
        names_an_item = subjects and subjects[at] not in _no_labels([subjects[at]])
        if subjects and names_an_item and any(subjects[row] not in (None, subjects[at]) for row in rows):
            return False
        agreeing = [one.terms(at, rows) > 0 for one in sums if is_figure(one.cells[at])]
        return len(rows) > 0 and 2 * sum(agreeing) >= len(agreeing)

    by_level = defaultdict(list)
    for at, level in levels.items():
        by_level[level].append(at)
    found: dict[int, range] = {}
    for level, rows in by_level.items():
        borders = [-1, *(at for at in levels if levels[at] <= level), len(table.lines)]
        below = {start: range(start + 1, stop) for start, stop in pairwise(borders)}
        above = {stop: range(start + 1, stop) for start, stop in pairwise(borders)}
        with_figures = [at for at in rows if any(is_figure(one.cells[at]) for one in sums)]
        for spans in (below, above):
            is_enough = sum(len(spans[at]) for at in with_figures) >= FEWEST_ROWS
            if is_enough and all(adds_up(at, spans[at]) for at in rows):
                found |= {at: spans[at] for at in rows}
                break
    return dict(sorted(found.items()))


def hand_labels_down(table: Table, labels: Labels, subtotals: dict[int, range]) -> None:
    """Give the labels of a subtotal that stands above its rows to those rows."""
    headings = {at: rows for at, rows in subtotals.items() if at < rows.start}
    for name in _outline(table, labels) if headings else ():
        cells = table.columns[name]
        for at, rows in headings.items():
            for row in rows:
                if cells[row] is None:
                    cells[row] = cells[at]


def _outline(table: Table, labels: Labels) -> list[str]:
    """Return the columns that say what a row is of, the outermost first."""
    names = list(table.columns)
    if labels.date in table.columns:
        return names[: 1 + max(at for at, name in enumerate(names) if name in (labels.subject, labels.date))]
    figures = figure_columns(table, labels)
    before_figures = takewhile(lambda name: name not in figures, names)
    return [name for name in before_figures if name in labels or not any(map(is_figure, table.columns[name]))]


def _levels(outline: list[list[Any]], is_dated: bool) -> dict[int, int]:
    """Return how far into the outline the labels reach, for the rows that lack the innermost one."""
    innermost = outline[-1]
    rows = blank_rows(innermost) if is_dated else rows_with(innermost, _no_labels(innermost))
    levels = dict.fromkeys(rows, 0)
    for level, cells in enumerate(outline[:-1], 1):
        no_labels = _no_labels([cells[at] for at in rows])
        levels |= {at: level for at in rows if cells[at] not in no_labels}
    return levels


def _no_labels(cells: list[Any]) -> set[str | None]:
    return {None, "All", "(All)", *bare_total_labels(set(cells))}
