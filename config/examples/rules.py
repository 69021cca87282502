"""Two rules of thumb, and the template for your own. A config names one as `rules.py:hazard`.

A rule is given the model, and returns what the model's `evaluate` takes: order times for steady demand,
and reorder points and order-up-to levels for random demand. `lost_sales_rules.py` has rules that return
a function of the stock and the period instead.
"""

from collections.abc import Callable
from statistics import NormalDist

import numpy as np

from obsinv import ContinuousModel, Lifetime, PeriodicModel

Model = ContinuousModel | PeriodicModel
Rule = list[float] | tuple[list[int], list[int]]
Risk = Callable[[float], float]  # at each time, the rate at which the stock becomes worthless


def textbook(model: Model) -> Rule:
    """The economic order quantity, above a normal safety stock where demand is random."""
    return economic_orders(model, lambda time: 0)


def hazard(model: Model) -> Rule:
    """The same, with the unit cost times the hazard rate of the moment added to the holding cost."""
    life = model.lifetime
    assert isinstance(life, Lifetime)
    step = 1 if isinstance(model, PeriodicModel) else 1e-6 * life.horizon

    def rate(time: float) -> float:
        now, later = life.survival([time, time + step])
        return float(1 - later / now) / step if now else 1 / step

    return economic_orders(model, rate)


def economic_orders(model: Model, risk: Risk) -> Rule:
    return order_times(model, risk) if isinstance(model, ContinuousModel) else levels(model, risk)


def order_times(model: ContinuousModel, risk: Risk) -> list[float]:
    times, time = [], 0.0
    while model.lifetime.survival(time) > 0:
        times.append(time)
        keeping = model.holding_cost + model.unit_cost * risk(time)
        time += np.sqrt(2 * model.setup_cost / (keeping * model.demand_rate)) if keeping else np.inf
    return times


def levels(model: PeriodicModel, risk: Risk) -> tuple[list[int], list[int]]:
    means, sds = model.demand_moments()
    costs = model.setup_cost, model.unit_cost, model.holding_cost, model.backlog_cost
    setup, unit, holding, backlog = (np.broadcast_to(cost, len(means)) for cost in costs)
    points, targets = [], []
    for period, mean in enumerate(means):
        keeping = max(holding[period] + unit[period] * risk(period), 1e-9)
        # The stock must last until the next period's order can arrive.
        exposed = slice(period, period + model.lead_time + 1)
        shortage = np.clip(keeping / (keeping + backlog[period]), 1e-6, 1 - 1e-6)
        safety = -NormalDist().inv_cdf(shortage) * np.linalg.norm(sds[exposed])
        needed = round(means[exposed].sum() + safety)
        quantity = min(np.sqrt(2 * setup[period] * mean / keeping), means[period:].sum())
        points.append(needed - 1)
        targets.append(needed - 1 + max(round(quantity), 1))
    return points, targets
