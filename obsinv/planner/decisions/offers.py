"""The orders that a budget may leave an item with, and what each costs more than its best order."""

import math
from dataclasses import replace

import numpy as np

from obsinv.items.item import Item
from obsinv.items.row_model import continuous_model
from obsinv.planner.advice import Advice
from obsinv.planner.decisions import selling
from obsinv.planner.decisions.knapsack import Offers
from obsinv.planner.decisions.steady_costs import costs_from
from obsinv.planner.item_model import item_model
from obsinv.planner.policies.best import policy_for
from obsinv.planner.policies.item_policy import ItemPolicy

LEAST_STEADY_STOCK = 1  # Steady demand may never be short, and any amount would do. Less than a unit is none.
STEADY_OFFERS = 40  # at least, and at most ten times as many


def policy_after_a_cut(item: Item, exact: bool, backlog_cost: float) -> ItemPolicy:
    """The `backlog_cost` is the one that the item's service target stood for with no budget, if it has one.

    For a target of 100%, that cost may allow a shortage after a smaller order. So shortage is forbidden.
    """
    if item.costs.service_target == 1:
        model = item_model(item.at_backlog_cost(math.inf), exact)
        policy = policy_for(model, selling.height_for_sale(model))
        return replace(policy, model=replace(model, item=item).at_backlog_cost(backlog_cost))
    model = item_model(item, exact)
    model = model.at_backlog_cost(backlog_cost) if item.costs.service_target else model
    return policy_for(model, selling.height_for_sale(model))


def of_periodic(policy: ItemPolicy, sold: int, best_order: int) -> Offers:
    item = policy.model.item
    if item.costs.service_target == 1:
        policy = policy_after_a_cut(item, policy.model.exact, policy.backlog_cost)
    orders, costs = policy.offers(item.stock.position - sold)
    prices, best_price = item.price_of(orders), float(item.price_of(best_order))
    is_cheaper = prices <= best_price
    orders, costs, prices = orders[is_cheaper], costs[is_cheaper], prices[is_cheaper]
    if sold:  # with a smaller order, it may pay to sell less
        costs = np.array([selling.best_sale(policy, order)[1] for order in orders.tolist()])
    is_allowed = np.isfinite(costs) & (orders != best_order)
    least = costs.min() if is_allowed.any() else 0
    others = orders[is_allowed], prices[is_allowed], costs[is_allowed] - least
    return _with_the_best(Offers(*others, item.terms.pack_size), best_order, best_price)


def of_steady(item: Item, advice: Advice) -> Offers:
    """A steady item orders when it has no stock, or less than its minimum."""
    best_order, kept = advice.order_now, item.stock.position - advice.sell_now
    if not item.demand.rate:  # its order is the least that reaches its minimum
        return Offers(np.array([best_order]), np.array([advice.order_value]), np.zeros(1))
    model, least = continuous_model(item), item.stock.lacking_at(kept) or LEAST_STEADY_STOCK
    step = 10.0 ** math.floor(math.log10(best_order / STEADY_OFFERS))
    orders = np.append(least, step * np.arange(1, math.ceil(best_order / step)))
    orders = np.unique(orders[(orders >= least) & (orders < best_order * (1 - 1e-9))])
    tried = np.append(orders, best_order)
    costs = costs_from(model, kept + tried) + model.unit_cost * tried
    losses = costs[:-1] - costs[-1]
    if advice.sell_now:  # it sells all and buys again, and could keep some instead
        sold = selling.steady_sale(item, model, LEAST_STEADY_STOCK)
        loss = (
            model.solve(item.stock.position - sold).cost - selling.proceeds(item, sold) - advice.expected_cost
        )
        orders, losses = np.append(0, orders), np.append(loss, losses)
    others = Offers(orders, model.unit_cost * orders, losses, pack=min(step / 1e4, 1))
    return _with_the_best(others, best_order, model.unit_cost * best_order)


def _with_the_best(others: Offers, order: float, price: float) -> Offers:
    at = others.orders.searchsorted(order)
    return Offers(
        np.insert(others.orders.astype(float), at, order),
        np.insert(others.prices, at, price),
        np.insert(others.losses.clip(min=0), at, 0),
        others.pack,
    )
