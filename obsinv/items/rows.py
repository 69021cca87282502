"""An instance is a flat row of named parameters. Here a row becomes a model."""

from collections.abc import Mapping
from dataclasses import MISSING, fields
from functools import lru_cache
from itertools import cycle, islice
from typing import Any

from obsinv.errors import InputError
from obsinv.models.checks import (
    COUNT,
    DOMAINS,
    MAX_DEMAND,
    MAX_PERIODS,
    NON_NEGATIVE,
    POSITIVE,
    WHOLE,
    show,
    within_limit,
)
from obsinv.models.distributions.families import check_names, from_family
from obsinv.models.distributions.lifetime import Lifetime
from obsinv.models.periodic.model import COSTS, PeriodicModel
from obsinv.models.steady.model import ContinuousModel
from obsinv.studies.study import Row, ends

REQUIRED = MISSING
PAPER_LIFETIMES = {"deterministic": Lifetime.deterministic, "uniform": Lifetime.uniform}
ROLES = ("lifetime", "demand")  # what a family can be given for
PARAMETERS = [*DOMAINS, "lost_sales"]


def _keywords(model: type) -> Row:
    return {field.name: field.default for field in fields(model) if field.kw_only and field.init}


# What each model takes, with the defaults.
STEADY = {"horizon": REQUIRED, **_keywords(ContinuousModel), "age": 0, "lifetime": REQUIRED}
RANDOM = {
    "horizon": REQUIRED,
    **_keywords(PeriodicModel),
    "stock": 0,
    "age": 0,
    "lifetime": REQUIRED,
    "demand": REQUIRED,
}


def family_parameters(row: Row, role: str) -> Row:
    """The row's `lifetime_<name>` or `demand_<name>` values, by name."""
    return {
        key.removeprefix(f"{role}_"): value
        for key, value in row.items()
        if key.startswith(f"{role}_") and key != "demand_rate" and value is not None
    }


def is_paper_lifetime(row: Row) -> bool:
    return row["lifetime"] in PAPER_LIFETIMES and not family_parameters(row, "lifetime")


def complete(row: Row, takes: Mapping[str, Any], what: str) -> Row:
    """The row with its defaults, after checking its names and bounds. Values may still be intervals."""
    roles = [role for role in ROLES if role in takes]
    of_families = {
        f"{role}_{name}": value for role in roles for name, value in family_parameters(row, role).items()
    }
    for name, value in row.items():
        if name not in takes and name not in of_families and value != RANDOM.get(name):
            raise InputError(f"{name} does not apply to {what}; leave it out", name)
    for name, default in takes.items():
        if default is REQUIRED and name not in row:
            raise InputError(f"{name} is missing, and {what} needs it", name)
    for role in roles:
        _check_family(role, row[role], family_parameters(row, role))
    completed = {name: row.get(name, default) for name, default in takes.items()} | of_families
    _check_bounds(completed)
    return completed


def _check_family(role: str, family: str, given: Row) -> None:
    if family == "deterministic" and role == "lifetime" and given:
        raise InputError("a deterministic lifetime has no parameters", f"lifetime_{next(iter(given))}")
    if given or family not in (("survival", *PAPER_LIFETIMES) if role == "lifetime" else ("pmf",)):
        check_names(role, family, given)


def _check_bounds(row: Row) -> None:
    """What this row's model asks beyond the domain that each parameter has anywhere."""
    periodic = "demand" in row
    stricter = {"horizon": COUNT, "stock": WHOLE} if periodic else {"stock": NON_NEGATIVE}
    if "backlog_cost" not in row:
        stricter["setup_cost"] = POSITIVE
    for name, value in row.items():
        if isinstance(value, dict) and not (periodic and (name in COSTS or name.startswith("demand_"))):
            raise InputError("by_period is for the four costs and the demand of a periodic model", name)
        for number in ends(value) if name in stricter else ():
            stricter[name].check(name, number)
        if name in ("demand_mean", "demand_mu", "demand_loc"):
            within_limit(max(ends(value)), MAX_DEMAND, "units of demand in a period", name)
    if periodic:
        within_limit(max(ends(row["horizon"])), MAX_PERIODS, "periods", "horizon")


def steady_model(row: Row) -> ContinuousModel:
    return ContinuousModel(lifetime_of(row), **{name: row[name] for name in _keywords(ContinuousModel)})


def periodic_model(row: Row) -> PeriodicModel:
    life = lifetime_of(row)

    def filled(value: Any) -> Any:
        return list(islice(cycle(value), int(life.horizon))) if isinstance(value, list) else value

    parameters = family_parameters(row, "demand")
    if row["demand"] == "pmf":
        demand: Any = dict(_listed(row, "pmf"))
    elif any(isinstance(value, list) for value in parameters.values()):
        columns = [filled(value if isinstance(value, list) else [value]) for value in parameters.values()]
        periods = list(zip(*columns, strict=True))
        made = {
            one: from_family("demand", row["demand"], dict(zip(parameters, one, strict=True)))
            for one in set(periods)
        }
        demand = [made[one] for one in periods]
    else:
        demand = from_family("demand", row["demand"], parameters)
    return PeriodicModel(demand, life, **{name: filled(row.get(name)) for name in _keywords(PeriodicModel)})


def lifetime_of(row: Row) -> Lifetime:
    name, horizon = row["lifetime"], row["horizon"]
    given = _listed(row, name) if name == "survival" else tuple(family_parameters(row, "lifetime").items())
    stretch = horizon if row.get("unit") == "horizon" else 1
    return _lifetime(name, given, horizon, row["age"], row.get("truncate", False), stretch)


def _listed(row: Row, name: str) -> tuple[tuple[Any, Any], ...]:
    if name not in row:
        raise InputError(f"{show(name)} is no family: only a config can give its points")
    return tuple(map(tuple, row[name]))


@lru_cache(maxsize=64)
def _lifetime(
    name: str,
    parameters: tuple[tuple[Any, float], ...],
    horizon: float,
    age: float,
    truncate: bool,
    stretch: float,
) -> Lifetime:
    """Kept, because instances often share a lifetime, and with it the curve that was fitted to it."""
    if name in PAPER_LIFETIMES and not parameters:
        return PAPER_LIFETIMES[name](horizon)
    if name == "survival":
        distribution: Any = {stretch * time: share for time, share in parameters}
    else:
        distribution = from_family("lifetime", name, dict(parameters), stretch)
    return Lifetime(distribution, horizon, age=age, truncate=truncate)
