"""What lies ahead of an item under its plan: the demand, with a band, and the stock."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from obsinv.models.checks import Floats
from obsinv.models.distributions.lifetime import Lifetime, curve_of
from obsinv.models.periodic.quantiles import demand_quantiles
from obsinv.planner.item_model import item_model
from obsinv.planner.item_plan import ItemPlan, PeriodicPlan
from obsinv.planner.policies.item_policy import ItemPolicy

BAND = 0.1, 0.9


class Outlook(NamedTuple):
    """An item's demand and stock for as long as it can live, given that it does. Both are in units.

    The demand is by period, and its last value holds to the end. The stock runs straight from each of its
    times to the next.
    """

    demand_mean: Floats
    demand_low: Floats  # this and the next are the quantiles of BAND
    demand_high: Floats
    stock: Floats
    stock_times: Floats  # in periods from now

    @property
    def periods(self) -> float:
        return float(self.stock_times[-1])


def outlook_of(plan: ItemPlan) -> Outlook:
    if isinstance(plan, PeriodicPlan):
        return of_periodic(plan.policy, plan.stock, int(plan.advice.order_now))
    item = plan.item
    return of_steady(item.lifetime, item.demand.rate, plan.orders, item.stock.position - plan.advice.sell_now)


def of_periodic(policy: ItemPolicy, stock: int, order: int) -> Outlook:
    """The stock is today's, and then what is expected on hand at the end of each period."""
    model = policy.model
    periods = 1 + np.count_nonzero(model.timing.going_on.cumprod())
    means, _ = model.demand_moments
    alone = model  # for each period's whole demand on its own, as the sales show it
    if model.has_forecast_error or model.item.demand.repair_share:
        no_repairs = replace(model.item, demand=replace(model.item.demand, repair_share=0))
        alone = item_model(no_repairs, model.exact, is_error_persistent=False)
    low, high = demand_quantiles(alone.parts, BAND)
    on_hand = model.expected_stock(policy, stock, order)
    return Outlook(
        means[:periods],
        low[:periods],
        high[:periods],
        stock=np.append(max(stock, 0), on_hand[:periods]),
        stock_times=np.arange(periods + 1.0),
    )


def of_steady(life: Lifetime, rate: float, orders: list[tuple[float, float]], stock: float) -> Outlook:
    """`orders` are (time, quantity). Each arrives as it is placed."""
    corners, end = [(0.0, stock)], curve_of(life).end
    for time, quantity in [*orders, (end, 0.0)]:
        since, level = corners[-1]
        if level < rate * (time - since) * (1 - 1e-9):  # a discontinued item runs out
            corners.append((since + level / rate, 0.0))
        left = max(level - rate * (time - since), 0.0)
        corners += [(time, left), (time, left + quantity)] if quantity else [(time, left)]
    times, levels = np.array(corners).T
    demand = np.array([float(rate)])
    return Outlook(demand, demand, demand, stock=levels, stock_times=times)
