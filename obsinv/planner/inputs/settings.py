"""A settings file: what an export's headings mean, its units of time, and what it leaves out."""

import math
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, fields
from datetime import date
from pathlib import Path
from typing import Any

from obsinv.errors import InputError, gathered, unknown
from obsinv.files.cells import as_text
from obsinv.files.table import as_letters, as_name
from obsinv.files.yaml_document import Document, scalar
from obsinv.items.rows import APPLIED, LABELS, MAY_BE_SHARES, ROLES, USUAL_COLUMNS, is_column
from obsinv.items.values import fixed_value, number
from obsinv.models.checks import ANY, NON_NEGATIVE, as_float, show
from obsinv.models.parameters import PARAMETERS
from obsinv.planner.inputs import plan_settings
from obsinv.planner.inputs.item_cells import DOMAINS
from obsinv.planner.inputs.prices import ShareOfCost
from obsinv.planner.inputs.sales.factors import PACK_SIZE, as_value
from obsinv.planner.inputs.skips import Skip, names_in, read_skip
from obsinv.planner.inputs.time_units import (
    WHOLE_PERIODS,
    is_a_time,
    split_time,
    time_in_periods,
    time_unit,
    timing_of,
)

HISTORY_COLUMNS = ("start", "end", "duration", "ended", "count", "entry_age")
FORECAST_PARTS = ("seasons", "trend", "life_cycle")


@dataclass(frozen=True)
class Settings:
    period: str | None = None  # the unit of time
    columns: dict[str, str | None] = field(default_factory=dict)  # each name's heading, or None for none
    units: dict[str, str] = field(default_factory=dict)
    defaults: dict[str, Any] = field(default_factory=dict)
    sales_columns: dict[str, str] = field(default_factory=dict)
    sales_factors: dict[str, dict[str, float | str]] = field(default_factory=dict)  # by heading and by value
    sales_sheets: tuple[str, ...] = ()
    sales_duplicates: str | None = None  # drop or keep
    as_of: date | None = None
    skip: tuple[Skip, ...] = ()
    forecast: dict[str, bool] = field(default_factory=dict)  # the parts that are not left to `auto`
    exact: bool | None = None
    budget: float | None = None
    overall_service: float | None = None
    timed_defaults: set[str] = field(default_factory=set)  # those that had a unit. This is no key.


def read_settings(source: Path | Mapping[str, Any] | None, notes: list[str]) -> Settings:
    """Read and check the settings. All their faults are raised together, each with its line."""
    document = Document(name_lists=("items", "sales_sheets"), text_mappings=("columns", "sales_columns"))
    if isinstance(source, Path):
        document.read(source, "a settings file must be keys with values, such as `period: month`")
    elif isinstance(source, Mapping):
        document.content = dict(source)
    elif source is not None:
        raise InputError(f"settings must be a path or a mapping; got {show(source)}", "settings")
    notes += document.notes
    problems: list[str] = []

    @contextmanager
    def at(*keys: str | int) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            problems.append(f"{document.place(keys)}: {error}")

    read: dict[str, Any] = {}
    for key, given in document.content.items():
        with at(key):
            if key not in (names := [one.name for one in fields(Settings)[:-1]]):
                raise InputError(unknown("key", key, names))
            if key in VALUES:
                read |= {} if given is None else {key: VALUES[key](given)}
            elif key == "skip":
                read[key] = ()
                for index, entry in enumerate(given if isinstance(given, list | tuple) else [given]):
                    with at(key, index):
                        read[key] += (
                            () if entry is None else (read_skip(entry, document.place((key, index))),)
                        )
            elif isinstance(given or {}, Mapping) and given is not False:
                read[key] = {}
                for name, value in (given or {}).items():
                    with at(key, name):
                        read[key] |= ENTRIES[key](str(name), value)
            else:
                raise InputError(f"this must be keys with values; got {show(given)}")
    settings = Settings(**read)
    for name, value in settings.defaults.items():
        with at("defaults", name):
            if time := is_a_time(name) and split_time(value):
                unit = settings.units.get(name, settings.period)
                settings.timed_defaults.add(name)
                settings.defaults[name] = time_in_periods(
                    number(NON_NEGATIVE, name, scalar(time[0])), time[1], unit
                )
    with at("sales_columns", "month"):
        if "month" in settings.sales_columns and settings.sales_columns.keys() & {"year", "date"} != {"year"}:
            raise InputError(
                "a month needs a `year` beside it, and no `date`. Give months such as 2024-01 as the `date`"
            )
    headings = [as_letters(heading) for heading in settings.columns.values() if heading]
    for name, heading in settings.columns.items():
        with at("columns", name):
            if heading and headings.count(as_letters(heading)) > 1:
                raise InputError(f"the heading {heading!r} is given for two columns")
    if problems:
        raise gathered(problems)
    return settings


def _known(name: str, *others: str) -> None:
    if name not in others and not is_column(name):
        raise InputError(unknown("column", name, [*USUAL_COLUMNS, *LABELS[2:], *APPLIED, *others]))


def _column(name: str, heading: Any) -> dict[str, Any]:
    _known(name, *HISTORY_COLUMNS)
    if isinstance(heading, list | dict):
        raise InputError(
            f"this must be a heading; got {show(heading)}. Put quotes around one with signs in it"
        )
    return {name: None if heading is None else str(heading)}


def _unit(name: str, unit: Any) -> dict[str, Any]:
    _known(name)
    if timing_of(name) is None:
        raise InputError(f"{name} is neither a time nor a rate, so it has no unit of time")
    return {} if unit is None else {name: time_unit(unit)}


def _default(name: str, value: Any) -> dict[str, Any]:
    _known(name)
    if name in (*LABELS, "reserved", "successor", "like"):
        raise InputError(f"{name} can have no default")
    if value is None:
        return {}
    if name in ROLES and not isinstance(value, str):
        raise InputError(f"this must be a family's name; give its parameters as {name}_mean and so on")
    if (
        is_a_time(name) and isinstance(value, str) and split_time(value)
    ):  # it needs the period, which may come later
        return {name: value}
    if name in MAY_BE_SHARES and str(value).endswith("%"):
        return {name: ShareOfCost(number(PARAMETERS[name].domain(), name, value, share=True))}
    if name in DOMAINS:
        return {name: number(DOMAINS[name], name, value, share=name == "demand_factor")}
    if name in WHOLE_PERIODS:  # it need be whole only once it is in periods
        return {name: number(NON_NEGATIVE, name, value)}
    return {name: as_name(value) if name in ROLES else fixed_value(name, value)}


def _sales_column(name: str, heading: Any) -> dict[str, Any]:
    if name not in (names := ("item", "date", "quantity", "location", "year", "month")):
        raise InputError(unknown("column", name, names))
    return {} if heading is None else {name: str(heading)}


def _sales_factors(heading: str, factors: Any) -> dict[str, Any]:
    if not isinstance(factors, Mapping) or not factors:
        raise InputError(
            f"this must give each value a factor, such as {{Sale: 1, Transfer: 0}}; got {show(factors)}"
        )
    if len({as_value(value) for value in factors}) < len(factors):
        raise InputError(f"a value is listed twice, among {show(list(factors))}; values match in any case")
    checked = {}
    for value, factor in factors.items():
        text = "" if value is None else as_text(value)
        if factor != PACK_SIZE and math.isnan(as_float(factor)):
            raise InputError(f"the factor of {text!r} must be a number or {PACK_SIZE}; got {show(factor)}")
        checked[text] = factor if factor == PACK_SIZE else number(ANY, f"the factor of {text!r}", factor)
    return {heading: checked}


def _forecast_part(name: str, choice: Any) -> dict[str, Any]:
    if name not in FORECAST_PARTS:
        raise InputError(unknown("part of the forecast", name, FORECAST_PARTS))
    word = "auto" if choice is None else str(choice).casefold()
    if word not in ("auto", "true", "false"):
        raise InputError(f"this must be auto, true or false; got {show(choice)}")
    return {} if word == "auto" else {name: word == "true"}


def _sheets(given: Any) -> tuple[str, ...]:
    names = names_in(given, "sheets")
    if len(set(map(str.casefold, names))) < len(names):
        raise InputError(f"a sheet is listed twice, among {show(given)}; names match in any case")
    return names


def _drop_or_keep(given: Any) -> str:
    if (word := str(given).casefold()) not in ("drop", "keep"):
        raise InputError(f"this must be drop or keep; got {show(given)}")
    return word


def _date(given: Any) -> date:
    if isinstance(given, date):
        return date(given.year, given.month, given.day)
    try:
        return date.fromisoformat(str(given))
    except ValueError:
        raise InputError(f"this must be a date, such as 2026-01-31; got {show(given)}") from None


# How a key with one value is read, and how each entry of the other keys is.
VALUES: dict[str, Callable[[Any], Any]] = {
    "period": time_unit,
    "as_of": _date,
    "sales_sheets": _sheets,
    "sales_duplicates": _drop_or_keep,
    **plan_settings.READERS,
}
ENTRIES: dict[str, Callable[[str, Any], dict[str, Any]]] = {
    "columns": _column,
    "units": _unit,
    "defaults": _default,
    "sales_columns": _sales_column,
    "sales_factors": _sales_factors,
    "forecast": _forecast_part,
}
