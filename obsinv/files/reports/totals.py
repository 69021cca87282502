"""Rows of totals, told from items that are only named so by what else they hold."""

import math
import re
from collections.abc import Iterable, Sequence, Set
from decimal import Decimal
from typing import Any

import numpy as np

from obsinv.files.cells import Unreadable, as_text
from obsinv.files.numbers import readings
from obsinv.files.table import Labels, Table

WORDS = {
    *("total", "totals", "subtotal", "subtotals", "grandtotal", "sum", "totaal", "totale", "totales"),
    *("totalt", "totaux", "summe", "zwischensumme", "gesamtsumme", "gesamt", "ergebnis", "gesamtergebnis"),
    *("somme", "suma", "summa", "razem", "celkem", "итого", "всего", "合计", "总计", "合計", "総計"),
}
FILLERS = {
    "grand",
    "sub",
    "of",
    "for",
    "all",
    "items",
    "rows",
    "lines",
    "stock",
    "value",
    "general",
    "général",
}
STARS = {"*", "**", "***"}  # how a printed list marks its totals
DASHES = ("-", "–", "—")


def total_labels(cells: Iterable[Any]) -> set[str]:
    """The cells that read like a total."""
    texts = [cell for cell in cells if type(cell) is str]
    together = " ".join(texts).lower()  # most columns have no such word, and this soon shows it
    if "*" not in together and not any(map(together.__contains__, WORDS)):
        return set()
    return {text for text in texts if text in STARS or WORDS & _words(text)}


def find_totals(table: Table, labels: Labels, sections: Iterable[str]) -> list[int]:
    """The rows that are totals. `sections` are the headings that a total may repeat."""
    named = [table.columns[name] for name in table.headings]
    labelled, last = _rows_with_a_total_label(table, labels), len(table.lines) - 1
    dates = table.columns.get(labels.date or "")
    if dates is not None:  # a line of sales has a date
        subjects = table.columns.get(labels.subject or "", dates)
        found = [at for at, label in labelled.items() if dates[at] in (None, label) or _is_bare(label, table)]
        is_last_a_total = last > 1 and last not in found and dates[last] is subjects[last] is None
        return found + [last] * is_last_a_total

    # A row with words or dates of its own is an item, whatever its name.
    figures = [
        cells for name, cells in table.columns.items() if name in table.headings and name not in labels
    ]
    suspects = [at for at, label in labelled.items() if _only_numbers(figures, at, label)]
    if (
        last > 1
        and named
        and named[0][last] is None
        and last not in labelled
        and _only_numbers(named, last, None)
    ):
        suspects.append(last)
    if not suspects or len(suspects) > last:
        return []
    sums = {name: _Sums(cells, suspects) for name, cells in table.columns.items() if name not in labels}
    section_words = _words(" ".join(sections))
    found = []
    for at in suspects:
        label, since = labelled.get(at), found[-1] + 1 if found else 0
        own = {name: one for name, one in sums.items() if label is None or one.cells[at] != label}
        terms = {name: one.terms(since, at) for name, one in own.items() if _is_figure(one.cells[at])}
        counts = [count for name, count in terms.items() if name in table.headings]
        summed = sum(count > 1 for count in counts)
        if label is None:
            is_total = summed == len(counts) > 0
        else:
            gaps = [
                one.cells[at] is None for name, one in own.items() if one.is_full and name in table.headings
            ]
            looks_it = 2 * sum(gaps) > len(gaps) or (
                bool(counts) and (all(counts) or 2 * summed >= len(counts))
            )
            # `Total Quartz 9000` needs more: a sum, or a name that the rows above it have.
            above = _words(" ".join(as_text(cells[at - 1]) for cells in table.columns.values()))
            names_a_group = _is_bare(label, table, above | section_words)
            has_a_sum = max(terms.values(), default=0) > 1
            is_of_sales = labels.date is not None and _is_bare(label, table)  # even if it does not add up
            is_total = is_of_sales or (looks_it and (names_a_group or has_a_sum))
        if is_total:
            found.append(at)
    return found


def _rows_with_a_total_label(table: Table, labels: Labels) -> dict[int, str]:
    """Such a label is a row's first cell, or follows only the subject of the row above."""
    found = {}
    subjects = table.columns.get(labels.subject or "")
    for position, (name, cells) in enumerate(table.columns.items()):
        can_label = position == 0 or name in labels or name not in table.headings
        texts = total_labels(set(cells)) if can_label else set()
        for at in (at for at, cell in enumerate(cells) if cell in texts) if texts else ():
            is_first = all(other[at] is None for other in list(table.columns.values())[:position])
            is_own = subjects[at] in (None, cells[at], subjects[at - 1]) if subjects else bool(labels.date)
            if is_first or is_own:
                found[at] = cells[at]
    return dict(sorted(found.items()))


def _words(text: str) -> set[str]:
    return set(re.findall(r"[^\W_]+", text.lower()))


def _is_bare(label: str, table: Table, known: Set[str] = frozenset()) -> bool:
    """Whether a label says that it is a total, and has no word of its own as an item's name would."""
    of_headings = _words(" ".join([*table.headings.values(), *table.others]))
    return _words(re.split("[:(]", label)[0]) <= WORDS | FILLERS | of_headings | known


def _only_numbers(columns: Sequence[list[Any]], row: int, label: str | None) -> bool:
    cells = [column[row] for column in columns]
    return all(
        cell in (None, label, *DASHES) or isinstance(cell, Unreadable) or _values(cell) for cell in cells
    )


def _is_figure(cell: Any) -> bool:
    return bool(_values(cell) - {0}) or isinstance(cell, Unreadable)


def _values(cell: Any) -> set[float]:
    if isinstance(cell, str):
        return set(readings(cell).values())
    return {float(cell)} if isinstance(cell, int | float | Decimal) and not isinstance(cell, bool) else set()


class _Sums:
    """A column's running totals under each decimal mark, without the rows that may be totals themselves."""

    def __init__(self, cells: list[Any], suspects: list[int]) -> None:
        self.cells = cells
        others = cells.copy()
        for row in suspects:
            others[row] = 0
        self.is_full = None not in others
        self.running = []
        for mark in ".,":
            number = {cell: _under(mark, cell) for cell in set(others)}
            numbers = np.array([0.0, *map(number.__getitem__, others)])
            self.running.append(numbers.cumsum())
        self.counts = np.cumsum(numbers != 0)

    def terms(self, since: int, row: int) -> int:
        """How many numbers a row's cell is the sum of: those `since` a row, or else all. 0 if neither."""
        cell = self.cells[row]
        if isinstance(cell, Unreadable):
            return 1
        for start, stop in ((since, row), (0, len(self.cells))):
            for running in self.running:
                total = running[stop] - running[start]
                if any(math.isclose(value, total, rel_tol=1e-6, abs_tol=0.005) for value in _values(cell)):
                    return max(1, int(self.counts[stop] - self.counts[start]))
        return 0


def _under(mark: str, cell: Any) -> float:
    meanings = readings(cell) if isinstance(cell, str) else {}
    number = meanings.get(mark, max(_values(cell), default=0.0))
    return number if abs(number) < 1e100 else 0.0
