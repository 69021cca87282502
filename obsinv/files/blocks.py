"""Rows in blocks, so that a large file is handled by the column, and only the columns that are wanted."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, zip_longest
from typing import Any

from obsinv.files.cells import Line

ROWS = 256  # small blocks are freed before the garbage collector looks at them


@dataclass(frozen=True)
class RowBlock:
    """`widths` has the number of cells on each of `lines`. `cells_at` gives a column that some line has."""

    lines: Sequence[int]
    widths: Sequence[int]
    cells_at: Callable[[int], Sequence[Any]]

    @classmethod
    def of(cls, rows: Sequence[Line]) -> "RowBlock":
        cells = [cells for _, cells in rows]
        return cls([line for line, _ in rows], list(map(len, cells)), list(zip_longest(*cells)).__getitem__)

    @cached_property
    def width(self) -> int:
        return max(self.widths)

    def column(self, position: int) -> Sequence[Any]:
        return self.cells_at(position) if position < self.width else [None] * len(self.lines)

    def rows(self) -> Iterator[Line]:
        columns = [self.cells_at(position) for position in range(self.width)]
        for line, width, *cells in zip(self.lines, self.widths, *columns, strict=True):
            yield line, cells[:width]


def in_blocks(rows: Iterable[Line]) -> Iterator[RowBlock]:
    rest = iter(rows)
    while some := list(islice(rest, ROWS)):
        yield RowBlock.of(some)
