"""What a researcher's questions cost: a belief, the clairvoyant, the Poisson optimum, and the paper's run."""

import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
from scipy import stats

from benchmarks.commands import ROOT, measured
from benchmarks.inputs import STUDIES, config
from benchmarks.releases import exported
from benchmarks.timing import same, show
from obsinv import Lifetime
from obsinv.items.row_model import periodic_model, steady_model
from obsinv.models.steady import poisson_stepping
from obsinv.models.steady.poisson_kernel import PoissonCosts
from obsinv.research.running import PIPELINE
from obsinv.research.studies.config import load
from obsinv.research.studies.instances import drawn_instances
from obsinv.research.studies.results import solve_chunk

INSTANCES = 200  # more than the lifetimes that are cached
BELIEF = "{name: long, times: {lifetime_mean: 1.5}}"
# A demand rate with its setup, unit, holding and backlog costs, and a good band of stocks for it.
POISSON = [((3, 20, 6, 1, 25), (-15, 25)), ((0.4, 5, 9, 0.2, 3), (-15, 8)), ((8, 60, 1, 0.5, 10), (-30, 50))]
LIVES = [stats.weibull_min(2, scale=6), stats.lognorm(0.8, scale=3), stats.uniform(0, 10)]
HORIZON = 10
RELEASE = "649a3db"


def least_cpu(*works: Callable[[], object], rounds: int = 7) -> list[float]:
    """The least CPU milliseconds of each. They take turns, so that a busy moment hits them all."""

    def once(work: Callable[[], object]) -> float:
        start = time.process_time()
        work()
        return 1000 * (time.process_time() - start)

    return [min(times) for times in zip(*(list(map(once, works)) for _ in range(rounds)), strict=True)]


def solving(kind: str, policies: str) -> "partial[Any]":
    with TemporaryDirectory() as folder:
        path = Path(folder, "study.yaml")
        path.write_text(config(f"{STUDIES[kind]}, samples: {INSTANCES}, policies: [{policies}]"))
        study = load([PIPELINE / "config/config.yaml", path]).studies["one"]
    return partial(solve_chunk, study, next(drawn_instances(study)), 0)


def _by_the_library(kind: str, rows: list[dict[str, Any]], evaluates: bool) -> None:
    """Build and solve each row's model, and perhaps evaluate the answer."""
    for row in rows:
        model: Any = (periodic_model if kind == "periodic" else steady_model)(row)
        best = model.solve()
        if evaluates:
            model.evaluate(best)


def beliefs() -> None:
    for kind in ("periodic", "continuous"):
        bare, believing, knowing = (solving(kind, policies) for policies in ("", BELIEF, "clairvoyant"))
        rows = bare.args[1].to_pylist()
        believed = [row | {"lifetime_mean": 1.5 * row["lifetime_mean"]} for row in rows]
        library = partial(_by_the_library, kind, rows, False), partial(_by_the_library, kind, believed, True)
        times = least_cpu(bare, believing, knowing, *library)
        plain, belief, clairvoyant, solve, both = (each / INSTANCES for each in times)
        show(f"A {kind} belief, over a solve and an evaluation", belief - plain, both, "ms")
        show("  The clairvoyant, over a solve", clairvoyant - plain, solve, "ms")


def numpy_optimum(life: Any, costs: tuple[float, ...], band: tuple[int, int], steps: int) -> float:
    """Runge–Kutta on an even grid. Below the band, the cost goes on in a straight line."""
    rate, setup, unit, holding, backlog = costs
    levels, width = np.arange(band[0], band[1] + 1), HORIZON / steps
    stock_costs, bought = np.maximum(holding * levels, -backlog * levels), unit * levels
    alive = life.sf(np.linspace(0, HORIZON, 2 * steps + 1))

    def ordered(value: Any, share: float) -> Any:
        least = np.minimum.accumulate((value + share * bought)[::-1])[::-1]
        return np.minimum(value, least + share * (setup - bought))

    def slope(value: Any, share: float) -> Any:
        best = ordered(value, share)
        return share * stock_costs + rate * (np.concatenate([[2 * best[0] - best[1]], best[:-1]]) - value)

    value = np.zeros(len(levels))
    for step in reversed(range(steps)):
        start, middle, end = alive[2 * step : 2 * step + 3]
        first = slope(value, end)
        second = slope(value + width / 2 * first, middle)
        third = slope(value + width / 2 * second, middle)
        fourth = slope(value + width * third, start)
        value = ordered(value + width / 6 * (first + 2 * (second + third) + fourth), start)
    return float(value[-band[0]])


def poisson() -> None:
    """NumPy is told the band, and the fewest steps, doubling from 100, that are accurate enough."""
    cases = [(life, costs, band) for life in LIVES for costs, band in POISSON]

    def ours() -> list[float]:
        names = PoissonCosts._fields
        return [
            poisson_stepping.optimum(Lifetime(life, HORIZON), **dict(zip(names, costs, strict=True)))
            for life, costs, _ in cases
        ]

    def theirs(steps: int) -> list[float]:
        return [numpy_optimum(*case, steps) for case in cases]

    exact = np.array(theirs(12_800))
    for cost, wanted in zip(ours(), exact, strict=True):
        same(cost, wanted, 1e-6)
    errors = {steps: np.abs(theirs(steps) / exact - 1).max() for steps in (100 << k for k in range(7))}
    for name, error in (("as accurate", np.abs(ours() / exact - 1).max()), ("within 1e-6", 1e-6)):
        steps = min((steps for steps in errors if errors[steps] <= error), default=12_800)
        slow, fast = least_cpu(partial(theirs, steps), ours, rounds=3)
        show(f"Poisson: NumPy {name}, {steps} steps, over obsinv", slow / len(cases), fast / len(cases), "ms")


def paper() -> None:
    """Each version runs the paper three times, by turns. The first run of the release also compiles."""
    with exported(RELEASE) as release:
        runs = [
            [measured(["run"], {}, "results/paper/table4.csv", source) for source in (ROOT, release)]
            for _ in range(3)
        ]
    ours, theirs = zip(*runs, strict=True)
    same(ours[0].result.I1.sum(), theirs[0].result.I1.sum(), 1e-6)
    for name, field in (("on the clock", "seconds"), ("in CPU time", "cpu")):
        mine, other = (min(getattr(run, field) for run in version) for version in (ours, theirs))
        show(f"The paper's run, over {RELEASE}: {name}", mine, other)
