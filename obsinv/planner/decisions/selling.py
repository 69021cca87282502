"""Keep or sell. With x on hand and a resale value v, sell the r in 0…x with the least f(x − r) − v·r.

f is the optimal cost from a stock. The offer is today's alone, and a tie sells less.
"""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from obsinv.items.item import Item
from obsinv.models.checks import Floats, Ints
from obsinv.models.distributions.lifetime import curve_of
from obsinv.models.periodic import service
from obsinv.models.periodic.evaluation import totals_within_lead_time
from obsinv.models.periodic.records import Totals
from obsinv.models.steady.model import ContinuousModel
from obsinv.planner.decisions.steady_costs import costs_from
from obsinv.planner.item_model import ItemModel, usual_backlog_cost
from obsinv.planner.policies.best import best_policy, policy_for
from obsinv.planner.policies.by_pipeline import PipelinePolicy
from obsinv.planner.policies.by_position import PositionPolicy
from obsinv.planner.policies.item_policy import ItemPolicy

TIE = 1e-10  # as a share of the cost
STEADY_STOCKS = 1025  # that are compared, before the best of them is refined
EXACT_STOCKS, SIMULATED_STOCKS = 300, 9  # that are compared at a time, with lost sales and a lead time
FAR_TAIL = 10  # sds above the mean, in every period


def for_sale(item: Item) -> float:
    """The units that may be sold. What is reserved has left the item's stock already."""
    return 0 if item.costs.resale_value is None else max(item.stock.on_hand, 0)


def proceeds(item: Item, sold: float) -> float:
    return float((item.costs.resale_value or 0) * sold) if sold else 0.0


def _last_of_the_least(costs: Floats) -> int:
    least = costs.min()
    return int(np.flatnonzero(costs <= least + TIE * abs(least))[-1])


def steady_sale(item: Item, model: ContinuousModel, least_kept: float = 0) -> float:
    """The units to sell of an item with steady demand."""
    from scipy.optimize import minimize_scalar

    stock, value = item.stock.position, proceeds(item, 1)
    lowest = max(stock - for_sale(item), least_kept)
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


def best_sale(policy: ItemPolicy, order: int | None = None) -> tuple[int, float]:
    """The units to sell of an item with random demand, and the expected cost net of them.

    Today's `order` is the best from what is kept, unless it is given.
    """
    item, grain = policy.model.item, policy.model.grain
    stock, lowest = item.stock.position, item.stock.position - int(for_sale(item))
    # f is straight within a grain, and above all that could be demanded.
    grains = grain * np.arange(lowest // grain, int(height_for_sale(policy.model)) // grain + 1)
    stocks = np.unique(np.append(grains, [lowest, stock]).clip(lowest, stock))
    fetched = proceeds(item, 1) * (stock - stocks)
    if isinstance(policy, PipelinePolicy):
        at, cost = _best_with_a_pipeline(policy, stocks, fetched, order)
    else:
        assert isinstance(policy, PositionPolicy)
        at, cost = _with_lead_time(policy.model, stocks, _from_arrival(policy, stocks, order) - fetched)
    return int(stock - stocks[at]), cost


def _best_with_a_pipeline(
    policy: PipelinePolicy, stocks: Ints, fetched: Floats, order: int | None
) -> tuple[int, float]:
    """Each stock is slow to try. So some are, and then some between the best one's neighbours, and so on."""

    @cache
    def net_cost(at: int) -> float:
        kept = int(stocks[at])
        costs = policy.offers(kept)[1] if order is None else policy.costs_with(kept, np.array([order]))
        return float(costs.min() - fetched[at])

    low, high, count = 0, len(stocks) - 1, SIMULATED_STOCKS if policy.is_simulated else EXACT_STOCKS
    while True:
        tried = np.unique(np.linspace(low, high, count).round().astype(int)).tolist()
        best = _last_of_the_least(np.array(list(map(net_cost, tried))))
        if len(tried) > high - low:
            return tried[best], net_cost(tried[best])
        low, high = tried[max(best - 1, 0)], tried[min(best + 1, len(tried) - 1)]


def _from_arrival(policy: PositionPolicy, stocks: Ints, order: int | None) -> Floats:
    """The cost from each stock, without the periods before today's order can arrive."""
    if order is None:
        point = policy.levels(int(stocks[0]))[0][0]
        highest = -math.inf if point is None else point + policy.model.grain
        orders = np.array([policy.order(one) if one <= highest else 0 for one in stocks.tolist()])
    else:
        orders = np.full(len(stocks), order)
    levels = stocks + orders
    costs = policy.cost_from(np.minimum(levels, policy.height))
    for at in np.flatnonzero(levels > policy.height):
        costs[at] = policy.totals(int(levels[at]), 0).cost
    return policy.model.item.paid_for(orders) + costs


def _with_lead_time(model: ItemModel, stocks: Ints, costs: Floats) -> tuple[int, float]:
    """Which stock is best once the cost of the periods before an order can arrive is added, and its cost.

    That cost is slow to work out, but convex. So it is worked out only at the stock that looks best,
    and its tangent there raises the others' estimates, until the best is one whose cost is known.
    """

    def cost_while_waiting(at: int) -> float:
        return sum(
            chance * totals_within_lead_time(stages, int(stocks[at]) / grain, 0, stages.first_state).cost
            for chance, grain, stages in model.parts
        )

    estimates, at, known = np.full(len(stocks), -math.inf), len(stocks) - 1, set()
    while at not in known:
        known.add(at)
        beside = at + 1 if at + 1 < len(stocks) else at - 1
        here, there = cost_while_waiting(at), cost_while_waiting(beside)
        if math.isinf(here):  # a forbidden shortage, which less stock cannot avoid either
            estimates[: at + 1] = math.inf
        elif math.isinf(there):
            estimates[:at], estimates[at] = math.inf, here
        else:
            slope = (there - here) / (stocks[beside] - stocks[at])
            estimates = np.maximum(estimates, here + slope * (stocks - stocks[at]))
        at = _last_of_the_least(costs + estimates)
    return at, float(costs[at] + estimates[at])


def height_for_sale(model: ItemModel) -> float:
    """How far up f must be known: to the stock, or to more than could ever be demanded."""
    if not for_sale(model.item):
        return 0
    means, sds = model.demand_moments
    return float(min(model.item.stock.position, math.ceil((means + FAR_TAIL * sds).sum())) + model.grain)


def policy_and_sale(item: Item, exact: bool = False) -> tuple[ItemPolicy, int]:
    """The item's best policy, and the units to sell. A service target is met from the stock that is kept."""
    policy = best_policy(item, exact)
    if not for_sale(item):
        return policy, 0
    if (height := height_for_sale(policy.model)) > policy.height:
        policy = policy_for(policy.model, height)
    sold, _ = best_sale(policy)
    return _meeting_its_target(policy) if sold and item.costs.service_target else (policy, sold)


def _meeting_its_target(unsold: ItemPolicy) -> tuple[ItemPolicy, int]:
    """The backlog cost that met the target from the whole stock may be so low that too much is sold."""
    model, stock = unsold.model, unsold.model.item.stock.position
    # Where no order can arrive, even the whole stock may fall short of the target.
    target = min(
        model.item.costs.service_target or 0, unsold.outcome(stock, unsold.order(stock)).service_level
    )

    def attempt(cost: float, _: object) -> tuple[Totals, tuple[ItemPolicy, int]]:
        policy = policy_for(model.at_backlog_cost(cost), height_for_sale(model))
        sold, _ = best_sale(policy)
        order = policy.order(stock - sold)
        later = policy.totals(stock - sold, order)
        level = policy.outcome(stock - sold, order).service_level
        net = later._replace(cost=later.cost - proceeds(model.item, sold), served=level, demanded=1)
        return net, (policy, sold)

    usual = usual_backlog_cost(model.item, target, float(model.demand_moments[0].mean()))
    search = service.Search(model.timing, target, usual, attempt, level_at_capacity=lambda: target)
    return search.lowest_cost(precision=0 if model.is_whole else 0.005)[1]


def for_item(policy: ItemPolicy, item: Item) -> ItemPolicy:
    """The same policy, for an item that differs from its own in the stock alone."""
    return policy if item is policy.model.item else replace(policy, model=replace(policy.model, item=item))
