"""The plan for one item. `obsinv plan` and a plan study both give this."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from obsinv.items.item import Item, in_period
from obsinv.items.row_model import continuous_model
from obsinv.items.rows import Row
from obsinv.models.distributions.lifetime import curve_of
from obsinv.models.steady import shortcuts as steady_shortcuts
from obsinv.planner import warnings
from obsinv.planner.advice import Advice, tidy
from obsinv.planner.decisions import offers, selling
from obsinv.planner.decisions.knapsack import Offers
from obsinv.planner.item_model import item_model
from obsinv.planner.policies.best import cost_of_ignoring
from obsinv.planner.policies.item_policy import ItemPolicy


class Cut(NamedTuple):
    """The order that a budget leaves an item with."""

    order: float
    unlimited: Advice  # with no budget


@dataclass(frozen=True)
class SteadyPlan:
    item: Item
    advice: Advice
    orders: list[tuple[float, float]]  # the time and the quantity of each

    def schedule(self) -> list[Row]:
        rate = self.advice.demand_mean
        return [
            {"time": tidy(time), "quantity": tidy(units), "demand_mean": rate} for time, units in self.orders
        ]

    def offers(self) -> Offers:
        """The orders to which a budget may cut today's."""
        return offers.of_steady(self.item, self.advice.order_now, self.advice.expected_cost)


@dataclass(frozen=True)
class PeriodicPlan:
    item: Item
    advice: Advice
    policy: ItemPolicy

    @property
    def stock(self) -> int:
        """The inventory position after today's sale, and before today's order."""
        return int(self.item.stock.position - self.advice.sell_now)

    def schedule(self) -> list[Row]:
        means, _ = self.policy.model.demand_moments
        return [
            {"period": period, "reorder_point": point, "order_up_to": target, "demand_mean": tidy(mean)}
            for period, (point, target, mean) in enumerate(
                zip(*self.policy.levels(self.stock, len(means)), means.tolist(), strict=True), 1
            )
        ]

    def offers(self) -> Offers:
        """The orders to which a budget may cut today's."""
        policy = selling.for_item(self.policy, self.item)
        return offers.of_periodic(policy, int(self.advice.sell_now), int(self.advice.order_now))


ItemPlan = SteadyPlan | PeriodicPlan


def check(item: Item, exact: bool = False) -> None:
    """Raises InputError if the item makes no model. It solves nothing."""
    if not item.is_steady:
        item_model(item, exact)
    elif item.demand.rate:
        continuous_model(item)


def plan_item(item: Item, exact: bool = False, cut: Cut | None = None) -> ItemPlan:
    """With `exact`, a large volume is counted in single units too."""
    if not item.is_steady:
        return _periodic(item, exact, cut)
    return _steady(item, cut) if item.demand.rate else _without_demand(item)


def _advice(
    item: Item,
    cut: Cut | None,
    *,
    cost: float,
    ignoring: float,
    found: list[str],
    **columns: Any,
) -> Advice:
    """With the columns that every kind of demand works out alike. The costs are before today's sale."""
    order, fetched = columns["order_now"], selling.proceeds(item, columns["sell_now"])
    if cut:
        found = [*cut.unlimited.warnings, *warnings.of_a_cut(item, columns)]
    return Advice(
        **columns,
        expected_cost=cost - fetched,
        saving=ignoring - cost if ignoring - cost > 1e-13 * abs(cost) else 0.0,
        write_off_value=columns["write_off"] * item.unit_cost,
        warnings=tuple(found if cut else [*found, *warnings.of_resale(item)]),
        order_unlimited=cut.unlimited.order_now if cut else order,
        order_value=float(item.price_of(order)),
        sale_value=fetched,
        budget_cost=cut and cost - fetched - cut.unlimited.expected_cost,
    )


def _without_demand(item: Item) -> SteadyPlan:
    """The stock is held for the whole life and then written off, unless it is sold."""
    keeping = in_period(item.costs.holding, 0) * curve_of(item.lifetime).mean_life
    sold = float(selling.for_sale(item) if selling.proceeds(item, 1) > -keeping else 0)
    kept = item.stock.position - sold
    advice = _advice(
        item,
        None,
        cost=keeping * kept,
        ignoring=keeping * kept,
        found=list(warnings.of_lifetime(item.lifetime)),
        order_now=0.0,
        write_off=kept,
        demand_mean=0.0,
        sell_now=sold,
        sale_saving=keeping * sold + selling.proceeds(item, sold),
    )
    return SteadyPlan(item, advice, [])


def _steady(item: Item, cut: Cut | None) -> SteadyPlan:
    model, stock = continuous_model(item), item.stock.position
    if cut and cut.order:
        sold, plan = cut.unlimited.sell_now, model.evaluate(np.append(0, model.solve(cut.order).order_times))
    else:
        sold = selling.steady_sale(item, model, offers.LEAST_STEADY_STOCK if cut else 0)
        plan = model.solve(stock - sold)
    orders = list(zip(plan.order_times.tolist(), plan.quantities.tolist(), strict=True))
    order = float(sum(quantity for time, quantity in orders if time == 0))
    advice = _advice(
        item,
        cut,
        cost=plan.cost,
        ignoring=steady_shortcuts.ignore(model, stock - sold).cost,
        found=list(warnings.of_steady(item, order)),
        order_now=order,
        next_order_time=next((time for time, _ in orders if time > 0), None),
        write_off=plan.write_off,
        demand_mean=model.demand_rate,
        sell_now=sold,
        sale_saving=model.solve(stock).cost - (plan.cost - selling.proceeds(item, sold)) if sold else 0.0,
    )
    return SteadyPlan(item, advice, orders)


def _periodic(item: Item, exact: bool, cut: Cut | None) -> PeriodicPlan:
    if cut:
        assert cut.unlimited.backlog_cost is not None, "a periodic plan has one"
        unsold, order = offers.policy_after_a_cut(item, exact, cut.unlimited.backlog_cost), round(cut.order)
        sold = selling.best_sale(unsold, order)[0] if cut.unlimited.sell_now else 0
    else:
        unsold, sold = selling.policy_and_sale(item, exact)
        order = unsold.order(item.stock.position - sold)
    policy, stock = selling.for_item(unsold, item.after_selling(sold)), item.stock.position - sold
    outcome, (points, targets) = policy.outcome(stock, order), policy.levels(stock, 1)
    means, sds = policy.model.demand_moments
    sale_saving = 0.0
    if sold:
        keeping = unsold.outcome(stock + sold, order if cut else unsold.order(stock + sold))
        sale_saving = keeping.cost - outcome.cost + selling.proceeds(item, sold)
    advice = _advice(
        item,
        cut,
        cost=outcome.cost,
        ignoring=_cost_of_ignoring(policy, outcome.cost, cut),
        found=list(warnings.of_periodic(policy, outcome, order)),
        order_now=float(order),
        reorder_point=points[0],
        order_up_to=targets[0],
        write_off=outcome.write_off,
        service_level=outcome.service_level,
        backlog_cost=policy.backlog_cost,
        demand_mean=float(means[0]),
        demand_sd=float(sds[0]),
        grain=policy.model.grain,
        is_min_max=policy.is_min_max,
        sell_now=float(sold),
        sale_saving=sale_saving,
    )
    return PeriodicPlan(item, advice, policy)


def _cost_of_ignoring(policy: ItemPolicy, cost: float, cut: Cut | None) -> float:
    """The cost of a plan that ignores obsolescence, from the stock that is kept and with no budget."""
    if cut and not cut.unlimited.sell_now:
        return cut.unlimited.expected_cost + cut.unlimited.saving
    item = policy.model.item
    has_states = item.demand.form is not None and item.demand.form.name == "states"
    may_end_early = policy.model.timing.ending[:-1].any()
    return cost_of_ignoring(policy.model) if may_end_early or has_states else cost
