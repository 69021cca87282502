"""A periodic model laid out as arrays, one entry to a period."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from obsinv.errors import InputError
from obsinv.models.checks import Floats
from obsinv.models.periodic.demand_tables import TabulatedDemand
from obsinv.models.periodic.records import LeadTimeDemand, ShiftedCosts, Start, Totals
from obsinv.models.periodic.terms import Terms


@dataclass(eq=False)
class Stages:
    """A `PeriodicModel` as arrays, with an entry for each period: the stages of the dynamic program.

    These are each period's own costs. The kernels take `costs`, which are shifted by the lead time.
    """

    demand: TabulatedDemand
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

    def lead_time_demands(self, height: int) -> tuple[LeadTimeDemand, LeadTimeDemand]:
        """The demand from an order through its period of arrival, and up to it, for levels up to `height`."""
        return self.demand.totals(min(self.lead_time, len(self)) + 1, height)

    def shifted_by(self, lead_time: int) -> ShiftedCosts:
        """Move each period's stock costs to the period whose order is the last to arrive by then."""
        from obsinv.models.periodic.kernels.lead_time import shift_costs

        holding = self.holding - self.ending * self.salvage_value if self.salvage_value else self.holding
        backlog = self.backlog
        if self.final_backlog_cost and not self.lost_sales:
            backlog = backlog + self.ending * self.final_backlog_cost
        return ShiftedCosts(
            self.setup,
            self.unit,
            *shift_costs(holding, backlog, self.going_on, self.ending, self.discount, lead_time),
            useful_periods=max(len(self) - lead_time, 0),
            lost_sales=self.lost_sales,
        )


def endings(alive: Floats, periods: int) -> Floats:
    """The probability that the life ends with each period, from the share alive as each begins."""
    shares = np.zeros(periods + 1)
    shares[: len(alive)] = np.minimum.accumulate(alive)
    if not shares[len(alive) - 1] >= 0:
        raise InputError("the lifetime's survival function is not a number in some period", "lifetime")
    return shares[:-1] - shares[1:]


def hazards(ends_with: Floats) -> tuple[Floats, Floats]:
    """The `ending` and `going_on` of `Stages`. In periods that no item lives to see, `ending` is 1."""
    alive = ends_with[::-1].cumsum()[::-1]
    ending, going_on = np.zeros(len(alive)), np.zeros(len(alive))
    last = np.count_nonzero(alive) - 1
    ending[:last], going_on[:last] = ends_with[:last] / alive[:last], alive[1 : last + 1] / alive[:last]
    ending[last:] = 1
    return ending, going_on
