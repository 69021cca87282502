"""The settings for a plan as a whole, which the command has as flags too."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from obsinv.errors import InputError
from obsinv.files.numbers import readings
from obsinv.items.rows import Row
from obsinv.models.checks import as_float, flag, show
from obsinv.planner.options import Options

SHORTAGE_COSTS = ("backlog_cost", "service_target")


def _number(given: Any) -> float:
    """Return a number, or NaN. A comma before three digits groups them, and any other is a decimal mark."""
    if not isinstance(given, str):
        return as_float(given)
    meanings = readings(given.strip())
    return meanings.get(".", meanings.get(",", float("nan")))


def _budget(given: Any) -> float:
    money = _number(given)
    if not money >= 0 or "%" in str(given):
        raise InputError(
            f"the budget must be money, 0 or more, such as 25,000; got {show(given)}. Leave it out for no "
            "limit",
            "budget",
        )
    if isinstance(given, str) and re.fullmatch(r"\D*[1-9]\d{0,2}\.\d{3}\D*", given):
        raise InputError(
            f"the budget {given} is ambiguous; write it without grouping or needless zeros", "budget"
        )
    return money


def _overall_service(given: Any) -> float:
    share = float(f"{_number(given) / 100:.15g}") if "%" in str(given) else _number(given)
    if not 0 < share <= 1:
        raise InputError(
            "overall_service must be a share above 0 and at most 100%, such as 95% or 0.95; got "
            f"{show(given)}",
            "overall_service",
        )
    return share


READERS: dict[str, Callable[[Any], Any]] = {
    "exact": lambda given: flag("exact", given == "yes" if given in ("yes", "no") else given),
    "budget": _budget,
    "overall_service": _overall_service,
}


def chosen(settings: Mapping[str, Any], flags: Mapping[str, Any]) -> Options:
    """Return the options, each as its flag sets it, or else the settings."""
    values = {
        name: settings[name] if flags.get(name) is None else read(flags[name])
        for name, read in READERS.items()
    }
    return Options(**{name: value for name, value in values.items() if value is not None})


def replaced_by(options: Options) -> tuple[str, ...]:
    """Return the parameters that a row does not need under these options, and that get no default."""
    return SHORTAGE_COSTS if options.overall_service else ()


def defaults_beside(options: Options, defaults: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in defaults.items() if name not in replaced_by(options)}


def in_a_replay(options: Options, defaults: Row, notes: list[str]) -> tuple[Options, Row]:
    """Return the options and the defaults for a replay, which plans each item by itself."""
    if options.budget is not None:
        notes.append("the budget is for today's orders, so the replay leaves it out")
    if target := options.overall_service:
        notes.append("the replay takes the overall_service as the target of each item that has none")
        defaults = defaults | {"service_target": target}
    return Options(exact=options.exact), defaults
