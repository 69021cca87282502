"""Dates as people write them. The whole table decides whether the day or the month comes first."""

import re
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import date, datetime
from typing import Any

from obsinv.errors import InputError
from obsinv.files.table import Table, as_text

MONTHS = "january february march april may june july august september october november december"
WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
CLOCK = re.compile(
    r"(t|,?\s+)\d\d?:\d\d(:\d\d([.,]\d+)?)?\s*([ap]\.?m\.?)?\s*(z|utc|gmt|[+-]\d\d(:?\d\d)?)?$"
)
DAY_FIRST, MONTH_FIRST = "day first", "month first"


def readings(text: str) -> dict[str, date]:
    """What the text means under each order that it allows."""
    bare = CLOCK.sub("", WEEKDAY.sub("", text.casefold()))
    bare = re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1-\2-\3", re.sub(r"(?<=\d)(st|nd|rd|th)\b|\bof\b", "", bare))
    parts = re.findall(r"[0-9]+|[^0-9\s,./-]+", bare)
    if len(parts) != 3:
        return {}
    first, second, third = parts
    if re.fullmatch(r"\d{4}", first):
        orders = dict.fromkeys((DAY_FIRST, MONTH_FIRST), (first, second, third))
    elif not (first + second).isdigit():
        named = (third, second, first) if first.isdigit() else (third, first, second)
        orders = dict.fromkeys((DAY_FIRST, MONTH_FIRST), named)
    else:
        orders = {DAY_FIRST: (third, second, first), MONTH_FIRST: (third, first, second)}
    meanings = {}
    for order, (year, month, day) in orders.items():
        with suppress(ValueError, OverflowError):
            meanings[order] = date(_year(year), _month(month), int(day))
    return meanings


def _year(text: str) -> int:
    if len(text) not in (2, 4):
        raise ValueError
    # Two digits mean what they mean to POSIX: 1969 to 2068.
    return int(text) if len(text) == 4 else 1969 + (int(text) - 69) % 100


def _month(text: str) -> int:
    named = (
        number for number, name in enumerate(MONTHS.split(), 1) if len(text) > 2 and name.startswith(text)
    )
    return next(named, None) or int(text)


def date_parser(table: Table, columns: Iterable[str], order: str | None) -> Callable[[Any], date]:
    """A parser for these columns' cells, in the given order or else in the one that they show."""
    texts = {cell for column in columns for cell in table.columns[column] if isinstance(cell, str)}
    known = {text: readings(text) for text in sorted(texts)}
    votes = Counter(shown for meanings in known.values() if len(meanings) == 1 for shown in meanings)
    shown_order = max(votes, key=votes.__getitem__, default=None)
    if shown_order and not order:
        table.notes.append(f"{table.path}: read the dates as {shown_order}")
    settled = order or shown_order

    def parse(cell: Any) -> date:
        if isinstance(cell, date):
            return cell.date() if isinstance(cell, datetime) else cell
        text = as_text(cell)
        meanings = known.get(text) or readings(text)
        if not meanings:
            raise InputError(f"{text!r} is not a date; write it like 2018-04-03, or leave it empty")
        if not order and re.match(r"\d\d-\d\d-\d\d\b", text):
            raise InputError(
                f"{text!r} is ambiguous: its year may come first or last; "
                "write all four digits, or pass --day-first or --month-first"
            )
        if settled in meanings:
            return meanings[settled]
        if settled:
            raise InputError(
                f"{text!r} cannot be {settled}, {'as was asked' if order else 'as other dates are'}"
            )
        if meanings[DAY_FIRST] == meanings[MONTH_FIRST]:
            return meanings[DAY_FIRST]
        raise InputError(
            f"{text!r} is ambiguous: it may be {meanings[DAY_FIRST]} or {meanings[MONTH_FIRST]}, "
            "and no other date shows which; pass --day-first or --month-first"
        )

    return parse
