"""Dates as people write them. The whole table decides whether the day or the month comes first."""

import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Collection
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache
from typing import Any

from obsinv.errors import InputError
from obsinv.files.cells import as_text
from obsinv.files.formats.sheets import EPOCH_1900
from obsinv.files.table import Table

MONTHS = [
    "january february march april may june july august september october november december",
    "januar februar marz april mai juni juli august september oktober november dezember",
    "janvier fevrier mars avril mai juin juillet aout septembre octobre novembre decembre",
    "enero febrero marzo abril mayo junio julio agosto septiembre octubre noviembre diciembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "janeiro fevereiro marco abril maio junho julho agosto setembro outubro novembro dezembro",
    "januari februari maart april mei juni juli augustus september oktober november december",
    "jan feb mrz apr maj",
    "jan feb mrt",
]
WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,?\s+")
CLOCK = re.compile(
    r"(t|,?\s+)\d\d?:\d\d(:\d\d([.,]\d+)?)?\s*([ap]\.?m\.?)?"
    r"\s*[a-z]{0,5}\s*([+-]\d\d?(:?\d\d)?)?\s*(\([a-z /_]+\))?$"  # a time zone
)
# A spreadsheet's count of days, from 1927 to 2118. Smaller numbers are likelier to be years or durations.
SERIAL = re.compile(r"([1-7][0-9]{4})([.,][0-9]+)?")
SHORT_YEAR = re.compile(r"\d\d-\d\d-\d\d\b")
DAY_FIRST, MONTH_FIRST = "day first", "month first"
# Thai systems count the years from 543 BC. These are 1997 to 2056.
BUDDHIST_YEARS, BUDDHIST_LEAD = range(2540, 2600), 543
FLAGS = "pass --day-first or --month-first"


def readings(text: str) -> dict[str, date]:
    """Return what the text means under each order that it allows."""
    return _day_readings(CLOCK.sub("", text.casefold()))


@lru_cache(maxsize=2**15)
def _day_readings(text: str) -> dict[str, date]:
    bare = WEEKDAY.sub("", text)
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
            meanings[order] = date(year_number(year), month_number(month), int(day))
    return meanings


def year_number(text: str) -> int:
    if len(text) not in (2, 4):
        raise ValueError
    if int(text) in BUDDHIST_YEARS:
        return int(text) - BUDDHIST_LEAD
    # Two digits mean what they mean to POSIX: 1969 to 2068.
    return int(text) if len(text) == 4 else 1969 + (int(text) - 69) % 100


@lru_cache(maxsize=1024)
def month_number(text: str) -> int:
    """Return the month that a number means, or a name in lower case that may be cut short."""
    start = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    named = {
        number
        for names in MONTHS
        for number, name in enumerate(names.split(), 1)
        if len(start) > 2 and name.startswith(start)
    }
    return named.pop() if len(named) == 1 else int(text)


def serial_date(text: str, epoch: date = EPOCH_1900) -> date | None:
    serial = SERIAL.fullmatch(text)
    return epoch + timedelta(int(serial[1])) if serial else None


def date_parser(
    table: Table, columns: Collection[str], order: str | None, advice: str = FLAGS
) -> Callable[[Any], date]:
    """Return a parser for these columns' dates, in the given order or else in the one that they show.

    `advice` says how to settle the order, where nothing does.
    """
    texts = {cell for column in columns for cell in set(table.columns[column]) if isinstance(cell, str)}
    known = {text: readings(text) for text in texts}
    votes = Counter(shown for meanings in known.values() if len(meanings) == 1 for shown in meanings)
    shown_order = max(sorted(votes), key=votes.__getitem__, default=None)
    if shown_order and not order:
        table.notes.append(f"{table.path}: read the dates as {shown_order}")
    first = next((str(cell) for column in columns for cell in table.columns[column] if cell), "")
    if any(int(number) in BUDDHIST_YEARS for number in re.findall(r"\b\d{4}\b", first)):
        table.notes.append(f"{table.path}: read the years as the Buddhist era's, {BUDDHIST_LEAD} ahead")
    settled = order or shown_order
    epoch = table.grid.sheet.epoch if table.grid.sheet else EPOCH_1900
    serial_note = f"{table.path}: read numbers as a spreadsheet's dates, which count days from {epoch}"

    def parse(cell: Any) -> date:
        if isinstance(cell, date) and cell.year not in BUDDHIST_YEARS:
            return date(cell.year, cell.month, cell.day)
        text = as_text(cell)
        meanings = known.get(text) or readings(text)
        if not meanings:
            if not (day := serial_date(text, epoch)):
                raise InputError(f"{text!r} is not a date; write it like 2018-04-03")
            if serial_note not in table.notes:
                table.notes.append(serial_note)
            return day
        if not order and SHORT_YEAR.match(text):
            raise InputError(
                f"{text!r} is ambiguous: its year may come first or last; write all four digits, or {advice}"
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
            f"and no other date shows which; {advice}"
        )

    return parse
