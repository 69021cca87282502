"""The orders that a budget may leave an item with, and what each costs more than its best order."""

import math
from dataclasses import replace

import numpy as np

from obsinv.items.row_model import stock_of
from obsinv.items.rows import Row
from obsinv.models.periodic.model import stages_of
from obsinv.models.steady.model import ContinuousModel
from obsinv.planner.decisions import selling
from obsinv.planner.decisions.knapsack import Offers
from obsinv.planner.decisions.steady_costs import costs_from
from obsinv.planner.item_model import item_model
from obsinv.planner.policies.best import policy_for
from obsinv.planner.policies.item_policy import ItemPolicy

LEAST_STEADY_STOCK = 1  # Steady demand may never be short, and any amount would do. Less than a unit is none.
STEADY_OFFERS = 40  # at least, and at most ten times as many


def policy_after_a_cut(row: Row, backlog_cost: float) -> ItemPolicy:
    """The `backlog_cost` is the one that the row's service target stood for with no budget, if it has one.

    For a target of 100%, that cost may allow a shortage after a smaller order. So shortage is forbidden.
    """
    if row.get("service_target") == 1:
        model = item_model(row | {"backlog_cost": math.inf, "service_target": None})
        policy = policy_for(model, selling.height_for_sale(model))
        return policy.followed_in(replace(model, row=row).at_backlog_cost(backlog_cost))
    model = item_model(row).at_backlog_cost(backlog_cost) if row.get("service_target") else item_model(row)
    return policy_for(model, selling.height_for_sale(model))


def of_random(policy: ItemPolicy, sold: int, best_order: int) -> Offers:
    row, stages = policy.model.row, stages_of(policy.model.bare)
    if row.get("service_target") == 1:
        policy = policy_after_a_cut(row, policy.backlog_cost)
    orders, costs = policy.offers(stock_of(row) - sold)
    prices, best_price = stages.price_of(orders), stages.price_of(np.array([best_order]))[0]
    orders, costs, prices = (values[prices <= best_price] for values in (orders, costs, prices))
    if sold:  # with a smaller order, it may pay to sell less
        costs = np.array([selling.best_sale(policy, order)[1] for order in orders.tolist()])
    is_allowed = np.isfinite(costs) & (orders != best_order)
    least = costs.min() if is_allowed.any() else 0
    others = orders[is_allowed], prices[is_allowed], costs[is_allowed] - least
    return _with_the_best(Offers(*others, stages.terms.pack), best_order, best_price)


def of_steady(row: Row, model: ContinuousModel, best_order: float, best_cost: float) -> Offers:
    """A steady item orders only when it has no stock. `best_cost` is net of what is sold."""
    step = 10.0 ** math.floor(math.log10(best_order / STEADY_OFFERS))
    orders = np.append(LEAST_STEADY_STOCK, step * np.arange(1, math.ceil(best_order / step)))
    orders = np.unique(orders[(orders >= LEAST_STEADY_STOCK) & (orders < best_order * (1 - 1e-9))])
    costs = costs_from(model, np.append(orders, best_order)) + model.unit_cost * np.append(orders, best_order)
    losses = costs[:-1] - costs[-1]
    if stock := stock_of(row):  # it sells all and buys again, and could keep some instead
        sold = selling.steady_sale(row, model, LEAST_STEADY_STOCK)
        loss = model.solve(stock - sold).cost - selling.proceeds(row, sold) - best_cost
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
