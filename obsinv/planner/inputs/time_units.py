"""Times and rates in other units, brought to the period."""

import math
import re
from collections.abc import Collection, Mapping
from datetime import timedelta
from typing import Any

from obsinv.errors import InputError, unknown
from obsinv.files.cells import as_text
from obsinv.files.table import Table, as_letters
from obsinv.items.rows import FORECAST, Row
from obsinv.items.values import pairs_as_text, pairs_from_text
from obsinv.models.parameters import PARAMETERS
from obsinv.planner.inputs.sales.periods import DAYS_IN

SPELLINGS = {
    **{spelling: unit for unit in DAYS_IN for spelling in (unit, f"{unit}s", f"{unit}ly")},
    **dict.fromkeys(("daily", "d", "calendar days"), "day"),
    **dict.fromkeys(("wk", "wks"), "week"),
    **dict.fromkeys(("mo", "mth", "mths"), "month"),
    **dict.fromkeys(("yr", "yrs", "annum", "annual", "p.a."), "year"),
}
# What may follow the number in a cell.
DAYS_IN_WORD = {
    **{spelling: DAYS_IN[unit] for spelling, unit in SPELLINGS.items()},
    **dict.fromkeys(
        ("t", "tg", "tag", "tage", "jour", "jours", "día", "días", "dias", "dag", "dagen"), DAYS_IN["day"]
    ),
    **dict.fromkeys(
        ("w", "wo", "woche", "wochen", "semaine", "semaines", "semana", "semanas", "weken"), DAYS_IN["week"]
    ),
    **dict.fromkeys(
        ("m", "mos", "mon", "monat", "monate", "mois", "mes", "meses", "maand", "maanden"), DAYS_IN["month"]
    ),
    "q": DAYS_IN["quarter"],
    **dict.fromkeys(("y", "jahr", "jahre", "an", "ans", "año", "años", "jaar"), DAYS_IN["year"]),
    **dict.fromkeys(
        ("wd", "bd", "workdays", "working day", "working days", "business day", "business days"), 7 / 5
    ),
    **dict.fromkeys(("werktage", "arbeitstage", "werkdagen"), 7 / 5),
}
WITH_A_UNIT = re.compile(r"[<p+]*(\d[\d.,]*)[ -]*([^\W\d][^\W\d_ ]*(?: [a-z]+)?)(?:\(s\))?[.>]?")
LIFETIME_TIMES = ("lifetime_mean", "lifetime_sd", "lifetime_scale", "lifetime_loc")
WHOLE_PERIODS = [name for name, record in PARAMETERS.items() if record.time in ("duration", "deadline")]
# A heading and what follows it: in brackets, or as its last word or two.
WITH_A_REMARK = re.compile(r"(.+?)\s*(?:[(\[](.*)[)\]]|[ _]((?:in[ _]|per[ _])?[a-z]+))", re.IGNORECASE)


def unit_in(text: str) -> str | None:
    """Return the unit of time in `days`, `in weeks`, `% per year` or `units/month`."""
    words = text.casefold().replace("/", " per ").strip()
    return SPELLINGS.get(words.rpartition("per ")[2].removeprefix("in ").strip())


def split_unit(heading: str) -> tuple[str, str | None]:
    """Split a heading such as `Lead time (days)` into its stem and the unit of time that it ends in."""
    parts = WITH_A_REMARK.fullmatch(heading) if len(heading) <= 100 else None
    unit = unit_in((parts[2] or parts[3] or "").replace("_", " ")) if parts else None
    return (parts[1], unit) if parts and unit else (heading, None)


def is_a_time(name: str) -> bool:
    return timing_of(name) in ("duration", "deadline", "age") and name not in ("lifetime", "drops")


def split_time(cell: Any) -> tuple[Any, float] | None:
    """Split a time such as `2W` or `10 days` into its number and the days in its unit."""
    if isinstance(cell, timedelta):
        return cell / timedelta(1), 1
    found = WITH_A_UNIT.fullmatch(cell.casefold()) if isinstance(cell, str) else None
    return (found[1], DAYS_IN_WORD[found[2]]) if found and found[2] in DAYS_IN_WORD else None


def time_in_periods(number: float, days_in_unit: float, period: str | None) -> float:
    if period is None:
        raise InputError("this time has a unit, so a settings file must give the `period` to plan in")
    return number * days_in_unit / DAYS_IN[period]


def join_unit_columns(table: Table) -> None:
    """Join `2` under `Lead time` and `weeks` under `Lead time unit` into `2 weeks`."""
    for name in filter(is_a_time, list(table.columns)):
        for heading, units in table.unnamed.items():
            is_about_it = as_letters(heading).startswith((as_letters(table.headings[name]), as_letters(name)))
            if (
                is_about_it
                and any(units)
                and all(as_text(unit).casefold() in DAYS_IN_WORD for unit in set(units) if unit)
            ):
                table.columns[name] = [
                    f"{as_text(cell)} {unit}" if unit and cell is not None else cell
                    for cell, unit in zip(table.columns[name], units, strict=True)
                ]
                table.others.remove(heading)


def time_unit(given: Any) -> str:
    if (unit := unit_in(str(given))) is None:
        raise InputError(unknown("unit of time", given, DAYS_IN))
    return unit


def timing_of(name: str) -> str | None:
    """Return how a unit of time bears on a column. `lifetime` stands for all of its times."""
    if name in PARAMETERS:
        return PARAMETERS[name].time
    if name == "lifetime" or name in LIFETIME_TIMES:
        return "age"
    if name == "demand_mean" or FORECAST.fullmatch(name):
        return "rate"
    return "spread" if name == "demand_sd" else None


def periods_per_unit(
    table: Table, given: Mapping[str, str], defaults: Collection[str], period: str | None
) -> dict[str, float]:
    """Return how many periods each column's unit is, if not 1, by its heading or the units `given`."""
    units = {}
    for name, heading in table.headings.items():
        if timing_of(name) and (unit := split_unit(heading)[1]):
            units[name] = unit
            if given.get(name, unit) != unit:
                table.fault(
                    -1, name, f"the heading's unit is the {unit}, and the settings' the {given[name]}"
                )
    units |= given
    if period is None:
        for name, unit in list(units.items())[:1]:
            table.fault(
                -1, name, f"its unit is the {unit}, so a settings file must give the `period` to plan in"
            )
        return {}

    # The parameters of one distribution share a unit, unless they have their own.
    forecast = [name for name in (*table.columns, *defaults) if FORECAST.fullmatch(name)]
    for family in (("lifetime", *LIFETIME_TIMES), ("demand_mean", *forecast, "demand_sd")):
        if unit := next((units[name] for name in family if name in units), None):
            units = dict.fromkeys(family, unit) | units
    _note_units_not_applied(table, units, period)
    return {name: DAYS_IN[unit] / DAYS_IN[period] for name, unit in units.items() if unit != period}


def _note_units_not_applied(table: Table, units: Collection[str], period: str) -> None:
    """Note a unit that is only hinted at, such as the year in `Annual demand`."""
    for name, heading in table.headings.items():
        words = re.findall(r"p\.a\.|[^\W\d_]{2,}", heading.casefold())
        hint = next((SPELLINGS[word] for word in words if word in SPELLINGS), period)
        if timing_of(name) and name not in units and hint != period:
            table.notes.append(
                f"{table.path}: {heading!r} is read by the {period}. If it is by the {hint}, "
                f"put `{name}: {hint}` under units in the settings"
            )


def convert_to_periods(row: Row, lengths: Mapping[str, float]) -> Row:
    """Return the row in periods. `lengths` are those of `periods_per_unit`."""
    converted = {name: _converted(name, row[name], lengths[name]) for name in lengths if name in row}
    if row.get("lost_sales"):  # a lost sale is paid for once, and not for each unit of time
        converted.pop("backlog_cost", None)
    return row | converted


def _converted(name: str, value: Any, length: float) -> Any:
    if name == "drops" and isinstance(value, str):
        return pairs_as_text(
            name, {time * length: share for time, share in pairs_from_text(name, value).items()}
        )
    if not isinstance(value, int | float):
        return value
    match timing_of(name):
        case "rate":
            return value / length
        case "spread":
            return value / math.sqrt(length)
        case "growth":
            return (1 + value) ** (1 / length) - 1
        case "factor":
            return value ** (1 / length)
    return value * length


def round_to_whole_periods(row: Row) -> Row:
    """Round a time that must be waited out up, and a deadline down."""
    rounded = {}
    for name in WHOLE_PERIODS:
        if isinstance(value := row.get(name), float):
            rounding = math.ceil if PARAMETERS[name].time == "duration" else math.floor
            rounded[name] = float(rounding(round(value, 9)))
    return row | rounded
