"""Histories: how long past items lived, and which are still alive."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path

from obsinv.errors import InputError
from obsinv.files.dates import date_parser
from obsinv.files.numbers import number_parser
from obsinv.files.reader import read_table
from obsinv.files.table import Table, as_flag
from obsinv.models.checks import NATURAL, NON_NEGATIVE, Domain
from obsinv.planner.inputs.headings import by_words, name_columns
from obsinv.planner.inputs.sales.periods import DAYS_IN

COLUMNS = ("item", "start", "end", "duration", "ended", "count", "entry_age")
OUR_NAMES = by_words({name: name for name in COLUMNS})
EXPECTED = "the columns start and end, or the columns duration and ended"

Life = tuple[float, bool]  # the age at the end of the watch, and whether the item ended then


@dataclass(frozen=True)
class PastLives:
    notes: list[str]
    durations: list[float] = field(default_factory=list)
    ended: list[bool] = field(default_factory=list)
    counts: list[float] = field(default_factory=list)
    entry_ages: list[float] = field(default_factory=list)


def read_history(
    path: Path,
    as_of: date,
    unit: str,
    date_order: str | None,
    columns: Mapping[str, str | None] | None = None,
) -> PastLives:
    """Read past lives. Dates become durations in `unit`, which durations and entry ages are in already.

    `columns` gives the file's own heading for any of ours. Names that a history does not have are ignored.
    """
    mapped = {name: heading for name, heading in (columns or {}).items() if name in COLUMNS}
    table = read_table(path, lambda cells: name_columns(cells, mapped, OUR_NAMES), EXPECTED)
    for name, heading in mapped.items():
        # One settings file may serve an item table too, and the items' names are not used here.
        if heading and name != "item" and name not in table.columns:
            table.fault(-1, None, f"there is no column {heading!r}, which the settings give for {name}")
    dated = {"start", "end"} <= set(table.columns)
    if not dated and not {"duration", "ended"} <= set(table.columns):
        found = ", ".join(map(repr, [*table.headings.values(), *table.others]))
        problems = [f"{path} needs {EXPECTED}; it has {found}", *table.faults.get(-1, [])]
        raise InputError("\n".join(problems))
    unused = ("duration", "ended") if dated else ("start", "end")
    table.others += [table.headings[name] for name in unused if name in table.columns]
    numeric = [name for name in ("duration", "count", "entry_age") if name in table.columns]
    number = number_parser(table, [name for name in numeric if name not in unused])

    def numbers(name: str, domain: Domain) -> list[float | None]:
        return table.parse(name, lambda cell: domain.check(name, number(cell)))

    counts = [1.0 if count is None else count for count in numbers("count", NATURAL)]
    entries = [entry or 0.0 for entry in numbers("entry_age", NON_NEGATIVE)]
    if dated:
        lives = _from_dates(table, as_of, DAYS_IN[unit.removesuffix("s")], date_order, entries)
    else:
        lives = _from_durations(table, numbers("duration", NON_NEGATIVE))

    history, instant = PastLives(table.notes), []
    for row, (age, ended) in lives.items():
        if entries[row] > age:
            table.fault(row, "entry_age", f"{entries[row]:g} is past the item's last age, {age:g} {unit}")
        elif ended and entries[row] == age:
            instant.append(table.lines[row])
        else:
            history.durations.append(age)
            history.ended.append(ended)
            history.counts.append(counts[row])
            history.entry_ages.append(entries[row])
    table.refuse_faults()
    when = "on the same day as they start" if dated else "as soon as they start"
    table.note_lines(instant, f"left out {len(instant)} of the rows, which end {when}")
    table.note_others()
    return history


def _from_dates(
    table: Table, as_of: date, days: float, order: str | None, entries: list[float]
) -> dict[int, Life]:
    parse = date_parser(table, ("start", "end"), order)
    starts, ends = table.parse("start", parse), table.parse("end", parse)
    lives, unborn, unwatched, ahead = {}, [], [], []
    for row, (start, end) in enumerate(zip(starts, ends, strict=True)):
        if row in table.faults:
            continue
        if start is None:
            table.fault(row, "start", "the start is missing")
        elif end is not None and end < start:
            table.fault(row, "end", f"the end, {end}, is before its start, {start}")
        elif start > as_of:
            unborn.append(table.lines[row])
        elif end is not None and end <= as_of:
            lives[row] = ((end - start).days / days, True)
        elif entries[row] > (as_of - start).days / days:
            unwatched.append(table.lines[row])
        else:
            lives[row] = ((as_of - start).days / days, False)
            if end is not None:
                ahead.append(table.lines[row])
    table.note_lines(unborn, f"left out {len(unborn)} of the rows, which start after {as_of}")
    table.note_lines(unwatched, f"left out {len(unwatched)} of the rows, not at their entry_age by {as_of}")
    table.note_lines(
        ahead,
        f"ignored {len(ahead)} of the end dates, which lie ahead: after {as_of}. "
        "Those items count as still alive",
    )
    return lives


def _from_durations(table: Table, durations: list[float | None]) -> dict[int, Life]:
    lives = {}
    for row, (duration, ended) in enumerate(zip(durations, table.parse("ended", as_flag), strict=True)):
        if row in table.faults:
            continue
        if duration is None or ended is None:
            table.fault(row, "duration" if duration is None else "ended", "this cell is empty")
        else:
            lives[row] = (duration, ended)
    return lives
