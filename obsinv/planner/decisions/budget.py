"""A budget for today's orders: which orders are cut, and what that is expected to cost."""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from obsinv.errors import InputError
from obsinv.planner.advice import Advice
from obsinv.planner.decisions.knapsack import ROUNDING, Knapsack, Offers

CURVE_POINTS = 21


@dataclass(frozen=True)
class Spending:
    """How a budget is spent. Money that is spent leaves out setup costs, and costs are of all items."""

    budget: float
    knapsack: Knapsack
    wanted: float  # what the orders come to with no budget
    cuts: dict[int, float]  # by row, the order in place of the best one
    bound: float  # no choice of orders within the budget has a lower expected cost

    @property
    def unlimited_cost(self) -> float:
        return self.knapsack.unlimited_cost

    def curve(self) -> list[tuple[float, float]]:
        """Budgets from the least possible to one that does not bind, and what each adds to the cost."""
        budgets = np.linspace(self.knapsack.least, self.wanted, CURVE_POINTS)
        budgets = np.union1d(budgets, [min(self.budget, self.wanted)])
        # A larger budget can always do what a smaller one does.
        losses = np.minimum.accumulate([self.knapsack.within(budget).loss for budget in budgets])
        return list(zip(budgets.tolist(), losses.tolist(), strict=True))

    def note(self, advised: Mapping[int, Advice]) -> str:
        """`advised` is the advice after the cuts."""
        if not self.cuts:
            return f"the budget of {self.budget:,.2f} does not bind: the orders come to {self.wanted:,.2f}"
        spent, cost = sum(advice.order_value for advice in advised.values()), total_cost(advised)
        return (
            f"the budget of {self.budget:,.2f} cuts {len(self.cuts):,} of the orders, and so their value "
            f"from {self.wanted:,.2f} to {spent:,.2f}. That adds {cost - self.unlimited_cost:z,.2f} to the "
            f"expected cost, which is now {cost:,.2f}. No choice within the budget costs less than "
            f"{min(self.bound, cost):,.2f}"
        )


def total_cost(advised: Mapping[int, Advice]) -> float:
    """Without the items whose cost is infinite whatever is ordered."""
    return math.fsum(filter(math.isfinite, (advice.expected_cost for advice in advised.values())))


def spend(budget: float, advised: Mapping[int, Advice], offers: Mapping[int, Offers]) -> Spending:
    """`advised` is each row's advice with no budget, and the rows that order have `offers`."""
    ordering = list(offers)
    knapsack = Knapsack(list(offers.values()), total_cost(advised))
    wanted = math.fsum(advised[at].order_value for at in ordering)
    if wanted <= budget * (1 + ROUNDING):
        return Spending(budget, knapsack, wanted, {}, knapsack.unlimited_cost)
    if knapsack.least > budget * (1 + ROUNDING):
        count = sum(one.prices[0] > 0 for one in knapsack.options)
        raise InputError(
            f"the budget of {budget:,.2f} is below the {math.ceil(knapsack.least * 100 - 1e-6) / 100:,.2f} "
            f"that must be spent on the items that may never be short or are below their min_stock "
            f"({count:,} of them). Raise it to that, or give those items a finite backlog_cost, a "
            "service_target under 100% or a lower min_stock",
            "budget",
        )
    choice = knapsack.within(budget)
    cuts = {
        at: order
        for at, order in zip(ordering, choice.orders.tolist(), strict=True)
        if not math.isclose(order, advised[at].order_now, rel_tol=1e-10)
    }
    return Spending(budget, knapsack, wanted, cuts, knapsack.unlimited_cost + choice.bound)
