"""The model for lost sales with a lead time, in which each open order matters.

It has one part. What is on order is fixed by the item, so a lower `stock` has less on hand.
"""

import math
from dataclasses import replace
from functools import cached_property

import numpy as np

from obsinv.models.checks import Floats
from obsinv.models.periodic.evaluation import Outcome
from obsinv.models.periodic.lost_sales import exact
from obsinv.models.periodic.lost_sales.evaluation import Course, course_of
from obsinv.models.periodic.lost_sales.futures import Futures
from obsinv.models.periodic.lost_sales.optimum import first_top
from obsinv.models.periodic.lost_sales.ordering import Orders
from obsinv.models.periodic.lost_sales.rule import Rule
from obsinv.models.periodic.records import Totals
from obsinv.models.periodic.stages import Stages
from obsinv.models.periodic.terms import allowed_orders, fitted
from obsinv.planner.scoring.model import ItemModel, OrderingPolicy

QUICK_STEPS = 1e8  # of an exact solve: about half a second
SOLVES_FOR_A_TARGET = 10


class PipelineModel(ItemModel):
    def evaluate(self, policy: OrderingPolicy, stock: int, order: int) -> Outcome:
        outcome = self._course(policy, stock, order).outcome(self.stages)
        return replace(outcome, write_off=self.step * outcome.write_off)

    def totals(self, policy: OrderingPolicy, stock: int, order: int) -> Totals:
        cost, *units = self._course(policy, stock, order).totals(self.stages, self.stages.lead_time)
        return Totals(cost, *(self.step * one for one in units))

    def expected_stock(self, policy: OrderingPolicy, stock: int, order: int) -> Floats:
        return self.step * self._course(policy, stock, order).left

    @property
    def stages(self) -> Stages:
        return self.parts[0].stages

    @property
    def step(self) -> float:
        """The grain, which need not be a whole number of units."""
        return self.parts[0].grain

    @cached_property
    def arriving(self) -> tuple[int, ...]:
        """The units due 1, 2, … periods from now.

        Unless the item says, what is on order comes in as many equal parts as the lead time has periods.
        The first part arrives in this period, and so counts as on hand.
        """
        stock, lead_time = self.item.stock, self.item.terms.lead_time
        if stock.arriving is not None:
            return exact.read_pipeline(self.stages, stock.arriving)
        arrived = [-(-stock.on_order * parts // lead_time) for parts in range(1, self.stages.lead_time)]
        return tuple(np.diff([*arrived, stock.on_order]).tolist())

    @cached_property
    def due(self) -> tuple[int, ...]:
        """The grains due in each period. The total that has arrived is never off by over half a grain."""
        arrived = np.rint(np.cumsum((0, *self.arriving)) / self.step).astype(np.int64)
        return tuple(np.diff(arrived).tolist())

    def on_hand(self, stock: int) -> float:
        """The grains on hand at this inventory position."""
        return max(round(stock / self.step - sum(self.due), 9), 0.0)

    @cached_property
    def is_solvable(self) -> bool:
        """Whether to solve it exactly: if that is quick, or was asked for.

        The answer rests on the `height`, so it is the same at each backlog cost that a search tries, unless
        that estimate was far too low.
        """
        solves = SOLVES_FOR_A_TARGET if self.item.costs.service_target else 1

        def steps(top: int) -> float:
            size = exact.size_of(
                self.stages, top, math.ceil(self.on_hand(self.item.stock.position)), self.due
            )
            return max(solves * size.steps, size.memory)

        return self.exact or (
            steps(math.ceil(self.height / self.step)) <= QUICK_STEPS
            and steps(first_top(self.stages)) <= 10 * QUICK_STEPS
        )

    def _course(self, policy: OrderingPolicy, stock: int, order: int) -> Course:
        stages, on_hand, grains = self.stages, self.on_hand(stock), order / self.step
        solved, is_alike = policy.solved[0], self.counts_like(policy.model)
        orders = solved.orders if is_alike else self.orders_in(0, policy)
        is_rule = isinstance(solved, Rule)
        if is_rule and is_alike and solved.stages.demand.distinct is stages.demand.distinct:
            # A rule simulates itself many times faster, wherever the demand is the one that it expects.
            rule = (
                solved if solved.stages is stages else replace(solved, stages=stages, futures=Futures(stages))
            )
            course: Course = rule.course(on_hand, self.due, grains)
        elif (is_alike and not is_rule) or self.is_solvable:
            course = course_of(stages, orders, on_hand, self.due, _between_allowed_orders(stages, grains))
        else:
            course = _simulated(stages, orders, on_hand, self.due, grains)
        course.paid[0] = self.item.paid_for(order)  # by the terms in units
        return course


def _between_allowed_orders(stages: Stages, grains: float) -> dict[int, float]:
    """The allowed orders on either side, with the chances that keep the mean."""
    terms = stages.terms
    allowed = allowed_orders(terms, math.ceil(grains) + int(terms.least[0]) + terms.pack)
    at = float(np.interp(grains, allowed, np.arange(len(allowed))))
    return {int(allowed[math.ceil(at)]): at % 1} | {int(allowed[math.floor(at)]): 1 - at % 1}


def _simulated(stages: Stages, orders: Orders, on_hand: float, due: tuple[int, ...], today: float) -> Course:
    futures, course = Futures(stages), Course(*np.zeros((4, len(stages))))
    # For each run: the stock, what is due in each period, and this period's order.
    runs = np.tile([on_hand, *due, today], (futures.demands.shape[1], 1))
    for period, (states, demands) in enumerate(zip(futures.states, futures.demands, strict=True)):
        for state in np.unique(states).tolist() if period else ():
            seen = np.rint(runs[states == state]).astype(np.int64)
            wanted = orders(period, state, seen[:, 0], seen[:, 1:-1])
            runs[states == state, -1] = fitted(stages.terms, wanted, period)
        left = np.maximum(runs[:, 0] - demands, 0)
        course.paid[period] = stages.paid_for(runs[:, -1], period).mean()
        course.on_order[period] = runs[:, 1:].sum(axis=1).mean()
        course.left[period], course.lost[period] = left.mean(), (demands + left - runs[:, 0]).mean()
        runs = np.column_stack([left + runs[:, 1], runs[:, 2:], np.zeros(len(runs))])
    return course
