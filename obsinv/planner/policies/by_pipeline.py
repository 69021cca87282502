"""The policy of a row with lost sales and a lead time, for which each open order matters.

What is on order is fixed by the row, so a lower `stock` has less on hand.
"""

import math
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from obsinv.models.checks import Floats, Ints
from obsinv.models.periodic.evaluation import Outcome
from obsinv.models.periodic.lost_sales.evaluation import Course
from obsinv.models.periodic.policy import Levels
from obsinv.models.periodic.records import Totals
from obsinv.planner.item_model import ItemModel
from obsinv.planner.policies.item_policy import ItemPolicy
from obsinv.planner.policies.pipeline_methods import InGrains, Method, Simulated, best_method


@dataclass(eq=False)
class PipelinePolicy(ItemPolicy):
    method: Method

    @classmethod
    def best(cls, model: ItemModel, at_higher_cost: Self | None = None, height: float = 0) -> Self:
        return cls(model, best_method(InGrains.of(model)))

    def followed_in(self, model: ItemModel) -> Self:
        return type(self)(model, self.method.followed_in(InGrains.of(model)))

    @property
    def is_simulated(self) -> bool:
        return isinstance(self.method, Simulated)

    @property
    def height(self) -> int:
        return math.floor(self.method.top * self._in_grains.grain)

    def offers(self, stock: int) -> tuple[Ints, Floats]:
        grain = self._in_grains.grain
        orders = self.orders_beside(np.arange(0, self.height - stock + grain, grain, dtype=float), stock)
        return orders, self.costs_with(stock, orders)

    def costs_with(self, stock: int, orders: Ints) -> Floats:
        """The whole expected cost with each of these orders today."""
        after = self.method.costs_after(self._in_grains.on_hand(stock), orders / self._in_grains.grain)
        return self.model.item.paid_for(orders) + after

    def levels(self, stock: int) -> tuple[Levels, Levels]:
        stages = self._in_grains.stages
        states = [stages.first_state] + [int(stages.start.argmax())] * (len(stages) - 1)
        points, targets = zip(*map(self.method.levels, range(len(stages)), states), strict=True)
        if self.model.is_whole and not self.is_simulated:
            return points, targets
        return self.levels_in_units((points, targets), self._in_grains.grain, stock, self._in_grains.on_order)

    def reorder_point(self, stock: int, lowest: int) -> int | None:
        """Simulation is too slow for a search. So the rule's own is taken, on the right side of the stock."""
        if not self.is_simulated:
            return super().reorder_point(stock, lowest)
        own, _ = self.method.levels(0, self._in_grains.stages.first_state)
        point = lowest - 1 if own is None else round(own * self._in_grains.grain)
        point = max(point, stock) if self.order(stock) else min(point, stock - 1)
        if point >= lowest and self.order(point):
            return point
        return super().reorder_point(stock, lowest)

    @property
    def is_min_max(self) -> bool:
        return self.method.is_min_max

    def totals(self, stock: int, order: int | None = None) -> Totals:
        cost, *units = self._course(stock, self.order(stock) if order is None else order).totals(
            self._in_grains.stages, self._in_grains.stages.lead_time
        )
        return Totals(cost, *(self._in_grains.grain * one for one in units))

    def outcome(self, stock: int, order: int) -> Outcome:
        outcome = self._course(stock, order).outcome(self._in_grains.stages)
        return replace(outcome, write_off=self._in_grains.grain * outcome.write_off)

    def expected_stock(self, stock: int, order: int) -> Floats:
        return self._in_grains.grain * self._course(stock, order).left

    @property
    def _in_grains(self) -> InGrains:
        return self.method.model

    def _course(self, stock: int, order: int) -> Course:
        course = self.method.course(self._in_grains.on_hand(stock), order / self._in_grains.grain)
        course.paid[0] = self.model.item.paid_for(np.array([order]))[0]  # by the terms in units
        return course
