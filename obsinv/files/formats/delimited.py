"""The rows of a text whose cells are parted by a delimiter."""

import csv
import re
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import chain, repeat
from pathlib import Path
from typing import Any

from obsinv.errors import InputError
from obsinv.files.blocks import RowBlock, in_blocks
from obsinv.files.cells import INVISIBLE, Line, clean

STRETCH = 2**15  # characters
LINE_END = re.compile(r"\r\n?|\n|\Z")


def text_blocks(path: Path, text: str, delimiter: str) -> Iterator[RowBlock]:
    """Split regular stretches of lines in bulk, and only the others cell by cell."""
    stop = re.escape(delimiter)
    cell = re.compile(rf' *=?"((?:[^"]|"")*+)" *(?=[{stop}\r\n]|$)|[^{stop}\r\n]*')
    at, line = 0, 1
    while at < len(text):
        end = next(LINE_END.finditer(text, min(at + STRETCH, len(text)))).end()
        if block := _regular(text[at:end], delimiter, line):
            yield block
            at, line = end, line + len(block.lines)
            continue
        rows: list[Line] = []
        try:
            while at < end:
                cells, at, following = _row(path, text, delimiter, cell, at, line)
                rows.append((line, cells))
                line = following
        except InputError:
            yield from in_blocks(rows)  # the header may be among them
            raise
        yield from in_blocks(rows)


def _regular(stretch: str, delimiter: str, first_line: int) -> RowBlock | None:
    """Return the block, if each line is a row, all are as wide, and any quotes are regular."""
    if delimiter == '"' or any(mark in stretch for mark in INVISIBLE):
        return None
    stretch = stretch.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\n")
    lines = stretch.split("\n")
    if '"' not in stretch:
        widths = [count + 1 for count in map(str.count, lines, repeat(delimiter))]
        cells = stretch.replace("\n", delimiter).split(delimiter)
    elif re.search('"(?<=[ =]")', stretch) and re.search(
        rf'(?m)(^|{re.escape(delimiter)})( +=?|=)"', stretch
    ):
        return None
    else:
        try:
            rows = list(csv.reader(lines, delimiter=delimiter, strict=True))
        except csv.Error:
            return None
        widths, cells = list(map(len, rows)), list(chain.from_iterable(rows))
    if widths.count(widths[0]) != len(lines):
        return None

    @cache
    def cells_at(position: int) -> Sequence[str | None]:
        column = list(map(str.strip, cells[position :: widths[0]]))
        return column if all(column) else [cell or None for cell in column]

    return RowBlock(range(first_line, first_line + len(lines)), widths, cells_at)


def _row(
    path: Path, text: str, delimiter: str, cell: re.Pattern[str], at: int, line: int
) -> tuple[list[Any], int, int]:
    """Return the row at `at`, and the place and line of the next.

    The csv module either drops the quotes of `"Best" pipe`, or fails on `"a, b" ,` as well.
    """
    cells = []
    while match := cell.match(text, at):
        if match[1] is not None:
            line += len(f"{match[1]}.".splitlines()) - 1
        elif match[0].lstrip().startswith('"') and match[0].count('"') % 2:
            raise InputError(f"{path}, line {line}: a quote opens here and is never closed")
        cells.append(clean(match[0] if match[1] is None else match[1].replace('""', '"')))
        at = match.end() + 1 + text.startswith("\r\n", match.end())
        if not text.startswith(delimiter, match.end()):
            break
    return cells, at, line + 1
