"""An instance as a policy believes it to be, with what it assumes and what it misjudges by a factor."""

import inspect
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from obsinv.errors import InputError, unknown
from obsinv.items import rows, user_code
from obsinv.items.learnt import LEARNT
from obsinv.items.row_family import Form, form_of, parameters_of
from obsinv.items.row_lifetime import lifetime_of
from obsinv.items.rows import CONFIG_FORMS, ROLES, WHOLE_UNITS, Row, ends, family_parameters
from obsinv.items.values import domain_of
from obsinv.models.distributions.families import parameter_names, scipy_shapes
from obsinv.models.parameters import PARAMETERS, PERIODIC
from obsinv.research.studies.draws import draw, is_drawn, uniforms
from obsinv.research.studies.kinds import kind_named
from obsinv.research.studies.study import Belief, Study

PREFIXES = tuple(f"{role}_" for role in ROLES)


def believed_row(row: Row, belief: Belief, study: Study) -> Row:
    """Turn a true instance into the believed one. Both rows include what their study shares."""
    # A list of values by period is written as a config has it, or it would be taken for an interval.
    true = {
        name: {"by_period": value} if isinstance(value, list) else value
        for name, value in row.items()
        if value is not None and _is_input(name)
    }
    columns, shared = dict(true), study.shared
    for role, (assumed, points) in belief["forms"].items():
        kept = _left_out(role, assumed | points, true)
        # A true parameter is kept with its unit, since half a horizon is not half a unit of time.
        plain = (
            {"truncate": False, "unit": shared.get("unit") if kept else "time"} if role == "lifetime" else {}
        )
        functions = shared.get("functions", {}) | points.get("functions", {})
        columns, shared = (
            _without_family(role, columns) | assumed | kept,
            shared | plain | points | {"functions": functions},
        )
    columns = kind_named(study.model).complete(rows.overridden(columns, belief["parameters"]), study.n)

    for name, value in columns.items():
        if is_drawn(value):
            replicate, sample = np.array([[row["replicate"]], [row["sample"]]])
            shares = partial(uniforms, study.seed, row["range"], replicate=replicate, sample=sample)
            columns[name] = float(draw(name, columns, shares)[0])
        elif rows.is_pattern(value):
            columns[name] = ends(value)
    for name, factor in belief["times"].items():
        columns[name] = _misjudged(name, factor, columns)
    if columns.get("demand") == "states" and len(shared["states"]) > 1:
        shared = shared | {"states": _in_true_order(shared["states"], row)}
    try:
        lifetime_of(columns | shared)
    except InputError as error:
        if error.argument != "age" or not columns["age"]:
            raise
        # The item has already outlived all that was believed possible, so it is taken to be sure to last.
        columns = _without_family("lifetime", columns) | {"lifetime": "deterministic", "drops": None}
    return columns | shared


def _is_input(name: str) -> bool:
    return name in PARAMETERS or name in ROLES or name in LEARNT or name.startswith(PREFIXES)


def _without_family(role: str, columns: Row) -> Row:
    own = [f"{role}_{name}" for name in family_parameters(columns, role)] + [*LEARNT] * (role == "demand")
    return {name: value for name, value in columns.items() if name not in own}


def _left_out(role: str, assumed: Row, true: Row) -> Row:
    """Find the true values of the parameters that an assumed family, or a part of it, was not given."""
    form, given, known = (
        form_of(assumed, role),
        family_parameters(assumed, role),
        family_parameters(true, role),
    )

    def names() -> Iterator[str]:
        yield from _taken_by(role, form, given, known)
        for name, part in form.parts:
            own = (parameters_of(name, form, values) for values in (given, known))
            yield from (f"{name}_{key}" for key in _taken_by(role, part, *own))

    kept = {f"{role}_{name}": known[name] for name in names() if name in known and name not in given}
    # With no parameters at all, SciPy's uniform would be taken for the paper's.
    return (
        {f"{role}_scale": 1}
        if form.name == "uniform" and "truncate" in assumed and not (kept or given)
        else kept
    )


def _taken_by(role: str, form: Form, given: Row, known: Row) -> list[str]:
    if user_code.is_function(form.name):
        return list(inspect.signature(user_code.load(form.name)).parameters)
    if form.name in (*CONFIG_FORMS, "deterministic"):
        return []
    if form.name == WHOLE_UNITS:
        return ["mean", "sd"]
    # Where a family goes by two conventions, what was written tells which is meant, and else the truth does.
    is_told = given.keys() & {"mean", "sd", *scipy_shapes(form.name)}
    required, optional = parameter_names(role, form.name, given if is_told else known)
    return required + optional


def _misjudged(name: str, factor: float, columns: Row) -> Any:
    """Multiply a column's value by the factor. What must be whole is rounded to the nearest."""
    numbers = [
        key
        for key, value in columns.items()
        if value is not None and domain_of(key) and key not in (*ROLES, *LEARNT, "stock")
    ]
    if name not in numbers:
        raise InputError(f"times cannot multiply {name} here: {unknown('column', name, numbers)}", name)
    if isinstance(value := columns[name], list):
        return [factor * entry for entry in value]
    is_whole = name in PARAMETERS and PARAMETERS[name].domain(PERIODIC if "demand" in columns else None).whole
    return float(np.floor(factor * value + 0.5)) if is_whole else factor * value


def _in_true_order(states: Row, row: Row) -> Row:
    """Order a belief's states as the true ones, since a policy knows the true state by its name."""
    true = list(row["states"]) if row["demand"] == "states" else []
    if set(states) != set(true):
        raise InputError(
            f"a belief's states must be the true ones, which are {', '.join(true) or 'none'}", "demand"
        )
    return {name: states[name] for name in true}
