"""Solve a periodic model: find a band of stock levels that can be proved, and run the kernel on it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from obsinv.models.checks import MAX_STATES, UNLIMITED, Ints, within_limit
from obsinv.models.periodic.records import MAX_TABLE, NEVER, Band, Cover, Rules, Values
from obsinv.models.periodic.stages import Stages
from obsinv.models.periodic.terms import Terms

# The first solve is exact from a backlog of at least this many units. Deeper ones are solved on request.
FIRST_DEPTH = 10_000
# How far to look for a reorder point that lies deeper, in periods × stock levels.
SEARCH_STATES = 4 * 10**7
# A capacity that binds only under a backlog is left out of the first solve if it would cost more than this.
CAPPED_STATES = 10**6


@dataclass(frozen=True, eq=False)
class Solution:
    rules: Rules
    first: Values  # f in period 0, by row of the rules. Its slope is NaN where nothing is known below it.
    stride: int
    band: Band
    # If the rules were found without the capacity: the model in which they keep within it.
    uncapped_in: Stages | None = None

    def cost(self, stock: int, row: int) -> float:
        """f in the first period, or NaN outside what was solved."""
        table, low, slope = self.first
        if stock < self.rules.known_from[0] or stock - low >= table.shape[1]:
            return math.nan
        if stock >= low:
            return float(table[row, stock - low])
        lift = -((stock - low) // self.stride) * self.stride
        return float(table[row, stock + lift - low] + slope * lift)


class Solver:
    """A model's optimal rules, which are solved again when a deeper backlog asks for it."""

    def __init__(self, stages: Stages, dearer: Solution | None = None) -> None:
        """`dearer` solves the same model at a higher backlog cost, and spares the search for a band."""
        self.stages = stages
        self.first = self.deepest = solve(stages, dearer=dearer)

    def holding_at(self, stock: int, period: int) -> Solution:
        if stock < self.deepest.rules.known_from[period]:
            self.deepest = solve(self.stages, depth=max(-stock * 9 // 8, 1))
        return self.deepest


def solve(stages: Stages, depth: int = 0, dearer: Solution | None = None) -> Solution:
    """The optimal rules, for at least every stock that can follow a starting backlog of `depth`."""
    capacity = stages.terms.most
    if capacity < UNLIMITED and capacity > 4 * stages.demands.busiest + stages.terms.least[-1]:
        free = _within_capacity(_solve(stages, stages.terms._replace(most=UNLIMITED), depth), stages)
        lowest = free.rules.known_from.max() if depth else free.rules.known_from[0]
        is_costly = len(stages) ** 2 * stages.demands.states * capacity > CAPPED_STATES
        if lowest <= -max(depth, 0 if is_costly else FIRST_DEPTH):
            return free
    return _solve(stages, stages.terms, depth, dearer if dearer and not dearer.uncapped_in else None)


def _solve(stages: Stages, terms: Terms, depth: int, dearer: Solution | None = None) -> Solution:
    from obsinv.models.periodic.kernels.backward import TOO_WIDE, TOP_TOO_LOW, backward

    demands, periods, rows = stages.demands, stages.periods, len(stages) * stages.demands.states
    start = stages.start if stages.first_state is None else stages.start[:0]
    # What no order goes past at a higher backlog cost, none does at a lower.
    top, ample = (dearer.band.top, dearer.band.ample) if dearer else _first_top(stages, terms)
    reach = 0
    while True:
        floor = _floor(stages, max(depth, FIRST_DEPTH, 2 * top), reach)
        below = 0 if stages.lost_sales or terms.most == UNLIMITED else min(len(stages) * terms.most, -floor)
        if below > SEARCH_STATES // rows and floor == NEVER:  # a tail that has been cut gives a floor
            floor = _floor(stages, max(depth, FIRST_DEPTH, 2 * top), reach := min(below, 2**21))
            below = min(below, -floor)
        _check_size(stages, top + max(below, depth))
        cover = _cover(stages, top)
        band = Band(top, floor, ample)
        sweep = backward(periods, terms, demands.tables(reach), cover, start, band)
        if sweep.status == TOO_WIDE:
            table_rows = demands.states + (stages.first_state is None)
            within_limit(sweep.width * table_rows, MAX_TABLE, "stock levels in one period")
            reach = sweep.width
        elif sweep.status == TOP_TOO_LOW:
            top, ample = _higher_top(stages, terms, top, ample)
        elif sweep.misses_a_reorder_point and -4 * floor * rows <= SEARCH_STATES:
            depth = -4 * floor
        else:
            levels, targets = sweep.rules.reshape(-1, 2).T.copy()
            rules = Rules(sweep.spans, levels, targets, sweep.repeats_from, sweep.known_from, terms)
            return Solution(rules, sweep.first, demands.stride, band)


def _check_size(stages: Stages, levels: int) -> None:
    what = (
        "periods × stock levels" if stages.demands.states == 1 else "periods × demand states × stock levels"
    )
    within_limit(len(stages) * stages.demands.states * (levels + 1), MAX_STATES, what)


def _cover(stages: Stages, height: int) -> Cover:
    return stages.demands.covers(min(stages.lead_time, len(stages)) + 1, height)[0]


def _floor(stages: Stages, depth: int, reach: int) -> int:
    """The lowest level that can follow a backlog of `depth`."""
    stages.demands.tables(reach)  # longer tables may close a tail
    return max(-depth - len(stages) * stages.demands.highest, NEVER)


def _first_top(stages: Stages, terms: Terms) -> tuple[int, Ints]:
    """A top to try, and the ample levels by which the kernel will prove it."""
    from obsinv.models.periodic.kernels.band import ample_levels

    span, margin = min(stages.lead_time, len(stages)) + 1, int(terms.least[-1]) + terms.pack
    height = 64 + math.ceil(3 * span * stages.demands.busiest)
    while True:
        ample, guess, sure, impatient = ample_levels(
            stages.periods, terms, _cover(stages, height + 1), height
        )
        if (highest := max(ample.tolist())) < height:
            break
        _check_size(stages, height)
        height *= 3
    top = min(guess + guess // 8, sure) + 2 * margin
    # Where one order may last for much of the life, G rises too slowly for that proof.
    if top > 100 and min(guess, sure) - highest > 0.6 * _usual_total(stages, 0):
        return _ceiling(stages, terms, 0) + margin, np.full(len(stages), NEVER)
    if top >= sure + 2 * margin:  # it needs no proof
        ample[:] = NEVER
    if impatient < stages.periods.useful:
        top = max(top, _ceiling(stages, terms, impatient) + margin)
    return top, ample


def _higher_top(stages: Stages, terms: Terms, top: int, ample: Ints) -> tuple[int, Ints]:
    """Where G is nearly flat it may never rise by a setup cost, and the ceiling is the nearer proof."""
    if top < 64 + _usual_total(stages, 0) + 2 * ample.max() + 8 * int(terms.least[-1]):
        return top + top // 2 + 8, ample
    return _ceiling(stages, terms, 0) + int(terms.least[-1]) + terms.pack, np.full(len(stages), NEVER)


def _usual_total(stages: Stages, first: int) -> float:
    """The mean demand of the busiest states, from a period on, for as long as the item may well live."""
    totals = stages.demands.busy_totals
    periods = 1 + np.count_nonzero(stages.going_on[first:].cumprod() > 1e-3)
    return totals[first + periods] - totals[first]


def _ceiling(stages: Stages, terms: Terms, first: int) -> int:
    """A level from which no unit is worth buying, in any period from `first` on."""
    from obsinv.models.periodic.kernels.band import ceiling

    demands = stages.demands
    if not demands.negligible:  # shortage is forbidden, and demand is bounded
        return int(demands.most[first:].sum())
    height = 64 + math.ceil(1.5 * _usual_total(stages, first))
    _check_size(stages, height // 2)
    while True:
        cover, tables = _cover(stages, height + 1), demands.tables(height + demands.stride)
        if (level := ceiling(stages.periods, terms, tables, cover, first, height)) >= 0:
            return level
        _check_size(stages, height)
        height *= 2


def _within_capacity(free: Solution, stages: Stages) -> Solution:
    """Rules that were found without the capacity are optimal from any stock at which it can never bind."""
    rules, most = free.rules, stages.demands.most.tolist()
    levels, targets, known = rules.levels.tolist(), rules.targets.tolist(), rules.known_from.tolist()
    ahead = NEVER
    for period, spans in reversed(list(enumerate(rules.spans.tolist()))):
        lowest_after = UNLIMITED
        for first, stop in spans[:-1] if period else spans:
            if first == stop or targets[stop - 1] == NEVER:
                lowest_after = NEVER
            for level, target in zip(levels[first:stop], targets[first:stop], strict=True):
                lowest_after = min(lowest_after, level + 1, UNLIMITED if target == NEVER else target)
                if target > NEVER:
                    known[period] = max(known[period], min(target - stages.terms.most, level + 1))
        if ahead > NEVER and lowest_after - most[period] < ahead:
            known[period] = max(known[period], min(ahead + most[period], UNLIMITED))
        if stages.lost_sales and known[period] <= 0:
            known[period] = NEVER
        ahead = known[period]
    return replace(free, rules=rules._replace(known_from=np.array(known)), uncapped_in=stages)
