"""Rows that give no demand learn it from the sales, and so do rows whose lifetime is `learnt`."""

import math
from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from obsinv.errors import InputError
from obsinv.files.table import Table
from obsinv.items.learnt import LearntDemand
from obsinv.items.rows import UNREADABLE, Row, ends, family_parameters
from obsinv.models.checks import MAX_PERIODS, Ints
from obsinv.models.distributions.families import BY_MEAN_ALONE
from obsinv.planner.inputs.learning_notes import note_learning, note_lifetime
from obsinv.planner.inputs.odd_sales import warn_of_odd_sales
from obsinv.planner.inputs.past_sales import PastSales

if TYPE_CHECKING:  # the functions import what they run, so that a table with no sales does not wait for SciPy
    from obsinv.forecast.forecast import Forecast
    from obsinv.forecast.history import History
    from obsinv.forecast.lifetime_fit import Fit

LEARNT_LIFETIME = "learnt"
INSTEAD = (
    "Give a lifetime instead: deterministic, or a family such as weibull with lifetime_mean and lifetime_sd"
)


def learn_rows(
    table: Table,
    names: list[str | None],
    rows: list[Row],
    learners: list[int],
    past: PastSales | None,
    given: Mapping[str, Any],
) -> list[Row]:
    """Return the rows with what they learn. Notes, warnings and faults go on the table.

    The `learners` are the rows that learn their demand, and `given` is what a study sets for all rows.
    """
    if past is None:
        rows = [without_forecast_inputs(row) for row in rows]
        return _refuse_learnt_lifetimes(table, rows, f"a learnt lifetime needs the past sales. {INSTEAD}")
    from obsinv.forecast.forecast import forecast

    history, whole_rows = history_of(past, dict(enumerate(rows))), [row | dict(given) for row in rows]
    learnt = forecast(history, horizons_of(whole_rows, past))
    if learners:
        warn_of_odd_sales(table, names, {at: rows[at] for at in learners}, history, learnt, past.periods)
        note_learning(table, {at: whole_rows[at] for at in learners}, history, learnt, past.period)
    lifetime = None
    if history.has_lifetime:
        try:
            lifetime = lifetime_from(learnt)
            note_lifetime(table, lifetime, learnt, past.period)
        except InputError as error:
            rows = _refuse_learnt_lifetimes(table, rows, f"{error}. {INSTEAD}")
    for at, row in enumerate(rows):
        for name in family_parameters(row, "lifetime") if learns_lifetime(row) else ():
            table.fault(
                at, f"lifetime_{name}", f"a learnt lifetime has no parameters; leave out lifetime_{name}"
            )
    sources = history.sources
    for at in learners:
        rows[at] = rows[at] | _record_of_sales(past, at, sources[at], rows[at]).as_columns()
    return with_learnt(rows, learners, learnt, lifetime, history.timeline.now, given)


def _record_of_sales(past: PastSales, at: int, source: int, row: Row) -> LearntDemand:
    """The mean sales are a yardstick for the order, so they allow for all that the planner has said."""
    units, year = past.units[at], round(past.timeline.year)
    last_sale = past.periods[np.flatnonzero(units)[-1]] if units.any() else None
    counted = past.series[source] if past.skipped is None else past.series[source, ~past.skipped[source]]
    mean = _factor_of(row) * counted.sum() / max(len(counted), 1)
    return LearntDemand(
        mean_sales=_rounded(mean), recent_sales=_rounded(units[-year:].sum()), last_sale=last_sale
    )


def learns_lifetime(row: Mapping[str, Any]) -> bool:
    return row.get("lifetime") == LEARNT_LIFETIME


def without_forecast_inputs(row: Row) -> Row:
    """Return the row without what it tells the forecast, which no model takes."""
    return {name: value for name, value in row.items() if name not in ("like", "demand_factor")}


def history_of(past: PastSales, rows: Mapping[int, Row]) -> "History":
    """Gather what the forecast may know. The `rows` are by their place in the table."""
    from obsinv.forecast.history import Choices, History

    like = {at: row["like"] for at, row in rows.items() if isinstance(row.get("like"), int)}
    has_lifetime = any(map(learns_lifetime, rows.values()))
    return History(past.series, past.timeline, Choices(**past.choices), has_lifetime, past.skipped, like)


def horizons_of(rows: list[Row], past: PastSales) -> Ints:
    """A study's horizon may be an interval to draw from. One that is not valid is refused later."""
    horizons = np.ones(len(past.series), int)
    for at, row in enumerate(rows):
        longest = ends(row.get("horizon"))[-1]
        is_valid = isinstance(longest, int | float) and longest <= MAX_PERIODS
        horizons[at] = max(math.ceil(longest), 1) if is_valid else len(past.periods)
    return horizons


def lifetime_from(learnt: "Forecast") -> "Fit":
    """Fit a lifetime in periods. Raises InputError if too few items have ended."""
    from obsinv.forecast.lifetime_fit import ranked_fits

    return ranked_fits(learnt.spans.lives())[0]


def with_learnt(
    rows: list[Row],
    learners: Collection[int],
    learnt: "Forecast",
    lifetime: "Fit | None",
    now: int,
    given: Collection[str] = (),
) -> list[Row]:
    """Return new rows, with a demand for the `learners`, and with the `lifetime` where theirs is `learnt`.

    What a row has of its own stays, and so do the names that a study has `given`.
    """
    rows = list(rows)
    for at in learners:
        rows[at] = _demand(learnt, at, _factor_of(rows[at]), {*rows[at], *given}) | rows[at]
    for at, row in enumerate(rows):
        if lifetime and learns_lifetime(row):
            rows[at] = {"age": float(now - learnt.spans.first[at])} | row | _lifetime(lifetime)
    return [without_forecast_inputs(row) for row in rows]


def _demand(learnt: "Forecast", at: int, factor: float, own: Collection[str]) -> Row:
    mean, sd = _rounded(factor * learnt.mean[at]), _rounded(math.sqrt(factor * learnt.variance[at]))
    found = LearntDemand()
    if "demand_uncertainty" not in own:
        far, near = _rounded(learnt.uncertainty[at]), _rounded(learnt.next_uncertainty[at])
        found = LearntDemand(uncertainty=far, next_uncertainty=near)
    by_period = learnt.seasons[at] * (1 if "demand_trend" in own else learnt.trend[at])
    if mean and (by_period != 1).any():
        # Each distinct factor costs the solver a table of demand.
        factors = [_rounded(one, 3) for one in by_period]
        while len(factors) > 1 and factors[-1] == factors[-2]:  # the last holds on
            factors.pop()
        if factors != [1]:
            found = replace(found, factors=tuple(factors))
    return {"demand_mean": mean, "demand_sd": sd} | found.as_columns()


def _factor_of(row: Row) -> float:
    factor = row.get("demand_factor")
    return factor if isinstance(factor, int | float) else 1


def _lifetime(fit: "Fit") -> Row:
    spread = {} if fit.family in BY_MEAN_ALONE else {"lifetime_sd": _rounded(fit.sd, 6)}
    return {"lifetime": fit.family, "lifetime_mean": _rounded(fit.mean, 6), **spread}


def _rounded(value: float, digits: int = 12) -> float:
    """Twelve digits are few enough that the last bits of a sum cannot tip a tie in the plan."""
    return float(f"{value:.{digits}g}")


def _refuse_learnt_lifetimes(table: Table, rows: list[Row], why: str) -> list[Row]:
    for at, row in enumerate(rows):
        if learns_lifetime(row):
            table.fault(at, "lifetime", why)
    return [row | {"lifetime": UNREADABLE} if learns_lifetime(row) else row for row in rows]
