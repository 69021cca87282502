"""Keep or sell. With x on hand and a resale value v, sell the r in 0…x with the least f(x − r) − v·r.

f is the optimal cost from a stock. The offer is today's alone, and a tie sells less.
"""

import math
from dataclasses import replace

import numpy as np

from obsinv.items.item import Item
from obsinv.models.periodic import service
from obsinv.models.periodic.records import Totals
from obsinv.models.steady.model import ContinuousModel
from obsinv.planner.decisions.steady_costs import best_steady_stock
from obsinv.planner.item_model import usual_backlog_cost
from obsinv.planner.policies.best import PRECISION, best_policy, policy_for
from obsinv.planner.policies.item_policy import ItemPolicy
from obsinv.planner.scoring.model import ItemModel

FAR_TAIL = 10  # sds above the mean, in every period


def for_sale(item: Item) -> float:
    """The units that may be sold. What is reserved has left the item's stock already."""
    return 0 if item.costs.resale_value is None else max(item.stock.on_hand - item.stock.minimum, 0)


def proceeds(item: Item, sold: float) -> float:
    return float((item.costs.resale_value or 0) * sold) if sold else 0.0


def steady_sale(item: Item, model: ContinuousModel, least_kept: float = 0) -> float:
    """The units to sell of an item with steady demand."""
    stock = item.stock.position
    lowest = min(max(stock - for_sale(item), least_kept), stock)
    return float(stock - best_steady_stock(model, lowest, stock, proceeds(item, 1)))


def best_sale(policy: ItemPolicy, order: int | None = None) -> tuple[int, float]:
    """The units to sell of an item with random demand, and the expected cost net of them.

    Today's `order` is the best from what is kept, unless it is given.
    """
    item, grain = policy.model.item, policy.model.grain
    stock, lowest = item.stock.position, item.stock.position - int(for_sale(item))
    # f is straight within a grain, and above all that could be demanded.
    grains = grain * np.arange(lowest // grain, int(height_for_sale(policy.model)) // grain + 1)
    stocks = np.unique(np.append(grains, [lowest, stock]).clip(lowest, stock))
    at, cost = policy.best_stock(stocks, proceeds(item, 1) * (stock - stocks), order)
    return int(stock - stocks[at]), cost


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
    search = service.BacklogCostSearch(model.timing, target, usual, attempt, level_at_capacity=lambda: target)
    return search.lowest_cost(precision=0 if model.is_whole else PRECISION)[1]


def for_item(policy: ItemPolicy, item: Item) -> ItemPolicy:
    """The same policy, for an item that differs from its own in the stock alone."""
    return policy if item is policy.model.item else replace(policy, model=replace(policy.model, item=item))
