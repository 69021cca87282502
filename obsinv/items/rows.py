"""An item is a flat row of named parameters. Here a row is checked, and given its model and its defaults."""

import re
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import Any, NamedTuple

from obsinv.errors import Faults, InputError, noting, unknown
from obsinv.items.learnt import LEARNT
from obsinv.items.user_code import is_function
from obsinv.models.checks import MAX_DEMAND, MAX_PERIODS, MAX_PLANNED_DEMAND, Domain, within_limit
from obsinv.models.distributions.distribution import shape_names
from obsinv.models.distributions.families import check_names, scipy_families
from obsinv.models.parameters import (
    PARAMETERS,
    PERIODIC,
    PERIODIC_PLAN,
    POISSON,
    REQUIRED,
    STEADY,
    STEADY_PLAN,
    taken_by,
)

# A value is a number or text. Until a study draws it, it may also be [low, high], {"log": [low, high]},
# {"uniform": [low, high]}, {"of_unit_cost": [low, high]} or {"choice": [...]}. A value for each period is
# {"by_period": [...]} until then, and a list afterwards.
Row = dict[str, Any]

ROLES = ("lifetime", "demand")  # what a family can be given for
PAPER_LIFETIMES = ("deterministic", "uniform")
# The `demand` of a row that gives a mean and no family, and of one whose steady rate is planned by period.
WHOLE_UNITS, CERTAIN = "whole_units", "certain"
# Distributions that only a config can give, as points or as named parts. It checks their parameters itself.
CONFIG_FORMS = ("survival", "observed", "mixture", "pmf", "states")
FORECAST = re.compile(r"demand_mean_([1-9][0-9]{0,5})")
# These amounts of money may be written as a percentage of the unit cost.
MAY_BE_SHARES = ("backlog_cost", "final_backlog_cost", "salvage_value", "resale_value", "repair_cost")
UNREADABLE = object()  # in place of a cell that could not be read, and has been reported already
CURRENT_LEVELS = ("current_reorder_point", "current_order_up_to")  # only a replay reads these
LABELS = ("item", "range", "description", "location", "supplier")  # the columns that are no parameters
# These are no parameters either. They are applied as an item table is read.
APPLIED = ("reserved", "price_per", "successor", "like", "demand_factor")
USUAL_COLUMNS = [
    "item",
    *PARAMETERS,
    *ROLES,
    *(f"{role}_{name}" for role in ROLES for name in ("mean", "sd", "scale")),
]


def is_column(name: str) -> bool:
    if name in (*USUAL_COLUMNS, *LABELS, *CURRENT_LEVELS, *APPLIED) or FORECAST.fullmatch(name):
        return True
    role, _, parameter = name.partition("_")
    return (
        role in ROLES
        and bool(re.fullmatch(r"\w{1,9}", parameter))
        and parameter.lower() in _scipy_parameters()
    )


@cache
def _scipy_parameters() -> set[str]:
    return {"loc", *(name.lower() for family in scipy_families().values() for name in shape_names(family))}


class Purpose(NamedTuple):
    """What a row is for, which decides the parameters that it may have."""

    model: str
    what: str  # in a message
    takes: Mapping[str, Any]  # the parameters with their defaults, in the order of their columns


def _takes(first: str, *later: str) -> dict[str, Any]:
    roles = dict.fromkeys(ROLES if first == PERIODIC else ROLES[:1], REQUIRED)
    return (
        taken_by(first)
        | roles
        | {name: default for taker in later for name, default in taken_by(taker).items()}
    )


TAKERS = {
    "continuous": Purpose(
        STEADY, "a continuous study (steady demand; it starts with no stock)", _takes(STEADY)
    ),
    "poisson": Purpose(POISSON, "a poisson study (it starts with no stock)", _takes(STEADY, POISSON)),
    "periodic": Purpose(PERIODIC, "a periodic study", _takes(PERIODIC)),
    "steady item": Purpose(STEADY_PLAN, "an item with steady demand", _takes(STEADY, STEADY_PLAN)),
    "random item": Purpose(PERIODIC, "an item with random demand", _takes(PERIODIC, PERIODIC_PLAN)),
    "stepped item": Purpose(
        PERIODIC,
        "an item that is planned period by period",
        _takes(PERIODIC, PERIODIC_PLAN) | {"demand_rate": 1},
    ),
}
PERIODIC_ONLY = TAKERS["random item"].takes.keys() - TAKERS["steady item"].takes.keys() - {"demand"}
ALTERNATIVES = {name: record.instead_of for name, record in PARAMETERS.items() if record.instead_of}
ALTERNATIVES |= {other: name for name, other in ALTERNATIVES.items()}


def ends(value: Any) -> list[Any]:
    """The numbers that bound a value."""
    if isinstance(value, dict):
        return list(*value.values())
    return value if isinstance(value, list) else [value]


def is_pattern(value: Any) -> bool:
    return isinstance(value, dict) and "by_period" in value


def is_real_draw(value: Any) -> bool:
    return isinstance(value, dict) and "uniform" in value


def family_parameters(row: Mapping[str, Any], role: str) -> Row:
    """The row's `lifetime_<name>` or `demand_<name>` values, by name."""
    prefix = f"{role}_"
    return {
        key[len(prefix) :]: value
        for key, value in row.items()
        if value is not None and key.startswith(prefix) and key not in PARAMETERS
    }


def is_paper_lifetime(row: Row) -> bool:
    return (
        row["lifetime"] in PAPER_LIFETIMES and not row.get("drops") and not family_parameters(row, "lifetime")
    )


def has_random_demand(row: Row) -> bool:
    return "demand" in row or "demand_mean" in row or any(map(FORECAST.fullmatch, row))


def item_taker(row: Row) -> str:
    """Which model plans a row. Steady demand is planned period by period if it has what that model lacks."""
    if has_random_demand(row) == ("demand_rate" in row):
        count = "both" if "demand_rate" in row else "neither"
        raise InputError(
            "give a demand_rate for steady demand, or a demand_mean or a demand family for random; this "
            f"has {count}",
            "demand",
        )
    if "demand_rate" not in row:
        return "random item"
    return "stepped item" if is_stepped(row) else "steady item"


def complete_item(row: Row, shares_target: bool = False) -> Row:
    """Complete a plan's row. If its kind of demand is unclear, its other faults are still found."""
    try:
        purpose = item_taker(row)
    except InputError as error:
        faults = [error]
        with noting(faults):
            rest = {name: value for name, value in row.items() if not name.startswith("demand")}
            complete(overridden({"demand_mean": 0, "backlog_cost": 0}, rest), "random item")
        raise Faults(faults) from None
    return complete(row, purpose, shares_target)


def complete_for(kind: str, row: Row) -> Row:
    """For a kind of study."""
    return complete_item(row) if kind == "plan" else complete(row, kind)


def is_stepped(row: Row) -> bool:
    """Whether a row of steady demand has a term that only the periodic model knows, such as a lead time."""
    return any(not is_default(name, row[name]) for name in PERIODIC_ONLY & row.keys())


def takes_of(kind: str) -> Mapping[str, Any]:
    """All that any row can use in a kind of study."""
    return TAKERS["stepped item" if kind == "plan" else kind].takes


def overridden(row: Row, changes: Mapping[str, Any]) -> Row:
    """The row with the changes. None restores a default, and a holding_rate replaces a holding_cost."""
    replaced = {ALTERNATIVES.get(name) for name, value in changes.items() if value is not None}
    kept = {name: value for name, value in row.items() if name not in replaced}
    return {name: value for name, value in (kept | dict(changes)).items() if value is not None}


def complete(row: Row, purpose_name: str, shares_target: bool = False) -> Row:
    """The row with its defaults, after checking its names and bounds. All its faults are raised together.

    A row that `shares_target`, the catalogue's `overall_service`, needs no backlog cost or target of its own.
    """
    purpose = TAKERS[purpose_name]
    if purpose_name == "stepped item":
        row = row | {"demand": CERTAIN}
        if "backlog_cost" not in row and not shares_target:
            row.setdefault("service_target", 1)
    elif purpose.model == PERIODIC and "demand" not in row and has_random_demand(row):
        row = row | {"demand": WHOLE_UNITS}
    layout = _layout(purpose_name, tuple(row), row.get("lifetime"), row.get("demand"), shares_target)

    faults = list(layout.faults)
    completed = layout.defaults | row
    for name in layout.unusable:
        if completed.pop(name) is not UNREADABLE and not is_default(name, row[name]):
            faults.append(InputError(f"{name} does not apply to {purpose.what}; leave it out", name))
    for name, value in row.items():
        if name in layout.bounded or (type(value) is dict and name not in LEARNT):
            try:
                _check_value(name, value, purpose)
            except InputError as error:
                faults.append(error)
    if faults:
        raise Faults(faults)
    return completed


class _Layout(NamedTuple):
    """What follows from a row's names alone, which most rows of a table share."""

    defaults: Row
    unusable: list[str]  # the names that the row's model does not take
    bounded: set[str]  # the names whose values need a check here
    faults: list[InputError]


@lru_cache(maxsize=1024)
def _layout(
    purpose_name: str, names: tuple[str, ...], lifetime: Any, demand: Any, shares_target: bool
) -> _Layout:
    purpose = TAKERS[purpose_name]
    faults: list[InputError] = []
    given = dict.fromkeys(names, True)
    of_families = []
    for role, family in zip(ROLES, (lifetime, demand), strict=True):
        if role in purpose.takes:
            own = list(family_parameters(given, role))
            of_families += [f"{role}_{name}" for name in own]
            if isinstance(family, str):
                with noting(faults):
                    _check_family(role, family, own)

    defaults = dict(purpose.takes)
    for name, default in purpose.takes.items():
        if default is not REQUIRED:
            continue
        other = ALTERNATIVES.get(name) if ALTERNATIVES.get(name) in purpose.takes else None
        if name in given and other in given:
            faults.append(InputError(f"give {name} or {other}, not both", other))
        elif other in given or (name == "backlog_cost" and name not in given and shares_target):
            defaults[name] = None
        elif name not in given:
            instead = f", or a {other}" if other else ""
            faults.append(InputError(f"{name} is missing, and {purpose.what} needs it{instead}", name))
    unusable = [name for name in names if name not in (*purpose.takes, *of_families, *LEARNT)]
    bounded = {name for name in names if name in PARAMETERS and purpose.model in PARAMETERS[name].stricter}
    bounded |= {name for name in of_families if name in ("demand_mean", "demand_mu", "demand_loc")}
    return _Layout(defaults, unusable, bounded - set(unusable), faults)


def _check_family(role: str, family: str, given: list[str]) -> None:
    steps = sorted(int(found[1]) for name in given if (found := FORECAST.fullmatch(f"{role}_{name}")))
    if steps:
        if steps[-1] > len(steps):
            gap = f"demand_mean_{min(set(range(1, steps[-1])) - set(steps))}"
            raise InputError(
                f"{gap} is missing, and a later period of the forecast is given. A forecast begins with "
                "period 1 and has no gaps, and its last period holds on",
                gap,
            )
        if "mean" in given:
            raise InputError(
                "give demand_mean or a forecast in demand_mean_1 and so on, not both", "demand_mean"
            )
        given = ["mean", *(name for name in given if not FORECAST.fullmatch(f"{role}_{name}"))]
    if given and (role, family) in (("lifetime", "deterministic"), ("demand", CERTAIN)):
        what = (
            "a deterministic lifetime has no parameters" if role == "lifetime" else "a demand_rate is certain"
        )
        raise InputError(f"{what}; leave out {role}_{given[0]}", f"{role}_{given[0]}")
    if (role, family) == ("demand", WHOLE_UNITS):
        check_mean_names(given)
    elif family in CONFIG_FORMS or is_function(family):
        return
    elif given or family not in (PAPER_LIFETIMES if role == "lifetime" else (CERTAIN,)):
        check_names(role, family, given)


def check_mean_names(given: list[str]) -> None:
    """A demand with no family has a mean, and maybe an sd."""
    if others := [name for name in given if name not in ("mean", "sd")]:
        cause = unknown("parameter", others[0], ("mean", "sd"))
        raise InputError(f"for a demand with no family, {cause}", f"demand_{others[0]}")
    if "mean" not in given:
        raise InputError("a demand with no family needs a demand_mean", "demand_mean")


def _check_value(name: str, value: Any, purpose: Purpose) -> None:
    """Check the bounds that this row's model adds to those that a parameter always has."""
    record, model = PARAMETERS.get(name), purpose.model
    if value is UNREADABLE:
        return
    if is_pattern(value) and not (
        model == PERIODIC and (record.by_period if record else name.startswith("demand_"))
    ):
        raise InputError("by_period is for the four costs and the demand of a periodic model", name)
    if is_real_draw(value) and record and record.domain(model).whole:
        raise InputError(
            f"{name} is whole here, so it cannot be a uniform real number; write [low, high]", name
        )
    for number in ends(value):
        if record:
            record.domain(model).check(name, number)
        elif name in ("demand_mean", "demand_mu", "demand_loc"):
            within_limit(
                number,
                MAX_PLANNED_DEMAND if "on_order" in purpose.takes else MAX_DEMAND,
                "units of demand in a period",
                name,
            )
        if name == "horizon" and model == PERIODIC:
            within_limit(number, MAX_PERIODS, "periods", name)


def is_default(name: str, value: Any) -> bool:
    return name in PARAMETERS and name != "demand_rate" and value == PARAMETERS[name].default


def is_whole(name: str, row: Row) -> bool:
    """Whether a value counts things, so that it is drawn and stored as a whole number."""
    record = PARAMETERS.get(name)
    if record is None or not isinstance(record.values, Domain):
        return False
    counts = name == "horizon" or record.domain(PERIODIC if "demand" in row else None).whole
    return (
        counts and not is_real_draw(row[name]) and all(end is None or end % 1 == 0 for end in ends(row[name]))
    )
