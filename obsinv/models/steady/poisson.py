"""Continuous review with Poisson demand: the paper's scheme, and the optimum for an exponential life."""

import math

import numpy as np

from obsinv.models.checks import MAX_PERIODS, MAX_STATES, Floats, within_limit
from obsinv.models.distributions.families import from_family
from obsinv.models.distributions.lifetime import Lifetime
from obsinv.models.periodic.model import PeriodicModel
from obsinv.models.periodic.stages import endings
from obsinv.models.steady.model import scheme_periods


def scheme(
    life: Lifetime,
    n: int,
    *,
    demand_rate: float,
    setup_cost: float,
    unit_cost: float,
    holding_cost: float,
    backlog_cost: float,
) -> PeriodicModel:
    """Build the scheme's periodic model, with `n` periods to a unit of time."""
    periods = int(scheme_periods(life.horizon, n, MAX_PERIODS))
    step = life.horizon / periods
    return PeriodicModel(
        from_family("demand", "poisson", {"mean": demand_rate * step}),
        endings(life.survival(step * np.arange(periods)), periods),
        setup_cost=setup_cost,
        unit_cost=unit_cost,
        holding_cost=holding_cost * step,
        backlog_cost=backlog_cost * step,
    )


def exponential_optimum(
    rate: float,
    *,
    demand_rate: float,
    setup_cost: float,
    unit_cost: float,
    holding_cost: float,
    backlog_cost: float,
) -> float:
    """Compute the least cost V(0) for a life that ends at the constant `rate` λ and has no horizon, where

        V(x) = min((h·x⁺ + b·x⁻ + μ·V(x − 1)) / (μ + λ),  K + min over y > x of a·(y − x) + V(y))

    V(x) is the least expected cost from the stock x. K, a, h and b are the setup, unit, holding and backlog
    costs, and μ is the demand rate.

    With ρ = μ / (μ + λ), U(x) = V(x) + a·x is one constant M wherever an order is placed, and
    elsewhere U(x) = g(x) + ρ·U(x − 1) for a V-shaped g. So only M is unknown: min U = M − K.
    """
    from scipy.optimize import brentq
    from scipy.signal import lfilter

    if backlog_cost <= unit_cost * rate:  # A backorder for life is then cheaper than the unit.
        return backlog_cost * demand_rate / rate**2
    events = demand_rate + rate
    rho = demand_rate / events
    up, down = (holding_cost + unit_cost * rate) / events, (backlog_cost - unit_cost * rate) / events
    forgotten = 40 * events / rate  # ρ to this power is below rounding
    above, below = (
        math.ceil(min(forgotten, setup_cost / slope if slope else math.inf)) for slope in (up, down)
    )
    within_limit(above + below, MAX_STATES // 20, "stock levels")
    levels = np.arange(-below, above + 1)
    rise = np.maximum(up * levels, -down * levels)  # g(x) − g(0)

    def waiting_gain(threshold: float) -> Floats:
        """Compute U − M, when (1 − ρ)·M is g(0) + threshold."""
        terms = np.where(levels < 0, np.minimum(rise - threshold, 0), rise - threshold)
        return np.asarray(lfilter([1], [1, -rho], terms))

    threshold = setup_cost and brentq(
        lambda guess: waiting_gain(guess).min() + setup_cost, 0, 2 * setup_cost, xtol=1e-300, rtol=1e-15
    )
    return float((rho * unit_cost + threshold) * events / rate + waiting_gain(threshold)[below])
