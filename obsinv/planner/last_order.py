"""The case for a last order: what other quantities would cost, and what other demand or life would change."""

import math
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from obsinv.items.item import Item
from obsinv.models.checks import Floats, Ints
from obsinv.models.distributions.custom_families import SurvivalPoints
from obsinv.models.distributions.lifetime import Lifetime
from obsinv.planner.item_plan import PeriodicPlan
from obsinv.planner.lifetime_demand import LifetimeDemand
from obsinv.planner.policies.best import best_policy


class WhatIf(NamedTuple):
    """The plan's order under another demand or life, beside the order that would then be best.

    Both costs are at the changed item's backlog cost: its own, or the one that its target then stands for.
    """

    cost: float
    service_level: float
    chance_enough: float
    best_order: int
    best_cost: float


def costs_of(plan: PeriodicPlan, quantities: Ints) -> Floats:
    """The plan's expected cost with each of these orders today, which the terms must allow."""
    order = int(plan.advice.order_now)
    if plan.policy.is_simulated or math.isinf(plan.advice.expected_cost):
        outcomes = [plan.policy.outcome(plan.stock, one) for one in quantities.tolist()]
        return np.array([outcome.cost - plan.advice.sale_value for outcome in outcomes])
    costs = plan.policy.costs_with(plan.stock, np.append(quantities, order))
    return np.asarray(plan.advice.expected_cost + costs[:-1] - costs[-1])


def chances_enough(plan: PeriodicPlan, quantities: Ints) -> Floats:
    """The plan's `chance_enough` with each of these orders today."""
    return np.array([plan.demand.chance_enough(plan.stock + one) for one in quantities.tolist()])


def chances_run_out(plan: PeriodicPlan) -> Floats:
    """By period, the chance that demand has passed the stock and the order by its end, if the item lives."""
    chances = plan.demand.chances_enough_by_period(plan.stock + int(plan.advice.order_now))
    return 1 - chances[: 1 + np.count_nonzero(plan.policy.model.timing.going_on.cumprod())]


def what_if(plan: PeriodicPlan, demand: float = 1, life: float = 1) -> WhatIf:
    """With the demand, or the life that is left, multiplied by these factors. Today's sale stays as it is.

    Raises InputError if the changed item cannot be planned, as when its target is beyond the capacity.
    """
    item = with_life_times(with_demand_times(plan.policy.model.item, demand), life)
    policy = best_policy(item, plan.policy.model.exact, guess=plan.advice.backlog_cost)
    stock, order, fetched = plan.stock, int(plan.advice.order_now), plan.advice.sale_value
    ours, best = policy.outcome(stock, order), policy.order(stock)
    chance = LifetimeDemand(policy.model).chance_enough(stock + order)
    return WhatIf(
        ours.cost - fetched, ours.service_level, chance, best, policy.outcome(stock, best).cost - fetched
    )


def with_demand_times(item: Item, factor: float) -> Item:
    """Each period's mean and variance are multiplied, as a trend multiplies them."""
    return (
        item
        if factor == 1
        else replace(item, demand=replace(item.demand, factor=item.demand.factor * factor))
    )


def with_life_times(item: Item, factor: float) -> Item:
    """Every remaining life is multiplied, to the nearest period. Each cost's last period holds on."""
    if factor == 1:
        return item
    periods = max(round(item.periods * factor), 1)
    starts = np.arange(periods, dtype=float)
    alive = item.lifetime.survival(starts * item.periods / periods)
    life = Lifetime(SurvivalPoints(tuple(starts.tolist()), tuple(alive.tolist())), periods)
    by_period = {name: cost for name, cost in vars(item.costs).items() if isinstance(cost, tuple)}
    costs: dict[str, Any] = {name: (cost + cost[-1:] * periods)[:periods] for name, cost in by_period.items()}
    return replace(item, lifetime=life, costs=replace(item.costs, **costs))
