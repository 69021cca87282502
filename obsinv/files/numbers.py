"""Numbers as people write them. The whole table decides whether a comma is a decimal mark."""

import re
from collections import Counter
from collections.abc import Collection, Iterable
from dataclasses import replace
from decimal import Decimal
from functools import lru_cache
from itertools import chain
from typing import Any, Protocol

from obsinv.errors import InputError
from obsinv.files.cells import as_text
from obsinv.files.table import Table

MARK_NAMES = {".": "point", ",": "comma"}
PLAIN = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")  # most cells, and `float` can read them

SPACERS = " '’\u00a0\u202f\u2009"
CURRENCIES = "$€£¥₹"
DASHES = ("-", "–", "—")  # an accountant writes one for nothing
AROUND = CURRENCIES + SPACERS
# Signs that come before the currency, after the number, or as the brackets of accountants.
NEGATIVE = re.compile(r"-(.+)|(.+)-|\((.+)\)")
WITH_A_UNIT = re.compile(r"(.{0,30}\d[)-]?)\s*([^\W\d_]{1,12})\.?")
# Thousands, millions, money, and a ledger's sides.
NO_UNIT = re.compile(r"\dm$|[\d\s](k|tsd|mio|mn|lakhs?|eur|usd|gbp|chf|inr|kr|zł|dr|cr)\.?$", re.IGNORECASE)


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    """Return numbers with this decimal mark, whose digits may be grouped by the other mark."""
    mark = f"[{group}{SPACERS}]"
    whole = rf"\d+|[1-9]\d{{0,2}}({mark}\d{{3}})+|[1-9]\d?({mark}\d\d)+{mark}\d{{3}}"  # the last is India's
    return re.compile(
        rf"[+-]?(({whole})([{decimal}]\d*)?|[{decimal}]\d+)(e[+-]?\d+)?|\+?inf(inity)?", re.ASCII
    )


PATTERNS = {".": (_pattern(".", ","), ","), ",": (_pattern(",", "."), ".")}


@lru_cache(maxsize=4096)
def readings(text: str) -> dict[str, float]:
    """Return the number under each decimal mark that the text allows. A % sign is ignored."""
    bare = text.casefold().replace("−", "-").replace("–", "-").replace("∞", "inf")
    bare = re.sub(r"%(?=[)-]?$)", "", bare).strip(AROUND)
    if negative := NEGATIVE.fullmatch(bare):
        bare = "-" + negative[negative.lastindex or 0].strip(AROUND)
    return {
        decimal: float(re.sub(f"[{group}{SPACERS}]", "", bare).replace(",", "."))
        for decimal, (pattern, group) in PATTERNS.items()
        if pattern.fullmatch(bare)
    }


def possible_numbers(cell: Any) -> set[float]:
    """Return the numbers that a cell may be, under either decimal mark."""
    if isinstance(cell, str):
        return set(readings(cell).values())
    return {float(cell)} if isinstance(cell, int | float | Decimal) and not isinstance(cell, bool) else set()


class NumberParser(Protocol):
    def __call__(self, cell: Any, share: bool = False) -> float:
        """Return the cell's number. Only a `share` may be written as a percentage."""


def number_parser(table: Table, columns: Collection[str], counts_units: bool = False) -> NumberParser:
    """Return a parser for these columns' cells, under the decimal mark that they show.

    If it `counts_units`, a unit may follow the numbers, as in `12 pcs`.
    """
    bare = without_unit(table, columns) if counts_units else {}
    if bare:
        cells = {name: [bare.get(cell, cell) for cell in table.columns[name]] for name in columns}
        table = replace(table, columns=cells)
    mark = decimal_mark(table, columns)

    def parse(cell: Any, share: bool = False) -> float:
        cell = bare.get(cell, cell)
        if isinstance(cell, str):
            if PLAIN.fullmatch(cell) and (mark == "." or "." not in cell):
                return float(cell)
        elif isinstance(cell, int | float | Decimal) and not isinstance(cell, bool):
            return float(cell)
        meanings = readings(cell) if isinstance(cell, str) else {}
        if not meanings and counts_units and bare and WITH_A_UNIT.fullmatch(as_text(cell)):
            raise InputError(f"{cell!r} is not in the unit of the others, such as {next(iter(bare))!r}")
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


def without_unit(table: Table, columns: Iterable[str]) -> dict[Any, str]:
    """Return the number of each cell such as `12 pcs` that has the commonest unit of these columns."""
    by_unit: dict[str, dict[Any, str]] = {}
    for cell in dict.fromkeys(chain.from_iterable(map(table.columns.__getitem__, columns))):
        found = WITH_A_UNIT.fullmatch(cell) if isinstance(cell, str) else None
        if found and readings(found[1]) and not NO_UNIT.search(cell):
            by_unit.setdefault(found[2].casefold().removesuffix("s"), {})[cell] = found[1]
    return max(by_unit.values(), key=len, default={})


def decimal_mark(table: Table, columns: Iterable[str]) -> str | None:
    """Return the mark of most of the cells in these columns that allow only one."""
    # A workbook's percentages were made text by the reader, and say nothing of how its owner writes numbers.
    percentages = not table.grid.sheet
    votes: Counter[str] = Counter()
    for column in columns:
        for cell, count in Counter(table.columns[column]).items():
            if not isinstance(cell, str) or cell.isdigit() or ("%" in cell and not percentages):
                continue
            if PLAIN.fullmatch(cell) and cell[-4:-3] != ".":  # most cells, which need no closer look
                votes["."] += count * ("." in cell)
            elif len(meanings := readings(cell)) == 1:
                votes[next(iter(meanings))] += count
    return max(+votes, key=votes.__getitem__, default=None)
