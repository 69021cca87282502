"""The plan for one item. `obsinv plan` and a plan study both give this."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, NamedTuple

from obsinv.errors import InputError
from obsinv.items.item import Item, in_period
from obsinv.items.row_model import continuous_model
from obsinv.items.rows import Row
from obsinv.models.distributions.lifetime import curve_of
from obsinv.models.steady import shortcuts as steady_shortcuts
from obsinv.planner import warnings
from obsinv.planner.advice import Advice, tidy
from obsinv.planner.decisions import offers, selling
from obsinv.planner.decisions.knapsack import Offers
from obsinv.planner.decisions.steady_costs import best_steady_stock
from obsinv.planner.item_model import item_model
from obsinv.planner.large_orders import of_a_large_order, of_a_large_steady_order
from obsinv.planner.lifetime_demand import LifetimeDemand, running_down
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
        return offers.of_steady(self.item, self.advice)


@dataclass(frozen=True)
class PeriodicPlan:
    item: Item
    advice: Advice
    policy: ItemPolicy  # its model's item has the stock that today's sale leaves
    demand: LifetimeDemand

    @property
    def is_last_order(self) -> bool:
        return self.advice.chance_enough is not None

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
        _refuse_a_minimum_out_of_reach(item)
        item_model(item, exact)
    elif item.demand.rate:
        continuous_model(item)


def plan_item(item: Item, exact: bool = False, cut: Cut | None = None) -> ItemPlan:
    """With `exact`, a large volume is counted in single units too."""
    if not item.is_steady:
        _refuse_a_minimum_out_of_reach(item)
        return _periodic(item, exact, cut)
    return _steady(item, cut) if item.demand.rate and not item.terms.is_discontinued else _running_down(item)


def _refuse_a_minimum_out_of_reach(item: Item) -> None:
    stock, lacking = item.stock, item.stock.lacking_at(item.stock.position)
    if not lacking or item.terms.is_discontinued:
        return
    if item.terms.lead_time >= item.periods:
        cause, way_out = f"no order can arrive within the horizon of {item.periods}", "check the lead_time"
        most = 0
    else:
        cause, way_out = (
            f"the capacity allows an order of at most {item.allowed.most:,}",
            "raise the capacity",
        )
        most = item.allowed.most
    if lacking > most:
        raise InputError(
            f"the min_stock of {stock.minimum:,} is out of reach: there are {stock.position:,} in stock "
            f"and on order, and {cause}. Lower it to {max(stock.position + most, 0):,}, or {way_out}",
            "min_stock",
        )


def _advice(
    item: Item,
    cut: Cut | None,
    *,
    cost: float,
    ignoring: float,
    standing: Iterable[str] = (),
    on_the_order: Iterable[str] = (),
    **columns: Any,
) -> Advice:
    """The advice, with the columns that every kind of demand works out alike.

    `cost` is before today's sale, and so is that of `ignoring` obsolescence. The last two are warnings.
    """
    order, fetched = columns["order_now"], selling.proceeds(item, columns["sell_now"])
    if cut:
        standing = cut.unlimited.standing_warnings
    else:
        standing = (*warnings.of_inputs(item), *standing, *warnings.of_selling_and_buying(item))
    drawn = columns["demand_mean"] * (1 - item.demand.repair_share)
    return Advice(
        **columns,
        expected_cost=cost - fetched,
        saving=ignoring - cost if ignoring - cost > 1e-13 * abs(cost) else 0.0,
        write_off_value=columns["write_off"] * item.unit_cost,
        warnings=(*standing, *on_the_order, *(warnings.of_a_cut(item, columns) if cut else ())),
        standing_warnings=standing,
        order_unlimited=cut.unlimited.order_now if cut else order,
        uncertainty=item.demand.uncertainty_of_the_mean,
        stock=float(item.stock.on_hand),
        unit_cost=item.unit_cost,
        order_value=float(item.price_of(order)),
        cover=(item.stock.position + order) / drawn if drawn else None,
        excess_value=columns["excess"] * item.unit_cost,
        sale_value=fetched,
        budget_cost=cut and cost - fetched - cut.unlimited.expected_cost,
    )


def _running_down(item: Item) -> SteadyPlan:
    """A steady item with no demand, or that is discontinued. Only what it can never use may be sold."""
    life, rate, stock = item.lifetime, item.demand.rate, item.stock.position
    holding, curve = in_period(item.costs.holding, 0), curve_of(life)
    gain = holding * curve.mean_life + selling.proceeds(item, 1)  # on each unit that is sold
    sold = float(min(selling.for_sale(item), max(stock - rate * curve.end, 0)) if gain > 0 else 0)
    order = 0.0 if item.terms.is_discontinued else float(item.stock.lacking_at(stock))
    unused, held = running_down(life, rate, stock - sold + order)
    cost = holding * held + float(item.paid_for(order))
    advice = _advice(
        item,
        None,
        cost=cost,
        ignoring=cost,
        order_now=order,
        write_off=unused,
        service_level=min((stock - sold - unused) / (rate * curve.mean_life), 1.0) if rate else 1.0,
        demand_mean=float(rate),
        sell_now=sold,
        excess=running_down(life, rate, item.stock.on_hand)[0],
        sale_saving=gain * sold,
    )
    return SteadyPlan(item, advice, [(0.0, order)] if order else [])


def _steady(item: Item, cut: Cut | None) -> SteadyPlan:
    """The model orders when the stock runs out. A cut, or a minimum stock, may fix another order today."""
    model, stock, minimum = continuous_model(item), item.stock.position, item.stock.minimum
    if cut and cut.order:
        sold, fixed = cut.unlimited.sell_now, cut.order
    else:
        sold, fixed = selling.steady_sale(item, model, offers.LEAST_STEADY_STOCK if cut else 0), 0.0
    plan = model.solve(stock - sold + fixed)
    if not fixed and minimum > (stock or plan.quantities[0]):
        most = max(minimum, model.demand_rate * curve_of(item.lifetime).end)
        fixed = best_steady_stock(model, minimum, most, item.unit_cost) - stock
        plan = model.solve(stock + fixed)
    orders = list(zip(plan.order_times.tolist(), plan.quantities.tolist(), strict=True))
    orders, paid = [(0.0, fixed), *orders] if fixed else orders, float(item.paid_for(fixed))
    order, cost = float(sum(quantity for time, quantity in orders if time == 0)), plan.cost + paid
    # A plan that ignores obsolescence keeps to the minimum too, but has no budget.
    ignoring = steady_shortcuts.ignore(model, stock - sold).cost
    if fixed and minimum > stock:
        ignoring = steady_shortcuts.ignore(model, stock + fixed).cost + paid
    advice = _advice(
        item,
        cut,
        cost=cost,
        ignoring=ignoring,
        standing=warnings.of_steady(item, order),
        on_the_order=of_a_large_steady_order(item, stock - sold, order),
        order_now=order,
        next_order_time=next((time for time, _ in orders if time > 0), None),
        write_off=plan.write_off,
        demand_mean=model.demand_rate,
        sell_now=sold,
        excess=running_down(item.lifetime, model.demand_rate, item.stock.on_hand)[0],
        sale_saving=model.solve(stock).cost - (cost - selling.proceeds(item, sold)) if sold else 0.0,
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
    (means, sds), demand = policy.model.demand_moments, LifetimeDemand(policy.model)
    is_last_order, sale_saving = item.terms.last_order == 0 and not item.terms.is_discontinued, 0.0
    if sold:
        keeping = unsold.outcome(stock + sold, order if cut else unsold.order(stock + sold))
        sale_saving = keeping.cost - outcome.cost + selling.proceeds(item, sold)
    advice = _advice(
        item,
        cut,
        cost=outcome.cost,
        ignoring=_cost_of_ignoring(policy, outcome.cost, cut),
        standing=warnings.of_periodic(policy, outcome, order),
        on_the_order=of_a_large_order(policy, demand, outcome, order),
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
        chance_enough=demand.chance_enough(stock + order) if is_last_order else None,
        excess=demand.unused(item.stock.on_hand),
        sale_saving=sale_saving,
    )
    return PeriodicPlan(item, advice, policy, demand)


def _cost_of_ignoring(policy: ItemPolicy, cost: float, cut: Cut | None) -> float:
    """The cost of a plan that ignores obsolescence, from the stock that is kept and with no budget."""
    if cut and not cut.unlimited.sell_now:
        return cut.unlimited.expected_cost + cut.unlimited.saving
    item = policy.model.item
    has_states = item.demand.form is not None and item.demand.form.name == "states"
    may_end_early = policy.model.timing.ending[:-1].any()
    return cost_of_ignoring(policy.model) if may_end_early or has_states else cost
