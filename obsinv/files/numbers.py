"""Numbers as people write them. The whole table decides whether a comma is a decimal mark."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from decimal import Decimal
from itertools import chain, filterfalse
from typing import Any, Protocol

from obsinv.errors import InputError
from obsinv.files.cells import as_text
from obsinv.files.numerals import readings
from obsinv.files.table import Table

MARK_NAMES = {".": "point", ",": "comma"}
PLAIN = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")  # most cells, and `float` can read them
PLAIN_LINES = re.compile(rf"(?:{PLAIN.pattern}\n)*+")


def is_plain(cells: list[Any]) -> bool:
    """Whether a column has nothing but such text and empty cells. One match tells, which is fast."""
    if not set(map(type, cells)) <= {str, type(None)}:
        return False
    lines = "\n".join([*filter(None, cells), ""])
    return lines.count("\n") == len(cells) - cells.count(None) and bool(PLAIN_LINES.fullmatch(lines))


class NumberParser(Protocol):
    def __call__(self, cell: Any, share: bool = False) -> float:
        """The cell's number. Only a `share` may be written as a percentage."""


def number_parser(table: Table, columns: Iterable[str]) -> NumberParser:
    """A parser for these columns' cells, under the decimal mark that they show."""
    # A workbook's percentages were written here, and say nothing of how its owner writes numbers.
    mark = _decimal_mark([table.columns[column] for column in columns], percentages=not table.grid.sheet)

    def parse(cell: Any, share: bool = False) -> float:
        if isinstance(cell, str):
            if PLAIN.fullmatch(cell) and (mark == "." or "." not in cell):
                return float(cell)
        elif isinstance(cell, int | float | Decimal) and not isinstance(cell, bool):
            return float(cell)
        meanings = readings(cell) if isinstance(cell, str) else {}
        if not meanings:
            raise InputError(f"{as_text(cell)!r} is not a number; if there is none, leave the cell empty")
        if "%" not in cell:
            return settled(cell, meanings)
        if not share:
            raise InputError(f"{cell!r} is not a number but a percentage, and no share is meant here")
        # No share is in the thousands of per cent, so its one mark is a decimal mark.
        percent = min(meanings.values(), key=abs)
        return float(Decimal(repr(percent)).scaleb(-2))

    def settled(cell: str, meanings: dict[str, float]) -> float:
        if mark in meanings:
            return meanings[mark]
        if mark:
            raise InputError(f"{cell!r} does not fit the decimal {MARK_NAMES[mark]} of the other numbers")
        if len(set(meanings.values())) == 1:
            return next(iter(meanings.values()))
        # Where commas part the cells, a point is a decimal point unless something shows otherwise.
        if table.grid.delimiter == "," and "," not in cell:
            return meanings["."]
        small, large = sorted(meanings.values(), key=abs)
        longer = re.sub(r"(\d)(?=\D*$)", r"\g<1>0", cell)
        raise InputError(
            f"{cell!r} is ambiguous: it may be {large:.0f} or {small:g}, and no other number shows the "
            f"decimal mark; write {large:.0f}, or {longer} for the decimal"
        )

    return parse


def _decimal_mark(columns: list[list[Any]], percentages: bool) -> str | None:
    """The mark of most of the cells that allow only one."""

    def shown(text: str) -> str | None:
        meanings = readings(text) if percentages or "%" not in text else {}
        return next(iter(meanings)) if len(meanings) == 1 else None

    def texts(some: Iterable[list[Any]]) -> Iterator[str]:
        return (cell for column in some for cell in dict.fromkeys(column) if isinstance(cell, str))

    if "," not in map(shown, filterfalse(PLAIN.fullmatch, texts(filterfalse(is_plain, columns)))):
        return "." if any(shown(text) for text in texts(columns) if not text.isdigit()) else None
    votes: Counter[str] = Counter()
    for cell, count in Counter(chain.from_iterable(columns)).items():
        if isinstance(cell, str) and (mark := shown(cell)):
            votes[mark] += count
    return max(votes, key=votes.__getitem__)
