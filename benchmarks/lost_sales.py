"""Lost sales with a lead time: the exact solver's speed and memory, and how near the planner's rule comes."""

import random
import resource
import time
from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from scipy import stats

from benchmarks.inputs import daily_item
from benchmarks.timing import same, say, show, timed
from obsinv import Lifetime, PeriodicModel, plan
from obsinv.items.item import item_of
from obsinv.items.row_model import periodic_model
from obsinv.items.rows import Row, complete_item
from obsinv.planner.item_model import item_model
from obsinv.planner.item_plan import plan_item
from obsinv.planner.policies.by_pipeline import TunedPipelinePolicy

PERIODS = 70
ZIPKIN = list(product((4, 9, 19, 39), (1, 2, 3, 4)))  # the cost of a lost sale, and the lead time


def our_cost(demand: Any, penalty: float, lead_time: int) -> float:
    """What the first of the periods adds to the cost, which is the long-run cost of a period."""
    costs: dict[str, Any] = {"setup_cost": 0, "unit_cost": 0, "holding_cost": 1, "backlog_cost": penalty}
    life = Lifetime.deterministic(PERIODS)
    policy = PeriodicModel(demand, life, **costs, lost_sales=True, lead_time=lead_time).solve()
    return policy.cost() - policy.cost(period=1)


def numpy_cost(mean: float, penalty: float, lead_time: int) -> float:
    """Plain value iteration, on an array with an axis for the stock and one for each open order.

    It is told Morton's bounds, which hold for these cases: on the stock, and on each order.
    """
    share = penalty / (penalty + 1)
    stocks = np.arange(int(stats.poisson(mean * (lead_time + 1)).ppf(share)) + 1)
    orders = np.arange(int(stats.poisson(mean).ppf(share)) + 1)
    leaves = stats.poisson(mean).pmf(stocks[:, None] - stocks)  # [stock, what is left of it]
    leaves[:, 0] = stats.poisson(mean).sf(stocks - 1)
    left = leaves @ stocks
    once = (left + penalty * (mean - stocks + left)).reshape(-1, *[1] * (lead_time - 1))
    after_arrival = np.minimum(stocks[:, None] + orders, stocks[-1])
    values = np.zeros((len(stocks), *[len(orders)] * (lead_time - 1)))
    for _ in range(PERIODS):
        values, before = once + np.tensordot(leaves, values[after_arrival], 1).min(axis=-1), values
    return float(values.flat[0] - before.flat[0])


def drawn_rows(count: int) -> Iterator[Row]:
    """Small enough to solve exactly, with setup costs, lifetimes and terms."""
    rng = random.Random(0)
    for _ in range(count):
        lead_time, horizon, price = rng.randint(1, 4), rng.choice([12, 24, 52]), rng.choice([0, 5, 20])
        mean = rng.choice([0.5, 2, 5, 10] if lead_time < 3 else [0.5, 1, 2])
        row: Row = {"horizon": horizon, "lead_time": lead_time, "lost_sales": True, "unit_cost": price}
        row |= {"demand_mean": mean, "demand_sd": (mean * rng.choice([1, 3])) ** 0.5}
        row |= {"setup_cost": rng.choice([0, 10, 50]), "holding_cost": rng.choice([0.3, 1])}
        row |= {"backlog_cost": price + rng.choice([4, 9, 19, 39])}
        row |= {"stock": rng.choice([0, int(mean * (lead_time + 1))])}
        lives: list[Row] = [
            {"lifetime": "deterministic"},
            {"lifetime": "uniform"},
            {"lifetime": "exponential", "lifetime_mean": horizon / 2},
            {"lifetime": "weibull", "lifetime_mean": horizon / 2, "lifetime_sd": horizon / 6},
        ]
        terms: list[Row] = [
            {"pack_size": 4},
            {"min_order": int(3 * mean) + 2},
            {"capacity": int(1.5 * mean) + 1},
            {"last_order": horizon // 4},
            {"price_breaks": f"{int(4 * mean) + 2}: {0.9 * price}"},
        ]
        yield complete_item(row | rng.choice(lives) | rng.choice([{}, rng.choice(terms)]))


def excess_of_the_rule(row: Row) -> tuple[float, float]:
    """The rule's exact cost over the optimum, and its simulated cost over its exact one, each less 1."""
    from obsinv.models.periodic.lost_sales.evaluation import course_of

    model: Any = item_model(item_of(row))
    policy: Any = TunedPipelinePolicy.of(model)
    rule, stock, order = policy.solved[0], row["stock"], policy.order(row["stock"])
    cost = course_of(model.stages, rule.orders, stock, model.due, {order: 1}).totals(model.stages).cost
    return cost / periodic_model(row).solve().cost(stock) - 1, policy.outcome(stock, order).cost / cost - 1


def lost_sales() -> None:
    our_cost(stats.poisson(5), 4, 2)
    ours, our_costs = timed(lambda: [our_cost(stats.poisson(5), *case) for case in ZIPKIN], 3)
    theirs, their_costs = timed(lambda: [numpy_cost(5, *case) for case in ZIPKIN], 3)
    for pair in zip(our_costs, their_costs, strict=True):
        same(*pair, tolerance=1e-6)
    say("lost sales: Zipkin's 16 cases", ours, "s")
    show("lost sales: plain NumPy over obsinv", theirs, ours)
    say(
        "lost sales: geometric, lead time 4", timed(lambda: our_cost(stats.geom(1 / 6, -1), 39, 4), 0)[0], "s"
    )
    say("lost sales: its peak of memory", resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6, "GB")

    rows = list(drawn_rows(200))
    excess, error = 100 * np.array([excess_of_the_rule(row) for row in rows]).T
    say("lost sales: the rule over the optimum, mean", excess.mean(), "%")
    say("lost sales: the rule over the optimum, worst", excess.max(), "%")
    say("lost sales: the error of its simulated cost, mean", abs(error).mean(), "%")
    say("lost sales: the error of its simulated cost, worst", abs(error).max(), "%")

    began = time.process_time()
    for row in rows[:40]:
        plan_item(
            item_of(
                row | {"lead_time": 8, "demand_mean": 300, "demand_sd": 100, "capacity": None, "stock": 2500}
            )
        )
    say("lost sales: planning a row by the rule", (time.process_time() - began) / 40, "s")

    for horizon, lead_time in ((90, 15), (365, 15), (365, 60), (730, 15), (730, 60), (1460, 60)):
        began = time.process_time()
        plan(daily_item(horizon, lead_time), cores=1)
        say(
            f"lost sales: a target, {horizon} days, a lead time of {lead_time}",
            time.process_time() - began,
            "s",
        )
