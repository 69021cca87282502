"""The exact optimum, by a recursion over every stock and pipeline whose position is within a top."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from obsinv.models.checks import Floats, Ints
from obsinv.models.periodic.lost_sales.optimum import Optimum, SolveSize, refuse_too_large, with_infinity
from obsinv.models.periodic.lost_sales.pipelines import Bounds, Pipelines, Slots, count_states
from obsinv.models.periodic.stages import Stages
from obsinv.models.periodic.terms import allowed_orders, fitted


class Origin(NamedTuple):
    """A solve covers every state that can follow from this period and pipeline, and a stock up to this."""

    period: int
    stock: int
    due: tuple[int, ...]


class PeriodOptimum(NamedTuple):
    """The optimum in one period. The arrays are by state of demand, and by place in the `pipelines`."""

    pipelines: Pipelines
    costs: Floats
    choices: Ints  # indices of the allowed orders

    def orders(self, state: int, places: Ints | slice) -> Ints:
        return np.asarray(self.pipelines.bounds.orders[self.choices[state, places]])

    @property
    def reaches_the_top(self) -> bool:
        return bool((self.choices == self.pipelines.choices_at_the_top).any())


class Recursion(Optimum):
    """The optimum by backward induction, which is run again from any state that it has not covered."""

    def __init__(self, stages: Stages, stock: int, due: tuple[int, ...]) -> None:
        super().__init__(stages, due)
        self.first = self.latest = self._solved(Origin(0, stock, due))

    def orders(self, period: int, state: int | None, stocks: Ints, due: Ints) -> Ints:
        if state is None or not self.stages.can_order(period):
            return super().orders(period, state, stocks, due)
        orders, low = np.zeros(len(stocks), np.int64), np.flatnonzero(stocks + due.sum(axis=1) < self.top)
        while len(low):
            table, places = self._covering(period, stocks[low], due[low])
            orders[low[places >= 0]] = table.orders(state, places[places >= 0])
            low = low[places < 0]
        return orders

    def costs_after_ordering(
        self, period: int, state: int | None, stock: int, due: tuple[int, ...], orders: Ints
    ) -> Floats:
        stages, costs = self.stages, np.zeros(len(orders))
        pipelines = np.column_stack([np.tile(np.array(due, np.int64), (len(orders), 1)), orders])
        chances = stages.chances_of(state)
        for now in np.flatnonzero(chances).tolist():
            costs += chances[now] * self.sales.stock_costs(period, now, stock)[stock]
        if not stages.going_on[period]:
            return with_infinity(costs)
        weight, waiting = stages.discount * stages.going_on[period], np.arange(len(orders))
        while len(waiting):
            table, places = self._covering(period + 1, stock + pipelines[waiting, 0], pipelines[waiting, 1:])
            for now in np.flatnonzero(chances).tolist():
                mass = self.sales.of(period, now, stock).mass
                after = places[places >= 0, None] - np.minimum(np.arange(len(mass)), stock)
                later = stages.demand.transitions[now] @ (table.costs[:, after] @ mass)
                costs[waiting[places >= 0]] += chances[now] * weight * later
            waiting = waiting[places < 0]
        return with_infinity(costs)

    def is_min_max(self) -> bool:
        for period, table in self.first.items():
            for state in range(self.stages.demand.states):
                positions, orders = table.pipelines.positions, table.orders(state, slice(None))
                if orders.any():
                    highest = np.where(orders > 0, positions, -1).argmax()
                    point, target = positions[highest], positions[highest] + orders[highest]
                    wanted = np.where(positions <= point, target - positions, 0)
                    if not np.array_equal(orders, fitted(self.stages.terms, wanted, period)):
                        return False
        return self.stages.first_state is not None or super().is_min_max()

    def _covering(self, period: int, stocks: Ints, due: Ints) -> tuple[PeriodOptimum, Ints]:
        """A table with the first of these states, and the place in it of each, or −1."""
        for tables in (self.first, self.latest):
            if period in tables and (places := tables[period].pipelines.places_of(stocks, due))[0] >= 0:
                return tables[period], places
        self.latest = self.first  # frees the memory for the next
        self.latest = self._solved(Origin(period, int(stocks.max()), tuple(due[0].tolist())))
        return self.latest[period], self.latest[period].pipelines.places_of(stocks, due)

    def _solved(self, origin: Origin) -> dict[int, PeriodOptimum]:
        """Solve, and raise the top until no best order is held back by it."""
        while True:
            refuse_too_large(self.stages, size_of(self.stages, self.top, origin))
            tables = self._backward(origin)
            if not any(table.reaches_the_top for table in tables.values()):
                return tables
            del tables
            self.raise_the_top()

    def _backward(self, origin: Origin) -> dict[int, PeriodOptimum]:
        from obsinv.models.periodic.lost_sales.kernels import best_orders

        stages, bounds = self.stages, _bounds(self.stages, self.top, origin)
        pipelines_of = cache(lambda slots: Pipelines(slots, bounds))
        tables: dict[int, PeriodOptimum] = {}
        last_slots: Slots = ()
        for period, slots in reversed(_slots(stages, origin).items()):
            here, following = pipelines_of(slots[:-1]), pipelines_of(slots[1:])
            if slots != last_slots:
                moves, last_slots = here.moves(slots[-1], following), slots
            shape = stages.demand.states, here.starts[-1]
            costs, choices = np.full(shape, math.inf), np.zeros(shape, np.int32)
            later = np.zeros((shape[0], following.starts[-1]))
            if period + 1 in tables:
                weights = stages.discount * stages.going_on[period] * stages.demand.transitions
                later = np.dot(weights, tables[period + 1].costs)
            paid = stages.paid_for(bounds.orders, period)
            for state in range(shape[0]):
                sales = self.sales.of(period, state, bounds.height)
                best_orders(moves, paid, sales, later[state], following.starts, costs[state], choices[state])
                costs[state] += self.sales.stock_costs(period, state, bounds.height)[here.stocks]
            tables[period] = PeriodOptimum(here, costs, choices)
        return tables


def size_of(stages: Stages, top: int, origin: Origin) -> SolveSize:
    if top > 10**7:  # even to count them would take long
        return SolveSize(top * len(stages), top * top / 2, 12.0 * top * len(stages))
    bounds = _bounds(stages, top, origin)
    counts, spread = count_states(bounds, stages.lead_time), min(stages.demand.highest, bounds.height)
    states = steps = widest = 0.0
    for slots in _slots(stages, origin).values():
        free_here, free_next = slots[:-1].count(None), slots[1:].count(None)
        summing = counts[free_next] * min(spread, top / (1 + free_next)) / 2 + bounds.height * spread
        states, steps = states + counts[free_here], steps + max(counts[slots.count(None)], summing)
        widest = max(widest, counts[free_here])
    # A state keeps a cost and a choice. While a period's moves are made, each holds a whole pipeline.
    states, steps = states * stages.demand.states, steps * stages.demand.states
    return SolveSize(states, steps, 12 * states + 40 * (stages.lead_time + 4) * widest)


def _bounds(stages: Stages, top: int, origin: Origin) -> Bounds:
    return Bounds(
        allowed_orders(stages.terms, top), top, max(top, origin.stock + sum(origin.due)), stages.terms.pack
    )


def _slots(stages: Stages, origin: Origin) -> dict[int, Slots]:
    """For each period, its pipeline and then its order."""
    periods = range(origin.period, len(stages))
    slots = origin.due + tuple(None if stages.can_order(period) else 0 for period in periods)
    return {period: slots[at : at + stages.lead_time] for at, period in enumerate(periods)}
