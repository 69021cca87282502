"""A user's table: its header found, its columns named, and its faults collected by line."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from datetime import datetime
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from obsinv.errors import InputError, gathered
from obsinv.files.grids import UNCOMPUTED, Grid, Line, check_rows, grids

HEADER_WITHIN = 100  # lines

Parsed = TypeVar("Parsed")


@dataclass
class Table:
    """`columns` holds the known columns by name, and `others` the headings of the rest."""

    path: Path
    grid: Grid
    notes: list[str]
    header_line: int
    columns: dict[str, list[Any]] = field(default_factory=dict)
    others: list[str] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)
    faults: dict[int, list[str]] = field(default_factory=dict)  # by row; the header is row -1

    def fault(self, row: int, column: str | None, message: str) -> None:
        line = self.lines[row] if row >= 0 else self.header_line
        where = (f", {self.grid.line_word} {line}" if line else "") + (f", column {column}" if column else "")
        self.faults.setdefault(row, []).append(f"{self.path}{where}: {message}")

    def refuse_faults(self) -> None:
        if self.faults:
            raise gathered([fault for row in sorted(self.faults) for fault in self.faults[row]], self.notes)

    def parse(self, column: str, parser: Callable[[Any], Parsed]) -> list[Parsed | None]:
        """A column's values: None where it is empty, and where the parser found a fault."""
        values: list[Parsed | None] = [None] * len(self.lines)
        for row, cell in enumerate(self.columns.get(column, ())):
            try:
                if cell is UNCOMPUTED:
                    raise InputError(f"this is {UNCOMPUTED}")
                values[row] = None if cell is None else parser(cell)
            except InputError as error:
                self.fault(row, column, str(error))
        return values

    def note_others(self) -> None:
        if self.others:
            self.notes.append(f"{self.path}: passed over the columns {', '.join(map(repr, self.others))}")


def as_name(text: Any) -> str:
    """A heading or a family as the code spells it: `Setup cost` is `setup_cost`."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", str(text)).strip().casefold())


def as_text(cell: Any) -> str:
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell).removesuffix(" 00:00:00") if isinstance(cell, datetime) else str(cell)


def as_flag(cell: Any) -> bool:
    word = as_text(cell).casefold()
    if word in ("true", "yes", "y", "t", "1", "1.0", "1,0", "wahr", "vrai", "verdadero"):
        return True
    if word in ("false", "no", "n", "f", "0", "0.0", "0,0", "falsch", "faux", "falso"):
        return False
    raise InputError(f"{as_text(cell)!r} must be true or false (or yes or no, or 1 or 0)")


def read_table(path: Path, known: Collection[str], expected: str) -> Table:
    """Read from the line that has the most `known` headings. `expected` says which, if none has."""
    notes: list[str] = []
    by_letters = {name.replace("_", ""): name for name in known}

    def names(cells: Iterable[Any]) -> list[str | None]:
        return [
            by_letters.get(as_name(cell).replace("_", "")) if isinstance(cell, str) else None
            for cell in cells
        ]

    headers: list[tuple[tuple[bool, int], Grid, Line]] = []
    for grid in grids(path, notes):
        lines = _first_lines(grid)
        if scores := [len(set(names(cells)) - {None}) for _, cells in lines]:
            best = scores.index(max(scores))
            has_rows = scores[best] > 1 and best + 1 < len(lines)
            headers.append(((has_rows, scores[best]), grid, lines[best]))
    if not any(score for (_, score), _, _ in headers):
        raise InputError(f"{path} has no header line: it needs {expected}")
    _, grid, (header_line, headings) = max(headers, key=lambda header: header[0])
    if grid.sheet and len(headers) > 1:
        notes.append(f"{path}: read only the sheet {grid.sheet!r}")

    table = Table(path, grid, notes, header_line)
    _fill(table, headings, names(headings))
    return table


def _first_lines(grid: Grid) -> list[Line]:
    lines: list[Line] = []
    # Under the wrong delimiter, a quote may seem to stay open.
    try:
        lines.extend(line for line in islice(grid.lines(), HEADER_WITHIN) if not _is_empty(line[1]))
    except InputError:
        if not grid.delimiter:
            raise
        lines += lines[-1:]  # and something follows what was read
    return lines


def _is_empty(cells: list[Any]) -> bool:
    return all(cell is None for cell in cells)


def _fill(table: Table, headings: list[Any], names: list[str | None]) -> None:
    positions: dict[str, int] = {}
    for position, (heading, name) in enumerate(zip(headings, names, strict=True)):
        if name is None:
            table.others += [] if heading is None else [as_text(heading)]
        elif positions.setdefault(name, position) != position:
            table.fault(-1, name, "two columns have this heading")
    table.columns = {name: [] for name in positions}
    unnamed = {at for at, heading in enumerate(headings) if heading is None}
    widths, used = [], set()

    for line, cells in table.grid.lines():
        if line > table.header_line and not _is_empty(cells):
            table.lines.append(line)
            check_rows(table.path, len(table.lines))
            for name, position in positions.items():
                table.columns[name].append(cells[position] if position < len(cells) else None)
            widths.append(len(cells))
            strays = [
                at
                for at in (*unnamed, *range(len(headings), len(cells)))
                if at < len(cells) and cells[at] is not None
            ]
            used.update(strays)
            _check_split(table, cells, len(headings), strays)
    if not table.lines:
        raise InputError(f"{table.path} has a header and no rows")
    if table.grid.delimiter == ",":
        _check_widths(table, widths, usual=max(len(headings), min(widths)))
    table.others += [f"(column {at + 1}, which has no heading)" for at in sorted(used)]


def _check_widths(table: Table, widths: list[int], usual: int) -> None:
    """An unquoted 1,200 can push nothing but an empty cell off the end."""
    for row, width in enumerate(widths):
        if width > usual and row not in table.faults:
            table.fault(row, None, f"this has {width} cells, not {usual}; put quotes around any with a comma")


def _check_split(table: Table, cells: list[Any], width: int, strays: list[int]) -> None:
    """In a text file, a missing quote moves cells into other columns, and a stray one swallows rows."""
    if not (delimiter := table.grid.delimiter):
        return
    row = len(table.lines) - 1
    if strays and (at := max(strays)) >= width:
        advice = f"put quotes around any cell that holds {delimiter!r}"
        table.fault(row, str(at + 1), f"{cells[at]!r} has no heading; {advice}")
    elif any(cell and cell.count(delimiter) >= width - 1 and len(cell.splitlines()) > 1 for cell in cells):
        table.fault(row, None, "a quote that opens here is closed only in a later row")
