"""What both exact methods share: the top of the positions, the limits on size, and the choice of an order."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from obsinv.errors import InputError
from obsinv.models.checks import Floats, Ints
from obsinv.models.periodic.lost_sales.ordering import Level, distinct_rows, levels_of, still_due
from obsinv.models.periodic.lost_sales.sales import FORBIDDEN, SalesTables
from obsinv.models.periodic.records import TIE
from obsinv.models.periodic.recursion import Solver
from obsinv.models.periodic.stages import Stages
from obsinv.models.periodic.terms import allowed_orders, fitted

MAX_BYTES = 1.5e9  # with Python's own, this keeps a process under 2 GB
MAX_STEPS = 1e10  # about a minute


class SolveSize(NamedTuple):
    """What an exact solve would take."""

    states: float  # over all periods and states of demand
    steps: float  # of the innermost loop
    memory: float  # in bytes


class Optimum(ABC):
    """The best orders of a model. A state of None is not yet seen, and a tie takes the smaller order."""

    def __init__(self, stages: Stages, due: tuple[int, ...]) -> None:
        """`due` is the pipeline in period 0, of which the `levels` speak."""
        self.stages, self.due, self.sales = stages, due, SalesTables(stages)
        self.top = first_top(stages)

    @abstractmethod
    def costs_after_ordering(
        self, period: int, state: int | None, stock: int, due: tuple[int, ...], orders: Ints
    ) -> Floats:
        """The cost from this period on with each order, less what is paid for that order."""

    def cost(self, period: int, state: int | None, stock: int, due: tuple[int, ...], order: int) -> float:
        orders, position = np.array([order]), stock + sum(due) + order
        refuse_too_large(self.stages, SolveSize(position, position, 100.0 * position))  # demand's tables
        after = self.costs_after_ordering(period, state, stock, due, orders)
        repairs = self.stages.cost_of_repairs(period, state, period)
        return float((self.stages.paid_for(orders, period) + after)[0]) + repairs

    def order(self, period: int, state: int | None, stock: int, due: tuple[int, ...]) -> int:
        return int(self.orders(period, state, np.array([stock]), np.array([due], np.int64))[0])

    def orders(self, period: int, state: int | None, stocks: Ints, due: Ints) -> Ints:
        """The best order at each stock and its row of `due`, of all that stay within the top."""
        if not self.stages.can_order(period):
            return np.zeros(len(stocks), np.int64)
        distinct, which = distinct_rows(np.column_stack([stocks, due]))
        best = [self._cheapest(period, state, stock, tuple(rest)) for stock, *rest in distinct.tolist()]
        return np.array(best, np.int64)[which]

    def levels(self, period: int, state: int | None) -> tuple[Level, Level]:
        """The reorder point and the level that its order reaches, if no order was placed since period 0."""
        return levels_of(self.orders, period, state, still_due(self.due, period), self.top)

    def is_min_max(self) -> bool:
        """Whether the first period's orders are those of its `levels`."""
        state = self.stages.first_state
        point, target = self.levels(0, state)
        if point is None or target is None:
            return True
        # A hundred stocks stand for all, where there are more.
        stocks = np.unique(np.linspace(0, point - sum(self.due), 100).astype(np.int64))
        orders = self.orders(0, state, stocks, np.tile(still_due(self.due, 0), (len(stocks), 1)))
        return np.array_equal(orders, fitted(self.stages.terms, target - sum(self.due) - stocks, 0))

    def raise_the_top(self) -> None:
        self.top += self.top // 4 + self.stages.terms.pack

    def _cheapest(self, period: int, state: int | None, stock: int, due: tuple[int, ...]) -> int:
        while True:
            room = self.top - stock - sum(due)
            orders = allowed_orders(self.stages.terms, room)
            if len(orders) == 1:
                return 0
            costs = self.stages.paid_for(orders, period)
            costs += self.costs_after_ordering(period, state, stock, due, orders)
            if math.isinf(costs.min()):  # no order avoids a forbidden shortage, and the largest comes nearest
                return int(orders[-1])
            best = int(orders[np.argmax(costs <= costs.min() + TIE * abs(costs.min()))])
            if best <= room - self.stages.terms.pack:
                return best
            self.raise_the_top()


def first_top(stages: Stages) -> int:
    """A position above every order of the same item with backorders, at its setup cost and at twice that.

    A backorder costs more than a lost sale, and must still be bought, so that item stocks more.
    The doubled setup cost allows for a life that is nearly as well served by fewer and larger orders.
    """
    terms, point, target = stages.terms, 0, 0
    backordering = replace(stages, lost_sales=False, final_backlog_cost=0, terms=terms._replace(pack=1))
    for factor in (1, 2) if stages.setup.any() else (1,):
        rules = Solver(replace(backordering, setup=factor * stages.setup)).first.rules
        point, target = max(point, rules.levels.max(initial=0)), max(target, rules.targets.max(initial=0))
    # A price break that lies far above all those orders is of no use.
    least = max(terms.least[0], terms.least[terms.least <= 3 * target].max(initial=0))
    return int(max(target, point + least + terms.pack - 1) + terms.pack)


def refuse_too_large(stages: Stages, size: SolveSize) -> None:
    if size.memory > MAX_BYTES or size.steps > MAX_STEPS:
        raise InputError(
            f"lost sales with a lead_time of {stages.lead_time} are too large to solve exactly here: that "
            f"would need {size.states:.3g} states, {size.memory / 1e9:.3g} GB and {size.steps:.3g} steps, "
            f"and the limits are {MAX_BYTES / 1e9:g} GB and {MAX_STEPS:.0e} steps. Count in larger units or "
            "longer periods, or use `plan` without `exact`, which takes any size",
            "lead_time",
        )


def with_infinity(costs: Floats) -> Floats:
    """The costs, made infinite where a forbidden shortage has any chance."""
    return np.where(costs > math.sqrt(FORBIDDEN), math.inf, costs)
