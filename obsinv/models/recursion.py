"""Solve a periodic model: prove a band of stock levels, and run the kernel on it."""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from obsinv.models.checks import MAX_STATES, Floats, Ints, within_limit
from obsinv.models.pmf import Pmf
from obsinv.models.stages import UNLIMITED, Stages

# The first solve is exact from a backlog of at least this many units. Deeper ones are solved on request.
FIRST_DEPTH = 10_000


@dataclass(frozen=True, eq=False)
class Solution:
    """A rule orders towards its target at its level and below. Rules are sorted by period and level."""

    periods: Ints
    levels: Ints
    targets: Ints
    known_from: Ints  # by period: the lowest stock that its rules hold for
    costs: Floats  # f in the first period, from `lowest` up
    lowest: int
    slope: float  # of f below `lowest`, or NaN where that is unknown

    @cached_property
    def starts(self) -> list[int]:
        """Where each period's rules begin."""
        return list(self.periods.searchsorted(np.arange(len(self.known_from) + 1)).tolist())

    def cost(self, stock: int) -> float:
        """f in the first period, or NaN outside what was solved."""
        if stock < self.lowest:
            return float(self.costs[0] + self.slope * (self.lowest - stock))
        return float(self.costs[stock - self.lowest]) if stock - self.lowest < len(self.costs) else math.nan


def solve(stages: Stages, depth: int = 0) -> Solution:
    """The optimal rules, for at least every stock that can follow a starting backlog of `depth`."""
    from obsinv.models.kernels.periodic import Problem, backward

    demands, periods = stages.demands, len(stages)
    carry = stages.discount * stages.going_on
    tables, covered, holding, backlog = _seen_from_ordering(stages, carry)
    highs = np.array([table.high for table in tables])
    most = highs[demands.index]
    top = _top(stages, carry, holding, highs[covered])
    reach = most.cumsum() - most

    while True:
        floor = -(max(depth, FIRST_DEPTH, 2 * top) + reach)
        below = depth if stages.capacity == UNLIMITED else min(periods * stages.capacity, -int(floor[-1]))
        if stages.lost_sales:
            floor[:], below = 0, 0
        within_limit(periods * (top + 1 + below), MAX_STATES, "periods × stock levels")
        left, short = np.concatenate([table.losses for table in tables], axis=1)
        problem = Problem(
            *(stages.setup, stages.unit, holding, backlog, carry, floor, demands.index, covered),
            lows=np.array([table.low for table in tables]),
            offsets=np.array([0, *(len(table.mass) for table in tables)]).cumsum(),
            mass=np.concatenate([table.mass for table in tables]),
            left=left,
            short=short,
            top=top,
            capacity=stages.capacity,
            lost_sales=stages.lost_sales,
        )
        rules, known_from, costs, lowest, slope, too_shallow = backward(problem)
        if not too_shallow:
            period, level, target = rules.reshape(-1, 3)[::-1].T
            return Solution(period, level, target, known_from, costs, lowest, slope)
        depth = -4 * int(floor[0])


def _seen_from_ordering(stages: Stages, carry: Floats) -> tuple[list[Pmf], Ints, Floats, Floats]:
    """Move each period's stock costs to the period whose order is the last to arrive by then.

    Returns the demand tables, the one that each period's order must cover, and the two cost rates.
    """
    demands, lead_time = stages.demands, stages.lead_time
    if lead_time == 0:
        return demands.tables, demands.index, stages.holding, stages.backlog
    positions = {table: at for at, table in enumerate(demands.tables)}
    covered, holding, backlog = demands.index.copy(), np.zeros(len(stages)), np.zeros(len(stages))
    for period in range(len(stages) - lead_time):
        arrival = period + lead_time
        if weight := carry[period:arrival].prod():
            covered[period] = positions.setdefault(demands.over(period, arrival + 1), len(positions))
            holding[period], backlog[period] = (
                weight * stages.holding[arrival],
                weight * stages.backlog[arrival],
            )
    return list(positions), covered, holding, backlog


def _top(stages: Stages, carry: Floats, holding: Floats, covered_high: Ints) -> int:
    """A level that no optimal order goes past, and above which none is placed.

    A unit beyond all remaining demand is never used. And without a capacity, units beyond what an
    order must cover can wait for the next period: that saves `rate` on each and costs one setup at most.
    """
    next_setup, next_unit = carry.copy(), carry.copy()
    next_setup[:-1] *= stages.setup[1:]
    next_unit[:-1] *= stages.unit[1:]
    rate = stages.unit - next_unit + holding
    can_wait = (rate > 0) & (stages.setup >= next_setup) & (stages.capacity == UNLIMITED)
    worth_buying = np.divide(next_setup, rate, out=np.full(len(rate), np.inf), where=can_wait)
    bounds = np.minimum(covered_high + worth_buying + 1, _remaining_demand(stages))
    return int(max(bounds.max(), covered_high.max()))


def _remaining_demand(stages: Stages) -> Floats:
    """The most that is demanded from each period on, but for a negligible chance (Bernstein's bound)."""
    demands = stages.demands
    moments = np.array([(table.high, table.mean, table.variance) for table in demands.tables])
    most, mean, variance = moments[demands.index[::-1]].cumsum(axis=0)[::-1].T
    if not (chance := demands.negligible_mass):
        return np.asarray(most)
    jump = -math.log(chance) * max(len(table.mass) for table in demands.tables) / 3
    return np.asarray(
        np.minimum(most, np.ceil(mean + jump + np.sqrt(jump**2 - 2 * math.log(chance) * variance)))
    )
