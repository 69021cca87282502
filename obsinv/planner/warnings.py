"""Warnings on advice that is exact for its item, but that no planner should follow unread.

Each names the cause, and the way out.
"""

import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from obsinv.items.item import Item
from obsinv.models.checks import Floats
from obsinv.models.distributions.lifetime import share_reaching_age
from obsinv.models.periodic.evaluation import Outcome, chance_of_running_out
from obsinv.planner.policies.item_policy import ItemPolicy

RARE_AGE = 0.01  # fewer than this share of items get so old
STEEP_DISCOUNT = 0.5
POOR_SERVICE = 0.5
LOW_TARGET = 0.01
MEAN_MOVED = 0.05
FEW_UNITS = 5


def of_inputs(item: Item) -> Iterator[str]:
    """Catches an age in another unit, 24 that was meant as 24%, and 0.95% that was meant as 0.95."""
    life = item.lifetime
    if share_reaching_age(life) < RARE_AGE:
        yield (
            f"Under its lifetime, fewer than {RARE_AGE:.0%} of items reach its age of {life.age:g}, so the "
            "plan rests on that lifetime's far tail. Check that age and lifetime are in the same unit, or "
            "give a longer lifetime."
        )
    for name, share in (("holding_rate", item.costs.holding_rate), ("demand_trend", item.demand.trend)):
        if (share or 0) >= 1:
            yield f"Its {name} comes to {share:.0%} a period. A percentage needs its % sign."
    if (target := item.costs.service_target or 1) < LOW_TARGET:
        yield f"Its service_target is only {target:.2%}. A high one is written 95%, or 0.95."


def of_selling_and_buying(item: Item) -> Iterator[str]:
    if item.terms.is_discontinued:
        if item.stock.lacking_at(item.stock.position):
            yield f"It is discontinued, so it stays below its min_stock of {item.stock.minimum:g}."
        return
    value, price = item.costs.resale_value, min([item.unit_cost, *item.terms.price_breaks.values()])
    if value is not None and value >= price and (value or price):
        yield (
            f"Its resale_value of {value:g} is not below its price of {price:g}, so it can pay to sell stock "
            "and buy it again. Give what a unit fetches if it is sold off, not its selling price."
        )


def of_a_cut(item: Item, columns: Mapping[str, Any]) -> Iterator[str]:
    level, target = columns.get("service_level", 1), item.costs.service_target or 0
    if round(level, 3) < target - 1e-9 and level < target - 1e-9:  # a miss too small to show is no news
        yield f"The budget leaves it serving {level:.1%}, for a target of {100 * target:g}%."
    elif (wait := columns.get("next_order_time") or 1) < 1:
        yield f"The budget brings its next order forward to {wait:.2g} periods from now, and leaves that out."


def of_steady(item: Item, order_now: float) -> Iterator[str]:
    is_slow = order_now < FEW_UNITS or (item.demand.rate < 1 and order_now < 4 * FEW_UNITS)
    if is_slow and not math.isclose(order_now, round(order_now), abs_tol=1e-6):
        yield (
            f"The order of {order_now:.3g} is a fraction of a few units, because demand_rate is a steady "
            "flow. For a slow mover, give demand_mean and a service_target in its place, and orders are in "
            "whole units."
        )


def of_periodic(policy: ItemPolicy, outcome: Outcome, order_now: int) -> Iterator[str]:
    item, (means, _) = policy.model.item, policy.model.demand_moments
    lead_time = item.terms.lead_time
    yield from _of_demand(item, means)
    if item.terms.is_discontinued:  # the rest are on what it orders
        return
    yield from _of_endless_backorders(item)
    yield from _of_costs(item, outcome, order_now, means)
    if policy.is_simulated:
        yield (
            "With lost sales and a lead time, it is too large to solve exactly. So a rule sets its orders, "
            "usually within 2% of the least cost, and its cost and service come from a simulation."
        )
    elif policy.model.is_too_coarse:
        yield (
            "Its demand is so nearly certain, for its size, that the expected cost may be off by more than "
            "0.05%. Count it in larger units, and plan with --exact."
        )
    if math.isinf(outcome.cost):
        yield "A shortage cannot be avoided, and an infinite backlog_cost forbids one. Give a finite one."
    if lead_time and not policy.model.timing.costs.arrives[0]:
        yield (
            f"No order can arrive in time: with a lead_time of {lead_time}, the item's life ends "
            f"first. The stock serves {outcome.service_level:.0%} of demand. Check the lead_time's unit, and "
            "the horizon."
        )
    elif lead_time and (chance := _chance_of_running_out(policy)) > 0.5:
        yield (
            f"The stock will probably run out before an order can arrive: a chance of {chance:.0%} within "
            f"the lead_time of {lead_time}. Expedite an order, or count what is on its way under on_order."
        )


def _of_endless_backorders(item: Item) -> Iterator[str]:
    """Catches a broker's price, or a lost margin, that was given as the cost of each period's wait."""
    costs, last = item.costs, item.terms.last_order
    backlog = 0 if costs.is_backlog_implied else float(np.max(costs.backlog or 0))
    if last is not None and last + 1 < item.periods and 0 < backlog < math.inf and not item.demand.lost_sales:
        yield (
            f"After its last order, a unit that is short waits for ever, and costs the backlog_cost of "
            f"{backlog:g} in every period that is left. If that is paid once, as a broker's price or a lost "
            "sale is, set lost_sales to true."
        )


def _chance_of_running_out(policy: ItemPolicy) -> float:
    stock, parts = policy.model.item.stock.position, policy.model.parts
    return sum(
        chance * chance_of_running_out(stages, round(stock / grain)) for chance, grain, stages in parts
    )


def _of_demand(item: Item, means: Floats) -> Iterator[str]:
    demand = item.demand
    assert demand.form, "the item is planned period by period"
    given = demand.parameters.get("mean", demand.parameters.get("mean_1"))
    given = given[0] if isinstance(given, list) else given
    given = None if demand.learnt and demand.learnt.factors else given  # the level, before its season
    if given is not None and abs(means[0] - given) > MEAN_MOVED * abs(given) + 1e-12:
        cause = "what it has below 0 counts as 0, and it is" if means[0] > given else "it is"
        yield (
            f"The plan is for a mean demand of {means[0]:.3g}, not {given:g}: the {demand.form.name} demand "
            f"does not fit, as {cause} rounded to whole units. Leave demand empty to keep the demand_mean "
            "exactly."
        )


def _of_costs(item: Item, outcome: Outcome, order_now: int, means: Floats) -> Iterator[str]:
    costs, capacity, stock = item.costs, item.terms.capacity, item.stock.position
    unit, backlog = float(np.min(costs.unit)), float(np.max(costs.backlog or 0))
    serves = f"serves {outcome.service_level:.0%} of demand"
    is_capped = capacity is not None and stock + capacity * len(means) < means.sum()
    if costs.discount <= STEEP_DISCOUNT:
        yield (
            f"A discount of {costs.discount:g} makes next period's money worth only {costs.discount:.0%} of "
            f"today's. For an interest rate of {costs.discount:.0%} a period, write "
            f"{1 / (1 + costs.discount):.3g}."
        )
    elif is_capped:
        yield (
            f"The capacity of {capacity} is under the mean demand of {means.mean():.3g} a period, so "
            f"the plan {serves} and falls ever further behind. Raise the capacity, or check its unit."
        )
    elif costs.service_target is not None or not means.any():
        pass
    elif item.demand.lost_sales and backlog <= unit and outcome.service_level < 1:
        yield (
            f"A lost sale costs {backlog:g} and a unit {unit:g}, so buying never pays, and the plan "
            f"{serves}. With lost_sales, backlog_cost is the whole selling price, not the margin."
        )
    elif backlog + costs.final_backlog < unit and (
        outcome.service_level < (POOR_SERVICE if backlog else 0.99) or stock < order_now == 0
    ):
        yield (
            f"The plan {serves}, and leaves backorders unfilled: a backlog_cost of {backlog:g} a period "
            f"comes to less than the unit_cost of {unit:g}. Set a final_backlog_cost, or a service_target."
        )
    elif outcome.service_level < POOR_SERVICE:
        yield (
            f"The plan {serves}: with a backlog_cost of {backlog:g}, going short is cheaper than ordering "
            "and holding stock. Raise the backlog_cost, or set a service_target in its place."
        )
    if order_now and not unit and not np.any(costs.holding):
        yield "Stock is free to buy and to hold, so the order covers any demand at all. Give its unit_cost."
