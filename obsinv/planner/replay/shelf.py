"""One item's stock under one policy, as the real demand comes. Costs are charged as in the model."""

import math
from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any

from obsinv.items.row_demand import holding_cost_of
from obsinv.items.rows import Row
from obsinv.items.values import pairs_from_text


def cost_in(period: int, cost: Any) -> float:
    """A cost may have a value for each period, which repeat. No backlog cost is one of 0."""
    return float(cost[period % len(cost)] if isinstance(cost, list) else cost or 0)


def within_terms(row: Row, wanted: float) -> int:
    """The smallest order that the supplier allows and that is enough, or else the largest."""
    if wanted <= 0:
        return 0
    packs = math.ceil(max(wanted, row["min_order"]) / row["pack_size"] - 1e-9)
    if row["capacity"] is not None and row["capacity"] < math.inf:
        packs = min(packs, row["capacity"] // row["pack_size"])
    return int(packs * row["pack_size"])


@dataclass
class Shelf:
    """In each period: `order`, and then `serve`. After the last, `close`."""

    row: Row
    net: float  # on hand, less what is owed
    period: int = 0
    due: dict[int, int] = field(default_factory=lambda: defaultdict(int))  # by the period of arrival
    demand: float = 0
    served: float = 0
    held: float = 0  # the sum of what was on hand at each period's end
    cost_without_shortages: float = 0
    shortage_cost: float = 0

    def __post_init__(self) -> None:
        self.cost_without_shortages = self.net * cost_in(0, self.row["unit_cost"])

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
    def arriving(self) -> list[int]:
        """The units that are due 1, 2, … periods from now."""
        return [self.due.get(self.period + ahead, 0) for ahead in range(1, int(self.row["lead_time"]))]

    def order(self, units: int) -> None:
        if not units:
            return
        price = cost_in(self.period, self.row["unit_cost"])
        if breaks := self.row["price_breaks"]:
            reached = [pair for pair in pairs_from_text("price_breaks", breaks).items() if pair[0] <= units]
            price = max(reached)[1] if reached else price
        self._charge(cost_in(self.period, self.row["setup_cost"]) + price * units)
        self.due[self.period + int(self.row["lead_time"])] += units
        self._receive()

    def serve(self, demand: float) -> None:
        self.demand += demand
        self.served += min(demand, self.on_hand)
        self.net = round(self.net - demand, 9)  # sales may be in fractions, whose sums are not exact
        self.held += self.on_hand
        self._charge(cost_in(self.period, holding_cost_of(self.row)) * self.on_hand)
        if self.net < 0:
            shortage = cost_in(self.period, self.row["backlog_cost"]) * -self.net
            self.shortage_cost += self.row["discount"] ** self.period * shortage
        if self.row["lost_sales"]:
            self.net = self.on_hand
        self.period += 1
        self._receive()

    def close(self) -> None:
        """What is left is salvaged, and what is owed is paid for, at the end of the last period."""
        owed = max(-self.net, 0)
        closing = self.row["final_backlog_cost"] * owed - self.row["salvage_value"] * self.on_hand
        self.cost_without_shortages += self.row["discount"] ** (self.period - 1) * closing

    def _receive(self) -> None:
        self.net += self.due.pop(self.period, 0)

    def _charge(self, cost: float) -> None:
        self.cost_without_shortages += self.row["discount"] ** self.period * cost
