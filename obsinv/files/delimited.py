"""The rows of a text whose cells are parted by a delimiter."""

import csv
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from obsinv.errors import InputError
from obsinv.files.cells import INVISIBLE, Line, clean

BLOCK = 2**14  # characters
LINE_END = re.compile(r"\r\n?|\n|\Z")


def text_lines(path: Path, text: str, delimiter: str) -> Iterator[Line]:
    """Regular blocks of lines are split in bulk, and only the others cell by cell."""
    stop = re.escape(delimiter)
    regular_cell = rf'(?:"(?:[^"\r\n]++|"")*+"|(?! *=?")[^{stop}\r\n]*+)'
    regular = re.compile(rf"{regular_cell}(?:[{stop}\r\n]{regular_cell})*+")
    any_cell = re.compile(rf' *=?"((?:[^"]|"")*+)" *(?=[{stop}\r\n]|$)|[^{stop}\r\n]*')
    at, line = 0, 1
    while at < len(text):
        end = next(LINE_END.finditer(text, min(at + BLOCK, len(text)))).end()
        rows = _split(text[at:end], delimiter, regular)
        if rows is None:
            while at < end:
                cells, at, following = _row(path, text, delimiter, any_cell, at, line)
                yield line, cells
                line = following
        else:
            yield from enumerate(rows, line)
            at, line = end, line + len(rows)


def _split(block: str, delimiter: str, regular: re.Pattern[str]) -> list[list[Any]] | None:
    if len(block) > csv.field_size_limit() or any(mark in block for mark in INVISIBLE):
        return None
    lines = block.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\n").split("\n")
    rows: Iterable[list[str]]
    if '"' not in block:
        rows = [line.split(delimiter) for line in lines]
        if not _is_padded(lines, delimiter):
            return [row if all(row) else [cell or None for cell in row] for row in rows]
    elif delimiter != '"' and regular.fullmatch(block):
        rows = csv.reader(lines, delimiter=delimiter)
    else:
        return None
    return [[cell.strip() or None for cell in row] for row in rows]


def _is_padded(lines: list[str], delimiter: str) -> bool:
    """Whether any cell may have white space around it. No white space but the space is printable."""
    cells = delimiter.join(["", *lines, ""]).replace(delimiter, ",")
    return not cells.isprintable() or ", " in cells or " ," in cells


def _row(
    path: Path, text: str, delimiter: str, cell: re.Pattern[str], at: int, line: int
) -> tuple[list[Any], int, int]:
    """The row at `at`, and the place and line of the next.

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
