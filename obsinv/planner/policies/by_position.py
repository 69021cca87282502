"""The policy of a row for which only the sum of the stock and the open orders matters, as is usual.

With G the expected cost from the level that today's order brings the stock to, today's order is the allowed
q with the least K + a(q)·q + G(stock + q). G is the mean of the parts' own, read between their grains.
"""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np

from obsinv.models.checks import Floats, Ints
from obsinv.models.periodic import evaluation
from obsinv.models.periodic.evaluation import Outcome
from obsinv.models.periodic.policy import Levels, Policy
from obsinv.models.periodic.records import Start, Totals
from obsinv.models.periodic.recursion import Solver
from obsinv.planner.item_model import ItemModel
from obsinv.planner.policies.item_policy import ItemPolicy


@dataclass(eq=False)
class PositionPolicy(ItemPolicy):
    solvers: list[Solver]  # one for each part

    @classmethod
    def best(cls, model: ItemModel, at_higher_cost: Self | None = None, height: float = 0) -> Self:
        stock, height = model.item.stock.position, max(height, model.height)
        bands = (
            [solver.first for solver in at_higher_cost.solvers]
            if at_higher_cost
            else [None] * len(model.parts)
        )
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

    def followed_in(self, model: ItemModel) -> Self:
        return type(self)(model, self.solvers)

    @property
    def _tops(self) -> list[float]:
        return [
            solver.first.band.top * part.grain
            for part, solver in zip(self.model.parts, self.solvers, strict=True)
        ]

    @cached_property
    def height(self) -> int:
        """The highest level at which G is known."""
        return math.floor(min(self._tops))

    def cost_from(self, levels: Ints) -> Floats:
        """G, less the costs of the periods before today's order can arrive, which no order changes."""
        total = np.zeros(len(levels))
        for part, solver in zip(self.model.parts, self.solvers, strict=True):
            grains = levels / part.grain
            solution = solver.solution_for(math.floor(grains.min()), 0)
            total += part.chance * solution.costs_after_ordering(grains, part.stages.first_state)
        return total

    def offers(self, stock: int) -> tuple[Ints, Floats]:
        item, step = self.model.item, min(part.grain for part in self.model.parts)
        highest = min(stock + item.allowed.most, self.height)
        lowest = max(stock, min(-self.height, highest - 2 * self.height))
        # G is straight between grains, so only the orders beside one can be the best.
        levels = step * np.arange(math.floor(lowest / step), math.ceil(highest / step) + 1)
        orders = self.orders_beside(levels - stock, stock)
        return orders, item.paid_for(orders) + self.cost_from(np.minimum(stock + orders, self.height))

    def find_order(self, stock: int) -> int:
        return Policy(self.solvers[0]).order(stock) if self.model.is_whole else super().find_order(stock)

    def levels(self, stock: int) -> tuple[Levels, Levels]:
        likeliest = int(np.argmax([part.chance for part in self.model.parts]))
        levels = Policy(self.solvers[likeliest]).levels(None)
        if self.model.is_whole:
            return levels
        lowest = 0 if self.model.item.demand.lost_sales else min(stock, -self.height)
        return self.levels_in_units(levels, self.model.parts[likeliest].grain, stock, lowest)

    @property
    def is_min_max(self) -> bool:
        return all(Policy(solver).is_min_max for solver in self.solvers)

    def totals(self, stock: int, order: int | None = None) -> Totals:
        if order is None and self.model.is_whole:  # its rules have today's order, which saves working it out
            stages = self.model.parts[0].stages
            return evaluation.totals_after_lead_time(
                stages, self.solvers[0], Start(stock, 0, stages.first_state)
            )
        return self._after_lead_time(stock, self.order(stock) if order is None else order)[0]

    def outcome(self, stock: int, order: int) -> Outcome:
        later = self.totals(stock, order)
        sums = np.array(later)
        for chance, grain, stages in self.model.parts:
            cost, *units = evaluation.totals_within_lead_time(stages, stock / grain, 0, stages.first_state)
            sums += chance * np.array([cost, *(grain * one for one in units)])
        return evaluation.outcome_of(self.model.timing, Totals(*sums.tolist()), later)

    def expected_stock(self, stock: int, order: int) -> Floats:
        _, on_hand = self._after_lead_time(stock, order)
        for chance, grain, stages in self.model.parts:
            on_hand += chance * grain * evaluation.stock_within_lead_time(stages, stock / grain)
        return on_hand

    def _after_lead_time(self, stock: int, order: int) -> tuple[Totals, Floats]:
        """The totals, and the expected stock at the end of each of those periods."""
        stages = self.model.timing
        sums = np.array([self.model.item.paid_for(order), order * (1 - stages.costs.arrives[0]), 0, 0, 0])
        on_hand = np.zeros(len(stages))
        for part, solver in zip(self.model.parts, self.solvers, strict=True):
            start = Start((stock + order) / part.grain, 0, part.stages.first_state, has_ordered=True)
            own = np.zeros(len(stages))
            cost, *units = evaluation.totals_after_lead_time(part.stages, solver, start, own)
            sums += part.chance * np.array([cost, *(part.grain * one for one in units)])
            on_hand += part.chance * part.grain * own
        return Totals(*sums.tolist()), on_hand
