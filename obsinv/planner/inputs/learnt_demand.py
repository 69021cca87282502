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
from obsinv.planner.inputs.past_sales import PastSales
from obsinv.planner.inputs.sales.periods import DAYS_IN

if TYPE_CHECKING:  # the functions import what they run, so that a table with no sales does not wait for SciPy
    from obsinv.forecast.forecast import History, Learnt
    from obsinv.forecast.lifetime_fit import Fit

LEARNT_LIFETIME = "learnt"
INSTEAD = (
    "Give a lifetime instead: deterministic, or a family such as weibull with lifetime_mean and lifetime_sd"
)


def learn_rows(
    table: Table, rows: list[Row], learners: list[int], past: PastSales | None, given: Mapping[str, Any]
) -> list[Row]:
    """The rows with what they learn. Notes, warnings and faults go on the table.

    The `learners` are the rows that learn their demand, and `given` is what a study sets for all rows.
    """
    if past is None:
        return _refuse_learnt_lifetimes(table, rows, f"a learnt lifetime needs the past sales. {INSTEAD}")
    from obsinv.forecast.forecast import learn

    horizons = horizons_of([row | dict(given) for row in rows], len(past.periods))
    learnt = learn(history_of(past, rows), horizons)
    if learners:
        note_learning(table, learners, learnt, past)
    lifetime = None
    if learnt.history.has_lifetime:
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
    rows = with_learnt(rows, learners, learnt, lifetime, given)
    for at in learners:
        rows[at] |= _record_of_sales(past, at).as_columns()
    return rows


def _record_of_sales(past: PastSales, at: int) -> LearntDemand:
    units, year = past.units[at], round(DAYS_IN["year"] / DAYS_IN[past.period])
    last_sale = past.periods[np.flatnonzero(units)[-1]] if units.any() else None
    mean, recent = _rounded(units.mean()), _rounded(units[-year:].sum())
    return LearntDemand(mean_sales=mean, recent_sales=recent, last_sale=last_sale)


def learns_lifetime(row: Mapping[str, Any]) -> bool:
    return row.get("lifetime") == LEARNT_LIFETIME


def history_of(past: PastSales, rows: list[Row]) -> "History":
    """What `learn` takes. Its `until` cuts it at a past period."""
    from obsinv.forecast.forecast import History
    from obsinv.forecast.patterns import Choices

    return History(past.series, past.timeline, Choices(**past.choices), any(map(learns_lifetime, rows)))


def horizons_of(rows: list[Row], otherwise: int) -> Ints:
    """A study's horizon may be an interval to draw from. One that is not valid is refused later."""
    longest = (ends(row.get("horizon"))[-1] for row in rows)
    horizons = [one if isinstance(one, int | float) and one <= MAX_PERIODS else otherwise for one in longest]
    return np.array([max(math.ceil(horizon), 1) for horizon in horizons])


def lifetime_from(learnt: "Learnt") -> "Fit":
    """In periods. Raises InputError if too few items have ended."""
    from obsinv.forecast.lifetime_fit import ranked_fits

    return ranked_fits(learnt.patterns.spans.lives())[0]


def with_learnt(
    rows: list[Row],
    learners: Collection[int],
    learnt: "Learnt",
    lifetime: "Fit | None",
    given: Collection[str] = (),
) -> list[Row]:
    """New rows, with a demand for the `learners`, and with the `lifetime` where theirs is `learnt`.

    What a row has of its own stays, and so do the names that a study has `given`.
    """
    rows = [{name: row[name] for name in row if name not in ("like", "demand_factor")} for row in rows]
    for at in learners:
        rows[at] = _demand(learnt, at, {*rows[at], *given}) | rows[at]
    for at, row in enumerate(rows):
        if lifetime and learns_lifetime(row):
            age = learnt.history.timeline.now - learnt.patterns.spans.first[at]
            rows[at] = {"age": float(age)} | row | _lifetime(lifetime)
    return rows


def _demand(learnt: "Learnt", at: int, own: Collection[str]) -> Row:
    mean, sd, uncertainty = (_rounded(column[at]) for column in learnt.forecast)
    found = LearntDemand()
    if "demand_uncertainty" not in own:
        found = LearntDemand(uncertainty=uncertainty, next_uncertainty=_rounded(learnt.next_uncertainty[at]))
    if mean and not learnt.patterns.is_flat:
        item, times = np.array([at]), learnt.history.timeline.ahead(learnt.horizons[at])
        course = 1 if "demand_trend" in own else learnt.patterns.course(item, times)
        # Each distinct factor costs the solver a table of demand.
        factors = [_rounded(one, 3) for one in (learnt.patterns.seasons.factors(item, times) * course)[0]]
        while len(factors) > 1 and factors[-1] == factors[-2]:  # the last holds on
            factors.pop()
        if factors != [1]:
            found = replace(found, factors=tuple(factors))
    return {"demand_mean": mean, "demand_sd": sd} | found.as_columns()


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
