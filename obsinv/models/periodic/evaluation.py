"""The exact outcome of any policy, by carrying the distribution of stock forward."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from obsinv.models.checks import MAX_STATES, Ints, within_limit
from obsinv.models.distributions.pmf import Pmf
from obsinv.models.periodic.stages import Stages

# The quantities to order at some stock levels in a period.
Orders = Callable[[Ints, int], Ints]


@dataclass(frozen=True)
class Outcome:
    """`write_off` is the expected number of units on hand or on order when the life ends.

    `fill_rate` is the expected units served at once from stock over the expected units demanded.
    """

    cost: float
    write_off: float
    fill_rate: float


def evaluate(stages: Stages, orders: Orders, stock: int, first: int = 0, stop: int | None = None) -> Outcome:
    """The outcome of periods `first` to `stop - 1`, for a living item with nothing on order."""
    demands, negligible = stages.demands, stages.demands.negligible_mass
    position = arrived = Pmf.certain(stock)
    since = first  # the period whose position, `arrived`, has all been delivered
    under_way: deque[Pmf] = deque()
    bought, states = [0.0], 0
    alive = weight = 1.0
    cost = write_off = served = demanded = 0.0

    for period in range(first, len(stages) if stop is None else stop):
        # The lowest level is possible even if its probability has underflowed.
        possible = np.append(True, position.mass[1:] > 0)
        levels, mass = position.values[possible], position.mass[possible]
        quantities = np.minimum(orders(levels, period), stages.capacity)
        bought.append(float(mass @ quantities))
        setups = mass @ (quantities > 0)
        states += int(np.ptp(levels + quantities))
        within_limit(states, MAX_STATES, "periods × stock levels")
        position = Pmf.collect(levels + quantities, mass)

        under_way.append(position)
        if len(under_way) > stages.lead_time:
            arrived, since = under_way.popleft(), period - stages.lead_time
        levels, demand = arrived.values, demands.over(period, period + 1)
        covered = demands.over(since, period + 1)
        left, short = covered.left_and_short(levels) @ arrived.mass
        owed = (
            demands.over(since, period).left_and_short(levels)[1]
            if since < period
            else np.maximum(-levels, 0)
        )

        ordering = stages.setup[period] * setups + stages.unit[period] * bought[-1]
        if stages.backlog[period] < math.inf:
            cost += weight * (ordering + stages.holding[period] * left + stages.backlog[period] * short)
        else:
            cost += (
                math.inf
                if arrived.low < covered.high
                else weight * (ordering + stages.holding[period] * left)
            )
        write_off += alive * stages.ending[period] * (left + sum(bought[len(bought) - len(under_way) :]))
        served += alive * (demand.mean - (short - owed @ arrived.mass))
        demanded += alive * demand.mean

        alive *= stages.going_on[period]
        weight *= stages.going_on[period] * stages.discount
        if not alive:
            break
        position = (position - demand).trimmed(negligible)
        if stages.lost_sales:
            position = Pmf.collect(np.maximum(position.values, 0), position.mass)

    fill_rate = min(max(served / demanded, 0), 1) if demanded else 1
    return Outcome(float(cost), float(write_off), float(fill_rate))
