"""The cheapest plan for any lifetime, and a bound that proves it.

The cost is not convex, so the search is global first and local last:

1. On a grid, one sweep of `kernels.lot_sizes` gives the best plan. Another gives a lower bound, by letting
   an order anywhere in a cell pay the prices of the cell's end, yet serve from its start.
2. Cells that the bound cannot rule out are split, until plan and bound are close.
3. Newton's method moves the order times off the grid.
"""

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dgtsv

from obsinv.models.checks import MAX_ORDERS, Floats, Ints, within_limit
from obsinv.models.distributions.curve import Curve
from obsinv.models.steady import kernels as steady

ACCURACY = 1e-8  # the relative error allowed in the plan's cost
MAX_CELLS = 12_000_000  # keeps a process under 1 GB
MAX_SPLIT = 32  # the most pieces into which a cell is cut in one round


def sweep(stops: Floats, fixed: Floats, slope: Floats) -> tuple[Floats, NDArray[np.int32]]:
    """The least cost from each stop to the last, and the next stop on that way."""
    value = np.empty(len(stops))
    return value, steady.lot_sizes(stops, fixed, slope, value, 0.0)


@dataclass(frozen=True)
class Search:
    """The search for one optimal plan, which is its order times from `start` and then the end of the life."""

    curve: Curve
    start: float
    setup: float
    buying: float
    holding: float

    def run(self, tolerance: float) -> tuple[Floats, float]:
        """The optimal plan, and a cost that no plan is below."""
        grid = self.first_grid()
        while True:
            fixed, slope = self.prices(grid)
            plan = steady.path(grid, sweep(grid, fixed, slope)[1])
            relaxation = Relaxation(grid, fixed, slope)
            cost, bound = self.cost(plan), self.offset + relaxation.value[0]
            setups = self.prices(plan[:-1])[0].sum()
            # The bound errs in proportion to the cell width, and the plan in proportion to its square.
            settled = math.sqrt(ACCURACY * cost) * math.sqrt(setups)
            gap, wanted = cost - bound, max(min(tolerance * cost, settled), 1e-14 * cost)
            if gap <= wanted or 2 * len(grid) > MAX_CELLS:
                break
            pieces = relaxation.pieces(gap, shrink=gap / wanted, orders=max(1.0, setups / fixed[0]))
            if pieces.max() == 1:
                break
            del fixed, slope, relaxation
            grid = steady.subdivide(grid, pieces)
        plan = self.polish(plan)
        if gap > settled:
            plan = self.search_order_count(plan, max_change=len(plan) ** 2 // len(grid) + 1)
        return plan, float(bound)

    @property
    def offset(self) -> float:
        """The part of the cost that no order changes."""
        return self.holding * (self.start * self.curve.mean_life - self.curve.moment)

    def cost(self, plan: Floats) -> float:
        return steady.plan_cost(self.curve, plan, self.setup, self.buying, self.holding)

    def prices(self, times: Floats) -> tuple[Floats, Floats]:
        return steady.prices(self.curve, times, self.setup, self.buying, self.holding)

    @cached_property
    def edges(self) -> Floats:
        return np.concatenate([[self.start], self.curve.edges[self.curve.edges > self.start]])

    def first_grid(self) -> Floats:
        """Every kink of the curve, and dozens of cells for each economic order quantity."""
        edges = self.edges
        fixed, slope = self.prices(edges)
        setups = np.where(fixed[:-1] > 0, fixed[:-1], np.inf)
        orders = np.sqrt((edges[1:] - edges[:-1]) * (slope[:-1] - slope[1:]) / (2 * setups))
        within_limit(orders.sum(), MAX_ORDERS, "orders in one plan", "setup_cost")
        cells = 16 + 64 * orders
        return steady.subdivide(edges, np.ceil(cells * min(1, MAX_CELLS / 4 / cells.sum())).astype(np.int64))

    def polish(self, plan: Floats, rounds: int = 12) -> Floats:
        """Move the order times off the grid, by Newton's method.

        Each round offers the old times and the moved ones to a sweep, which picks the best plan among them.
        So a bad step, at a kink or far in the tail, can do no harm.
        """
        for _ in range(rounds):
            step = self.newton_step(plan)
            # What so short a step gains is lost in rounding, so the sweep could not judge it.
            is_short = (np.abs(step[:-1]) <= 1e-5 * (plan[1:] - plan[:-1])).all()
            if is_short and self.cost(plan + step) <= self.cost(plan) * (1 + 1e-14):
                return plan + step
            proposals = [self.edges, plan, plan + step, plan + step / 4]
            times = np.unique(np.concatenate(proposals).clip(self.start, self.curve.end))
            before, plan = plan, steady.path(times, sweep(times, *self.prices(times))[1])
            if np.array_equal(before, plan):
                break
        return plan

    def newton_step(self, plan: Floats) -> Floats:
        """The move of each time towards a zero gradient. The Hessian is tridiagonal."""
        step = np.zeros(len(plan))
        if len(plan) < 3:
            return step
        times, cycles = plan[1:-1], plan[1:] - plan[:-1]
        alive, remaining = steady.survival(self.curve, plan)
        price = self.buying * alive + self.holding * remaining
        at_risk = self.setup + self.buying * cycles[1:]
        delay_cost = price[:-2] - price[1:-1] - self.holding * alive[1:-1] * cycles[1:]

        nudge = 1e-8 * np.minimum(cycles[:-1], cycles[1:])
        around = (times[:, None] + nudge[:, None] * [-1, 0, 1]).ravel()
        densities, slopes = steady.density(self.curve, around)
        before, density, after = densities.reshape(-1, 3).T
        gradient = delay_cost - at_risk * density
        # An order stays where the cost has a corner, or where it has just waited for a drop.
        on_kink = (
            (at_risk * before > delay_cost) & (delay_cost > at_risk * after) & (before > after * (1 + 1e-5))
        )
        ended = steady.survival(self.curve, times - nudge)[0] - alive[1:-1]
        stays = on_kink | ((ended > 4 * nudge * before + 1e-9 * alive[1:-1]) & (gradient > 0))

        fall = self.buying * density + self.holding * alive[1:-1]
        diagonal = np.where(stays, 1, 2 * fall - at_risk * slopes[1::3] + self.holding * density * cycles[1:])
        beside = np.where(stays[:-1] | stays[1:], 0, -fall[:-1]) if len(times) > 1 else np.zeros(1)
        *_, moves, is_singular = dgtsv(beside, diagonal, beside, np.where(stays, 0, -gradient))
        step[1:-1] = 0 if is_singular else np.where(np.isfinite(moves), moves, 0)
        return step

    def search_order_count(self, plan: Floats, max_change: int) -> Floats:
        """Try up to `max_change` more or fewer orders, since a coarse grid can get their number wrong."""
        cost = self.cost(plan)
        while max_change:
            counts = [count for count in (len(plan) - max_change, len(plan) + max_change) if count > 1]
            places = np.linspace(0, 1, len(plan))
            rivals = [self.polish(np.interp(np.linspace(0, 1, count), places, plan), 3) for count in counts]
            changes = np.array([self.cost(rival) / cost - 1 for rival in rivals])
            if changes.min() < -ACCURACY / 10:
                plan = rivals[changes.argmin()]
                cost = self.cost(plan)
            elif changes.max() < ACCURACY:
                break
            else:
                max_change //= 2
        return plan


class Relaxation:
    """An easier problem whose optimum is a lower bound: an order in a cell pays the prices of its end.

    Stop 0 is the first order, at its true prices. Stop j + 1 is an order in cell j.
    """

    def __init__(self, grid: Floats, fixed: Floats, slope: Floats) -> None:
        self.stops, self.fixed, self.slope = np.concatenate([grid[:1], grid]), fixed, slope
        self.value, self.following = sweep(self.stops, fixed, slope)

    def cell_bounds(self) -> Floats:
        """For each cell, a lower bound on the cost of any plan that orders in it.

        That is the least cost up to the cell plus the least from it on. Summation by parts turns the first
        into lot sizing too, run backward with the times and the slopes swapped.
        """
        elapsed = self.stops[:-1] - self.stops[0]
        before = sweep(self.slope[::-1].copy(), self.fixed[::-1].copy(), elapsed[::-1].copy())[0][::-1]
        return np.asarray(self.fixed[0] + before + self.value[:-1] - self.fixed + self.slope * elapsed)[1:]

    def pieces(self, gap: float, shrink: float, orders: float) -> Ints:
        """How finely to cut each cell, on the way to a gap that is `shrink` times smaller."""
        cells = np.flatnonzero(self.cell_bounds() <= self.value[0] * (1 + 1e-13) + gap)
        covered = self.stops[self.following[cells + 1]] - self.stops[cells + 1]
        discount = (
            self.fixed[cells] - self.fixed[cells + 1] + (self.slope[cells] - self.slope[cells + 1]) * covered
        )
        # Where an order gains next to nothing from the relaxation, as in a far tail, cut less.
        weight = np.minimum(1, 4 * orders * discount / gap) ** 0.25
        shrink *= 1.2
        split = shrink ** (1 / math.ceil(math.log(shrink, MAX_SPLIT)))
        room = (MAX_CELLS - len(self.stops)) // max(1, int((weight * split > 1).sum())) + 1
        pieces = np.ones(len(self.stops) - 2, np.int64)
        pieces[cells] = np.clip(np.ceil(weight * split), 1, max(room, 1))
        return pieces


def optimal_plan(
    curve: Curve, start: float, setup: float, buying: float, holding: float, tolerance: float
) -> tuple[Floats, float, float]:
    """The optimal order times from `start`, their cost, and a lower bound on any plan's cost."""
    search = Search(curve, start, setup, buying, holding)
    plan, bound = search.run(tolerance)
    return plan, search.cost(plan), bound
