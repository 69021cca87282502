"""Headings that name a period, such as `Jan 2024`, and maybe a measure too, as in `Jan 2024 (Qty)`."""

import re
import unicodedata
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, timedelta
from functools import lru_cache
from itertools import pairwise, product
from typing import Any

from obsinv.errors import InputError
from obsinv.files.cells import as_text
from obsinv.files.dates import DAY_FIRST, MONTH_FIRST, month_number, readings, serial_date, year_number
from obsinv.files.table import as_letters
from obsinv.planner.inputs.sales.periods import MONTHS_IN, Period

PREFIX = "sales "

YEAR, ANY_YEAR = r"(?P<year>(?:19\d|20\d|25[4-9])\d)", r"(?P<year>(?:19\d|20\d|25[4-9]|\d)\d)"
GAP, NUMBER, NAME = r"[-/.,' ]*", r"(?P<number>\d\d?)", r"(?P<number>[^\W\d]{3,10})"
WEEK = rf"(?:w|wk|week|cw|kw){GAP}{NUMBER}"
YEAR_AND_NUMBER = re.compile(rf"{YEAR}(?:[-/. ]|(?=\d\d)){NUMBER}")
FORMS = [
    ("year", re.compile(r"(?:[fc]y ?)?(?P<year>(?:19|20)\d\d)")),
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
# Measures that mean units sold. `Sales` does too, unless another says so more clearly.
PLAIN_MEASURES = (
    *("qty", "quantity", "units", "pcs", "pc", "menge", "stk", "stück", "qté", "uds", "aantal", "stuks"),
    *("sold", "demand", "usage", "consumption", "", "sales"),
)
OF_UNITS = re.compile(
    r"qty|quantit|unit|pcs|pieces|volume|sold|demand|usage|consum|menge|absatz|stück|cantidad|unidades|aantal|^count$"
)
NOT_SOLD = re.compile(
    r"return|refund|stock|hand|forecast|budget|plan|target|price|cost|value|purchas|receiv|prior|amount"
    r"|revenue|[$€£¥%]"
)
WORDS_BESIDE = 4  # the most that a measure has on either side of its period
USUAL_STEPS = {1, 7, 28, 29, 30, 31, 90, 91, 92, 365, 366}  # days


# A period, or a date under each order that it allows: only its neighbours show how long that period is.
Meaning = Period | dict[str, date]


def period_columns(cells: list[Any]) -> list[str | None]:
    """Return a name that starts with PREFIX for each heading that names a period, and None for the others."""
    measures = [_split(as_text(cell))[1] for cell in cells]
    names: list[str | None] = []
    seen: Counter[str] = Counter()
    for cell, measure, meaning in zip(cells, measures, meanings(cells), strict=True):
        # `Price 2024` alone is no series.
        if meaning is None or (measure not in PLAIN_MEASURES and measures.count(measure) < 2):
            names.append(None)
        else:
            name = PREFIX + as_text(cell)
            seen[name] += 1
            names.append(name if seen[name] == 1 else f"{name} ({seen[name]})")
    return names


def columns_of_units(headings: Mapping[str, str], wanted: str | None) -> list[str]:
    """Return the period columns of the measure that is `wanted`, or else those of units."""
    parts = {name: _split(heading) for name, heading in headings.items()}
    measures = list(dict.fromkeys(measure for _, measure in parts.values()))
    rankings = [
        [one for one in measures if wanted and as_letters(one) == as_letters(_words(wanted))],
        [one for one in PLAIN_MEASURES[:-1] if one in measures][:1],
        [one for one in measures if OF_UNITS.search(one) and not NOT_SOLD.search(one)],
        [one for one in measures if one == "sales"],
    ]
    chosen = next(filter(None, rankings), measures)
    if len(chosen) > 1 or not any(rankings):
        raise InputError(
            f"its periods have the measures {', '.join(map(repr, measures))}, and no one of them is known to "
            "be the units sold. Say which in the settings file:\n\nsales_columns: {quantity: MEASURE}"
        )
    # Plain headings may be mixed, as in `Dec 2023` and `Sales Jan 2024`.
    covered = {period for period, measure in parts.values() if measure in chosen}
    return [
        name
        for name, (period, measure) in parts.items()
        if measure in chosen or (measure in PLAIN_MEASURES and period not in covered)
    ]


def meanings(headings: list[Any]) -> list[Meaning | None]:
    """Return what each heading says of a period. Bare numbers count only where they run as periods do."""
    texts = [_split(as_text(heading))[0] for heading in headings]
    found = {text: meaning for text in texts if text and (meaning := named_period(text) or readings(text))}

    numbered = {text: match for text in texts if (match := YEAR_AND_NUMBER.fullmatch(text))}
    pairs = {text: (int(match["year"]), int(match["number"])) for text, match in numbered.items()}
    if len(pairs) > 1 and all(number == (year + 1) % 100 for year, number in pairs.values()):
        found |= {text: Period("year", date(year, 1, 1)) for text, (year, _) in pairs.items()}  # 2011-12
    elif any(13 < number <= 53 and (year, number - 1) in pairs.values() for year, number in pairs.values()):
        for text, (year, number) in pairs.items():
            with suppress(ValueError):
                found[text] = Period("week", _monday(year, number))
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
def _split(heading: str) -> tuple[str, str]:
    """Return the text that may name a period, and the words around it, which are its measure."""
    if len(heading) > 80 or not re.search(r"\d\d", heading):
        return "", ""
    text = " ".join(unicodedata.normalize("NFKC", heading).casefold().replace("_", " ").split())
    if re.fullmatch(r"[\d.,]+", text):
        return text, ""
    numbers = [found.span() for found in re.finditer(r"\d+", text)]
    words = [found.span() for found in re.finditer(r"[^\W\d]+|[$€£¥%]", text)]
    starts = [0, *(stop for _, stop in words if stop <= numbers[0][0])][: WORDS_BESIDE + 1]
    stops = [len(text), *(start for start, _ in reversed(words) if start >= numbers[-1][1])][
        : WORDS_BESIDE + 1
    ]
    for start, stop in sorted(product(starts, stops), key=lambda span: span[0] - span[1]):
        period = text[start:stop].strip(" -–:.,/|()[]")
        if (
            named_period(period)
            or readings(period)
            or serial_date(period)
            or YEAR_AND_NUMBER.fullmatch(period)
        ):
            return period, _words(f"{text[:start]} {text[stop:]}")
    return "", ""


def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+|[$€£¥%]", text.casefold()))


def _monday(year: int, week: int) -> date:
    """Return a week's Monday. A week 0 or 53 that ISO lacks is part of the week at the year's turn."""
    if not 0 <= week <= 53:
        raise ValueError
    return date.fromisocalendar(year, 1, 1) + timedelta(weeks=week - 1)


def period_or_day(heading: str) -> Period | None:
    """Return what a text names when it stands alone, or None if that is nothing or is ambiguous."""
    text = _split(heading)[0]
    days = set(readings(text).values())
    if _split(heading)[1] or len(days) > 1:
        return None
    # No month has a number above 12, so 2025-14 is a week.
    as_week = re.sub(r"^(\d{4})[-/. ]?(1[4-9]|[2-5]\d)$", r"\1-w\2", text)
    return named_period(as_week) or (Period("day", days.pop()) if days else None)


@lru_cache(maxsize=4096)
def named_period(text: str) -> Period | None:
    """Return the week, month, quarter or year that a text in lower case names."""
    if days := re.fullmatch(r"(\d{4}-\d\d-\d\d)/(\d{4}-\d\d-\d\d)", text):  # a week, as pandas writes it
        with suppress(ValueError):
            week = Period("week", date.fromisoformat(days[1]))
            return week if week.end == date.fromisoformat(days[2]) else None
    for kind, form in FORMS:
        if match := form.fullmatch(text):
            with suppress(ValueError):
                year = year_number(match["year"])
                number = 1 if kind == "year" else month_number(match["number"])
                if kind == "week":
                    return Period(kind, _monday(year, number))
                return Period(kind, date(year, 1 + (number - 1) * MONTHS_IN[kind], 1))
    return None
