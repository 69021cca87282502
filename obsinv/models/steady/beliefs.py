"""What it costs to know too little under steady demand, and what it saves to know when the life will end."""

from dataclasses import replace

import numpy as np

from obsinv.models.checks import MAX_ORDERS, Floats, within_limit
from obsinv.models.distributions.curve import DEGREE, REACHED
from obsinv.models.distributions.lifetime import Lifetime, curve_of
from obsinv.models.steady.closed_forms import even_orders
from obsinv.models.steady.model import ContinuousModel, Plan, plan_at, rates_of

NEGLIGIBLE = 1e-10  # What is ordered once a smaller share of items is alive adds nothing to the cost.
# Gauss's rule on [-1, 1], which is exact for the time multiplied by a piece of a survival curve.
NODES, WEIGHTS = np.polynomial.legendre.leggauss(DEGREE // 2 + 1)


def followed(belief: ContinuousModel, truth: ContinuousModel) -> Plan:
    """The true outcome of ordering, whenever the stock runs out, what the belief finds best at that time.

    An item that outlives all that was believed possible is planned as if it were sure to last to the horizon.
    """
    end, times = curve_of(truth.lifetime).end, _order_times(belief, truth, 0.0)
    if times[-1] * REACHED < end:
        certain = Lifetime.deterministic(max(truth.lifetime.horizon, belief.lifetime.horizon))
        times += _order_times(replace(belief, lifetime=certain), truth, times[-1])[1:]
    placed = np.count_nonzero(np.array(times[:-1]) * REACHED < end)
    return plan_at(truth, np.array(times[: placed + 1]))


def _order_times(belief: ContinuousModel, truth: ContinuousModel, start: float) -> list[float]:
    """The times from `start` at which the stock runs out, until the believed life or the true one is over."""
    from obsinv.models.steady.kernels import survival
    from obsinv.models.steady.optimum import optimal_plan

    def plan_from(time: float) -> Floats:
        return optimal_plan(curve, time, *rates_of(belief), 1e-4)[0]

    def alive(time: float) -> float:
        return float(survival(curve_of(truth.lifetime), np.array([time]))[0][0])

    curve, lasts = curve_of(belief.lifetime), belief.demand_rate / truth.demand_rate
    if lasts == 1:
        return list(plan_from(start))
    times, ran_out = [start], False
    while (now := times[-1]) * REACHED < curve.end and alive(now) > NEGLIGIBLE:
        within_limit(len(times), MAX_ORDERS // 100, "orders under a misjudged demand_rate", "demand_rate")
        # If demand is underrated, the order that was meant to be the last runs out, and so would endless
        # ever smaller ones. Where their setups would add up to infinity, the next is made to last.
        if ran_out and alive(curve.end) > NEGLIGIBLE:
            break
        plan = plan_from(now)
        times.append(now + lasts * (plan[1] - now))
        ran_out = len(plan) == 2
    return times if times[-1] * REACHED >= curve.end else [*times, curve.end]


def clairvoyant_cost(model: ContinuousModel) -> float:
    """The optimal cost C(r) of a certain life of r, averaged over the true life.

    That mean is K + ∫ C′(r)·Ḡ(r) dr, where C′(r) = a·μ + h·μ·r / l while l equal orders are best.
    """
    from obsinv.models.steady.kernels import survival

    curve, (setup, buying, holding) = curve_of(model.lifetime), rates_of(model)
    most = float(even_orders(np.array(curve.end), np.array(setup), np.array(holding)))
    within_limit(most, MAX_ORDERS, "orders in one plan", "setup_cost")
    counts = np.arange(1.0, most)
    one_more = np.sqrt(2 * setup * counts * (counts + 1) / holding)  # the lives from which that pays
    edges = np.union1d(curve.edges, one_more)
    halves, orders = np.diff(edges)[:, None] / 2, 1 + one_more.searchsorted(edges[:-1], "right")
    lives = edges[:-1, None] + halves * (1 + NODES)
    alive = survival(curve, lives.ravel())[0].reshape(lives.shape)
    return float(
        setup + buying * curve.mean_life + holding * ((halves * lives * alive) @ WEIGHTS / orders).sum()
    )
