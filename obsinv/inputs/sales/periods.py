"""Periods of the calendar, and the headings that name them."""

import re
from collections import Counter
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

from obsinv.files.cells import as_text
from obsinv.files.dates import DAY_FIRST, MONTH_FIRST, month_number, readings, serial_date, year_number

DAYS_IN: dict[str, float] = {"day": 1, "week": 7, "month": 365.25 / 12, "quarter": 365.25 / 4, "year": 365.25}
MONTHS_IN = {"month": 1, "quarter": 3, "year": 12}
PREFIX = "sales "

YEAR, ANY_YEAR = r"(?P<year>(?:19|20)\d\d)", r"(?P<year>(?:19|20)?\d\d)"
GAP, NUMBER, NAME = r"[-/.,' ]*", r"(?P<number>\d\d?)", r"(?P<number>[^\W\d]{3,10})"
WEEK = rf"(?:w|wk|week|cw|kw){GAP}{NUMBER}"
YEAR_AND_NUMBER = re.compile(rf"{YEAR}(?:[-/. ]|(?=\d\d)){NUMBER}")
FORMS = [
    ("year", re.compile(rf"(?:[fc]y ?)?{YEAR}")),
    ("quarter", re.compile(rf"{ANY_YEAR}{GAP}q{NUMBER}")),
    ("quarter", re.compile(rf"q(?P<number>\d){GAP}{ANY_YEAR}")),
    ("week", re.compile(rf"{ANY_YEAR}{GAP}{WEEK}")),
    ("week", re.compile(rf"{WEEK}[-/.,' ]+{ANY_YEAR}")),
    ("month", YEAR_AND_NUMBER),
    ("month", re.compile(rf"{YEAR}{GAP}m{NUMBER}")),
    ("month", re.compile(rf"{NUMBER}[-/. ]{YEAR}")),
    ("month", re.compile(rf"{NAME}{GAP}{ANY_YEAR}")),
    ("month", re.compile(rf"{ANY_YEAR}{GAP}{NAME}")),
]
MEASURE = r"(?:sales|sold|qty|quantity|units|demand|usage|consumption)"
USUAL_STEPS = {1, 7, 28, 29, 30, 31, 90, 91, 92, 365, 366}  # days


class Period(NamedTuple):
    kind: str
    start: date

    @classmethod
    def around(cls, day: date, kind: str) -> "Period":
        """The calendar's period that has this day. Weeks start on Monday."""
        if kind in MONTHS_IN:
            return cls(kind, date(day.year, day.month - (day.month - 1) % MONTHS_IN[kind], 1))
        return cls(kind, day - timedelta(day.weekday()) if kind == "week" else day)

    @property
    def end(self) -> date:
        """Its last day."""
        if self.kind in MONTHS_IN:
            return months_after(self.start, MONTHS_IN[self.kind]) - timedelta(1)
        return self.start + timedelta(DAYS_IN[self.kind] - 1)

    def following(self) -> "Period":
        return Period(self.kind, self.end + timedelta(1))

    def __str__(self) -> str:
        if self.kind == "day" or self != Period.around(self.start, self.kind):
            return self.start.isoformat()
        if self.kind == "week":
            return f"{self.start:%G-W%V}"
        if self.kind == "quarter":
            return f"{self.start.year}-Q{(self.start.month + 2) // 3}"
        return f"{self.start:%Y-%m}" if self.kind == "month" else str(self.start.year)


# A period, or a date under each order that it allows: only its neighbours show how long that period is.
Meaning = Period | dict[str, date]


def months_after(day: date, months: int) -> date:
    """The first day of the month that is so many months later."""
    year, month = divmod(12 * day.year + day.month - 1 + months, 12)
    return date(year, month + 1, 1)


def sums_into(kind: str, period: str) -> bool:
    return kind in ("day", period) or (kind != "week" and DAYS_IN[kind] < DAYS_IN[period])


def period_columns(cells: list[Any]) -> list[str | None]:
    """A name that starts with "sales " for each heading that names a period, and None for the others."""
    names: list[str | None] = []
    seen: Counter[str] = Counter()
    for cell, meaning in zip(cells, meanings(cells), strict=True):
        if meaning is None:
            names.append(None)
        else:
            name = PREFIX + as_text(cell)
            seen[name] += 1
            names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return names


def meanings(headings: list[Any]) -> list[Meaning | None]:
    """What each heading says of a period. Bare numbers count only where they run as periods do."""
    texts = [_bare(as_text(heading)) for heading in headings]
    found = {text: meaning for text in texts if text and (meaning := named_period(text) or readings(text))}

    numbered = {text: match for text in texts if (match := YEAR_AND_NUMBER.fullmatch(text))}
    pairs = {text: (int(match["year"]), int(match["number"])) for text, match in numbered.items()}
    if len(pairs) > 1 and all(number == (year + 1) % 100 for year, number in pairs.values()):
        found |= {text: Period("year", date(year, 1, 1)) for text, (year, _) in pairs.items()}  # 2011-12
    elif any(13 < number <= 53 and (year, number - 1) in pairs.values() for year, number in pairs.values()):
        for text, (year, number) in pairs.items():
            with suppress(ValueError):
                found[text] = Period("week", date.fromisocalendar(year, number, 1))
    elif any(number == 13 for _, number in pairs.values()):
        found = {text: found[text] for text in found if text not in pairs}  # 13 periods a year are no months

    years = sorted(int(text) for text in found if len(text) == 4 and text.isdigit())
    if len(years) > 1 and all(later - year > 1 for year, later in pairwise(years)):
        found = {text: found[text] for text in found if text not in map(str, years)}

    serials = {text: day for text in texts if (day := serial_date(text))}
    steps = [(later - day).days for day, later in pairwise(sorted(serials.values()))]
    if sum(step in USUAL_STEPS for step in steps) > max(1, len(steps) / 2):
        found |= {text: dict.fromkeys((DAY_FIRST, MONTH_FIRST), day) for text, day in serials.items()}
    return [found.get(text) for text in texts]


@lru_cache(maxsize=4096)
def _bare(heading: str) -> str:
    """Without a word such as Sales. Empty if it cannot be a period."""
    if len(heading) > 50 or not re.search(r"\d\d", heading):
        return ""
    text = " ".join(heading.casefold().replace("_", " ").split())
    text = re.sub(r"^(\d{4}-\d\d-\d\d)/\d{4}-\d\d-\d\d$", r"\1", text)  # a week, as pandas writes it
    return re.sub(rf"^{MEASURE}[-:. ]*| {MEASURE}$", "", text)


@lru_cache(maxsize=4096)
def named_period(text: str) -> Period | None:
    """The week, month, quarter or year that a text in lower case names."""
    for kind, form in FORMS:
        if match := form.fullmatch(text):
            with suppress(ValueError):
                year = year_number(match["year"])
                number = 1 if kind == "year" else month_number(match["number"])
                if kind == "week":
                    return Period(kind, date.fromisocalendar(year, number, 1))
                return Period(kind, date(year, 1 + (number - 1) * MONTHS_IN[kind], 1))
    return None
