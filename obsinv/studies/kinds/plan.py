"""What to order now, for items of either kind. `obsinv plan` runs the same functions."""

from collections.abc import Mapping, Sequence
from functools import partial
from operator import itemgetter
from typing import Any

import numpy as np
import pyarrow as pa

from obsinv.errors import InputError
from obsinv.items import rows
from obsinv.models.steady.shortcuts import periodic_cost, steady_cost
from obsinv.studies.kinds import Kind, each, excess, periodic
from obsinv.studies.study import Row

ADVICE = {
    "order_now": pa.float64(),
    "next_order_time": pa.float64(),
    "reorder_point": pa.int64(),
    "order_up_to": pa.int64(),
    "expected_cost": pa.float64(),
    "write_off": pa.float64(),
    "saving": pa.float64(),
}
RESULTS = ADVICE | {"is_min_max": pa.bool_()}  # which the command gives as a note
SCHEDULE = {
    "time": pa.float64(),
    "quantity": pa.float64(),
    "period": pa.int64(),
    "reorder_point": pa.int64(),
    "order_up_to": pa.int64(),
}


def takes(row: Row) -> tuple[Mapping[str, Any], str]:
    if ("demand" in row) == ("demand_rate" in row):
        count = "both" if "demand" in row else "neither"
        raise InputError(
            f"give a demand_rate for steady demand, or a demand family for random; this has {count}", "demand"
        )
    if "demand" in row:
        return rows.RANDOM, "an item with random demand"
    return rows.STEADY | {"stock": 0}, "an item with steady demand"


def build(row: Row, n: Sequence[int] = ()) -> object:
    return rows.steady_model(row) if row.get("demand") is None else periodic.build(row)


def advise(row: Row) -> tuple[Row, list[Row]]:
    """Today's advice for an item, and its whole schedule."""
    advice, schedule, ignoring = (_steady if row.get("demand") is None else _random)(row)
    cost = advice["expected_cost"]
    advice["saving"] = ignoring - cost if excess(ignoring, cost) > 0 else 0.0
    return _tidy(advice), list(map(_tidy, schedule))


def _tidy(row: Row) -> Row:
    """Without rounding noise, so that nobody rounds 480.0000000001 units up."""
    return {
        name: float(f"{value:.12g}") if isinstance(value, float) else value for name, value in row.items()
    }


def _steady(row: Row) -> tuple[Row, list[Row], float]:
    model = rows.steady_model(row)
    plan = model.solve(row["stock"])
    orders = list(zip(plan.order_times.tolist(), plan.quantities.tolist(), strict=True))
    advice = {
        "order_now": sum(quantity for time, quantity in orders if time == 0),
        "next_order_time": next((time for time, _ in orders if time > 0), None),
        "expected_cost": plan.cost,
        "write_off": plan.write_off,
    }
    setup, buying, holding = np.array(model._rates)[:, None]
    ignoring = steady_cost(
        model.lifetime, setup, buying, holding, surcharge=False, start=model._runs_out(row["stock"])
    )
    return advice, [{"time": time, "quantity": quantity} for time, quantity in orders], float(ignoring[0])


def _random(row: Row) -> tuple[Row, list[Row], float]:
    model, stock = periodic.build(row), row["stock"]
    policy = model.solve()
    outcome = model.evaluate(policy, stock)
    levels = enumerate(zip(policy.reorder_points, policy.order_up_to, strict=True), 1)
    schedule = [
        {"period": period, "reorder_point": point, "order_up_to": target}
        for period, (point, target) in levels
    ]
    advice = schedule[0] | {
        "order_now": policy.order(stock),
        "expected_cost": outcome.cost,
        "write_off": outcome.write_off,
        "is_min_max": policy.is_min_max,
    }
    return advice, schedule, periodic_cost(model, stock, surcharge=False)


KIND = Kind(
    about="What to order now, in total, and what the optimal plans save over ignoring obsolescence.",
    takes=takes,
    build=build,
    seconds=lambda row, n: 4e-3 if row.get("demand") is None else periodic.seconds(row, n),
    stages={"optimum": partial(each, solve=lambda row: [advise(row)[0]], columns=RESULTS)},
    columns=tuple(RESULTS),
    summary={
        f"total_{name}": ("sum", itemgetter(name))
        for name in ("order_now", "expected_cost", "write_off", "saving")
    },
    figures=(),
)
