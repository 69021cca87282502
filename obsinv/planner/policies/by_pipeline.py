"""Two policies for lost sales with a lead time: the exact optimum where that is quick, or else a rule."""

import math
from abc import abstractmethod
from dataclasses import dataclass
from functools import cache
from typing import ClassVar, Self

import numpy as np

from obsinv.models.checks import Floats, Ints
from obsinv.models.periodic.lost_sales import exact
from obsinv.models.periodic.lost_sales.futures import Futures
from obsinv.models.periodic.lost_sales.optimum import Optimum
from obsinv.models.periodic.lost_sales.ordering import Level, levels_of, still_due
from obsinv.models.periodic.lost_sales.rule import Rule
from obsinv.models.periodic.policy import Levels
from obsinv.models.periodic.terms import allowed_orders
from obsinv.planner.policies.item_policy import ItemPolicy, last_of_the_least
from obsinv.planner.scoring.by_pipeline import PipelineModel
from obsinv.planner.scoring.orders import recounted

TRIED_ORDERS = 9  # today's orders that are simulated at first. Four more close in on the best.


@dataclass(eq=False)
class PipelinePolicy(ItemPolicy):
    model: PipelineModel
    stocks_at_a_time: ClassVar[int]  # that are compared, to find what to sell

    @abstractmethod
    def levels_in_grains(self, period: int, state: int | None) -> tuple[Level, Level]: ...

    def orders(self, period: int, state: int | None, stocks: Ints, due: Ints) -> Ints:
        return recounted(self.solved[0].orders, self.model.step, 1, self.model.item.allowed)(
            period, state, stocks, due
        )

    def levels_to_try(self, stock: int) -> Floats:
        return stock + np.arange(0, self.height - stock + self.model.step, self.model.step, dtype=float)

    def levels(self, stock: int, periods: int) -> tuple[Levels, Levels]:
        stages = self.model.stages
        states = [stages.first_state] + [int(stages.start.argmax())] * (periods - 1)
        points, targets = zip(*map(self.levels_in_grains, range(periods), states), strict=True)
        if self.follows_its_levels and not self.is_simulated:
            return points, targets
        return self.levels_in_units((points, targets), self.model.step, stock, sum(self.model.arriving))

    def best_stock(self, stocks: Ints, fetched: Floats, order: int | None) -> tuple[int, float]:
        """Each stock is slow to try. So some are, then some between the best one's neighbours, and so on."""

        @cache
        def net_cost(at: int) -> float:
            kept = int(stocks[at])
            costs = self.offers(kept)[1] if order is None else self.costs_with(kept, np.array([order]))
            return float(costs.min() - fetched[at])

        low, high = 0, len(stocks) - 1
        while True:
            tried = np.unique(np.linspace(low, high, self.stocks_at_a_time).round().astype(int)).tolist()
            best = last_of_the_least(np.array(list(map(net_cost, tried))))
            if len(tried) > high - low:
                return tried[best], net_cost(tried[best])
            low, high = tried[max(best - 1, 0)], tried[min(best + 1, len(tried) - 1)]

    def cost_above_the_height(self, stock: int, order: int) -> float:
        return self.outcome(stock, order).cost


@dataclass(eq=False)
class OptimalPipelinePolicy(PipelinePolicy):
    solved: list[Optimum]
    stocks_at_a_time = 300

    @classmethod
    def of(cls, model: PipelineModel) -> Self:
        stages, on_hand = model.stages, model.on_hand(model.item.stock.position)
        optimum = exact.solve(stages, math.ceil(on_hand), model.due)
        optimum.order(0, stages.first_state, math.floor(on_hand), model.due)  # which may raise its top
        return cls(model, [optimum])

    @property
    def height(self) -> int:
        return math.floor(self.solved[0].top * self.model.step)

    @property
    def is_min_max(self) -> bool:
        return self.solved[0].is_min_max()

    def levels_in_grains(self, period: int, state: int | None) -> tuple[Level, Level]:
        return self.solved[0].levels(period, state)

    def costs_after(self, stock: int, orders: Ints) -> Floats:
        """Between whole grains of stock, and between allowed orders, the cost is a straight line."""
        (optimum,), stages, due = self.solved, self.model.stages, self.model.due
        on_hand, costs = self.model.on_hand(stock), np.full(len(orders), self.model.cost_of_repairs)
        for grains, share in ((math.floor(on_hand), 1 - on_hand % 1), (math.floor(on_hand) + 1, on_hand % 1)):
            if share:
                whole = allowed_orders(stages.terms, optimum.top - grains - sum(due))
                known = optimum.costs_after_ordering(0, stages.first_state, grains, due, whole)
                costs += share * np.interp(orders / self.model.step, whole, known)
        return costs


@dataclass(eq=False)
class TunedPipelinePolicy(PipelinePolicy):
    solved: list[Rule]
    stocks_at_a_time, is_simulated = 9, True

    @classmethod
    def of(cls, model: PipelineModel) -> Self:
        on_hand = model.on_hand(model.item.stock.position)
        return cls(model, [Rule.tuned(model.stages, Futures(model.stages), on_hand, model.due)])

    @property
    def height(self) -> int:
        """Well above the rule's own, since the simulation may find a larger order better."""
        least, top = self.model.stages.terms.least, self.solved[0].top
        return math.floor(self.model.step * (top + top // 4 + int(least[least <= top].max(initial=least[0]))))

    @property
    def is_min_max(self) -> bool:
        return False

    def levels_in_grains(self, period: int, state: int | None) -> tuple[Level, Level]:
        (rule,) = self.solved
        return levels_of(rule.orders, period, state, still_due(self.model.due, period), rule.no_order_from)

    def costs_after(self, stock: int, orders: Ints) -> Floats:
        """Some of the orders are simulated, and a straight line joins them."""
        (rule,), stages, due = self.solved, self.model.stages, self.model.due
        on_hand, grains = self.model.on_hand(stock), orders / self.model.step
        paid, known = stages.paid_for(grains, 0), dict[int, float]()

        def simulate(places: Ints) -> Floats:
            for at in set(places.clip(0, len(grains) - 1).tolist()) - set(known):
                known[at] = rule.course(on_hand, due, grains[at]).totals(stages).cost - paid[at]
            tried = sorted(known)
            return np.asarray(np.interp(grains, grains[tried], [known[at] for at in tried]))

        own = rule.orders(0, stages.first_state, np.array([on_hand]), np.array([due]))
        spread, gap = np.linspace(1, len(grains) - 1, TRIED_ORDERS - 2, retstep=True)
        costs = simulate(np.concatenate([[0], spread.astype(np.int64), grains.searchsorted(own)]))
        for step in (math.ceil(gap / 2), math.ceil(gap / 4)) if len(grains) > TRIED_ORDERS - 1 else ():
            costs = simulate(1 + (paid + costs)[1:].argmin() + np.array([-step, 0, step]))
        return costs

    def reorder_point(self, stock: int, lowest: int) -> int | None:
        """Simulation is too slow for a search. So the rule's own is taken, on the right side of the stock."""
        own, _ = self.levels_in_grains(0, self.model.stages.first_state)
        point = lowest - 1 if own is None else round(own * self.model.step)
        point = max(point, stock) if self.order(stock) else min(point, stock - 1)
        return point if point >= lowest and self.order(point) else super().reorder_point(stock, lowest)
