"""Which lines of a file are its header, and in which of the ways to read the file."""

import re
from collections.abc import Callable
from itertools import islice, zip_longest
from pathlib import Path
from typing import Any, NamedTuple

from obsinv.errors import InputError
from obsinv.files.cells import Line, Unreadable, as_text, is_empty
from obsinv.files.grids import Grid

HEADER_WITHIN = 100  # lines
MOST_HEADER_LINES = 3

# Is given a line's cells, and returns the name of each one's column, or None to ignore it.
NamesOf = Callable[[list[Any]], list[str | None]]


class Header(NamedTuple):
    grid: Grid
    lines: list[Line]  # one, or more where a heading stands over several others
    headings: list[Any]
    names: list[str | None]
    titles: list[Line]  # what stands above it
    score: tuple[bool, int]  # whether rows follow, and how many columns it names


def find_header(
    path: Path, grids: list[Grid], names_of: NamesOf, expected: str, notes: list[str]
) -> tuple[Header, list[str]]:
    """Return the header that names the most columns, and the names of the sheets that have one like it.

    `expected` says which columns those are, if no line names any.
    """

    def names(cells: list[Any]) -> list[str | None]:
        return names_of([None if isinstance(cell, Unreadable) else cell for cell in cells])

    starts = [(grid, lines) for grid in grids if (lines := _first_lines(grid))]
    if not starts:
        raise InputError(f"{path} is empty: it has no header and no rows")
    headers = [_best_header(grid, lines, names) for grid, lines in starts]
    header = max(headers, key=lambda one: one.score)
    if not header.score[1]:
        found = _likeliest_headings([cells for _, lines in starts for _, cells in lines[:10]])
        raise InputError(f"{path} has no header line that is understood: {found}. It needs {expected}")
    if header.grid.sheet and len(starts) > 1:
        notes.append(f"{path}: read only the sheet {header.grid.sheet.name!r}")
    alike = [one.grid.sheet for one in headers if one.score[0] and _is_like(one, header)]
    return header, [sheet.name for sheet in alike if sheet]


def _is_like(one: Header, other: Header) -> bool:
    """Return whether a header names all the other's columns, or both have periods, named with a space."""
    names, others = ({re.sub(" .*", " ", name) for name in header.names if name} for header in (one, other))
    shared = names & others
    return len(shared) > 1 and (shared == others or any(" " in name for name in shared))


def _first_lines(grid: Grid) -> list[Line]:
    lines: list[Line] = []
    rows = (row for block in grid.blocks() for row in block.rows())
    try:
        lines.extend(line for line in islice(rows, HEADER_WITHIN) if not is_empty(line[1]))
    except InputError:  # under the wrong delimiter, a quote may seem to stay open
        if not grid.delimiter:
            raise
        lines += lines[-1:]  # stands for the rows that follow, so that the header does not seem to be last
    return lines


def _best_header(grid: Grid, lines: list[Line], names_of: NamesOf) -> Header:
    """Return the best single line, or that line with its neighbours if together they name more columns."""

    def header(start: int, stop: int) -> Header:
        headings = _joined([cells for _, cells in lines[start:stop]], names_of)
        names = names_of(headings)
        count = len({as_text(heading) for heading, name in zip(headings, names, strict=True) if name})
        return Header(
            grid, lines[start:stop], headings, names, lines[:start], (count > 1 and stop < len(lines), count)
        )

    scores = _scores([cells for _, cells in lines], names_of)
    best = scores.index(max(scores))
    # In a pivot table, several lines may name one column each, and any of them may be part of the header.
    anchors = (
        [at for at, score in enumerate(scores) if score == 1][:MOST_HEADER_LINES]
        if scores[best] == 1
        else [best]
    )
    spans = [(best, best + 1)] + [
        (start, start + size)
        for size in range(2, MOST_HEADER_LINES + 1)
        for anchor in anchors
        for start in range(max(anchor + 1 - size, 0), min(anchor, len(lines) - size) + 1)
        if all(_may_be_headings(lines, at) for at in range(anchor + 1, start + size))
    ]

    def merit(span: tuple[int, int]) -> tuple[int, bool]:
        """Rank a span. A tie goes to the fewest lines, unless the last names a column or can be no row."""
        last = span[1] - 1
        cells = lines[last][1]
        is_no_row = cells[0] is None and len(cells) - cells.count(None) > 1
        return header(*span).score[1], last > best and (scores[last] > 0 or is_no_row)

    return header(*max(spans, key=merit))


def _may_be_headings(lines: list[Line], at: int) -> bool:
    """Return whether a line has words alone, as no row has, and does not head a section."""
    filled = [[cell for cell in cells if cell is not None] for _, cells in lines[at:]]
    heads_a_section = len(filled[0]) == 1 and any(len(cells) == 1 for cells in filled[1:-1])
    return not heads_a_section and all(map(_is_word, filled[0]))


def _joined(lines: list[list[Any]], names_of: NamesOf) -> list[Any]:
    """Join the lines of a header, so that `Jan 2024` over `Qty` and `Amount` gives `Jan 2024 Qty`."""
    if len(lines) == 1:
        return lines[0]
    wholes, outers, lowests = [], [], []
    above: list[Any] = [None] * (len(lines) - 1)
    for column in zip_longest(*lines):
        # A heading of an upper line also holds for the columns to its right, up to the next heading.
        above = [left if own is None else own for left, own in zip(above, column, strict=False)]
        own = [cell for cell in column if cell is not None]
        parts = list(dict.fromkeys(as_text(cell) for cell in (*above, column[-1]) if cell is not None))
        wholes.append(" ".join(parts) if own else None)
        # Excel puts a quarter between a year and its months.
        outers.append(f"{parts[0]} {parts[-1]}" if len(parts) > 2 and column[-1] else wholes[-1])
        lowests.append(own[-1] if own else None)
    joined = max(wholes, outers, key=lambda headings: sum(map(bool, names_of(headings))))
    return [
        whole if name else own for whole, own, name in zip(joined, lowests, names_of(joined), strict=True)
    ]


def _scores(lines: list[list[Any]], names_of: NamesOf) -> list[int]:
    """Return how many columns each line would name, as the header."""
    scores, widest = [], 0
    for cells in lines:
        named = {name: cell for name, cell in zip(names_of(cells), cells, strict=True) if name}
        width = len(cells) - cells.count(None)
        # Below a line that is as wide, a few dates or numbers are data, though they could be headings.
        is_data = width <= widest and 2 * len(named) <= width and not any(map(_is_word, named.values()))
        scores.append(0 if is_data else len(named))
        widest = max(widest, width)
    return scores


def _is_word(cell: Any) -> bool:
    return isinstance(cell, str) and any(map(str.isalpha, cell))


def _likeliest_headings(lines: list[list[Any]]) -> str:
    wordiest = max(lines, key=lambda cells: sum(map(_is_word, cells)))
    headings = [repr(as_text(cell)[:60]) for cell in wordiest if cell is not None]
    return f"its headings are {', '.join(headings[:30])}{', ...' if len(headings) > 30 else ''}"
