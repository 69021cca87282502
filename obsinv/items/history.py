"""Histories: how long past items lived, and which are still alive."""

from dataclasses import dataclass
from datetime import date
from pathlib import Path

from obsinv.errors import InputError
from obsinv.files.dates import date_parser
from obsinv.files.numbers import number_parser
from obsinv.files.table import Table, as_flag, read_table
from obsinv.models.checks import NON_NEGATIVE

DAYS_IN = {"days": 1, "weeks": 7, "months": 365.25 / 12, "years": 365.25}
EXPECTED = "the columns start and end, or the columns duration and ended"


@dataclass(frozen=True)
class History:
    durations: list[float]
    ended: list[bool]
    notes: list[str]


def read_history(path: Path, as_of: date, unit: str, date_order: str | None) -> History:
    """Dates become durations in `unit`. Durations are taken to be in it already."""
    table = read_table(path, ("item", "start", "end", "duration", "ended"), EXPECTED)
    if {"start", "end"} <= set(table.columns):
        table.others += [name for name in ("duration", "ended") if name in table.columns]
        lives = _from_dates(table, as_of, DAYS_IN[unit], date_order)
    elif {"duration", "ended"} <= set(table.columns):
        lives = _from_durations(table)
    else:
        raise InputError(f"{path} needs {EXPECTED}; it has {', '.join([*table.columns, *table.others])}")
    table.refuse_faults()
    table.note_others()
    return History([duration for duration, _ in lives], [ended for _, ended in lives], table.notes)


def _from_dates(table: Table, as_of: date, days: float, order: str | None) -> list[tuple[float, bool]]:
    parse = date_parser(table, ("start", "end"), order)
    lives, unborn = [], 0
    for row, (start, end) in enumerate(
        zip(table.parse("start", parse), table.parse("end", parse), strict=True)
    ):
        if row in table.faults:
            continue
        if start is None:
            table.fault(row, "start", "the start is missing")
        elif end is not None and end <= start:
            table.fault(
                row,
                "end",
                f"the end, {end}, is {'before' if end < start else 'the same day as'} its start, {start}",
            )
        elif start > as_of:
            unborn += 1
        else:
            lives.append(((min(end or as_of, as_of) - start).days / days, end is not None and end <= as_of))
    if unborn:
        table.notes.append(f"{table.path}: left out {unborn} of the items, which start after {as_of}")
    return lives


def _from_durations(table: Table) -> list[tuple[float, bool]]:
    number = number_parser(table, ["duration"])
    durations = table.parse("duration", lambda cell: NON_NEGATIVE.check("duration", number(cell)))
    lives = []
    for row, (duration, ended) in enumerate(zip(durations, table.parse("ended", as_flag), strict=True)):
        if row in table.faults:
            continue
        if duration is None or ended is None:
            table.fault(row, "duration" if duration is None else "ended", "this cell is empty")
        elif ended and not duration:
            table.fault(row, "duration", "an item that ended must have lived longer than 0")
        else:
            lives.append((duration, ended))
    return lives
