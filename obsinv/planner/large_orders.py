"""The warning on an order that dwarfs an item's sales, or that will mostly be scrapped."""

import math
from dataclasses import replace

from obsinv.errors import InputError
from obsinv.items.item import Item, in_period
from obsinv.models.periodic.evaluation import Outcome
from obsinv.planner.grain import periods_covered
from obsinv.planner.lifetime_demand import LifetimeDemand, running_down
from obsinv.planner.policies.best import PRECISION, policy_reaching
from obsinv.planner.policies.item_policy import ItemPolicy

TIMES_THE_SALES = 5
MOST = 2 / 3  # A last-time buy of any slow mover at a high target leaves about half, so that is no news.
FEW_UNITS = 5  # Any order of a slow mover is many times its sales, so a smaller one passes.
LOWER_TARGETS = (0.95, 0.8, 0.5)
# A cause is named from these values up.
HIGH_FORECAST, HIGH_UNCERTAINTY, HIGH_SD, LIKELY_EARLY_END = 1.5, 0.3, 1.5, 0.3


def of_a_large_order(policy: ItemPolicy, demand: LifetimeDemand, outcome: Outcome, order: int) -> list[str]:
    """An order gets none if it costs less to buy and to hold than to place, since little is at stake."""
    item = policy.model.item
    stock, lacking = item.stock.position, item.stock.lacking_at(item.stock.position)
    ahead = order + min(stock, 0)  # what is left of the order once the backorders are filled
    at_stake = item.price_of(order) + in_period(item.costs.holding, 0) * item.periods * order
    if ahead < FEW_UNITS or order <= lacking or at_stake <= in_period(item.costs.setup, 0):
        return []
    facts = []
    if sales := item.demand.learnt and item.demand.learnt.mean_sales:
        periods = periods_covered(item, sales)
        if ahead > TIMES_THE_SALES * sales * periods:
            facts.append(
                f"is {_number(ahead / (sales * periods))} times what its mean sales of {_number(sales)} a "
                f"period would use in the {_number(periods)} periods that it must last"
            )
    # The write-off is known already, and is never less than what this order adds to the units never used.
    if _is_most(outcome.write_off, order):
        scrapped = demand.unused(stock + order) - demand.unused(stock)
        if _is_most(scrapped, order):
            facts.append(f"is expected to leave {_number(scrapped)} units to be scrapped")
    if not facts:
        return []
    *others, last = _causes(policy, order)
    causes = f"{', '.join(others)} and {last}" if others else last
    lower = _at_a_lower_target(policy, outcome, order)
    return [f"The order of {order:,} {', and '.join(facts)}. It is driven by {causes}.{lower}"]


def of_a_large_steady_order(item: Item, stock: float, order: float) -> list[str]:
    if order < FEW_UNITS or math.isclose(order, item.stock.lacking_at(stock)):
        return []
    before, after = (
        running_down(item.lifetime, item.demand.rate, units)[0] for units in (stock, stock + order)
    )
    if not _is_most(after - before, order):
        return []
    return [
        f"The order of {_number(order)} is expected to leave {_number(after - before)} units to be "
        f"scrapped. It is driven by its setup_cost of {in_period(item.costs.setup, 0):g}, since steady "
        "demand may never be short. Give a demand_mean and a service_target to weigh that."
    ]


def _is_most(scrapped: float, order: float) -> bool:
    return scrapped >= max(MOST * order, FEW_UNITS)


def _causes(policy: ItemPolicy, order: int) -> list[str]:
    item, (means, sds) = policy.model.item, policy.model.demand_moments
    terms, learnt, causes = item.terms, item.demand.learnt, []
    if order == item.allowed.least[0]:
        name = "min_order" if terms.min_order > terms.pack_size else "pack_size"
        return [f"its {name} of {max(terms.min_order, terms.pack_size):,}"]
    if order in item.allowed.least:
        causes.append("a price break")
    forecast = float(means[: round(periods_covered(item, float(means.mean())))].mean())
    if learnt and learnt.mean_sales and forecast > HIGH_FORECAST * learnt.mean_sales:
        causes.append(f"a forecast of {_number(forecast)} a period")
    if item.demand.uncertainty_of_the_mean >= HIGH_UNCERTAINTY:
        causes.append(f"an uncertainty of {item.demand.uncertainty_of_the_mean:.0%}")
    if sds[0] > HIGH_SD * means[0]:
        causes.append("lumpy demand")
    if (early_end := 1 - float(item.lifetime.survival(item.periods / 2))) >= LIKELY_EARLY_END:
        causes.append(f"a chance of {early_end:.0%} that its life ends before half the horizon")
    if item.costs.service_target:
        return [*causes, f"its service_target of {100 * item.costs.service_target:g}%"]
    name = "the overall_service's" if item.costs.is_backlog_implied else "its"
    return [*causes, f"{name} backlog_cost of {_number(policy.backlog_cost)}"]


def _at_a_lower_target(policy: ItemPolicy, outcome: Outcome, order: int) -> str:
    """What the first of the lower targets that at least doubles the share that is short would buy."""
    item = policy.model.item
    level = item.costs.service_target or outcome.service_level
    target = next((one for one in LOWER_TARGETS if 1 - one >= 2 * (1 - level) - 1e-9), None)
    if target is None:
        return ""
    # The share that is short is about inversely proportional to the backlog cost.
    guess = policy.backlog_cost * (1 - level) / (1 - target) if level < 1 - 1e-6 else None
    model = replace(policy.model, item=item.at_service_target(target))
    try:
        lower = policy_reaching(model, target, guess, PRECISION).order(item.stock.position)
    except InputError:
        return ""
    return f" A service_target of {target:.0%} would buy {f'{lower:,}' if lower < order else 'no fewer'}."


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 10 else f"{value:.2g}"
