"""Rows of totals, told from items that are only named so by what else they hold."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from obsinv.files.cells import Unreadable
from obsinv.files.numbers import readings

WORDS = {
    *("total", "totals", "subtotal", "subtotals", "grandtotal", "sum", "totaal", "totale", "totales"),
    *("totalt", "totaux", "summe", "zwischensumme", "gesamtsumme", "gesamt", "ergebnis", "gesamtergebnis"),
    *("somme", "suma", "summa", "razem", "celkem", "итого", "всего", "合计", "总计", "合計", "総計"),
}
DASHES = ("-", "–", "—")


def total_labels(cells: Iterable[Any]) -> set[str]:
    """The cells that read like a total."""
    texts = [cell for cell in cells if isinstance(cell, str)]
    together = " ".join(texts).lower()
    if not any(map(together.__contains__, WORDS)):
        return set()
    return {text for text in texts if WORDS.intersection(re.findall(r"\w+", text.lower()))}


def totals_rows(columns: Sequence[list[Any]], labels: Mapping[int, str]) -> list[int]:
    """Which rows are totals. `labels` has the first cell of each row where that reads like a total."""
    if not columns:
        return []
    rows = len(columns[0])
    # A row with words or dates of its own is an item, whatever its name.
    suspects = [row for row in labels if _only_numbers(columns, row, labels[row])]
    if rows > 2 and columns[0][-1] is None and rows - 1 not in labels and _only_numbers(columns, -1, None):
        suspects.append(rows - 1)
    if not suspects or len(suspects) == rows:
        return []
    sums = [_Sums(column, suspects) for column in columns]
    found: list[int] = []
    for row in suspects:
        label = labels.get(row)
        since = found[-1] + 1 if found else 0
        cells = [(one, one.cells[row]) for one in sums if label is None or one.cells[row] != label]
        figures = [(one, cell) for one, cell in cells if _values(cell) - {0} or isinstance(cell, Unreadable)]
        terms = [one.terms(cell, since, row) for one, cell in figures]
        summed = sum(count > 1 for count in terms)
        if label is None:
            is_total = summed == len(figures) > 0
        else:
            gaps = [cell is None for one, cell in cells if one.is_full]
            sparse = 2 * sum(gaps) > len(gaps)
            is_total = sparse or (bool(terms) and (all(terms) or 2 * summed >= len(terms)))
        if is_total:
            found.append(row)
    return found


def _only_numbers(columns: Sequence[list[Any]], row: int, label: str | None) -> bool:
    cells = [column[row] for column in columns]
    return all(
        cell in (None, label, *DASHES) or isinstance(cell, Unreadable) or _values(cell) for cell in cells
    )


def _values(cell: Any) -> set[float]:
    if isinstance(cell, str):
        return set(readings(cell).values())
    return {float(cell)} if isinstance(cell, int | float | Decimal) and not isinstance(cell, bool) else set()


class _Sums:
    """A column's running totals under each decimal mark, without the suspects."""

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

    def terms(self, cell: Any, since: int, row: int) -> int:
        """How many numbers the cell is the sum of: those since the last total, or else all. 0 if neither."""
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
