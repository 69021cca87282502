"""A row's lifetime."""

from functools import lru_cache
from typing import Any

from obsinv.errors import InputError
from obsinv.items.row_family import Form, distribution_of, form_of, parameters_of
from obsinv.items.rows import PAPER_LIFETIMES, Row, family_parameters
from obsinv.items.values import pairs_from_text
from obsinv.models.checks import NON_NEGATIVE
from obsinv.models.distributions.custom_families import Mixture, SurvivalPoints
from obsinv.models.distributions.lifetime import Lifetime


def lifetime_of(row: Row) -> Lifetime:
    return _lifetime(
        form_of(row, "lifetime"),
        tuple(family_parameters(row, "lifetime").items()),
        row["horizon"],
        row["age"],
        row.get("truncate", False),
        row["horizon"] if row.get("unit") == "horizon" else 1,
        row.get("drops"),
    )


@lru_cache(maxsize=64)
def _lifetime(
    form: Form,
    parameters: tuple[tuple[str, float], ...],
    horizon: float,
    age: float,
    truncate: bool,
    stretch: float,
    drops: str | None,
) -> Lifetime:
    """Cached, because instances often share a lifetime, and with it the curve that was fitted to it."""
    shares = (
        {stretch * time: share for time, share in pairs_from_text("drops", drops).items()} if drops else None
    )
    given = dict(parameters)
    if form.name in PAPER_LIFETIMES and not given:
        return Lifetime({horizon: 0} if form.name == "uniform" else {0: 1}, horizon, drops=shares)
    return Lifetime(_life(form, given, stretch), horizon, age=age, truncate=truncate, drops=shares)


def _life(form: Form, given: Row, stretch: float) -> Any:
    if form.name == "survival":
        return SurvivalPoints.of({stretch * time: share for time, share in form.points})
    if form.name == "observed":
        return Lifetime.observed([stretch * life for life in form.lives], horizon=1).distribution
    if form.name != "mixture":
        return distribution_of("lifetime", form.name, given, stretch)
    parts, weights = [], []
    for name, part in form.parts:
        own = parameters_of(name, form, given)
        weights.append(NON_NEGATIVE.check(f"lifetime_{name}_weight", own.pop("weight")))
        parts.append(_life(part, own, stretch))
    if not sum(weights):
        raise InputError("a mixture needs a weight above 0", "lifetime")
    return Mixture(tuple(parts), tuple(weight / sum(weights) for weight in weights))
