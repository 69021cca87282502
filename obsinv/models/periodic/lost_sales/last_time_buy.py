"""The exact optimum where today's order is the last.

Until that order arrives, the stock runs down in a way that no order changes. From then on nothing is due,
and the stock alone is the state. So no table needs more than one number.
"""

from bisect import bisect_left

import numpy as np

from obsinv.models.checks import Floats, Ints
from obsinv.models.periodic.lost_sales.optimum import Optimum, SolveSize, refuse_too_large, with_infinity
from obsinv.models.periodic.lost_sales.ordering import Level
from obsinv.models.periodic.stages import Stages


class LastTimeBuy(Optimum):
    def __init__(self, stages: Stages, stock: int, due: tuple[int, ...]) -> None:
        super().__init__(stages, due)
        self.running_down = self._running_down(max(self.top, stock + sum(due)))

    def costs_after_ordering(
        self, period: int, state: int | None, stock: int, due: tuple[int, ...], orders: Ints
    ) -> Floats:
        stages, cost = self.stages, 0.0
        if (height := stock + sum(due) + int(orders.max())) >= self.running_down.shape[2]:
            self.running_down = self._running_down(height)
        # By state and stock, discounted, and times the chance that the item is alive.
        chances = np.outer(stages.chances_of(state), np.arange(stock + 1) == stock)
        for now, arrival in zip(range(period, len(stages)), (*due, 0), strict=False):
            left, highest = np.zeros((len(chances), chances.shape[1] + arrival)), chances.shape[1] - 1
            for one, own in enumerate(chances):
                cost += float(own @ self.sales.stock_costs(now, one, highest))
                mass = self.sales.of(now, one, highest).mass
                net = np.convolve(own, mass[::-1])  # entry len(mass) − 1 is for a stock of 0
                left[one, arrival:] = np.append(net[: len(mass)].sum(), net[len(mass) :])
            chances = stages.discount * stages.going_on[now] * stages.demand.transitions.T @ left
        later = self.running_down[min(period + stages.lead_time, len(stages))]
        by_order = np.zeros(orders.max() + 1 - orders.min())
        for own, costs in zip(chances, later, strict=True):
            by_order += np.correlate(costs[orders.min() : orders.max() + len(own)], own)
        return with_infinity(cost + by_order[orders - orders.min()])

    def levels(self, period: int, state: int | None) -> tuple[Level, Level]:
        """Find the reorder point by bisection, since more stock makes the last order worth less."""
        stock = (
            bisect_left(range(self.top), True, key=lambda x: not self.order(period, state, x, self.due)) - 1
        )
        if stock < 0:
            return None, None
        return stock + sum(self.due), stock + sum(self.due) + self.order(period, state, stock, self.due)

    def _running_down(self, height: int) -> Floats:
        """The cost by period, state and stock, with nothing on order or to be ordered."""
        stages = self.stages
        refuse_too_large(stages, size_of(stages, height))
        costs = np.zeros((len(stages) + 1, stages.demand.states, height + 1))
        for period in reversed(range(stages.lead_time, len(stages))):
            later = stages.discount * stages.going_on[period] * stages.demand.transitions @ costs[period + 1]
            for state, own in enumerate(later):
                mass = self.sales.of(period, state, height).mass
                expected = np.convolve(np.pad(own, (len(mass) - 1, 0), "edge"), mass, "valid")
                costs[period, state] = self.sales.stock_costs(period, state, height) + expected
        return costs


def size_of(stages: Stages, height: int) -> SolveSize:
    states = len(stages) * stages.demand.states * (height + 1.0)
    # NumPy's convolution does some ten products in the time of one step of the recursion.
    return SolveSize(states, states * min(stages.demand.highest, height) / 10, 8 * states)
