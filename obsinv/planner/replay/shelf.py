"""One item's stock under one policy, as the real demand comes. Costs are charged as in the model."""

import math
from collections import defaultdict
from dataclasses import dataclass, field

import numpy as np

from obsinv.items.item import Item, in_period
from obsinv.models.periodic.terms import fitted


def within_terms(item: Item, wanted: float) -> int:
    """The smallest order that the supplier allows and that is enough, or else the largest."""
    return int(fitted(item.allowed, np.array(math.ceil(wanted - 1e-9)), 0))


@dataclass
class Shelf:
    """In each period: `order`, and then `serve`. After the last, `close`."""

    item: Item
    net: float  # on hand, less the backlog
    period: int = 0
    due: dict[int, int] = field(default_factory=lambda: defaultdict(int))  # by the period of arrival
    demand: float = 0
    served: float = 0
    held: float = 0  # the sum of what was on hand at each period's end
    cost_without_shortages: float = 0
    shortage_cost: float = 0

    def __post_init__(self) -> None:
        self.cost_without_shortages = self.net * self.item.unit_cost

    @property
    def cost(self) -> float:
        return self.cost_without_shortages + self.shortage_cost

    @property
    def mean_stock(self) -> float:
        return self.held / self.period

    @property
    def on_hand(self) -> float:
        return max(self.net, 0)

    @property
    def position(self) -> float:
        return self.net + sum(self.due.values())

    @property
    def arriving(self) -> tuple[int, ...]:
        """The units that are due 1, 2, … periods from now."""
        return tuple(self.due.get(self.period + ahead, 0) for ahead in range(1, self.item.terms.lead_time))

    def order(self, units: int) -> None:
        if not units:
            return
        self._charge(float(self.item.paid_for(units, self.period)))
        self.due[self.period + self.item.terms.lead_time] += units
        self._receive()

    def serve(self, demand: float) -> None:
        self.demand += demand
        self.served += min(demand, self.on_hand)
        self.net = round(self.net - demand, 9)  # sales may be in fractions, whose sums are not exact
        self.held += self.on_hand
        self._charge(in_period(self.item.costs.holding, self.period) * self.on_hand)
        if self.net < 0:
            shortage = in_period(self.item.costs.backlog or 0, self.period) * -self.net
            self.shortage_cost += self.item.costs.discount**self.period * shortage
        if self.item.demand.lost_sales:
            self.net = self.on_hand
        self.period += 1
        self._receive()

    def close(self) -> None:
        """What is left is salvaged, and the backlog is paid for, at the end of the last period."""
        backlog = max(-self.net, 0)
        closing = self.item.costs.final_backlog * backlog - self.item.costs.salvage_value * self.on_hand
        self.cost_without_shortages += self.item.costs.discount ** (self.period - 1) * closing

    def _receive(self) -> None:
        self.net += self.due.pop(self.period, 0)

    def _charge(self, cost: float) -> None:
        self.cost_without_shortages += self.item.costs.discount**self.period * cost
