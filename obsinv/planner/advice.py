"""What to order now for one item. `obsinv plan` and a plan study both give this."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from obsinv.errors import InputError, noting
from obsinv.items.row_demand import demand_states, holding_cost_of
from obsinv.items.row_lifetime import lifetime_of
from obsinv.items.row_model import steady_model, stock_of
from obsinv.items.rows import UNREADABLE, Row, complete
from obsinv.models.distributions.lifetime import curve_of
from obsinv.models.periodic.model import stages_of
from obsinv.models.steady import shortcuts as steady_shortcuts
from obsinv.planner import outlook, warnings
from obsinv.planner.item_model import item_model
from obsinv.planner.item_policy import best_policy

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

# Valid values for the rest of a row, while its lifetime or its demand is checked alone.
PLAIN_ROW = dict.fromkeys(("horizon", "setup_cost", "unit_cost", "holding_cost", "backlog_cost"), 1)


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
    """The columns of ADVICE with `grain`, `is_min_max` and `order_value`, and the item's whole schedule."""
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
    advice["saving"] = ignoring - cost if ignoring - cost > 1e-13 * abs(cost) else 0.0
    advice["write_off_value"] = advice["write_off"] * unit_cost
    advice.setdefault("grain", 1)
    advice.setdefault("order_value", advice["order_now"] * unit_cost)
    advice["warning"] = joined_warnings(*advice["warning"])
    return _tidy(advice)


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
    cost = holding_cost_of(row) * stock * curve_of(life).mean_life
    advice = {
        "order_now": 0.0,
        "expected_cost": cost,
        "write_off": stock,
        "warning": warnings.of_lifetime(life),
    }
    advice |= {"service_level": 1.0, "demand_mean": 0.0, "demand_sd": 0.0}
    return Solved(advice, [], cost, partial(outlook.of_steady, life, 0, [], stock))


def _steady(row: Row) -> Solved:
    model, stock = steady_model(row), stock_of(row)
    plan = model.solve(stock)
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
    }
    schedule = [
        _tidy({"time": time, "quantity": quantity, "demand_mean": model.demand_rate})
        for time, quantity in orders
    ]
    look_ahead = partial(outlook.of_steady, model.lifetime, model.demand_rate, orders, stock)
    return Solved(advice, schedule, steady_shortcuts.ignore(model, stock).cost, look_ahead)


def _random(row: Row) -> Solved:
    policy, stock = best_policy(row), stock_of(row)
    order_now = policy.order(stock)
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
    advice = {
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
        "order_value": float(policy.price_of(np.array([order_now]))[0]),
    }
    has_nothing_to_ignore = not stages_of(policy.model.bare).ending[:-1].any() and row["demand"] != "states"
    ignoring = outcome.cost if has_nothing_to_ignore else policy.cost_of_ignoring(stock)
    return Solved(advice, schedule, ignoring, partial(outlook.of_random, policy, stock, order_now))
