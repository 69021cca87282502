"""The form of a lifetime or a demand: a family, a user's function, listed points, or named parts."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from obsinv.errors import InputError
from obsinv.items import user_code
from obsinv.items.rows import CONFIG_FORMS, Row
from obsinv.models.checks import show
from obsinv.models.distributions.custom_families import Stretched
from obsinv.models.distributions.distribution import Distribution, is_distribution, written
from obsinv.models.distributions.families import from_family


class Form(NamedTuple):
    """A distribution but for its parameters, which are columns.

    A mixture of lifetimes and a demand in states have named `parts`. The parameters of a part are the columns
    `<role>_<part>_<name>`, such as `demand_fading_mean`.
    """

    name: str
    points: tuple[tuple[float, float], ...] = ()
    parts: tuple[tuple[str, "Form"], ...] = ()
    lives: tuple[float, ...] = ()  # that were observed


def form_of(row: Row, role: str) -> Form:
    """A row has its form's points or parts under the form's name, and users' files under `functions`."""
    name = row[role]
    if user_code.is_function(name) and name in row.get("functions", ()):
        return Form(row["functions"][name])
    if name not in CONFIG_FORMS and not user_code.is_function(name):
        return Form(name)
    if name not in row:
        raise InputError(f"{show(name)} is no family: only a config can give it", role)
    if name == "observed":
        return Form(name, lives=tuple(row[name]))
    if name in ("survival", "pmf"):
        return Form(name, points=tuple(map(tuple, row[name])))
    functions = {"functions": row.get("functions", {})}
    return Form(name, parts=tuple((part, form_of(own | functions, role)) for part, own in row[name].items()))


def parameters_of(part: str, form: Form, given: Mapping[str, Any]) -> Row:
    """One part's parameters. With the parts `slow` and `slow_end`, `slow_end_mean` is the second's."""
    longer = tuple(f"{name}_" for name, _ in form.parts if name.startswith(f"{part}_"))
    return {
        name.removeprefix(f"{part}_"): value
        for name, value in given.items()
        if name.startswith(f"{part}_") and not name.startswith(longer)
    }


def distribution_of(role: str, family: str, parameters: Mapping[str, Any], stretch: float = 1) -> Any:
    if not user_code.is_function(family):
        return from_family(role, family, parameters, stretch)
    as_typed = {name: int(value) if value % 1 == 0 else value for name, value in parameters.items()}
    made, label = user_code.call(family, **as_typed), written(user_code.name_of(family), parameters)
    if not is_distribution(made):
        raise InputError(f"{label} must return a SciPy distribution; got {show(made)}", role)
    distribution = Distribution.of(role, made, label)
    if role == "lifetime" and distribution.discrete:
        raise InputError(f"a lifetime's distribution must be continuous; {label} is discrete", role)
    return distribution if stretch == 1 else Stretched(distribution, stretch)
