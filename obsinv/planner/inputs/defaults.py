"""A settings file's defaults, which fill only what a row can use and has not given in another way."""

from collections.abc import Mapping
from typing import Any

from obsinv.errors import InputError
from obsinv.items.rows import ALTERNATIVES, PAPER_LIFETIMES, ROLES, TAKERS, Row, family_parameters, is_stepped
from obsinv.models.distributions.families import parameter_names

SOURCES_OF_DEMAND = {"demand_rate", "demand_mean", "demand_mean_1"}


def with_defaults(
    row: Row, defaults: Mapping[str, Any], kind: str, given: Mapping[str, Any], learns: bool
) -> Row:
    """Return the row with its defaults, but for what a study has `given` and a demand that it `learns`."""
    if not defaults:
        return row
    has = {*row, *given}  # with all that these make needless, such as a second source of demand
    if learns:
        has |= {"demand", "demand_sd", "demand_uncertainty", *SOURCES_OF_DEMAND}
    if has & SOURCES_OF_DEMAND or family_parameters(row, "demand"):
        has |= SOURCES_OF_DEMAND
    if "demand" in row:
        has.add("demand_rate")
    filled = row | {
        name: value for name, value in defaults.items() if not {name, ALTERNATIVES.get(name)} & has
    }

    if kind == "plan":  # the row's own cells decide its model
        is_steady = "demand_rate" in filled and not learns
        kind = "random item" if not is_steady else "stepped item" if is_stepped(row) else "steady item"
    takes = set(TAKERS[kind].takes) - ({"demand"} if kind == "stepped item" else set())
    for role in takes.intersection(ROLES):
        takes |= _parameters_of(role, filled)
    return {name: value for name, value in filled.items() if name in row or name in takes}


def _parameters_of(role: str, row: Row) -> set[str]:
    family, given = row.get(role, "normal" if role == "demand" else None), family_parameters(row, role)
    if not isinstance(family, str) or family in PAPER_LIFETIMES:
        return set()
    try:
        required, optional = parameter_names(role, family, given)
    except InputError:  # the row's own check will say so
        return set()
    forecast = [name for name in given if name.startswith("mean_") and "mean" in required]
    return {f"{role}_{name}" for name in required + optional + forecast}
