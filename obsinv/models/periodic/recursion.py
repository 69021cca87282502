"""Solve a periodic model: prove a band of stock levels, and run the kernel on it."""

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate

import numpy as np

from obsinv.models.checks import MAX_STATES, Floats, Ints, within_limit
from obsinv.models.distributions.pmf import Pmf
from obsinv.models.periodic.stages import UNLIMITED, Stages

# The first solve is exact from a backlog of at least this many units. Deeper ones are solved on request.
FIRST_DEPTH = 10_000
# How far to look for a reorder point that lies deeper, in periods × stock levels.
SEARCH_STATES = 4 * 10**7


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
    from obsinv.models.periodic.kernels import backward as periodic
    from obsinv.models.periodic.kernels import band

    demands, periods, capacity = stages.demands, len(stages), stages.capacity
    carry = stages.discount * stages.going_on
    tables, covered, holding, backlog = _seen_from_ordering(stages, carry)
    packed = (
        np.array([table.low for table in tables]),
        np.array([0, *accumulate(len(table.mass) for table in tables)]),
        np.concatenate([table.mass for table in tables]),
    )
    problem = (stages.setup, stages.unit, holding, backlog, carry, covered, *packed)
    remaining = band.remaining_demand(demands.index, *packed, demands.negligible_mass)
    top = band.top_level(*problem, remaining, capacity == UNLIMITED)

    while True:
        floor = 0 if stages.lost_sales else -max(depth, FIRST_DEPTH, 2 * top)
        below = depth
        if floor and capacity < UNLIMITED:
            below = min(periods * capacity, periods * max(table.high for table in demands.tables) - floor)
        within_limit(periods * (top + 1 + below), MAX_STATES, "periods × stock levels")
        rules, known_from, costs, lowest, slope, too_shallow = periodic.backward(
            *problem, demands.index, top, floor, capacity, stages.lost_sales
        )
        if not too_shallow or -4 * floor * periods > SEARCH_STATES:
            return Solution(rules[-3::-3], rules[-2::-3], rules[::-3], known_from, costs, lowest, slope)
        depth = -4 * floor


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
