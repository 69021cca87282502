"""Find the header of a user's table, name its columns, and collect their cells."""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Any

from obsinv.errors import InputError
from obsinv.files.blocks import Block
from obsinv.files.cells import Line, Unreadable, as_text, is_empty
from obsinv.files.formats.sheets import Sheet
from obsinv.files.grids import MAX_ROWS, Grid, check_rows, frame_grid, grids
from obsinv.files.table import Table, as_letters
from obsinv.files.totals import total_labels, totals_rows

if TYPE_CHECKING:
    import pandas as pd

HEADER_WITHIN = 100  # lines
SHARED_TEXTS = 20_000  # in a column, beyond a tenth of its cells

NamesOf = Callable[[list[Any]], list[str | None]]


def read_table(
    source: "Path | pd.DataFrame", names_of: NamesOf, expected: str, max_rows: int | None = None
) -> Table:
    """Read from the line to which `names_of` gives the most names. `expected` says which, if none has any.

    `names_of` is given a line's cells, and returns the name of each one's column, or None to pass it over.
    """
    notes: list[str] = []
    max_rows = max_rows or MAX_ROWS
    if isinstance(source, Path):
        path, ways = source, grids(source, notes, max_rows)
    else:
        path, ways = Path("the DataFrame"), [frame_grid(source)]

    def names(cells: list[Any]) -> list[str | None]:
        return names_of([None if isinstance(cell, Unreadable) else cell for cell in cells])

    starts = [(grid, lines) for grid in ways if (lines := _first_lines(grid))]
    headers: list[tuple[tuple[bool, int], Grid, Line]] = []
    for grid, lines in starts:
        scores = _scores([cells for _, cells in lines], names)
        best = scores.index(max(scores))
        has_rows = scores[best] > 1 and best + 1 < len(lines)
        headers.append(((has_rows, scores[best]), grid, lines[best]))
    if not any(score for (_, score), _, _ in headers):
        found = _likeliest_headings([cells for _, lines in starts for _, cells in lines[:10]])
        raise InputError(f"{path} has no header line that is understood: {found}. It needs {expected}")
    _, grid, (header_line, headings) = max(headers, key=lambda header: header[0])
    if grid.sheet and len(headers) > 1:
        notes.append(f"{path}: read only the sheet {grid.sheet.name!r}")

    table = Table(path, grid, notes, header_line)
    positions = _name_columns(table, headings, names(headings))
    _fill(table, headings, positions, max_rows)
    if grid.sheet:
        _spread_merged(table, grid.sheet, positions)
        _note_unseen(table, grid.sheet, positions)
    return table


def _first_lines(grid: Grid) -> list[Line]:
    lines: list[Line] = []
    rows = (row for block in grid.blocks() for row in block.rows())
    # Under the wrong delimiter, a quote may seem to stay open.
    try:
        lines.extend(line for line in islice(rows, HEADER_WITHIN) if not is_empty(line[1]))
    except InputError:
        if not grid.delimiter:
            raise
        lines += lines[-1:]  # stands for the rows that follow, so that the header does not seem to be last
    return lines


def _scores(lines: list[list[Any]], names_of: NamesOf) -> list[int]:
    """How many columns each line would name, as the header."""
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
    if not lines:
        return "it is empty"
    wordiest = max(lines, key=lambda cells: sum(map(_is_word, cells)))
    headings = [repr(as_text(cell)[:60]) for cell in wordiest if cell is not None]
    return f"its headings are {', '.join(headings[:30])}{', ...' if len(headings) > 30 else ''}"


def _name_columns(table: Table, headings: list[Any], names: list[str | None]) -> dict[str, int]:
    positions: dict[str, int] = {}
    for position, (heading, name) in enumerate(zip(headings, names, strict=True)):
        if isinstance(heading, Unreadable):  # it may be the heading of a column that matters
            table.fault(-1, None, heading.cause)
        elif name is None:
            if heading is not None:
                table.others.append(as_text(heading))
        elif name not in positions:
            positions[name] = position
            table.headings[name] = as_text(heading)
        elif as_letters(heading) == as_letters(table.headings[name]):
            table.fault(-1, name, "two columns have this heading")
        else:
            table.fault(-1, name, f"two columns mean this; the other is {as_text(heading)!r}")
    return positions


def _body(table: Table, leftmost: int) -> Iterator[Block]:
    """The rows below the header that are not empty."""
    for block in table.grid.blocks():
        if block.lines[0] > table.header_line and None not in block.column(leftmost):
            yield block
        elif rows := [row for row in block.rows() if row[0] > table.header_line and not is_empty(row[1])]:
            yield Block.of(rows)


def _fill(table: Table, headings: list[Any], positions: dict[str, int], max_rows: int) -> None:
    table.columns = {name: [] for name in positions}
    shared: dict[str, dict[Any, Any]] = {name: {} for name in positions}
    widths: list[int] = []
    headless: set[int] = set()
    labels: dict[int, str] = {}
    repeats: list[int] = []
    leftmost = next(at for at, heading in enumerate(headings) if heading is not None)
    for block in _body(table, leftmost):
        start = len(table.lines)
        table.lines += block.lines
        check_rows(table.path, len(table.lines), max_rows)
        widths += block.widths
        for name, position in positions.items():
            cells = block.column(position)
            # Equal texts share one object, which is most of a large file's memory.
            if table.grid.delimiter and len(shared[name]) < SHARED_TEXTS + start // 10:
                table.columns[name] += map(shared[name].setdefault, cells, cells)
            else:
                table.columns[name] += cells
        strays = {
            at
            for at in range(max(block.widths))
            if (at >= len(headings) or headings[at] is None) and not is_empty(list(block.column(at)))
        }
        headless |= strays
        # Rows are looked at one by one only where something is out of the ordinary.
        firsts = block.column(leftmost)
        is_regular = isinstance(block.lines, range) and not strays
        if is_regular and headings[leftmost] not in firsts and not total_labels(firsts):
            continue
        for row, (_, cells) in enumerate(block.rows(), start):
            if table.grid.delimiter:
                _check_split(table, row, cells, len(headings))
            first = next(filter(None, cells), None)
            if first in headings and _repeats_header(cells, headings, positions):
                repeats.append(row)
            elif total_labels([first]):
                labels[row] = str(first)
    if table.grid.delimiter == "," and widths:
        _check_widths(table, widths, usual=max(len(headings), min(widths)))
    table.others += [f"(column {at + 1}, which has no heading)" for at in sorted(headless)]

    totals = totals_rows(list(table.columns.values()), labels)
    table.note_lines([table.lines[row] for row in totals], "passed over the totals")
    table.note_lines([table.lines[row] for row in repeats], "passed over the repeated header")
    if passed := {*totals, *repeats}:
        table.keep([row for row in range(len(table.lines)) if row not in passed])
    if not table.lines:
        raise InputError(f"{table.path} has a header and no rows")


def _repeats_header(cells: list[Any], headings: list[Any], positions: dict[str, int]) -> bool:
    filled = [at for at in positions.values() if at < len(cells) and cells[at] is not None]
    return len(filled) > 1 and all(cells[at] == headings[at] for at in filled)


def _check_widths(table: Table, widths: list[int], usual: int) -> None:
    """An unquoted 1,200 makes a row one cell too wide, even if that last cell is empty."""
    for row, width in enumerate(widths):
        if width > usual and row not in table.faults:
            table.fault(row, None, f"this has {width} cells, not {usual}; put quotes around any with a comma")


def _check_split(table: Table, row: int, cells: list[Any], width: int) -> None:
    """In a text file, a missing quote moves cells into other columns, and a stray one swallows rows."""
    delimiter = table.grid.delimiter
    if strays := [at for at in range(width, len(cells)) if cells[at] is not None]:
        advice = f"put quotes around any cell that holds {delimiter!r}"
        table.fault(row, str(strays[-1] + 1), f"{cells[strays[-1]]!r} has no heading; {advice}")
    elif any(cell and cell.count(delimiter) >= width - 1 and len(cell.splitlines()) > 1 for cell in cells):
        table.fault(row, None, "a quote that opens here is closed only in a later row")


def _spread_merged(table: Table, sheet: Sheet, positions: dict[str, int]) -> None:
    """A value that is merged across columns holds for each. Titles and headings are not spread."""
    named = {position: table.columns[name] for name, position in positions.items()}
    spread = set()
    for area in sheet.merged:
        first, *covered = area.positions
        rows = range(bisect_left(table.lines, area.lines.start), bisect_left(table.lines, area.lines.stop))
        for row in rows:
            for position in named.keys() & covered:
                if first in named:
                    named[position][row] = named[first][row]
                else:
                    named[position][row] = Unreadable("this cell is merged with another column; unmerge it")
                spread.add(table.lines[row])
    table.note_lines(sorted(spread), "a cell that is merged across columns holds for each of them")


def _note_unseen(table: Table, sheet: Sheet, positions: dict[str, int]) -> None:
    hidden = [line for line in table.lines if line in sheet.hidden]
    table.note_lines(hidden, f"read the hidden or filtered rows too, {len(hidden):,} in all")
    used = set(positions.values())
    unchecked = {line for line, position in sheet.unchecked if position in used}
    table.note_lines(
        [line for line in table.lines if line in unchecked],
        "took the values that a program saved for its formulas, which no spreadsheet has computed",
    )
