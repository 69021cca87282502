"""What the planner asks of a row's policy, whichever method found it.

A `stock` here is the position: what is on hand, plus what is on order, less what is owed.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np

from obsinv.models.checks import Floats, Ints
from obsinv.models.periodic import shortcuts
from obsinv.models.periodic.evaluation import Outcome
from obsinv.models.periodic.policy import Levels
from obsinv.models.periodic.records import TIE, Totals
from obsinv.planner.item_model import ItemModel


@dataclass(eq=False)
class ItemPolicy(ABC):
    model: ItemModel
    _orders: dict[int, int] = field(default_factory=dict, init=False)  # by stock, once they are known

    @classmethod
    @abstractmethod
    def best(cls, model: ItemModel, at_higher_cost: Self | None = None, height: float = 0) -> Self:
        """It answers for stocks up to the `height` at least. A policy `at_higher_cost` may save some work."""

    @abstractmethod
    def followed_in(self, model: ItemModel) -> Self:
        """The same orders, under other costs, another lifetime, or other moves between states."""

    @property
    @abstractmethod
    def height(self) -> int:
        """Today's order is sought up to this level."""

    @abstractmethod
    def offers(self, stock: int) -> tuple[Ints, Floats]:
        """The orders that may be the best within some budget, from 0 up, and what each costs in all.

        A cost that is the same for every order may be left out.
        """

    @abstractmethod
    def levels(self, stock: int) -> tuple[Levels, Levels]:
        """The reorder points and order-up-to levels. After today's, they are those of the likeliest state."""

    @property
    @abstractmethod
    def is_min_max(self) -> bool: ...

    @abstractmethod
    def totals(self, stock: int, order: int | None = None) -> Totals:
        """From the arrival of today's order on. That order is the best one, unless it is given."""

    @abstractmethod
    def outcome(self, stock: int, order: int) -> Outcome:
        """Of this order today, and the policy's from then on."""

    @abstractmethod
    def expected_stock(self, stock: int, order: int) -> Floats:
        """On hand at the end of each period, given that the item is alive in it."""

    def order(self, stock: int) -> int:
        if stock not in self._orders:
            self._orders[stock] = self.find_order(stock)
        return self._orders[stock]

    def find_order(self, stock: int) -> int:
        orders, costs = self.offers(stock)
        if math.isinf(costs.min()):  # no order avoids a forbidden shortage, and the largest comes nearest
            return int(orders[-1])
        return int(orders[np.argmax(costs <= costs.min() + TIE * abs(costs.min()))])

    def cost_of_ignoring(self, stock: int) -> float:
        """What it would cost to plan as if the item were sure to last, and no state moved."""
        parts = [part._replace(stages=shortcuts.as_if_certain(part.stages)) for part in self.model.parts]
        ignoring = self.best(replace(self.model, parts=parts))
        return ignoring.followed_in(self.model).outcome(stock, ignoring.order(stock)).cost

    @property
    def backlog_cost(self) -> float:
        _, grain, stages = self.model.parts[0]
        return float(stages.backlog[0] / grain)

    def orders_beside(self, wanted: Floats, stock: int) -> Ints:
        """Nothing, the allowed orders on either side of each that is `wanted`, and those at a term."""
        terms = self.model.item.allowed
        most = min(terms.most, self.height - stock) if self.model.timing.costs.useful_periods else 0
        packs = np.concatenate([np.floor(wanted / terms.pack + 1e-9), np.ceil(wanted / terms.pack - 1e-9)])
        orders = np.sort(
            np.concatenate([[0], terms.pack * packs.astype(np.int64), terms.least, [terms.most]])
        )
        is_new = orders[1:] > orders[:-1]
        return np.append(0, orders[1:][is_new & (terms.least[0] <= orders[1:]) & (orders[1:] <= most)])

    def levels_in_units(
        self, in_grains: tuple[Levels, Levels], grain: float, stock: int, lowest: int
    ) -> tuple[Levels, Levels]:
        """Today's are found anew, so that they agree with today's order. No stock is below the `lowest`."""
        (points, targets), point = in_grains, self.reorder_point(stock, lowest)
        later_points = (None if one is None else round((one + 0.5) * grain - 0.5) for one in points[1:])
        later_targets = (None if one is None else round(one * grain) for one in targets[1:])
        return (point, *later_points), (point if point is None else point + self.order(point), *later_targets)

    def reorder_point(self, stock: int, lowest: int) -> int | None:
        """By bisection, to within a tenth of a grain, and on the right side of today's stock."""
        ordering, waiting = (stock, max(self.height, stock + 1)) if self.order(stock) else (lowest, stock)
        if not self.order(ordering):
            return None
        while waiting - ordering > max(self.model.grain // 10, 1):
            middle = (ordering + waiting) // 2
            ordering, waiting = (middle, waiting) if self.order(middle) else (ordering, middle)
        return ordering
