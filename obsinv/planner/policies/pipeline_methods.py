"""Two methods for a row with lost sales and a lead time: an exact solve if that is quick, or else a rule."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from obsinv.items.item import Item
from obsinv.models.checks import Floats, Ints
from obsinv.models.periodic.lost_sales import exact
from obsinv.models.periodic.lost_sales.evaluation import Course, course_of
from obsinv.models.periodic.lost_sales.futures import Futures
from obsinv.models.periodic.lost_sales.optimum import Optimum, first_top
from obsinv.models.periodic.lost_sales.ordering import Level, levels_of, still_due
from obsinv.models.periodic.lost_sales.rule import Rule
from obsinv.models.periodic.stages import Stages
from obsinv.models.periodic.terms import allowed_orders
from obsinv.planner.item_model import ItemModel

QUICK_STEPS = 1e8  # of an exact solve: about half a second
SOLVES_FOR_A_TARGET = 10
TRIED_ORDERS = 9  # today's orders that are simulated at first. Four more close in on the best.


def pipeline_of(item: Item, stages: Stages) -> tuple[int, ...]:
    """The units due 1, 2, … periods from now.

    Unless the row says, `on_order` comes in as many equal parts as the lead time has periods. The first part
    arrives in this period, and so counts as on hand.
    """
    if item.stock.arriving is not None:
        return exact.read_pipeline(stages, item.stock.arriving)
    on_order, lead_time = item.stock.on_order, item.terms.lead_time
    arrived = [-(-on_order * parts // lead_time) for parts in range(1, stages.lead_time)] + [on_order]
    return tuple(np.diff(arrived).tolist())


@dataclass(frozen=True)
class InGrains:
    """A row's model and its pipeline, counted in grains."""

    item: Item
    grain: float
    stages: Stages
    reach: float  # in units, roughly how high an order may raise the position
    exact: bool

    @classmethod
    def of(cls, model: ItemModel) -> "InGrains":
        ((_, grain, stages),) = model.parts
        return cls(model.item, grain, stages, model.height, model.exact)

    @cached_property
    def due(self) -> tuple[int, ...]:
        """Rounded so that the total that has arrived is never off by more than half a grain."""
        arrived = np.rint(np.cumsum((0, *pipeline_of(self.item, self.stages))) / self.grain).astype(np.int64)
        return tuple(np.diff(arrived).tolist())

    @property
    def on_order(self) -> int:
        """The units that are not on hand in this period."""
        return sum(pipeline_of(self.item, self.stages))

    def on_hand(self, stock: int) -> float:
        return max(round(stock / self.grain - sum(self.due), 9), 0.0)

    def is_quick(self, top: int, leeway: float = 1) -> bool:
        """Whether an exact solve is, if no order raises the position above this top."""
        solves = SOLVES_FOR_A_TARGET if self.item.costs.service_target else 1
        size = exact.size_of(self.stages, top, math.ceil(self.on_hand(self.item.stock.position)), self.due)
        return max(solves * size.steps, size.memory) <= leeway * QUICK_STEPS


class Method(ABC):
    """A policy for a model `InGrains`. Its quantities are in grains too, and need not be whole."""

    def __init__(self, model: InGrains) -> None:
        self.model, self.stages, self.due = model, model.stages, model.due

    @property
    def is_min_max(self) -> bool:
        return False

    @property
    @abstractmethod
    def top(self) -> int:
        """Today's order is sought up to this position."""

    @abstractmethod
    def costs_after(self, on_hand: float, orders: Floats) -> Floats:
        """The cost of the item's life after each of today's orders, without that order's own."""

    @abstractmethod
    def course(self, on_hand: float, order: float) -> Course:
        """Of this order today, and the policy's from then on."""

    @abstractmethod
    def levels(self, period: int, state: int | None) -> tuple[Level, Level]: ...

    @abstractmethod
    def followed_in(self, model: InGrains) -> "Method":
        """The same orders, under another lifetime or other moves between states."""


class Exact(Method):
    def __init__(self, model: InGrains, optimum: Optimum) -> None:
        super().__init__(model)
        self.optimum = optimum

    @property
    def top(self) -> int:
        return self.optimum.top

    @property
    def is_min_max(self) -> bool:
        return self.optimum.is_min_max()

    def costs_after(self, on_hand: float, orders: Floats) -> Floats:
        """Between whole stocks, and between allowed orders, it is a straight line."""
        costs, low = np.zeros(len(orders)), math.floor(on_hand)
        for stock, share in ((low, 1 - on_hand % 1), (low + 1, on_hand % 1)):
            if share:
                whole = allowed_orders(self.stages.terms, self.top - stock - sum(self.due))
                known = self.optimum.costs_after_ordering(0, self.stages.first_state, stock, self.due, whole)
                costs += share * np.interp(orders, whole, known)
        return costs

    def course(self, on_hand: float, order: float) -> Course:
        terms = self.stages.terms
        allowed = allowed_orders(terms, math.ceil(order) + int(terms.least[0]) + terms.pack)
        at = float(np.interp(order, allowed, np.arange(len(allowed))))
        today = {int(allowed[math.ceil(at)]): at % 1} | {int(allowed[math.floor(at)]): 1 - at % 1}
        return course_of(self.stages, self.optimum.orders, on_hand, self.due, today)

    def levels(self, period: int, state: int | None) -> tuple[Level, Level]:
        return self.optimum.levels(period, state)

    def followed_in(self, model: InGrains) -> "Exact":
        return Exact(model, self.optimum)


class Simulated(Method):
    def __init__(self, model: InGrains, rule: Rule) -> None:
        super().__init__(model)
        self.rule = rule

    @classmethod
    def tuned(cls, model: InGrains) -> "Simulated":
        on_hand = model.on_hand(model.item.stock.position)
        return cls(model, Rule.tuned(model.stages, Futures(model.stages), on_hand, model.due))

    @property
    def top(self) -> int:
        """Well above the rule's own, since the simulation may find a larger order better."""
        terms, top = self.stages.terms, self.rule.top
        return top + top // 4 + int(terms.least[terms.least <= top].max(initial=terms.least[0]))

    def costs_after(self, on_hand: float, orders: Floats) -> Floats:
        """Some of the orders are simulated, and a straight line joins them."""
        paid, known = self.stages.paid_for(orders, 0), dict[int, float]()

        def simulate(places: Ints) -> Floats:
            for at in set(places.clip(0, len(orders) - 1).tolist()) - set(known):
                known[at] = (
                    self.rule.course(on_hand, self.due, orders[at]).totals(self.stages).cost - paid[at]
                )
            tried = sorted(known)
            return np.asarray(np.interp(orders, orders[tried], [known[at] for at in tried]))

        own = self.rule.orders(0, self.stages.first_state, np.array([on_hand]), np.array([self.due]))
        spread, gap = np.linspace(1, len(orders) - 1, TRIED_ORDERS - 2, retstep=True)
        costs = simulate(np.concatenate([[0], spread.astype(np.int64), orders.searchsorted(own)]))
        for step in (math.ceil(gap / 2), math.ceil(gap / 4)) if len(orders) > TRIED_ORDERS - 1 else ():
            costs = simulate(1 + (paid + costs)[1:].argmin() + np.array([-step, 0, step]))
        return costs

    def course(self, on_hand: float, order: float) -> Course:
        return self.rule.course(on_hand, self.due, order)

    def levels(self, period: int, state: int | None) -> tuple[Level, Level]:
        due = still_due(self.due, period)
        return levels_of(self.rule.orders, period, state, due, self.rule.table.shape[2])

    def followed_in(self, model: InGrains) -> "Simulated":
        return Simulated(model, replace(self.rule, stages=model.stages, futures=Futures(model.stages)))


def best_method(model: InGrains) -> Method:
    """The choice rests on the row's `reach`, so it is the same at each backlog cost that a search tries.

    Only if that estimate was far too low does the rule take over.
    """
    stages, on_hand = model.stages, model.on_hand(model.item.stock.position)
    is_quick = model.is_quick(math.ceil(model.reach / model.grain)) and model.is_quick(first_top(stages), 10)
    if not is_quick and not model.exact:
        return Simulated.tuned(model)
    optimum = exact.solve(stages, math.ceil(on_hand), model.due)
    optimum.order(0, stages.first_state, math.floor(on_hand), model.due)  # which may raise its top
    return Exact(model, optimum)
