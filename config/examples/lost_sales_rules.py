"""The usual rules for lost sales with a lead time. Each looks only at the stock plus what is on order.

The level and the cap are the best ones under the item's true life, and stay the same throughout it.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import product
from typing import Any

from obsinv import PeriodicModel, Policy


def as_if_owed(model: PeriodicModel) -> Policy:
    """The optimal policy if customers would wait."""
    return replace(model, lost_sales=False).solve()


def best_level(model: PeriodicModel) -> Policy:
    """Order up to one level."""
    return best(lambda level: up_to(model, level), model, round(mean_of(model) * (model.lead_time + 1)))


def capped_level(model: PeriodicModel) -> Policy:
    """The same, with a cap on each order (Xin, 2021)."""
    level = best_level(model).order_up_to[0] or 0
    return best(lambda level, cap: up_to(model, level, cap), model, level, round(1.5 * mean_of(model)) + 1)


def up_to(model: PeriodicModel, level: int, cap: int | None = None) -> Policy:
    """Order up to the level, but no more than the cap.

    A pair (s, S) has no cap. But this is just what is best for an item that is sure to sell `level` units in
    each period, and is too dear to keep, so the rule is that item's policy.
    """
    periods = len(model.demand_moments()[0])
    costs: dict[str, Any] = {"setup_cost": 0, "unit_cost": 0, "holding_cost": 2, "backlog_cost": 1}
    last_order = max(periods - model.lead_time - 1, 0)  # a later one could not arrive
    life = [0] * (periods - 1) + [1]
    return PeriodicModel(level, life, **costs, lost_sales=True, capacity=cap, last_order=last_order).solve()


def best(rule: Callable[..., Policy], model: PeriodicModel, *start: int) -> Policy:
    """Move the rule's numbers by one, for as long as that lowers the exact cost."""
    cost, numbers = cache(lambda numbers: model.evaluate(rule(*numbers)).cost), start
    while True:
        better = min(product(*(range(max(one - 1, 1), one + 2) for one in numbers)), key=cost)
        if cost(better) >= cost(numbers):
            return rule(*numbers)
        numbers = better


def mean_of(model: PeriodicModel) -> float:
    return float(model.demand_moments()[0].mean())
