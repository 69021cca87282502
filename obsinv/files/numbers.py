"""Numbers as people write them. The whole table decides whether a comma is a decimal mark."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from decimal import Decimal
from functools import lru_cache
from typing import Any

from obsinv.errors import InputError
from obsinv.files.table import Table, as_text

SPACERS = " '’\u00a0\u202f\u2009"
MARK_NAMES = {".": "point", ",": "comma"}


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    mark = f"[{group}{SPACERS}]"
    whole = rf"\d+|[1-9]\d{{0,2}}({mark}\d{{3}})+|[1-9]\d?({mark}\d\d)+{mark}\d{{3}}"  # last, as in India
    return re.compile(
        rf"[+-]?(({whole})([{decimal}]\d*)?|[{decimal}]\d+)(e[+-]?\d+)?|\+?inf(inity)?", re.ASCII
    )


PATTERNS = {".": (_pattern(".", ","), ","), ",": (_pattern(",", "."), ".")}


@lru_cache(maxsize=4096)
def readings(text: str) -> dict[str, float]:
    """What the text means under each decimal mark that it allows."""
    bare = text.casefold().replace("−", "-").replace("∞", "inf").strip("$€£¥₹" + SPACERS)
    return {
        decimal: float(re.sub(f"[{group}{SPACERS}]", "", bare).replace(",", "."))
        for decimal, (pattern, group) in PATTERNS.items()
        if pattern.fullmatch(bare)
    }


def number_parser(table: Table, columns: Iterable[str]) -> Callable[[Any], float]:
    """A parser for these columns' cells, under the decimal mark that they show."""
    votes: Counter[str] = Counter()
    for column in columns:
        for cell in table.columns[column]:
            if isinstance(cell, str) and len(meanings := readings(cell)) == 1:
                votes.update(meanings.keys())
    mark = max(votes, key=votes.__getitem__, default=None)

    def parse(cell: Any) -> float:
        if isinstance(cell, int | float | Decimal) and not isinstance(cell, bool):
            return float(cell)
        meanings = readings(cell) if isinstance(cell, str) else {}
        if not meanings:
            raise InputError(f"{as_text(cell)!r} is not a number; if there is none, leave the cell empty")
        if mark in meanings:
            return meanings[mark]
        if mark:
            raise InputError(f"{cell!r} does not fit the decimal {MARK_NAMES[mark]} of the other numbers")
        # Where commas part the cells, a point is a decimal point unless something shows otherwise.
        if meanings["."] == meanings[","] or (table.grid.delimiter == "," and "," not in cell):
            return meanings["."]
        small, large = sorted(meanings.values())
        raise InputError(
            f"{cell!r} is ambiguous: it may be {large:.0f} or {small:g}, and no other number shows the "
            f"decimal mark; write {large:.0f}, or {cell}0 for the decimal"
        )

    return parse
