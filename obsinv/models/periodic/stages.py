"""A periodic model laid out as arrays, one entry to a period."""

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from obsinv.errors import InputError
from obsinv.models.checks import Floats, Ints
from obsinv.models.periodic.demand_tables import TabulatedDemand
from obsinv.models.periodic.records import LeadTimeDemand, ShiftedCosts, Start, Totals
from obsinv.models.periodic.terms import Terms


class Repairs(NamedTuple):
    """The demand that is repaired. No order changes it, so it only adds to the totals."""

    means: Floats  # [period, state]: the expected units
    cost: float  # of each


@dataclass(eq=False)
class Stages:
    """A `PeriodicModel` as arrays, with an entry for each period: the stages of the dynamic program.

    These are each period's own costs. The kernels take `costs`, which are shifted by the lead time.
    """

    demand: TabulatedDemand  # what is left for the stock, after any repairs
    start: Floats  # the chance of each first state
    terms: Terms
    ending: Floats  # the chance that the life ends with this period, given that it began
    going_on: Floats  # 1 − ending, computed apart so that it stays accurate near 0
    setup: Floats
    unit: Floats
    holding: Floats
    backlog: Floats
    salvage_value: float
    final_backlog_cost: float
    discount: float
    lead_time: int
    lost_sales: bool
    repairs: Repairs | None = None
    # The totals of the periods before any order can arrive. They are kept, since every policy has the same.
    totals_within_lead_time: dict[Start, Totals] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.ending)

    @cached_property
    def first_state(self) -> int | None:
        """The state of period 0, or None if it is not known."""
        return int(self.start.argmax()) if np.count_nonzero(self.start) == 1 else None

    @cached_property
    def costs(self) -> ShiftedCosts:
        return self.shifted_by(self.lead_time)

    @cached_property
    def alive(self) -> Floats:
        """The chance that the item is alive as each period begins."""
        return np.append(1, self.going_on[:-1].cumprod())

    @property
    def has_pipeline(self) -> bool:
        """Whether each open order matters, and not only their sum. `lost_sales/` solves such a model."""
        return self.lost_sales and self.lead_time > 0

    def can_order(self, period: int) -> bool:
        """Whether an order is allowed, and would arrive before the horizon."""
        return period <= self.terms.last_order and period + self.lead_time < len(self)

    def price_of(self, orders: Ints | Floats, period: int | Ints = 0) -> Floats:
        """What each order costs without its setup."""
        return self.terms.price_of(orders, self.unit[period])

    def paid_for(self, orders: Ints | Floats, period: int | Ints = 0) -> Floats:
        return np.asarray(self.price_of(orders, period) + self.setup[period] * (orders > 0))

    def with_repairs(
        self, totals: Totals, now: int, state: int | None, first: int, stop: int | None = None
    ) -> Totals:
        """Add the repairs of periods `first` to `stop − 1`, for an item that is alive in the period `now`.

        `state` is that period's state of demand, or None if it is not yet seen.
        """
        if self.repairs is None:
            return totals
        chances = self.demand.state_chances(self.chances_of(state))[: len(self) - now]
        alive = np.append(1, self.going_on[now:-1].cumprod())
        units = alive * (chances * self.repairs.means[now:]).sum(axis=1)
        counted = np.arange(first, len(self) if stop is None else stop) - now
        repaired = float(units[counted].sum())
        return totals._replace(
            cost=totals.cost + self.repairs.cost * float(units[counted] @ self.discount**counted),
            served=totals.served + repaired,
            demanded=totals.demanded + repaired,
        )

    def cost_of_repairs(self, now: int, state: int | None, first: int) -> float:
        """The expected cost of the repairs from the period `first` on, as `with_repairs` counts it."""
        return self.with_repairs(Totals(0, 0, 0, 0, 0), now, state, first).cost

    def chances_of(self, state: int | None) -> Floats:
        """The chance of each state of demand, given the one that is seen, or None."""
        return self.start if state is None else np.eye(self.demand.states)[state]

    def at_backlog_cost(self, cost: float) -> "Stages":
        """This model at another backlog cost. A search tries many, so they share the other costs."""
        priced = replace(self, backlog=np.full(len(self), cost))
        weights = self.costs.arrives * self.discount**self.lead_time
        priced.costs = self.costs._replace(
            backlog=_earlier(priced._backlog_with_final, self.lead_time, weights)
        )
        return priced

    def lasting(self, periods: int) -> "Stages":
        """This model with a life of exactly so many periods."""
        ending = np.where(np.arange(1, len(self) + 1) < periods, 0.0, 1.0)
        return replace(self, ending=ending, going_on=1 - ending)

    def lead_time_demands(self, height: int) -> tuple[LeadTimeDemand, LeadTimeDemand]:
        """The demand from an order through its period of arrival, and up to it, for levels up to `height`."""
        return self.demand.totals(min(self.lead_time, len(self)) + 1, height)

    def shifted_by(self, lead_time: int) -> ShiftedCosts:
        """Move each period's stock costs to the period whose order is the last to arrive by then."""
        holding = self.holding - self.ending * self.salvage_value if self.salvage_value else self.holding
        arrives = self._chances_of_arrival(lead_time)
        weights = arrives * self.discount**lead_time
        return ShiftedCosts(
            self.setup,
            self.unit,
            holding=_earlier(holding, lead_time, weights),
            backlog=_earlier(self._backlog_with_final, lead_time, weights),
            alpha=self.discount * self.going_on,
            going_on=self.going_on,
            arrives=arrives,
            ends_there=_earlier(self.ending, lead_time, arrives),
            useful_periods=max(len(self) - lead_time, 0),
            lost_sales=self.lost_sales,
        )

    @property
    def _backlog_with_final(self) -> Floats:
        is_charged = self.final_backlog_cost and not self.lost_sales
        return self.backlog + self.ending * self.final_backlog_cost if is_charged else self.backlog

    def _chances_of_arrival(self, lead_time: int) -> Floats:
        """The chance that an item which is alive in a period is still so `lead_time` periods later."""
        if not lead_time:
            return np.ones(len(self))
        later = np.zeros(len(self))
        later[:-lead_time] = self.alive[lead_time:]
        return np.divide(later, self.alive, out=later, where=later > 0)


def _earlier(values: Floats, lead_time: int, weights: Floats) -> Floats:
    """The values, moved `lead_time` periods earlier and weighted. A weight of 0 cancels even infinity."""
    if not lead_time:  # then all weights are 1
        return values
    moved, weights = np.zeros(len(values)), weights[:-lead_time]
    np.multiply(values[lead_time:], weights, out=moved[:-lead_time], where=weights > 0)
    return moved


def endings(alive: Floats, periods: int) -> Floats:
    """The probability that the life ends with each period, from the share alive as each begins."""
    shares = np.zeros(periods + 1)
    shares[: len(alive)] = np.minimum.accumulate(alive)
    if not shares[len(alive) - 1] >= 0:
        raise InputError("the lifetime's survival function is not a number in some period", "lifetime")
    return shares[:-1] - shares[1:]


def hazards(ends_with: Floats) -> tuple[Floats, Floats]:
    """Compute the hazard of each period, and its complement. It is 1 in periods that no item lives to see."""
    alive = ends_with[::-1].cumsum()[::-1]
    ending, going_on = np.zeros(len(alive)), np.zeros(len(alive))
    last = np.count_nonzero(alive) - 1
    ending[:last], going_on[:last] = ends_with[:last] / alive[:last], alive[1 : last + 1] / alive[:last]
    ending[last:] = 1
    return ending, going_on
