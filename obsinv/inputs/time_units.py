"""Times and rates in other units, brought to the period."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import Any

from obsinv.errors import InputError, unknown
from obsinv.inputs.sales.periods import DAYS_IN
from obsinv.items.pairs import pairs_as_text, pairs_from_text
from obsinv.items.rows import FORECAST, Row
from obsinv.models.parameters import PARAMETERS

SPELLINGS = {
    **{spelling: unit for unit in DAYS_IN for spelling in (unit, f"{unit}s", f"{unit}ly")},
    **dict.fromkeys(("daily", "d", "calendar days"), "day"),
    **dict.fromkeys(("wk", "wks"), "week"),
    **dict.fromkeys(("mo", "mth", "mths"), "month"),
    **dict.fromkeys(("yr", "yrs", "annum", "annual", "p.a."), "year"),
}
LIFETIME_TIMES = ("lifetime_mean", "lifetime_sd", "lifetime_scale", "lifetime_loc")


def unit_in(text: str) -> str | None:
    """From `days`, `in weeks`, `% per year` or `units/month`."""
    words = text.casefold().replace("/", " per ").strip()
    return SPELLINGS.get(words.rpartition("per ")[2].removeprefix("in ").strip())


def unit_hinted(heading: str) -> str | None:
    """A unit of time that is named anywhere in it, as in `Annual demand`."""
    words = re.findall(r"p\.a\.|[^\W\d_]{2,}", heading.casefold())
    return next((SPELLINGS[word] for word in words if word in SPELLINGS), None)


def time_unit(given: Any) -> str:
    if (unit := unit_in(str(given))) is None:
        raise InputError(unknown("unit of time", given, DAYS_IN))
    return unit


def timing_of(name: str) -> str | None:
    """How a unit of time bears on a column. `lifetime` stands for all of its times."""
    if name in PARAMETERS:
        return PARAMETERS[name].time
    if name == "lifetime" or name in LIFETIME_TIMES:
        return "age"
    if name == "demand_mean" or FORECAST.fullmatch(name):
        return "rate"
    return "spread" if name == "demand_sd" else None


def units_of(units: Mapping[str, str], columns: Iterable[str]) -> dict[str, str]:
    """Each column's unit. A family's parameters share theirs, unless they have their own."""
    forecast = [name for name in columns if FORECAST.fullmatch(name)]
    shared: dict[str, str] = {}
    for family in (("lifetime", *LIFETIME_TIMES), ("demand_mean", *forecast, "demand_sd")):
        if unit := next((units[name] for name in family if name in units), None):
            shared |= dict.fromkeys(family, unit)
    return shared | dict(units)


def lengths_of(units: Mapping[str, str], period: str) -> dict[str, float]:
    """The periods in each column's unit."""
    lengths = {name: DAYS_IN[unit] / DAYS_IN[period] for name, unit in units.items()}
    return {name: length for name, length in lengths.items() if name != "lifetime" and length != 1}


def convert(row: Row, lengths: Mapping[str, float]) -> None:
    for name, length in lengths.items():
        value, timing = row.get(name), timing_of(name)
        if name == "drops" and isinstance(value, str):
            row[name] = pairs_as_text(
                name, {time * length: share for time, share in pairs_from_text(name, value).items()}
            )
        elif not isinstance(value, int | float) or (name == "backlog_cost" and row.get("lost_sales")):
            continue  # a lost sale is paid for once
        elif timing == "rate":
            row[name] = value / length
        elif timing == "spread":
            row[name] = value / math.sqrt(length)
        elif timing == "growth":
            row[name] = (1 + value) ** (1 / length) - 1
        elif timing == "factor":
            row[name] = value ** (1 / length)
        else:
            row[name] = value * length


def round_to_periods(row: Row) -> None:
    """A time that must be waited out rounds up, and a deadline rounds down."""
    for name in ROUNDED:
        if isinstance(value := row.get(name), float):
            rounding = math.ceil if PARAMETERS[name].time == "duration" else math.floor
            row[name] = float(rounding(round(value, 9)))


ROUNDED = [name for name, record in PARAMETERS.items() if record.time in ("duration", "deadline")]
