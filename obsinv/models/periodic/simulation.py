"""Play a policy against random lives and demands.

This is the check on the exact methods, so it reads the model as the user gave it and shares
none of their tables, cuts or shifted costs.
"""

from collections import deque
from typing import Any

import numpy as np

from obsinv.models.checks import Floats, Ints
from obsinv.models.distributions.demand import MarkovDemand
from obsinv.models.distributions.lifetime import Lifetime
from obsinv.models.periodic.lost_sales.ordering import Orders


def simulate(model: Any, orders: Orders, stock: int, runs: int, seed: int) -> Floats:
    """Simulate the cost of each run. Only the public fields of the `PeriodicModel` are read."""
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
    chain = model.demand if isinstance(model.demand, MarkovDemand) else MarkovDemand([model.demand])
    state = (
        rng.choice(len(chain.start), runs, p=chain.start)
        if isinstance(chain.start, tuple)
        else np.full(runs, chain.start)
    )
    starts_unseen = isinstance(chain.start, tuple) and np.count_nonzero(chain.start) > 1

    net = np.full(runs, stock)
    on_order = np.zeros_like(net)
    shipments: deque[Ints] = deque()
    totals = np.zeros(runs)
    for period in range(last_period.max() + 1):
        wanted, units, following = np.zeros_like(net), np.zeros_like(net), state.copy()
        in_stock, due = _as_seen(model, net, on_order, shipments, periods)
        for now in np.unique(state).tolist():
            here, demand = np.flatnonzero(state == now), chain.states[now]
            seen = None if starts_unseen and period == 0 else now
            wanted[here] = orders(period, seen, in_stock[here], due[here])
            demand = demand[period] if isinstance(demand, tuple) else demand
            units[here] = np.rint(demand.sample(len(here), rng)).clip(0)
            if chain.transitions:
                following[here] = rng.choice(len(chain.states), len(here), p=chain.transitions[now])
        state = following
        repaired = rng.binomial(units, model.repair_share) if model.repair_share else 0

        quantity = _allowed(model, wanted, period)
        price = np.full(runs, unit[period])
        for least, lower_price in (model.price_breaks or {}).items():
            price[quantity >= least] = lower_price
        shipments.append(quantity)
        delivery = shipments.popleft() if len(shipments) > model.lead_time else 0
        on_order += quantity - delivery
        net += delivery - (units - repaired)

        on_hand, short = net.clip(0), (-net).clip(0)
        cost = setup[period] * (quantity > 0) + price * quantity + holding[period] * on_hand
        cost += model.repair_cost * repaired
        cost[short > 0] += backlog[period] * short[short > 0]
        if model.lost_sales:
            net = on_hand
        closing = model.final_backlog_cost * (-net).clip(0) - model.salvage_value * on_hand
        cost += np.where(last_period == period, closing, 0)
        totals += model.discount**period * np.where(period <= last_period, cost, 0)
    return totals


def _as_seen(
    model: Any, net: Ints, on_order: Ints, shipments: deque[Ints], periods: int
) -> tuple[Ints, Ints]:
    """The stock, and a row for each run of what is due later. Only lost sales keep the orders apart."""
    if not (model.lost_sales and model.lead_time):
        return net, on_order[:, None]
    before_the_first = [np.zeros_like(net)] * (min(model.lead_time, periods + 1) - len(shipments))
    arrivals = np.column_stack([*before_the_first, *shipments])
    return net + arrivals[:, 0], arrivals[:, 1:]


def _allowed(model: Any, wanted: Ints, period: int) -> Ints:
    if model.last_order is not None and period > model.last_order:
        return np.zeros_like(wanted)
    packs = -(-np.maximum(wanted, model.min_order) // model.pack_size)
    if model.capacity is not None:
        packs = np.minimum(packs, model.capacity // model.pack_size)
    return np.where(wanted > 0, packs * model.pack_size, 0)
