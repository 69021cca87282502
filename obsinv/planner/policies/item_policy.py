"""What the planner asks of an item's policy, whichever method found it.

A `stock` here is the inventory position: what is on hand, plus what is on order, less the backorders.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np

from obsinv.models.checks import Floats, Ints
from obsinv.models.periodic.evaluation import Outcome
from obsinv.models.periodic.policy import Levels
from obsinv.models.periodic.records import TIE, Totals
from obsinv.models.periodic.terms import fitted
from obsinv.planner.scoring.model import ItemModel

SAME_COST = 1e-10  # as a share of it, between two stocks that may be kept


@dataclass(eq=False)
class ItemPolicy(ABC):
    model: ItemModel
    solved: Sequence[Any]  # the library's policy for each part of the model, in that part's grain
    _orders: dict[int, int] = field(default_factory=dict, init=False)  # by stock, once they are known
    is_simulated: ClassVar[bool] = False

    @abstractmethod
    def orders(self, period: int, state: int | None, stocks: Ints, due: Ints) -> Ints:
        """The order at each stock with its row of open orders, in a later period and one of its states."""

    @property
    @abstractmethod
    def height(self) -> int:
        """Today's order is sought up to this level."""

    @abstractmethod
    def levels_to_try(self, stock: int) -> Floats:
        """The levels up to the height at which the cost may have a corner."""

    @abstractmethod
    def costs_after(self, stock: Any, orders: Ints) -> Floats:
        """The cost that follows each of today's orders, none of which reaches above the height."""

    @abstractmethod
    def cost_above_the_height(self, stock: int, order: int) -> float:
        """What `costs_with` gives for one order, by an evaluation."""

    @abstractmethod
    def levels(self, stock: int, periods: int) -> tuple[Levels, Levels]:
        """The first periods' reorder points and order-up-to levels: after today's, in the likeliest state."""

    @property
    @abstractmethod
    def is_min_max(self) -> bool: ...

    @abstractmethod
    def best_stock(self, stocks: Ints, fetched: Floats, order: int | None) -> tuple[int, float]:
        """The place of the stock that is cheapest to keep, net of what the rest has `fetched`, and its cost.

        Today's `order` is the best from each stock, unless it is given.
        """

    @property
    def follows_its_levels(self) -> bool:
        """Whether today's order is the library's own: it counts in units, and nothing overrules it."""
        item = self.model.item
        return self.model.is_whole and not (item.stock.minimum or item.terms.is_discontinued)

    def outcome(self, stock: int, order: int) -> Outcome:
        """The outcome of this order today and the policy's from then on, in the policy's own model."""
        return self.model.evaluate(self, stock, order)

    def totals(self, stock: int, order: int | None = None) -> Totals:
        """The totals from the arrival of today's order on. That order is the best one, unless it is given."""
        return self.model.totals(self, stock, self.order(stock) if order is None else order)

    def offers(self, stock: int) -> tuple[Ints, Floats]:
        """The orders that may be the best within some budget, rising, and the `costs_with` each.

        They are nothing, those beside a corner of the cost, and those at a term. None stays below the item's
        minimum stock.
        """
        item, wanted = self.model.item, self.levels_to_try(stock) - stock
        terms, most = item.allowed, self.height - stock if self.model.timing.costs.useful_periods else 0
        packs = np.concatenate([np.floor(wanted / terms.pack + 1e-9), np.ceil(wanted / terms.pack - 1e-9)])
        orders = np.concatenate([terms.pack * packs.astype(np.int64), terms.least, [terms.most]])
        orders = np.append(0, orders[(terms.least[0] <= orders) & (orders <= min(most, terms.most))])
        if item.terms.is_discontinued:
            orders = orders[:1]
        elif lacking := item.stock.lacking_at(stock):
            least = fitted(terms, np.array([lacking]), 0)
            orders = np.concatenate([least, orders[orders > least], terms.least[terms.least > least]])
        orders = np.unique(orders)
        return orders, self.costs_with(stock, orders)

    def costs_with(self, stock: Any, orders: Ints) -> Floats:
        """The expected cost with each of these orders today. A cost that no order changes may be left out."""
        stocks, costs = np.broadcast_to(stock, len(orders)), self.model.item.paid_for(orders)
        is_known = (stocks + orders <= self.height) | ((orders == 0) & self.model.item.has_pipeline)
        if is_known.any():
            costs[is_known] += self.costs_after(
                stocks[is_known] if np.ndim(stock) else stock, orders[is_known]
            )
        for at in np.flatnonzero(~is_known):
            costs[at] = self.cost_above_the_height(int(stocks[at]), int(orders[at]))
        return costs

    def order(self, stock: int) -> int:
        if stock not in self._orders:
            self._orders[stock] = self.find_order(stock)
        return self._orders[stock]

    def find_order(self, stock: int) -> int:
        if stock >= self.height and not self.model.item.stock.lacking_at(stock):
            return 0
        orders, costs = self.offers(stock)
        if math.isinf(costs.min()):  # no order avoids a forbidden shortage, and the largest comes nearest
            return int(orders[-1])
        return int(orders[np.argmax(costs <= costs.min() + TIE * abs(costs.min()))])

    @property
    def backlog_cost(self) -> float:
        _, grain, stages = self.model.parts[0]
        return float(stages.backlog[0] / grain)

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
        floor = self.model.item.stock.minimum
        ordering, waiting = (
            (stock, max(self.height, stock + 1, floor)) if self.order(stock) else (lowest, stock)
        )
        if not self.order(ordering):
            return None
        while waiting - ordering > max(self.model.grain // 10, 1):
            middle = (ordering + waiting) // 2
            ordering, waiting = (middle, waiting) if self.order(middle) else (ordering, middle)
        return ordering


def last_of_the_least(costs: Floats) -> int:
    """The place of the least cost, and of the last one in a tie."""
    least = costs.min()
    return int(np.flatnonzero(costs <= least + SAME_COST * abs(least))[-1])
