"""The usual policy, for which only the sum of the stock and the open orders matters.

With G the expected cost from the level that today's order brings the stock to, today's order is the allowed
q with the least K + a(q)·q + G(stock + q). G is the mean of the parts' own, read between their grains.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Self

import numpy as np

from obsinv.items.item import in_period
from obsinv.models.checks import Floats, Ints
from obsinv.models.periodic import evaluation
from obsinv.models.periodic.lost_sales.ordering import by_position
from obsinv.models.periodic.policy import Levels, Policy
from obsinv.models.periodic.records import Start, Totals
from obsinv.models.periodic.recursion import Solver
from obsinv.planner.policies.item_policy import ItemPolicy, last_of_the_least
from obsinv.planner.scoring.by_position import PositionModel
from obsinv.planner.scoring.orders import recounted


@dataclass(eq=False)
class PositionPolicy(ItemPolicy):
    model: PositionModel
    solved: list[Solver]

    @classmethod
    def best(cls, model: Any, height: float = 0, at_higher_cost: ItemPolicy | None = None) -> Self:
        """It answers for stocks up to the `height` at least. A policy `at_higher_cost` saves some work."""
        stock, height = model.item.stock.position, max(height, model.height)
        bands = [one.first for one in at_higher_cost.solved] if at_higher_cost else [None] * len(model.parts)
        while True:
            solvers = [
                Solver(part.stages, band, least_top=math.ceil(height / part.grain))
                for part, band in zip(model.parts, bands, strict=True)
            ]
            policy = cls(model, solvers)
            if len(solvers) == 1:
                return policy
            # A busy state has a higher band than the others, and today's order may want to go there.
            wanted = min(stock, 0) + policy.order(min(stock, 0))
            if wanted < 0.8 * policy.height or policy.height >= max(policy._tops):
                return policy
            height = 2 * policy.height

    def orders(self, period: int, state: int | None, stocks: Ints, due: Ints) -> Ints:
        at, state = ((state or 0), 0) if len(self.solved) > 1 else (0, state)
        own = by_position(evaluation.orders_of(self.solved[at].stages, self.solved[at]))
        return recounted(own, self.model.parts[at].grain, 1, self.model.item.allowed)(
            period, state, stocks, due
        )

    @property
    def _tops(self) -> list[float]:
        pairs = zip(self.model.parts, self.solved, strict=True)
        return [solver.first.band.top * part.grain for part, solver in pairs]

    @property
    def _finest_grain(self) -> float:
        return min(part.grain for part in self.model.parts)

    @cached_property
    def height(self) -> int:
        """The highest level at which G is known."""
        return math.floor(min(self._tops))

    def levels_to_try(self, stock: int) -> Floats:
        """G is straight between grains, so only the orders beside one can be the best."""
        step = self._finest_grain
        highest = min(stock + self.model.item.allowed.most, self.height)
        lowest = max(stock, min(-self.height, highest - 2 * self.height))
        return step * np.arange(math.floor(lowest / step), math.ceil(highest / step) + 1, dtype=float)

    def costs_after(self, stock: int | Ints, orders: Ints) -> Floats:
        """G, without the periods before today's order can arrive, whose cost no order changes."""
        total = np.full(len(orders), self.model.cost_of_repairs)
        for part, solver in zip(self.model.parts, self.solved, strict=True):
            grains = (stock + orders) / part.grain
            solution = solver.solution_for(math.floor(grains.min()), 0)
            total += part.chance * solution.costs_after_ordering(grains, part.stages.first_state)
        return total

    def cost_above_the_height(self, stock: int, order: int) -> float:
        return self.totals(stock, order).cost

    def find_order(self, stock: int) -> int:
        return Policy(self.solved[0]).order(stock) if self.follows_its_levels else super().find_order(stock)

    def levels(self, stock: int, periods: int) -> tuple[Levels, Levels]:
        likeliest = int(np.argmax([part.chance for part in self.model.parts]))
        points, targets = Policy(self.solved[likeliest]).levels(None)
        levels = points[:periods], targets[:periods]
        if self.follows_its_levels:
            return levels
        lowest = 0 if self.model.item.demand.lost_sales else min(stock, -self.height)
        return self.levels_in_units(levels, self.model.parts[likeliest].grain, stock, lowest)

    @property
    def is_min_max(self) -> bool:
        return all(Policy(solver).is_min_max for solver in self.solved)

    def totals(self, stock: int, order: int | None = None) -> Totals:
        if order is None and self.follows_its_levels:  # its rules have today's order, which saves finding it
            stages = self.model.timing
            return evaluation.totals_after_lead_time(
                stages, self.solved[0], Start(stock, 0, stages.first_state)
            )
        return super().totals(stock, order)

    def best_stock(self, stocks: Ints, fetched: Floats, order: int | None) -> tuple[int, float]:
        """The cost of the periods before an order can arrive is slow to work out, but convex.

        So it is worked out only at the stock that looks best, and its tangent there raises the others'
        estimates, until the best is one whose cost is known. The best order is also found only there.
        """
        if order is None:
            costs = self._bounds_from_arrival(stocks) - fetched
        else:
            costs = self.costs_with(stocks, np.full(len(stocks), order)) - fetched
        estimates, at, known = np.full(len(stocks), -math.inf), len(stocks) - 1, set()
        while at not in known:
            known.add(at)
            if order is None:
                stock = int(stocks[at])
                costs[at] = self.costs_with(stock, np.array([self.order(stock)]))[0] - fetched[at]
            beside = at + 1 if at + 1 < len(stocks) else at - 1
            here, there = (self.model.totals_within_lead_time(int(stocks[one])).cost for one in (at, beside))
            if math.isinf(here):  # a forbidden shortage, which less stock cannot avoid either
                estimates[: at + 1] = math.inf
            elif math.isinf(there):
                estimates[:at], estimates[at] = math.inf, here
            else:
                slope = (there - here) / (stocks[beside] - stocks[at])
                estimates = np.maximum(estimates, here + slope * (stocks - stocks[at]))
            at = last_of_the_least(costs + estimates)
        return at, float(costs[at] + estimates[at])

    def _bounds_from_arrival(self, stocks: Ints) -> Floats:
        """Bound the cost from each stock from below, without the periods before today's order can arrive.

        No order does better than one that reaches the best of all levels, at the lowest price.
        """
        item, step = self.model.item, self._finest_grain
        costs = self.costs_with(stocks, np.zeros_like(stocks))
        (point,), _ = self.levels(int(stocks[0]), 1)
        if point is None:
            return costs
        price, setup = item.unit_cost - item.allowed.rebate.max(), in_period(item.costs.setup, 0)
        levels = np.append(np.arange(stocks[0] // step, self.height / step) * step, self.height)
        ordering = setup + (self.costs_after(0, levels) + price * levels).min() - price * stocks
        return np.where(stocks <= point + self.model.grain, np.minimum(costs, ordering), costs)
