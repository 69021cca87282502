"""Poisson demand in continuous time, under any lifetime: the least cost, and the cost of (s, S) levels.

Let U(t, x) be Ḡ(t) times the least cost from the time t with the stock x, and M the best order:

    (M U)(t, x) = min( U(t, x),  least over y > x of  Ḡ(t)·(K + a·(y − x)) + U(t, y) )
    −∂U/∂t = Ḡ(t)·(h·x⁺ + b·x⁻) + μ·((M U)(t, x − 1) − U(t, x)),  and U = 0 at the horizon

This is stepped backward, and U is replaced by M U after each step. To cost a policy, its orders take the
place of M. The band of stock levels is widened, and then the steps are shortened, until the cost settles.
"""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from obsinv.models.checks import Floats, Ints
from obsinv.models.distributions.curve import REACHED, Curve
from obsinv.models.distributions.lifetime import Lifetime, curve_of
from obsinv.models.jit import interruptible
from obsinv.models.periodic.records import NEVER
from obsinv.models.steady import kernels
from obsinv.models.steady.poisson_kernel import PoissonCosts, Steps, cost_from_no_stock

# The cost has settled once a wider band, and the last grids from the finest back, change it by these shares.
# The best order gives M kinks, so the error of a grid is erratic, and two or three may agree by chance.
BAND_CHANGE, GRID_CHANGES = 1e-8, (2e-7, 6e-7, 2e-6)
NEGLIGIBLE = 1e-10  # The stepping starts where no more than this share of the mean life remains.
SHORTEST_CUT = 1e-6  # as a share of the mean life
MAX_STEPS, MAX_WORK = 2 * 10**6, 5 * 10**8  # in one pass; the latter is steps × stock levels, a few seconds


def optimum(life: Lifetime, **costs: float) -> float:
    """The least expected cost from no stock, to 1e-6 of itself. It is NaN if that is past the limits."""
    return _settled_cost(life, costs, np.empty((0, 2), np.int64))


def cost_of_levels(
    life: Lifetime, points: Sequence[int | None], targets: Sequence[int | None], **costs: float
) -> float:
    """The expected cost of ordering up to S at any moment at which the stock is s or less.

    The horizon is cut into equal periods, each with its s in `points` and S in `targets`. None never orders.
    """
    levels = [
        (NEVER, 0) if point is None else (point, target)
        for point, target in zip(points, targets, strict=True)
    ]
    return _settled_cost(life, costs, np.array(levels, np.int64))


def _settled_cost(life: Lifetime, given: dict[str, float], levels: Ints) -> float:
    costs = PoissonCosts(**{name: float(cost) for name, cost in given.items()})

    def cost_on(steps: Steps | None, low: int, high: int) -> float:
        if steps is None or (work := len(steps.widths) * (high - low)) > MAX_WORK:
            return math.nan
        return interruptible(cost_from_no_stock, work)(steps, costs, low, high)

    def differ(one: float, other: float, change: float) -> bool:
        return abs(one - other) > change * abs(one)

    grids = _finer_grids(life, costs, levels)
    if (coarse := next(grids, None)) is None:
        return math.nan
    # A unit below the band costs at most a backorder for life, and at least nothing. Both must give one cost.
    lenient = coarse._replace(below_band=0 * coarse.below_band)
    low, high = _first_band(curve_of(life), costs, levels)
    while True:
        cost = cost_on(coarse, low, high)
        if differ(cost, cost_on(lenient, low, high), BAND_CHANGE):
            low *= 2
        elif not len(levels) and differ(cost, cost_on(coarse, low, 2 * high), BAND_CHANGE):
            high *= 2
        else:
            break
    allowed, found = GRID_CHANGES[: 1 if len(levels) else None], [cost]
    while len(found) <= len(allowed) or any(map(differ, found, found[1:], allowed)):
        found.insert(0, cost_on(next(grids, None), low, high))
        if math.isnan(found[0]):
            break
    return found[0]


def _first_band(curve: Curve, costs: PoissonCosts, levels: Ints) -> tuple[int, int]:
    """Guess the lowest and the highest stock, from the economic order quantity or from a policy's levels."""
    if len(levels):
        return min(-8, int(levels[:, 1].min())), max(1, int(levels[:, 1].max()))
    rate, keeping = costs.demand_rate, costs.holding_cost + costs.unit_cost / curve.mean_life
    quantity = math.sqrt(2 * costs.setup_cost * rate / keeping) if keeping else math.inf
    return -8, 8 + math.ceil(1.5 * min(quantity, rate * curve.mean_life))


def _finer_grids(life: Lifetime, costs: PoissonCosts, levels: Ints) -> Iterator[Steps]:
    """Yield grids with about twice the steps of the last. No step spans a kink, a drop, or two periods."""
    curve = curve_of(life)
    edges = curve.edges[: 1 + np.count_nonzero(curve.remaining > NEGLIGIBLE * curve.mean_life)]
    starts = np.arange(len(levels)) * life.horizon / max(len(levels), 1)
    edges = np.union1d(edges, starts[starts < edges[-1]])
    widths, (alive, _, after) = np.diff(edges), _within_steps(curve, edges)[0].T
    # The method is stable with a step for each unit of demand. More go where the item is likely to be alive.
    stable, shares = costs.demand_rate * widths, widths / curve.mean_life
    wanted = (stable + 16 * (shares + alive - after)) * np.cbrt(alive)
    # A short stretch that is never cut would keep its error, and no change in the cost would show it.
    wanted = np.maximum(wanted, shares * alive > SHORTEST_CUT)
    count = 0
    while (pieces := np.ceil(np.maximum(stable, wanted))).sum() <= MAX_STEPS:
        wanted *= 1.9  # Exact halves would keep every point, and with it the error of an order time near one.
        if pieces.sum() >= 1.4 * count:
            times, count = kernels.subdivide(edges, pieces.astype(np.int64)), pieces.sum()
            alive, remaining = _within_steps(curve, times)
            own = levels[starts.searchsorted(times[:-1], "right") - 1] if len(levels) else levels
            yield Steps(np.diff(times), alive, costs.backlog_cost * remaining, own)


def _within_steps(curve: Curve, times: Floats) -> tuple[Floats, Floats]:
    """Compute Ḡ and its integral W at the start and the middle of each step, and just before its end."""
    middles = (times[:-1] + times[1:]) / 2
    moments = np.column_stack([times[:-1], middles, np.maximum(times[1:] / REACHED**2, middles)])
    alive, remaining = kernels.survival(curve, moments.ravel())
    return alive.reshape(-1, 3), remaining.reshape(-1, 3)
