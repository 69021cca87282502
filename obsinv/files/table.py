"""A user's table: its cells by named column, and the faults that are found in them, by line."""

import re
import unicodedata
from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

from obsinv.errors import InputError, gathered
from obsinv.files.cells import Unreadable, as_text
from obsinv.files.formats.sheets import MAX_LINES
from obsinv.files.grids import Grid

Parsed = TypeVar("Parsed")


class Labels(NamedTuple):
    """The columns that say what a row is about. A report may give each of their values only once."""

    subject: str | None = None  # what a report has a section for
    date: str | None = None  # a line of sales has one, and a heading or a total has none
    place: str | None = None
    description: str | None = None


class TotalRow(NamedTuple):
    """A row of totals, which is no row of the table."""

    line: int
    cells: dict[str, Any]  # by named column


@dataclass
class Table:
    """`columns` has the cells of each named column, and `headings` says how each name was typed.

    `others` are the headings that were ignored. Those with few values keep their cells in `unnamed`.
    """

    path: Path
    grid: Grid
    notes: list[str]
    header_line: int
    columns: dict[str, list[Any]] = field(default_factory=dict)
    headings: dict[str, str] = field(default_factory=dict)
    others: list[str] = field(default_factory=list)
    unnamed: dict[str, list[Any]] = field(default_factory=dict)
    lines: list[int] = field(default_factory=list)  # the line of the file that each row is on
    header: list[Any] = field(default_factory=list)  # all the headings, from left to right
    sheets: list[str] = field(default_factory=list)  # those that were asked for by name
    like_sheets: list[str] = field(default_factory=list)  # if none was: those with such a header as this
    digests: "array[int]" = field(default_factory=partial(array, "q"))  # by row; see `read_table`
    skipped: Counter[str] = field(default_factory=Counter)  # lines that are no rows, by what they are
    totals: list[TotalRow] = field(default_factory=list)
    faults: dict[int, list[str]] = field(default_factory=dict)  # by row; the header is row -1
    warnings: dict[int, list[str]] = field(default_factory=dict)  # by row, for the advice on it to repeat

    def place(self, line: int) -> str:
        """Name a line. The lines of stacked sheets count on from a multiple of MAX_LINES."""
        sheet = f"sheet {self.sheets[line // MAX_LINES]!r}, " if self.sheets else ""
        return f"{sheet}{self.grid.line_word} {line % MAX_LINES}"

    def warn(self, row: int, message: str) -> None:
        if message not in self.warnings.setdefault(row, []):
            self.warnings[row].append(message)

    def fault(self, row: int, column: str | None, message: str) -> None:
        line = self.lines[row] if row >= 0 else self.header_line
        where = f", {self.place(line)}" if line else ""
        if column:
            where += f", column {column}"
            typed = self.headings.get(column, column)
            if as_letters(typed) != as_letters(column) and not column.endswith(f" {typed}"):
                where += f" ({typed!r})"
        self.faults.setdefault(row, []).append(f"{self.path}{where}: {message}")

    def refuse_faults(self) -> None:
        if self.faults:
            raise gathered([fault for row in sorted(self.faults) for fault in self.faults[row]], self.notes)

    def parse(
        self, column: str, parser: Callable[[Any], Parsed], on_fault: Any = None
    ) -> list[Parsed | None]:
        """Return a column's values: None where it is empty, and `on_fault` where the parser found a fault.

        Equal cells are parsed once, and share their value.
        """
        cells = self.columns.get(column) or [None] * len(self.lines)
        keys: list[Any] = cells
        values: dict[Any, Parsed | None] = dict.fromkeys(keys)
        typed = 0 in values or 1 in values  # as keys, False and True are equal to 0 and 1
        if typed:
            keys = list(zip(map(type, cells), cells, strict=True))
            values = dict.fromkeys(keys)
        errors = {}
        for key in values:
            cell = key[1] if typed else key
            try:
                if type(cell) is Unreadable:
                    raise InputError(cell.cause)
                if cell is not None:
                    values[key] = parser(cell)
            except InputError as error:
                errors[key], values[key] = str(error), on_fault
        if errors:
            for row, key in enumerate(keys):
                if key in errors:
                    self.fault(row, column, errors[key])
        return list(values.values() if len(values) == len(keys) else map(values.__getitem__, keys))

    def texts(self, column: str) -> list[str | None]:
        cells = self.columns.get(column) or [None] * len(self.lines)
        return [None if cell is None or isinstance(cell, Unreadable) else as_text(cell) for cell in cells]

    def keep(self, rows: Sequence[int]) -> None:
        """Keep only these rows, with their faults and warnings."""
        if self.faults or self.warnings:
            moves = [(-1, -1), *enumerate(rows)]
            self.faults = {new: self.faults[old] for new, old in moves if old in self.faults}
            self.warnings = {new: self.warnings[old] for new, old in moves if old in self.warnings}
        self.lines = [self.lines[row] for row in rows]
        self.digests = self.digests and array("q", map(self.digests.__getitem__, rows))
        self.columns = {name: [cells[row] for row in rows] for name, cells in self.columns.items()}
        self.unnamed = {name: [cells[row] for row in rows] for name, cells in self.unnamed.items()}

    def under(self, heading: str) -> tuple[str, list[Any]] | None:
        """Return a heading as it was typed, with its cells, whether or not its column has a name."""
        named = {typed: self.columns[name] for name, typed in self.headings.items()}
        found = (one for one in (self.unnamed | named).items() if as_letters(one[0]) == as_letters(heading))
        return next(found, None)

    def ignore(self, names: Iterable[str]) -> None:
        for name in names:
            del self.columns[name]
            self.others.append(self.headings.pop(name))

    def note_understood(self, names: Iterable[str]) -> None:
        """Say what was made of these columns' headings, where they are not our own names."""
        guesses = [name for name in names if self.headings.get(name, name) != name]
        if said := ", ".join(f"{self.headings[name]!r} as {name}" for name in guesses):
            self.notes.append(f"{self.path}: read the columns {said}")

    def note_others(self) -> None:
        if self.others:
            self.notes.append(f"{self.path}: ignored the columns {', '.join(map(repr, self.others))}")

    def note_lines(self, lines: Sequence[int], what: str) -> None:
        if lines:
            word = self.grid.line_word + ("s" if len(lines) > 1 else "")
            more = f" and {len(lines) - 5:,} more" if len(lines) > 5 else ""
            word = f"sheet {self.sheets[0]!r}, {word}" if self.sheets else word
            self.notes.append(f"{self.path}: {what} ({word} {', '.join(map(str, lines[:5]))}{more})")


def as_name(text: Any) -> str:
    """Return a heading or a family as the code spells it: `Setup cost` is `setup_cost`."""
    return re.sub(r"[\s_-]+", "_", unicodedata.normalize("NFKC", str(text)).strip().casefold())


def as_letters(heading: Any) -> str:
    """Return what is compared of a heading: `Setup cost`, `SetupCost` and `setup_cost` are the same."""
    return re.sub("[_.#]", "", as_name(as_text(heading)))


def as_flag(cell: Any) -> bool:
    word = as_text(cell).casefold()
    if word in ("true", "yes", "y", "t", "1", "1.0", "1,0", "wahr", "vrai", "verdadero"):
        return True
    if word in ("false", "no", "n", "f", "0", "0.0", "0,0", "falsch", "faux", "falso"):
        return False
    raise InputError(f"{as_text(cell)!r} must be true or false (or yes or no, or 1 or 0)")
