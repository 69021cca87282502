"""The library's speed: warm, and including the building of the model."""

import json
import subprocess
from typing import Any

import numpy as np
from scipy import signal, stats

from benchmarks.floor import with_floor
from benchmarks.plain import ENDS, our_cost
from benchmarks.timing import (
    BACKLOG,
    HOLDING,
    LARGE,
    PERIODS,
    SMALL,
    SURVIVAL,
    UNIT,
    Case,
    normal_case,
    race,
    same,
    show,
    timed,
)
from obsinv import ContinuousModel, Lifetime, MarkovDemand, PeriodicModel

WEIBULL = stats.weibull_min(2, scale=6)
COSTS: dict[str, Any] = {
    "setup_cost": 50,
    "unit_cost": UNIT,
    "holding_cost": HOLDING,
    "backlog_cost": BACKLOG,
}


def numpy_cost(case: Case) -> float:
    """The plain recursion. Below its band it orders, so the value is a straight line there."""
    mass, levels = case.mass(), np.arange(case.band[0], case.band[1] + 1)
    convolve = np.convolve if len(mass) < 1000 else signal.fftconvolve
    after = np.arange(levels[0] - case.most, levels[-1] + 1)
    bought = UNIT * levels
    once = bought + convolve(np.maximum(HOLDING * after, -BACKLOG * after), mass, "valid")
    below, value = UNIT * np.arange(case.most, 0, -1), np.zeros(len(levels))
    for period in range(PERIODS):
        g = (
            once + SURVIVAL * convolve(np.concatenate([value[0] + below, value]), mass, "valid")
            if period
            else once
        )
        value = np.minimum(g, case.setup + np.minimum.accumulate(g[::-1])[::-1]) - bought
    return float(value[-levels[0]])


def peers() -> None:
    our_cost(LARGE)
    # stockpyl cuts the demand's tails sooner and takes its loss function from the unrounded normal.
    for peer, tolerance in (("quantecon", 1e-9), ("stockpyl", 3e-3)):
        printed = subprocess.check_output([".venv-peers/bin/python", "-m", "benchmarks.peers", peer])
        (theirs, their_cost), (ours, cost) = json.loads(printed), timed(lambda: our_cost(LARGE))
        same(cost, their_cost, tolerance)
        show(f"Large: {peer} over obsinv", theirs, ours)


def steady() -> ContinuousModel:
    return ContinuousModel(Lifetime(WEIBULL, 10), setup_cost=20, unit_cost=6, holding_cost=2)


def solvers() -> None:
    thousand, ten_thousand = normal_case(1000), normal_case(10_000)
    for case in (LARGE, SMALL, thousand, ten_thousand):
        same(our_cost(case), numpy_cost(case))
    optimum = steady().solve()
    for rival, tolerance in (
        (optimum.lower_bound or 0, 1e-4),
        *((steady().approximate(n).cost, 1e-8) for n in (10**4, 10**5)),
    ):
        same(optimum.cost, rival, tolerance)
    points = np.linspace(0, 10, 50_000)

    show("Large: NumPy recursion over obsinv", *race(lambda: numpy_cost(LARGE), lambda: our_cost(LARGE)))
    show("Small: NumPy recursion over obsinv", *race(lambda: numpy_cost(SMALL), lambda: our_cost(SMALL)))
    show("  A thousand, over their kernels", *with_floor(lambda: [our_cost(SMALL) for _ in range(1000)]))
    show("Mean demand 10,000 over 1,000", *race(lambda: our_cost(ten_thousand), lambda: our_cost(thousand)))
    finer, coarser = (lambda: steady().approximate(10**5)), (lambda: steady().approximate(10**4))
    show("approximate: 10⁶ periods over 10⁵", *race(finer, coarser))
    show(
        "Weibull optimum over sf on 50,000 points",
        *race(lambda: steady().solve(), lambda: WEIBULL.sf(points)),
    )


def scaling() -> None:
    def with_terms(size: int) -> PeriodicModel:
        """The terms set the band. Demand is small, so that the step outweighs the convolution."""
        terms: dict[str, Any] = {"min_order": size, "capacity": 3 * size, "price_breaks": {2 * size: 1.5}}
        return PeriodicModel({0: 0.5, 3: 0.5}, ENDS, **COSTS, pack_size=5, **terms)

    def in_states(count: int) -> PeriodicModel:
        """Each state is left for the next alone, so that mixing them costs next to nothing."""
        moves = 0.9 * np.eye(count) + 0.1 * np.roll(np.eye(count), 1, axis=1)
        states = [stats.poisson(mean) for mean in np.linspace(20, 40, count)]
        return PeriodicModel(MarkovDemand(states, moves), ENDS, **COSTS)

    show("All terms, on a band ten times as wide", *race(with_terms(10_000).solve, with_terms(1000).solve))
    show("100 states over 10", *race(in_states(100).solve, in_states(10).solve))
