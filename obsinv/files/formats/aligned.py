"""The rows of a printed list, whose columns are lined up with spaces."""

import re
from bisect import bisect
from collections import Counter
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import Any

from obsinv.files.blocks import RowBlock, in_blocks

LINES_MEASURED = 2000
LINE = re.compile(r"([^\r\n]*)(?:\r\n?|\n|\Z)")
FIELD = re.compile(r"\S+(?: \S+)*")  # words with single spaces between them

Span = tuple[int, int]  # where a field starts and stops


def aligned_blocks(text: str) -> Iterator[RowBlock]:
    def lines() -> Iterator[str]:
        return (found[1].lstrip("\f") for found in LINE.finditer(text))

    if borders := _borders(list(islice(lines(), LINES_MEASURED))):
        yield from in_blocks((number, _cells(line, borders)) for number, line in enumerate(lines(), 1))


def _borders(lines: list[str]) -> list[float]:
    """Return the middle of each gap between the columns."""
    spans = [[field.span() for field in FIELD.finditer(line)] for line in lines if "  " in line]
    shapes = Counter(tuple(start for start, _ in fields) for fields in spans if len(fields) > 1)
    usual = len(max(shapes, key=shapes.__getitem__, default=()))
    columns: list[Span] = []
    # The commonest lines come first. One that would join two of their columns is a title.
    for fields in sorted(spans, key=lambda fields: -shapes[tuple(start for start, _ in fields)]):
        if len(fields) >= usual > 0 and len(wider := _united([*columns, *fields])) >= max(
            len(columns), len(fields)
        ):
            columns = wider
    return [(left[1] + right[0]) / 2 for left, right in pairwise(columns)]


def _united(spans: list[Span]) -> list[Span]:
    united: list[Span] = []
    for start, stop in sorted(spans):
        if united and start <= united[-1][1]:
            united[-1] = united[-1][0], max(united[-1][1], stop)
        else:
            united.append((start, stop))
    return united


def _cells(line: str, borders: list[float]) -> list[Any]:
    """Put each word in the column that its middle is in. A lone field, such as a title, stays whole."""
    pieces = list(FIELD.finditer(line))
    columns: list[list[str]] = [[] for _ in range(len(borders) + 1)]
    if len(pieces) == 1:
        columns[bisect(borders, pieces[0].start())].append(pieces[0][0])
    else:
        for word in re.finditer(r"\S+", line):
            columns[bisect(borders, sum(word.span()) / 2)].append(word[0])
    return [" ".join(words) or None for words in columns]
