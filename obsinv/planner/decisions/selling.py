"""Keep or sell. With x on hand and a resale value v, sell the r in 0…x with the least f(x − r) − v·r.

f is the optimal cost from a stock. The offer is today's alone, and a tie sells less.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from obsinv.items.row_model import stock_of
from obsinv.items.rows import Row, ends
from obsinv.items.values import pairs_from_text
from obsinv.models.checks import Floats, Ints
from obsinv.models.distributions.lifetime import curve_of
from obsinv.models.periodic import evaluation, service
from obsinv.models.periodic.model import stages_of
from obsinv.models.periodic.records import Totals
from obsinv.models.steady.model import ContinuousModel
from obsinv.planner.decisions.steady_costs import costs_from
from obsinv.planner.item_model import ItemModel
from obsinv.planner.item_policy import ItemPolicy, best_policy

TIE = 1e-10  # as a share of the cost
STEADY_STOCKS = 1025  # that are compared, before the best of them is refined
FAR_TAIL = 10  # sds above the mean, in every period


def for_sale(row: Row) -> float:
    """The units that may be sold. What is reserved has left the row's stock already."""
    return 0 if row.get("resale_value") is None else max(row["stock"], 0)


def proceeds(row: Row, sold: float) -> float:
    return float(row["resale_value"] * sold) if sold else 0.0


def after_sale(row: Row, sold: float) -> Row:
    return row | {"stock": row["stock"] - sold} if sold else row


def warning(row: Row) -> str | None:
    if row.get("resale_value") is None:
        return None
    breaks = pairs_from_text("price_breaks", row["price_breaks"]) if row.get("price_breaks") else {}
    price = min([ends(row["unit_cost"])[0], *breaks.values()])
    if row["resale_value"] < price or not (row["resale_value"] or price):
        return None
    return (
        f"Its resale_value of {row['resale_value']:g} is not below its price of {price:g}, so it can pay to "
        "sell stock and buy it again. Give what a unit fetches if it is sold off, not its selling price."
    )


def _last_of_the_least(costs: Floats) -> int:
    least = costs.min()
    return int(np.flatnonzero(costs <= least + TIE * abs(least))[-1])


def steady_sale(row: Row, model: ContinuousModel, least_kept: float = 0) -> float:
    """The units to sell of an item with steady demand."""
    from scipy.optimize import minimize_scalar

    stock, value = stock_of(row), row.get("resale_value")
    lowest = max(stock - for_sale(row), least_kept)
    if lowest >= stock:
        return 0.0

    def net_cost(kept: float) -> float:
        return float(model.solve(kept).cost - value * (stock - kept))

    # f has a corner wherever the lifetime's curve has one, and past the curve's end it is straight.
    corners = model.demand_rate * curve_of(model.lifetime).edges
    stocks = np.linspace(lowest, min(stock, corners[-1]), STEADY_STOCKS)
    stocks = np.unique(np.concatenate([stocks, corners, [stock]]).clip(lowest, stock))
    at = _last_of_the_least(costs_from(model, stocks) - value * (stock - stocks))
    around = stocks[max(at - 1, 0)], stocks[min(at + 1, len(stocks) - 1)]
    refined = minimize_scalar(net_cost, bounds=around, options={"xatol": 1e-7 * around[1]}).x
    # The refined stock comes first, so that it does not win a tie against a round one.
    finalists = [refined, stocks[at], stock]
    return float(stock - finalists[_last_of_the_least(np.array(list(map(net_cost, finalists))))])


@dataclass(eq=False)
class Sale:
    """The sales that are open to an item with random demand, under a policy from `policy_for_sale`."""

    policy: ItemPolicy
    _costs_while_waiting: dict[int, float] = field(default_factory=dict)

    def best(self, order: int | None = None) -> tuple[int, float]:
        """The units to sell, and the expected cost net of them. Today's `order` is the best, or as given."""
        row, policy, stocks = self.policy.model.row, self.policy, self._stocks
        orders = self._best_orders() if order is None else np.full(len(stocks), order)
        costs = policy.paid_for(orders) + self._cost_from(stocks + orders)
        at, cost = self._with_lead_time(costs - row["resale_value"] * (stocks[-1] - stocks))
        return int(stocks[-1] - stocks[at]), cost

    @cached_property
    def _stocks(self) -> Ints:
        """Those worth trying: f is straight within a grain, and above the policy's height."""
        row, grain = self.policy.model.row, self.policy.model.grain
        stock = stock_of(row)
        lowest = stock - int(for_sale(row))
        grains = grain * np.arange(lowest // grain, min(stock, self.policy.height) // grain + 1)
        return np.unique(np.append(grains, [lowest, stock]).clip(lowest, stock))

    def _best_orders(self) -> Ints:
        point = self.policy.levels(int(self._stocks[0]))[0][0]
        highest = -math.inf if point is None else point + self.policy.model.grain
        return np.array([self.policy.order(one) if one <= highest else 0 for one in self._stocks.tolist()])

    def _cost_from(self, levels: Ints) -> Floats:
        costs = self.policy.cost_from(np.minimum(levels, self.policy.height))
        for at in np.flatnonzero(levels > self.policy.height):
            costs[at] = self.policy.totals(int(levels[at]), 0).cost
        return costs

    def _with_lead_time(self, costs: Floats) -> tuple[int, float]:
        """Which stock is best once the cost of the periods before an order can arrive is added, and its cost.

        That cost is slow to work out, but convex. So it is worked out only at the stock that looks best,
        and its tangent there raises the others' estimates, until the best is one whose cost is known.
        """
        stocks, known = self._stocks, set()
        estimates = np.full(len(stocks), -math.inf)
        at = len(stocks) - 1
        while at not in known:
            known.add(at)
            beside = at + 1 if at + 1 < len(stocks) else at - 1
            here, there = (self._cost_while_waiting(int(stocks[one])) for one in (at, beside))
            if math.isinf(here):  # a forbidden shortage, which less stock cannot avoid either
                estimates[: at + 1] = math.inf
            elif math.isinf(there):
                estimates[:at], estimates[at] = math.inf, here
            else:
                slope = (there - here) / (stocks[beside] - stocks[at])
                estimates = np.maximum(estimates, here + slope * (stocks - stocks[at]))
            at = _last_of_the_least(costs + estimates)
        return at, float(costs[at] + estimates[at])

    def _cost_while_waiting(self, stock: int) -> float:
        if stock not in self._costs_while_waiting:
            self._costs_while_waiting[stock] = sum(
                chance * evaluation.totals_within_lead_time(stages, stock / grain, 0, stages.first_state).cost
                for chance, grain, stages in self.policy.model.parts
            )
        return self._costs_while_waiting[stock]


def height_for_sale(model: ItemModel) -> float:
    """How far up f must be known: to the stock, or to more than could ever be demanded."""
    if not for_sale(model.row):
        return 0
    means, sds = model.demand_moments
    return float(min(stock_of(model.row), math.ceil((means + FAR_TAIL * sds).sum())) + model.grain)


def policy_and_sale(row: Row) -> tuple[ItemPolicy, int]:
    """The row's best policy, and the units to sell. A service target is met from the stock that is kept."""
    policy = best_policy(row)
    if not for_sale(row):
        return policy, 0
    if (height := height_for_sale(policy.model)) > policy.height:
        policy = ItemPolicy.best(policy.model, height=height)
    sold, _ = Sale(policy).best()
    return _meeting_its_target(policy) if sold and row.get("service_target") else (policy, sold)


def _meeting_its_target(unsold: ItemPolicy) -> tuple[ItemPolicy, int]:
    """The backlog cost that met the target from the whole stock may be so low that too much is sold."""
    model, stock = unsold.model, stock_of(unsold.model.row)
    # Where no order can arrive, even the whole stock may fall short of the target.
    target = min(model.row["service_target"], unsold.outcome(stock, unsold.order(stock)).service_level)

    def attempt(cost: float, _: object) -> tuple[Totals, tuple[ItemPolicy, int]]:
        policy = ItemPolicy.best(model.at_backlog_cost(cost), height=height_for_sale(model))
        sold, _ = Sale(policy).best()
        order = policy.order(stock - sold)
        later = policy.totals(stock - sold, order)
        level = policy.outcome(stock - sold, order, later).service_level
        net = later._replace(cost=later.cost - proceeds(model.row, sold), served=level, demanded=1)
        return net, (policy, sold)

    stages = stages_of(model.bare)
    usual = service.usual_backlog_cost(stages, target, float(model.demand_moments[0].mean()))
    search = service.Search(stages, target, usual, attempt, level_at_capacity=lambda: target)
    return search.lowest_cost(precision=0 if model.is_whole else 0.005)[1]


def from_what_is_kept(policy: ItemPolicy, sold: int) -> ItemPolicy:
    """The same policy, for a row whose stock is what the sale leaves."""
    if not sold:
        return policy
    return replace(policy, model=replace(policy.model, row=after_sale(policy.model.row, sold)))
