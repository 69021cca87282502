"""The usual rules for lost sales with a lead time. Each looks only at the stock plus what is on order.

The level and the cap are the best ones under the item's true life, and stay the same throughout it.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from itertools import product

from obsinv import PeriodicModel, Policy

Rule = Callable[[int, int], int]  # the order, from the stock and the period


def as_if_owed(model: PeriodicModel) -> Policy:
    """The optimal policy if customers would wait."""
    return replace(model, lost_sales=False).solve()


def best_level(model: PeriodicModel) -> Rule:
    """Order up to one level."""
    return up_to(model, *best(model, round(mean_of(model) * (model.lead_time + 1))))


def capped_level(model: PeriodicModel) -> Rule:
    """Order up to one level, with a cap on each order (Xin, 2021)."""
    (level,) = best(model, round(mean_of(model) * (model.lead_time + 1)))
    return up_to(model, *best(model, level, round(1.5 * mean_of(model)) + 1))


def up_to(model: PeriodicModel, level: int, cap: int = 10**9) -> Rule:
    """Order up to the level, but no more than the cap, and nothing that would arrive after the horizon."""
    last = len(model.demand_moments()[0]) - model.lead_time - 1
    return lambda stock, period: min(max(level - stock, 0), cap) if period <= last else 0


def best(model: PeriodicModel, *numbers: int) -> tuple[int, ...]:
    """Move the level, and the cap if there is one, by one unit for as long as that lowers the exact cost."""
    cost = cache(lambda numbers: model.evaluate(up_to(model, *numbers)).cost)
    while True:
        better = min(product(*(range(max(one - 1, 1), one + 2) for one in numbers)), key=cost)
        if cost(better) >= cost(numbers):
            return numbers
        numbers = better


def mean_of(model: PeriodicModel) -> float:
    return float(model.demand_moments()[0].mean())
