"""The cases, and how they are timed. The peers' environment imports this too, so it needs only SciPy."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from scipy import stats

Answer = TypeVar("Answer")

PERIODS, UNIT, HOLDING, BACKLOG, SURVIVAL = 52, 2, 1, 20, 0.97


@dataclass(frozen=True)
class Case:
    """The rivals are told the `most` that is ever demanded, near enough, and a good `band` of stocks."""

    demand: Any
    setup: float
    most: int
    band: tuple[int, int]

    def mass(self) -> Any:
        units = np.arange(self.most + 1)
        if hasattr(self.demand, "pmf"):
            return self.demand.pmf(units)
        return np.diff(self.demand.cdf(units + 0.5), prepend=0)


def normal_case(mean: int) -> Case:
    return Case(stats.norm(mean, mean / 5), 5 * mean, mean * 12 // 5, (-mean, 6 * mean))


LARGE = normal_case(100)
SMALL = Case(stats.poisson(3), 50, 24, (-10, 40))


def timed(work: Callable[[], Answer], seconds: float = 1.0) -> tuple[float, Answer]:
    """The best time of the calls that fit into `seconds`, and the answer."""
    best, deadline = math.inf, time.perf_counter() + seconds
    while True:
        start = time.perf_counter()
        answer = work()
        best = min(best, time.perf_counter() - start)
        if time.perf_counter() > deadline:
            return best, answer


def race(first: Callable[[], object], second: Callable[[], object]) -> tuple[float, float]:
    """The best time of each. They take turns, so that a busy moment on the machine hits both."""
    firsts, seconds = zip(*((timed(first, 0.1)[0], timed(second, 0.1)[0]) for _ in range(15)), strict=True)
    return min(firsts), min(seconds)


def same(ours: float, theirs: float, tolerance: float = 1e-9) -> None:
    if not math.isclose(ours, theirs, rel_tol=tolerance):
        raise SystemExit(f"the answers differ: {ours!r} against {theirs!r}")


def show(measure: str, top: float, bottom: float, unit: str = "s") -> None:
    """Print a ratio, and the two figures that it is of."""
    print(f"{measure:<56} {top / bottom:>10,.2f}×   {top:.3g} {unit} / {bottom:.3g} {unit}", flush=True)


def say(measure: str, figure: float, unit: str) -> None:
    print(f"{measure:<56} {figure:>10,.2f} {unit}", flush=True)
