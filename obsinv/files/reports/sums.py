"""Whether a cell is the sum of some rows, before it is known which decimal mark the table has."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from obsinv.files.cells import Unreadable
from obsinv.files.numbers import possible_numbers, readings


def is_figure(cell: Any) -> bool:
    """Return whether a cell is a number other than 0, or a formula that may be one."""
    return bool(possible_numbers(cell) - {0}) or isinstance(cell, Unreadable)


class Sums:
    """A column's running totals under each decimal mark, without the rows that may be totals themselves."""

    def __init__(self, cells: list[Any], suspects: Iterable[int]) -> None:
        self.cells = cells
        others = cells.copy()
        for row in suspects:
            others[row] = 0
        self.has_blanks = None in others
        self.running = []
        for mark in ".,":
            number = {cell: _under(mark, cell) for cell in set(others)}
            numbers = np.array([0.0, *map(number.__getitem__, others)])
            self.running.append(numbers.cumsum())
        self.counts = np.cumsum(numbers != 0)

    def over(self, rows: range) -> list[float]:
        return [running[rows.stop] - running[rows.start] for running in self.running]

    def terms(self, row: int, *spans: range) -> int:
        """Count the numbers that a row's cell is the sum of, in the first span that fits, or return 0."""
        cell = self.cells[row]
        if isinstance(cell, Unreadable):
            return 1
        for rows in spans:
            for total in self.over(rows):
                if any(
                    math.isclose(one, total, rel_tol=1e-6, abs_tol=0.005) for one in possible_numbers(cell)
                ):
                    return max(1, int(self.counts[rows.stop] - self.counts[rows.start]))
        return 0


def _under(mark: str, cell: Any) -> float:
    meanings = readings(cell) if isinstance(cell, str) else {}
    number = meanings.get(mark, max(possible_numbers(cell), default=0.0))
    return number if abs(number) < 1e100 else 0.0
