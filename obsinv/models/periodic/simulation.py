"""Play a policy against random lives and demands.

This is the check on the exact methods, so it reads the model as the user gave it and shares
none of their tables, cuts or shifted costs.
"""

from collections import deque
from typing import TYPE_CHECKING

import numpy as np

from obsinv.models.checks import Floats
from obsinv.models.distributions.lifetime import Lifetime
from obsinv.models.periodic.evaluation import Orders

if TYPE_CHECKING:
    from obsinv.models.periodic.model import PeriodicModel


def simulate(model: "PeriodicModel", orders: Orders, stock: int, runs: int, seed: int) -> Floats:
    rng = np.random.default_rng(seed)
    if isinstance(model.lifetime, Lifetime):
        periods = round(model.lifetime.horizon)
        over_by = 1 - model.lifetime.survival(np.arange(1, periods + 1))
    else:
        periods, over_by = len(model.lifetime), np.cumsum(model.lifetime)
    last_period = np.minimum(over_by.searchsorted(rng.random(runs), "right"), periods - 1)
    setup, unit, holding, backlog = (
        np.broadcast_to(cost, periods)
        for cost in (model.setup_cost, model.unit_cost, model.holding_cost, model.backlog_cost)
    )

    net = np.full(runs, stock)
    on_order = np.zeros_like(net)
    shipments: deque[np.ndarray] = deque()
    totals = np.zeros(runs)
    for period in range(last_period.max() + 1):
        quantity = orders(net + on_order, period).clip(0, model.capacity)
        shipments.append(quantity)
        delivery = shipments.popleft() if len(shipments) > model.lead_time else 0
        on_order += quantity - delivery
        demand = model.demand[period] if isinstance(model.demand, tuple) else model.demand
        net += delivery - np.rint(demand.sample(runs, rng)).clip(0).astype(int)

        on_hand, short = net.clip(0), (-net).clip(0)
        cost = setup[period] * (quantity > 0) + unit[period] * quantity + holding[period] * on_hand
        cost[short > 0] += backlog[period] * short[short > 0]
        if model.lost_sales:
            net = on_hand
        closing = model.final_backlog_cost * (-net).clip(0) - model.salvage_value * on_hand
        cost += np.where(last_period == period, closing, 0)
        totals += model.discount**period * np.where(period <= last_period, cost, 0)
    return totals
