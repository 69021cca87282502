"""Flattens a config's nested lifetime or demand into columns, such as lifetime_mean.

What fits in no column, such as the points of a survival curve, is `shared` by all of a study's instances.
"""

from collections.abc import Callable
from itertools import product
from typing import Any, NamedTuple

from obsinv.errors import InputError
from obsinv.items.row_family import form_of, parameters_of
from obsinv.items.rows import CONFIG_FORMS, ROLES, WHOLE_UNITS, Row, check_mean_names, ends, family_parameters
from obsinv.items.user_code import is_function
from obsinv.models.checks import NON_NEGATIVE
from obsinv.models.distributions.families import check_names, from_family
from obsinv.research.studies.schema import DemandBlock, Family, LifetimeBlock

# Resolves the path in a user's FILE.py:FUNCTION, given its keys under `lifetime` or `demand` in the config.
Finder = Callable[[str, tuple[str, ...]], str]


class Flat(NamedTuple):
    columns: Row
    shared: Row


def flattened(role: str, block: Any, find: Finder) -> Flat:
    if isinstance(block, str):
        return Flat({role: block}, {})
    functions: dict[str, str] = {}

    def one(form: Family, *keys: str) -> Flat:
        flat = _simple(role, form)
        if is_function(name := flat.columns[role]):
            functions[name] = find(name, (*keys, "family"))
        return flat

    whole = "mixture" if role == "lifetime" else "states"
    if parts := getattr(block, whole):
        columns: Row = {role: whole}
        shared: Row = {whole: {}}
        for name, part in parts.items():
            own, points = one(part, whole, name)
            shared[whole][name] = {role: own.pop(role)} | points
            own = ({f"{role}_weight": _weight(part.weight)} if role == "lifetime" else {}) | own
            columns |= {f"{role}_{name}{key.removeprefix(role)}": value for key, value in own.items()}
    else:
        columns, shared = one(block)
    if isinstance(block, LifetimeBlock):
        columns |= {"drops": block.drops} if block.drops else {}
        shared |= {"truncate": block.truncate, "unit": block.unit}
    if isinstance(block, DemandBlock) and block.states:
        for source, row in block.transitions.items():
            columns |= {
                f"demand_{source}_to_{target}": chance for target, chance in row.items() if chance is not None
            }
        shared["start"] = block.start or {next(iter(block.states)): 1}
    return Flat(columns, shared | ({"functions": functions} if functions else {}))


def _weight(value: Any) -> Any:
    for end in ends(value):
        NON_NEGATIVE.check("a mixture's weight", end)
    return value


def _simple(role: str, form: Family) -> Flat:
    for points in ("survival", "observed", "pmf"):
        if listed := getattr(form, points, None):
            return Flat({role: points}, {points: listed})
    params = {name: value for name, value in sorted(form.params.items()) if value is not None}
    family = form.family or ("deterministic" if role == "lifetime" else WHOLE_UNITS)
    if family == "uniform" and not params:  # or SciPy's uniform would be taken for the paper's
        params = {"scale": 1}
    return Flat({role: family} | {f"{role}_{name}": value for name, value in params.items()}, {})


def check_families(row: Row) -> None:
    """Check the values of a study's own lifetime and demand, and of each mixture part or demand state."""
    for role in (role for role in ROLES if role in row):
        form, given = form_of(row, role), family_parameters(row, role)
        names = [name for name, _ in form.parts]
        prefixes = tuple(f"{name}_" for name in names)
        if names and (strays := [f"{role}_{key}" for key in given if not key.startswith(prefixes)]):
            raise InputError(f"{strays[0]} belongs to none of the parts {', '.join(names)}", strays[0])
        for name, part in form.parts:
            others = ("weight",) if role == "lifetime" else tuple(f"to_{other}" for other in names)
            own = parameters_of(name, form, given)
            _check_family(role, part.name, {key: value for key, value in own.items() if key not in others})
        # A family with no parameters may get them from a range, and the row's own check will tell.
        if given and not names and "mean_1" not in given and form.name != "deterministic":
            _check_family(role, form.name, given)


def _check_family(role: str, family: str, params: Row) -> None:
    if family in CONFIG_FORMS and params:
        raise InputError(f"a {role} that is given by its points has no {next(iter(params))}", role)
    if family == WHOLE_UNITS:
        check_mean_names(list(params))
    elif family not in CONFIG_FORMS and not is_function(family):
        _check_ends(role, family, params)


def _check_ends(role: str, family: str, params: Row) -> None:
    """Refuse an end of a parameter's interval if it is invalid at every end of the others' intervals."""
    check_names(role, family, params)
    extremes = [sorted({min(ends(value)), max(ends(value))}) for value in params.values()]
    faults = {
        corner: _fault(role, family, dict(zip(params, corner, strict=True))) for corner in product(*extremes)
    }
    for at, choices in enumerate(extremes):
        for end in choices:
            found = [fault for corner, fault in faults.items() if corner[at] == end]
            if found[0] and all(found):
                raise found[0]


def _fault(role: str, family: str, parameters: Row) -> InputError | None:
    try:
        from_family(role, family, parameters)
    except InputError as error:
        return error
    return None
