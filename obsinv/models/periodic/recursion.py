"""Solve a periodic model: choose a band of stock levels, and widen it until the kernel accepts it.

`kernels/backward.py` has the recursion for f and G, and `kernels/band.py` the arguments for the band.
"""

import math
from dataclasses import dataclass, replace

import numpy as np

from obsinv.models.checks import MAX_STATES, UNLIMITED, Floats, Ints, within_limit
from obsinv.models.periodic.records import MAX_TABLE, NEVER, Band, Rules, ValueFunction
from obsinv.models.periodic.stages import Stages
from obsinv.models.periodic.terms import Terms

# The first solve is exact from a backlog of at least this many units. Deeper ones are solved on request.
FIRST_DEPTH = 10_000
# How far to look for a reorder point that lies deeper, in periods × stock levels.
SEARCH_STATES = 4 * 10**7
# A capacity that binds only under a backlog is left out of the first solve, if it would add more than
# this many periods × stock levels.
CAPPED_STATES = 10**6


@dataclass(frozen=True, eq=False)
class Solution:
    """The optimal rules on one band."""

    rules: Rules
    # f and G in period 0, by row of the rules. The slope of f is NaN where nothing is known below it.
    first: ValueFunction
    first_g: ValueFunction
    # [period, state]: f at the stock that the `Solver` was given, or NaN where that is not known. Like the
    # two above, it leaves out repairs, and the periods before that period's order can arrive.
    at_stock: Floats
    stride: int
    band: Band
    # If the rules were found without the capacity, the model whose capacity they were checked against.
    uncapped_in: Stages | None = None

    def cost(self, stock: int, row: int) -> float:
        """f in the first period, or NaN outside what was solved."""
        table, low, slope = self.first
        if stock < self.rules.exact_from[0] or stock - low >= table.shape[1]:
            return math.nan
        if stock >= low:
            return float(table[row, stock - low])
        lift = -((stock - low) // self.stride) * self.stride
        return float(table[row, stock + lift - low] + slope * lift)

    def costs_after_ordering(self, levels: Floats, state: int | None) -> Floats:
        """G in the first period, up to the band's top. Between whole levels it is a straight line."""
        table, low, slope = self.first_g
        row = table[-1 if state is None else state]

        def at_whole(whole: Ints) -> Floats:
            if whole.min() >= low:
                return np.asarray(row.take(whole - low, mode="clip"))
            lift = -((np.minimum(whole, low) - low) // self.stride) * self.stride
            return np.asarray(
                row[(whole + lift - low).clip(0, len(row) - 1)] + np.where(lift > 0, slope, 0) * lift
            )

        below = np.floor(levels + 1e-9).astype(np.int64)
        lower, upper, above = at_whole(below), at_whole(below + 1), levels - below
        with np.errstate(invalid="ignore"):  # a forbidden shortage makes a level infinite
            return np.where((above > 1e-9) & (lower < math.inf), lower + above * (upper - lower), lower)


class Solver:
    """A model's optimal rules, which are solved again when a deeper backlog asks for it."""

    def __init__(
        self, stages: Stages, at_higher_cost: Solution | None = None, least_top: int = 0, stock: int = NEVER
    ) -> None:
        """`at_higher_cost` solves the same model at a higher backlog cost, and its band is used again.

        The band reaches up to `least_top`, even if no order does. With a `stock`, the first solution has
        the cost from that stock in every period.
        """
        self.stages, self.least_top = stages, least_top
        self.first = self.deepest = solve(stages, 0, at_higher_cost, max(least_top, stock), stock)

    def solution_for(self, stock: int, period: int) -> Solution:
        """A solution that is exact at this stock in this period."""
        if stock < self.deepest.rules.exact_from[period]:
            self.deepest = solve(self.stages, max(-stock * 9 // 8, 1), None, self.least_top)
        return self.deepest


def solve(
    stages: Stages, depth: int, at_higher_cost: Solution | None, least_top: int, stock: int = NEVER
) -> Solution:
    """The optimal rules, for at least every stock that can follow a starting backlog of `depth`."""
    capacity = stages.terms.most
    if stock == NEVER and 4 * stages.demand.highest_mean + stages.terms.least[-1] < capacity < UNLIMITED:
        uncapped = _within_capacity(
            _solve(stages, stages.terms._replace(most=UNLIMITED), depth, None, least_top, NEVER), stages
        )
        lowest = uncapped.rules.exact_from.max() if depth else uncapped.rules.exact_from[0]
        is_costly = len(stages) ** 2 * stages.demand.states * capacity > CAPPED_STATES
        if lowest <= -max(depth, 0 if is_costly else FIRST_DEPTH):
            return uncapped
    usable = at_higher_cost if at_higher_cost and not at_higher_cost.uncapped_in else None
    return _solve(stages, stages.terms, depth, usable, least_top, stock)


def _solve(
    stages: Stages, terms: Terms, depth: int, at_higher_cost: Solution | None, least_top: int, stock: int
) -> Solution:
    from obsinv.models.jit import interruptible
    from obsinv.models.periodic.kernels.backward import TOO_WIDE, TOP_TOO_LOW, backward

    demand, costs, rows = stages.demand, stages.costs, len(stages) * stages.demand.states
    start = stages.start if stages.first_state is None else stages.start[:0]
    # A lower backlog cost never orders up to a higher level, so the same top serves.
    top, no_order_from = (
        (at_higher_cost.band.top, at_higher_cost.band.no_order_from)
        if at_higher_cost
        else _first_top(stages, terms)
    )
    top, reach = max(top, least_top), 0
    while True:
        floor = _floor(stages, max(depth, FIRST_DEPTH, 2 * top), reach)
        below = 0 if stages.lost_sales or terms.most == UNLIMITED else min(len(stages) * terms.most, -floor)
        if below > SEARCH_STATES // rows and floor == NEVER:  # longer tables may give a floor
            floor = _floor(stages, max(depth, FIRST_DEPTH, 2 * top), reach := min(below, 2**21))
            below = min(below, -floor)
        _check_size(stages, top + max(below, depth))
        lead_demand = stages.lead_time_demands(top)[0]
        band = Band(top, floor, no_order_from, stock)
        solver = interruptible(backward, rows * (top + max(below, depth, reach)))
        result = solver(costs, terms, demand.arrays(reach), lead_demand, start, band)
        if result.status == TOO_WIDE:
            table_rows = demand.states + (stages.first_state is None)
            within_limit(result.width * table_rows, MAX_TABLE, "stock levels in one period")
            reach = result.width
        elif result.status == TOP_TOO_LOW:
            top, no_order_from = _higher_top(stages, terms, top, no_order_from)
        elif result.misses_a_reorder_point and -4 * floor * rows <= SEARCH_STATES:
            depth = -4 * floor
        else:
            levels, targets = result.rules.reshape(-1, 2).T.copy()
            rules = Rules(result.spans, levels, targets, result.repeats_from, result.exact_from, terms)
            return Solution(rules, result.first, result.first_g, result.at_stock, demand.stride, band)


def _check_size(stages: Stages, levels: int) -> None:
    what = "periods × stock levels" if stages.demand.states == 1 else "periods × demand states × stock levels"
    within_limit(len(stages) * stages.demand.states * (levels + 1), MAX_STATES, what)


def _floor(stages: Stages, depth: int, reach: int) -> int:
    """The lowest level that can follow a backlog of `depth`."""
    stages.demand.arrays(reach)  # a tail may die out within longer tables
    return max(-depth - len(stages) * stages.demand.highest, NEVER)


def _first_top(stages: Stages, terms: Terms) -> tuple[int, Ints]:
    """A top to try, and the `no_order_from` levels with which the kernel will check it."""
    from obsinv.models.periodic.kernels.band import no_order_levels

    span, margin = min(stages.lead_time, len(stages)) + 1, int(terms.least[-1]) + terms.pack
    height = 64 + math.ceil(3 * span * stages.demand.highest_mean)
    while True:
        no_order_from, guess, veinott_bound, first_urgent = no_order_levels(
            stages.costs, terms, stages.lead_time_demands(height + 1)[0], height
        )
        if (highest := max(no_order_from.tolist())) < height:
            break
        _check_size(stages, height)
        height *= 3
    top = min(guess + guess // 8, veinott_bound) + 2 * margin
    # Where one order may last for much of the life, G rises too slowly for the argument of deferring.
    if top > 100 and min(guess, veinott_bound) - highest > 0.6 * _usual_total(stages, 0):
        return _ceiling(stages, terms, 0) + margin, np.full(len(stages), NEVER)
    if top >= veinott_bound + 2 * margin:  # Veinott's bound needs no check
        no_order_from[:] = NEVER
    if first_urgent < stages.costs.useful_periods:
        top = max(top, _ceiling(stages, terms, first_urgent) + margin)
    return top, no_order_from


def _higher_top(stages: Stages, terms: Terms, top: int, no_order_from: Ints) -> tuple[int, Ints]:
    """The next top to try. Where G is so flat that it may never rise by a setup cost, it is the ceiling."""
    if top < 64 + _usual_total(stages, 0) + 2 * no_order_from.max() + 8 * int(terms.least[-1]):
        return top + top // 2 + 8, no_order_from
    return _ceiling(stages, terms, 0) + int(terms.least[-1]) + terms.pack, np.full(len(stages), NEVER)


def _usual_total(stages: Stages, first: int) -> float:
    """The mean demand of the busiest states, from a period on, for as long as the item may well live."""
    totals = stages.demand.cumulative_means
    periods = 1 + np.count_nonzero(stages.going_on[first:].cumprod() > 1e-3)
    return totals[first + periods] - totals[first]


def _ceiling(stages: Stages, terms: Terms, first: int) -> int:
    """A level from which no unit is worth buying, in any period from `first` on."""
    from obsinv.models.jit import interruptible
    from obsinv.models.periodic.kernels.band import ceiling

    demand = stages.demand
    if not demand.negligible:  # shortage is forbidden, and demand is bounded
        return int(demand.most[first:].sum())
    height = 64 + math.ceil(1.5 * _usual_total(stages, first))
    _check_size(stages, height // 2)
    while True:
        lead_demand, arrays = stages.lead_time_demands(height + 1)[0], demand.arrays(height + demand.stride)
        search = interruptible(ceiling, demand.index.size * height)
        if (level := search(stages.costs, terms, arrays, lead_demand, first, height)) >= 0:
            return level
        _check_size(stages, height)
        height *= 2


def _within_capacity(uncapped: Solution, stages: Stages) -> Solution:
    """Mark rules that were found without the capacity as exact only where it can never bind.

    That is from the stocks at which neither this period's order nor any later one can exceed it.
    """
    rules, most = uncapped.rules, stages.demand.most.tolist()
    levels, targets, exact_from = rules.levels.tolist(), rules.targets.tolist(), rules.exact_from.tolist()
    next_exact_from = NEVER
    for period, spans in reversed(list(enumerate(rules.spans.tolist()))):
        lowest_after = UNLIMITED
        for first, stop in spans[:-1] if period else spans:
            if first == stop or targets[stop - 1] == NEVER:
                lowest_after = NEVER
            for level, target in zip(levels[first:stop], targets[first:stop], strict=True):
                lowest_after = min(lowest_after, level + 1, UNLIMITED if target == NEVER else target)
                if target > NEVER:
                    exact_from[period] = max(exact_from[period], min(target - stages.terms.most, level + 1))
        if next_exact_from > NEVER and lowest_after - most[period] < next_exact_from:
            exact_from[period] = max(exact_from[period], min(next_exact_from + most[period], UNLIMITED))
        if stages.lost_sales and exact_from[period] <= 0:
            exact_from[period] = NEVER
        next_exact_from = exact_from[period]
    return replace(uncapped, rules=rules._replace(exact_from=np.array(exact_from)), uncapped_in=stages)
