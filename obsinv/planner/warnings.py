"""Warnings on advice that is exact for its row, but that no planner should follow unread.

Each names the cause, and the way out.
"""

import math
from collections.abc import Iterator

import numpy as np

from obsinv.items.row_model import stock_of
from obsinv.items.rows import Row
from obsinv.models.checks import Floats
from obsinv.models.distributions.lifetime import Lifetime, share_reaching_age
from obsinv.models.periodic.evaluation import Outcome, chance_of_running_out
from obsinv.models.periodic.model import PeriodicModel, stages_of
from obsinv.models.steady.model import ContinuousModel
from obsinv.planner.policies.by_pipeline import PipelinePolicy
from obsinv.planner.policies.item_policy import ItemPolicy

RARE_AGE = 0.01  # fewer than this share of items get so old
STEEP_DISCOUNT = 0.5
POOR_SERVICE = 0.5
LOW_TARGET = 0.01
MEAN_MOVED = 0.05
FEW_UNITS = 5


def of_lifetime(life: Lifetime) -> list[str]:
    if share_reaching_age(life) >= RARE_AGE:
        return []
    return [
        f"Under its lifetime, fewer than {RARE_AGE:.0%} of items reach its age of {life.age:g}, so the plan "
        "rests on that lifetime's far tail. Check that age and lifetime are in the same unit, or give a "
        "longer lifetime."
    ]


def of_shares(row: Row) -> Iterator[str]:
    """Catches 24 that was meant as 24%, and 0.95% that was meant as 0.95."""
    for name in ("holding_rate", "demand_trend"):
        if (row.get(name) or 0) >= 1:
            yield f"Its {name} comes to {row[name]:.0%} a period. A percentage needs its % sign."
    if (row.get("service_target") or 1) < LOW_TARGET:
        yield f"Its service_target is only {row['service_target']:.2%}. A high one is written 95%, or 0.95."


def of_steady(row: Row, model: ContinuousModel, order_now: float) -> list[str]:
    found = [*of_lifetime(model.lifetime), *of_shares(row)]
    is_slow = order_now < FEW_UNITS or (model.demand_rate < 1 and order_now < 4 * FEW_UNITS)
    if is_slow and not math.isclose(order_now, round(order_now), abs_tol=1e-6):
        found.append(
            f"The order of {order_now:.3g} is a fraction of a few units, because demand_rate is a steady "
            "flow. For a slow mover, give demand_mean and a service_target in its place, and orders are in "
            "whole units."
        )
    return found


def of_random(policy: ItemPolicy, outcome: Outcome, order_now: int) -> list[str]:
    row, model, (means, _) = policy.model.row, policy.model.bare, policy.model.demand_moments
    assert isinstance(model.lifetime, Lifetime)
    found = [
        *of_lifetime(model.lifetime),
        *of_shares(row),
        *_of_demand(row, means),
        *_of_costs(row, model, outcome, order_now, means),
    ]
    if isinstance(policy, PipelinePolicy) and policy.is_simulated:
        found.append(
            "With lost sales and a lead time, it is too large to solve exactly. So a rule sets its orders, "
            "usually within 2% of the least cost, and its cost and service come from a simulation."
        )
    elif policy.model.is_too_coarse:
        found.append(
            "Its demand is so nearly certain, for its size, that the expected cost may be off by more than "
            "0.05%. Count it in larger units, and plan with --exact."
        )
    if math.isinf(outcome.cost):
        found.append(
            "A shortage cannot be avoided, and an infinite backlog_cost forbids one. Give a finite one."
        )
    if model.lead_time and not stages_of(model).costs.arrives[0]:
        found.append(
            f"No order can arrive in time: with a lead_time of {model.lead_time}, the item's life ends "
            f"first. The stock serves {outcome.service_level:.0%} of demand. Check the lead_time's unit, and "
            "the horizon."
        )
    elif model.lead_time and (chance := _chance_of_running_out(policy)) > 0.5:
        found.append(
            f"The stock will probably run out before an order can arrive: a chance of {chance:.0%} within "
            f"the lead_time of {model.lead_time}. Expedite an order, or count what is on its way under "
            "on_order."
        )
    return found


def _chance_of_running_out(policy: ItemPolicy) -> float:
    stock, parts = stock_of(policy.model.row), policy.model.parts
    return sum(
        chance * chance_of_running_out(stages, round(stock / grain)) for chance, grain, stages in parts
    )


def _of_demand(row: Row, means: Floats) -> Iterator[str]:
    given = row.get("demand_mean", row.get("demand_mean_1"))
    given = given[0] if isinstance(given, list) else given
    given = None if row.get("learnt_factors") else given  # the level, before this period's season
    if given is not None and abs(means[0] - given) > MEAN_MOVED * abs(given) + 1e-12:
        cause = "what it has below 0 counts as 0, and it is" if means[0] > given else "it is"
        yield (
            f"The plan is for a mean demand of {means[0]:.3g}, not {given:g}: the {row['demand']} demand "
            f"does not fit, as {cause} rounded to whole units. Leave demand empty to keep the demand_mean "
            "exactly."
        )


def _of_costs(
    row: Row, model: PeriodicModel, outcome: Outcome, order_now: int, means: Floats
) -> Iterator[str]:
    unit, backlog, stock = float(np.min(model.unit_cost)), float(np.max(model.backlog_cost)), stock_of(row)
    serves = f"serves {outcome.service_level:.0%} of demand"
    is_capped = model.capacity is not None and stock + model.capacity * len(means) < means.sum()
    if model.discount <= STEEP_DISCOUNT:
        yield (
            f"A discount of {model.discount:g} makes next period's money worth only {model.discount:.0%} of "
            f"today's. For an interest rate of {model.discount:.0%} a period, write "
            f"{1 / (1 + model.discount):.3g}."
        )
    elif is_capped:
        yield (
            f"The capacity of {model.capacity} is under the mean demand of {means.mean():.3g} a period, so "
            f"the plan {serves} and falls ever further behind. Raise the capacity, or check its unit."
        )
    elif row.get("service_target") is not None or not means.any():
        pass
    elif model.lost_sales and backlog <= unit and outcome.service_level < 1:
        yield (
            f"A lost sale costs {backlog:g} and a unit {unit:g}, so buying never pays, and the plan "
            f"{serves}. With lost_sales, backlog_cost is the whole selling price, not the margin."
        )
    elif backlog + model.final_backlog_cost < unit and (
        outcome.service_level < (POOR_SERVICE if backlog else 0.99) or stock < order_now == 0
    ):
        yield (
            f"The plan {serves}, and leaves what is owed unserved: a backlog_cost of {backlog:g} a period "
            f"comes to less than the unit_cost of {unit:g}. Set a final_backlog_cost, or a service_target."
        )
    elif outcome.service_level < POOR_SERVICE:
        yield (
            f"The plan {serves}: with a backlog_cost of {backlog:g}, going short is cheaper than ordering "
            "and holding stock. Raise the backlog_cost, or set a service_target in its place."
        )
    if order_now and not unit and not np.any(model.holding_cost):
        yield "Stock is free to buy and to hold, so the order covers any demand at all. Give its unit_cost."
