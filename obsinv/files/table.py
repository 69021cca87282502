"""A user's table: its header found, its columns named, and its faults collected by line."""

import re
import unicodedata
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any, TypeVar

from obsinv.errors import InputError, refuse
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
        refuse([message for _, messages in sorted(self.faults.items()) for message in messages])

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
    return (
        str(int(cell))
        if isinstance(cell, float) and cell.is_integer()
        else str(cell).removesuffix(" 00:00:00")
    )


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

    headers: list[tuple[int, Grid, Line]] = []
    for grid in grids(path, notes):
        scored = [(len(set(names(line[1])) - {None}), grid, line) for line in _first_lines(grid)]
        headers += sorted(scored, key=lambda header: -header[0])[:1]
    if not any(score for score, _, _ in headers):
        raise InputError(f"{path} has no header line: it needs {expected}")
    _, grid, (header_line, headings) = max(headers, key=lambda header: header[0])
    if sheets := [
        other.sheet for count, other, _ in headers if other.sheet and other is not grid and count > 1
    ]:
        notes.append(f"{path}: read the sheet {grid.sheet!r}, and not {', '.join(map(repr, sheets))}")

    table = Table(path, grid, notes, header_line)
    _fill(table, headings, names(headings))
    return table


def _first_lines(grid: Grid) -> list[Line]:
    lines: list[Line] = []
    # Under the wrong delimiter, a quote may seem to stay open.
    try:
        lines.extend(islice(grid.lines(), HEADER_WITHIN))
    except InputError:
        if not grid.delimiter:
            raise
    return lines


def _fill(table: Table, headings: list[Any], names: list[str | None]) -> None:
    positions: dict[str, int] = {}
    for position, (heading, name) in enumerate(zip(headings, names, strict=True)):
        if name is None:
            table.others += [] if heading is None else [as_text(heading)]
        elif positions.setdefault(name, position) != position:
            table.fault(-1, name, "two columns have this heading")
    table.columns = {name: [] for name in positions}
    last = max(position for position, heading in enumerate(headings) if heading is not None)

    for line, cells in table.grid.lines():
        if line <= table.header_line or all(cell is None for cell in cells):
            continue
        table.lines.append(line)
        check_rows(table.path, len(table.lines))
        for name, position in positions.items():
            table.columns[name].append(cells[position] if position < len(cells) else None)
        for position, cell in enumerate(cells):
            if cell is None or (position <= last and headings[position] is not None):
                continue
            if position > last and table.grid.delimiter:
                message = (
                    f"{cell!r} has no heading; put quotes around any cell that holds {table.grid.delimiter!r}"
                )
                table.fault(len(table.lines) - 1, str(position + 1), message)
                break
            if (unnamed := f"(column {position + 1}, which has no heading)") not in table.others:
                table.others.append(unnamed)
    if not table.lines:
        raise InputError(f"{table.path} has a header and no rows")
