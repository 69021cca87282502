"""What to order now for one item. `obsinv plan` and a plan study both give this."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from obsinv.errors import InputError, noting
from obsinv.items.row_demand import demand_states, holding_cost_of
from obsinv.items.row_lifetime import lifetime_of
from obsinv.items.row_model import steady_model, stock_of
from obsinv.items.rows import BUDGET, UNREADABLE, Row, complete
from obsinv.models.distributions.lifetime import curve_of
from obsinv.models.periodic.model import stages_of
from obsinv.models.steady import shortcuts as steady_shortcuts
from obsinv.models.steady.model import ContinuousModel, Plan
from obsinv.planner import outlook, warnings
from obsinv.planner.decisions import offers, selling
from obsinv.planner.item_model import item_model
from obsinv.planner.policies.item_policy import ItemPolicy

# The columns of a plan, with Arrow's names for their types.
ADVICE = {
    "order_now": "float64",
    "next_order_time": "float64",
    "reorder_point": "int64",
    "order_up_to": "int64",
    "expected_cost": "float64",
    "write_off": "float64",
    "saving": "float64",
    "service_level": "float64",
    "backlog_cost": "float64",
    "demand_mean": "float64",
    "demand_sd": "float64",
    "write_off_value": "float64",
    "warning": "string",
}
LATER_ADVICE = {"grain": "int64", "sell_now": "float64", "order_unlimited": "float64"}  # after the labels
CUT = "cut"  # the key of a `Cut`, in a row whose order a budget has cut

# Valid values for the rest of a row, while its lifetime or its demand is checked alone.
PLAIN_ROW = dict.fromkeys(("horizon", "setup_cost", "unit_cost", "holding_cost", "backlog_cost"), 1)


class Cut(NamedTuple):
    order: float
    unlimited: Row  # the advice with no budget


class Solved(NamedTuple):
    advice: Row
    schedule: list[Row]
    cost_of_ignoring: float  # the cost of a plan that ignores obsolescence
    look_ahead: Callable[[], outlook.Outlook]  # called only for a page, since no other output shows it


def build(row: Row) -> object:
    """Raises InputError if the row makes no model. It solves nothing."""
    if row.get("demand") is not None:
        return item_model(row)
    return steady_model(row) if row["demand_rate"] else lifetime_of(row)


def other_faults(row: Row) -> list[InputError]:
    """The faults of a row's lifetime and demand, for a row that cannot be built because of another fault."""
    faults: list[InputError] = []
    for role, made, others in (
        ("lifetime", lifetime_of, {"demand_mean": 1}),
        ("demand", demand_states, {"lifetime": "uniform"}),
    ):
        own = {name: value for name, value in row.items() if name.startswith(role) and value is not None}
        if role in own and "demand_rate" not in own and UNREADABLE not in own.values():
            with noting(faults):
                made(complete(PLAIN_ROW | others | own, "random item"))
    return faults


def advise(row: Row) -> tuple[Row, list[Row]]:
    """The item's advice and its whole schedule.

    Beside the plan's columns, the advice has `is_min_max`, `order_value`, `sale_value` and `sale_saving`.
    Under a budget, one that orders has the `offers` to which its order may be cut.
    """
    solved = _solve(row)
    return _finished(row, solved), solved.schedule


def advise_with_outlook(row: Row) -> tuple[Row, list[Row], outlook.Outlook]:
    solved = _solve(row)
    return _finished(row, solved), solved.schedule, solved.look_ahead()


def _solve(row: Row) -> Solved:
    method = _random if row.get("demand") is not None else _steady if row["demand_rate"] else _no_demand
    return method(row)


def _finished(row: Row, solved: Solved) -> Row:
    """With the columns that every kind of demand works out alike."""
    advice, ignoring = solved.advice, solved.cost_of_ignoring
    cost, unit_cost = advice["expected_cost"], _now(row["unit_cost"])
    advice["sale_value"] = selling.proceeds(row, advice["sell_now"])
    advice["expected_cost"] -= advice["sale_value"]
    advice["saving"] = ignoring - cost if ignoring - cost > 1e-13 * abs(cost) else 0.0
    advice["write_off_value"] = advice["write_off"] * unit_cost
    advice.setdefault("grain", 1)
    advice.setdefault("order_value", advice["order_now"] * unit_cost)
    if cut := row.get(CUT):
        advice["order_unlimited"] = cut.unlimited["order_now"]
        advice["budget_cost"] = advice["expected_cost"] - cut.unlimited["expected_cost"]
        advice["warning"] = joined_warnings(cut.unlimited["warning"], _warning_of_a_cut(row, advice))
    else:
        advice["order_unlimited"] = advice["order_now"]
        advice["warning"] = joined_warnings(*advice["warning"], selling.warning(row))
    return _tidy(advice)


def _warning_of_a_cut(row: Row, advice: Row) -> str | None:
    if advice["service_level"] < (target := row.get("service_target") or 0) - 1e-9:
        return (
            f"The budget leaves it serving {advice['service_level']:.1%}, for a target of {100 * target:g}%."
        )
    if (wait := advice.get("next_order_time") or 1) < 1:
        return (
            f"The budget brings its next order forward to {wait:.2g} periods from now, and leaves that out."
        )
    return None


def joined_warnings(*sentences: str | None) -> str | None:
    return " ".join(filter(None, sentences)) or None


def _now(cost: Any) -> float:
    return float(cost[0] if isinstance(cost, list | tuple) else cost)


def _tidy(row: Row) -> Row:
    """Without rounding noise, so that nobody rounds 480.0000000001 units up."""
    return {
        name: float(f"{value:.12g}") if isinstance(value, float) else value for name, value in row.items()
    }


def _no_demand(row: Row) -> Solved:
    """With no demand, the stock is held for the whole life, and then written off."""
    life, stock = lifetime_of(row), float(stock_of(row))
    keeping = holding_cost_of(row) * curve_of(life).mean_life
    sold = float(selling.for_sale(row) if selling.for_sale(row) and row["resale_value"] > -keeping else 0)
    stock -= sold
    cost = keeping * stock
    advice = {
        "sell_now": sold,
        "sale_saving": keeping * sold + selling.proceeds(row, sold),
        "order_now": 0.0,
        "expected_cost": cost,
        "write_off": stock,
        "warning": warnings.of_lifetime(life),
    }
    advice |= {"service_level": 1.0, "demand_mean": 0.0, "demand_sd": 0.0}
    return Solved(advice, [], cost, partial(outlook.of_steady, life, 0, [], stock))


def _steady(row: Row) -> Solved:
    model = steady_model(row)
    sold, plan = _steady_plan(row, model)
    stock, net_cost = stock_of(row) - sold, plan.cost - selling.proceeds(row, sold)
    orders = list(zip(plan.order_times.tolist(), plan.quantities.tolist(), strict=True))
    order_now = float(sum(quantity for time, quantity in orders if time == 0))
    advice = {
        "order_now": order_now,
        "next_order_time": next((time for time, _ in orders if time > 0), None),
        "expected_cost": plan.cost,
        "write_off": plan.write_off,
        "service_level": 1.0,
        "demand_mean": model.demand_rate,
        "demand_sd": 0.0,
        "warning": warnings.of_steady(row, model, order_now),
        "sell_now": sold,
        "sale_saving": model.solve(stock_of(row)).cost - net_cost if sold else 0.0,
    }
    if order_now and _may_be_cut(row):
        advice["offers"] = offers.of_steady(row, model, order_now, net_cost)
    schedule = [
        _tidy({"time": time, "quantity": quantity, "demand_mean": model.demand_rate})
        for time, quantity in orders
    ]
    look_ahead = partial(outlook.of_steady, model.lifetime, model.demand_rate, orders, stock)
    return Solved(advice, schedule, steady_shortcuts.ignore(model, stock).cost, look_ahead)


def _steady_plan(row: Row, model: ContinuousModel) -> tuple[float, Plan]:
    """The units to sell, and the plan from the rest."""
    cut = row.get(CUT)
    if cut and cut.order:
        later = model.solve(cut.order).order_times
        return cut.unlimited["sell_now"], model.evaluate(np.append(0, later))
    sold = selling.steady_sale(row, model, offers.LEAST_STEADY_STOCK if cut else 0)
    return sold, model.solve(stock_of(row) - sold)


def _may_be_cut(row: Row) -> bool:
    return row.get(BUDGET) is not None and CUT not in row


def _random_plan(row: Row) -> tuple[ItemPolicy, int, int]:
    """The policy, the units to sell, and today's order."""
    if cut := row.get(CUT):
        policy, order = offers.policy_after_a_cut(row, cut.unlimited["backlog_cost"]), round(cut.order)
        return policy, selling.best_sale(policy, order)[0] if cut.unlimited["sell_now"] else 0, order
    policy, sold = selling.policy_and_sale(row)
    return policy, sold, policy.order(stock_of(row) - sold)


def _random(row: Row) -> Solved:
    unsold, sold, order_now = _random_plan(row)
    policy, stock = selling.from_what_is_kept(unsold, sold), stock_of(row) - sold
    outcome, (points, targets) = policy.outcome(stock, order_now), policy.levels(stock)
    means, sds = policy.model.demand_moments
    schedule = [
        {
            "period": period,
            "reorder_point": point,
            "order_up_to": target,
            "demand_mean": float(f"{mean:.12g}"),
        }
        for period, (point, target, mean) in enumerate(zip(points, targets, means.tolist(), strict=True), 1)
    ]
    advice: Row = {
        "order_now": float(order_now),
        "reorder_point": points[0],
        "order_up_to": targets[0],
        "expected_cost": outcome.cost,
        "write_off": outcome.write_off,
        "service_level": outcome.service_level,
        "backlog_cost": policy.backlog_cost,
        "demand_mean": float(means[0]),
        "demand_sd": float(sds[0]),
        "warning": warnings.of_random(policy, outcome, order_now),
        "grain": policy.model.grain,
        "is_min_max": policy.is_min_max,
        "order_value": float(stages_of(policy.model.bare).price_of(np.array([order_now]))[0]),
        "sell_now": float(sold),
        "sale_saving": 0.0,
    }
    if sold:
        keeping = unsold.outcome(stock + sold, order_now if CUT in row else unsold.order(stock + sold))
        advice["sale_saving"] = keeping.cost - outcome.cost + selling.proceeds(row, sold)
    if order_now and _may_be_cut(row):
        advice["offers"] = offers.of_random(unsold, sold, order_now)
    look_ahead = partial(outlook.of_random, policy, stock, order_now)
    return Solved(advice, schedule, _cost_of_ignoring(policy, outcome.cost), look_ahead)


def _cost_of_ignoring(policy: ItemPolicy, cost: float) -> float:
    """From the stock that is kept, and with no budget."""
    row = policy.model.row
    if (cut := row.get(CUT)) and not cut.unlimited["sell_now"]:
        return float(cut.unlimited["expected_cost"] + cut.unlimited["saving"])
    has_nothing_to_ignore = not stages_of(policy.model.bare).ending[:-1].any() and row["demand"] != "states"
    return cost if has_nothing_to_ignore else policy.cost_of_ignoring(stock_of(row))
