"""Repairs, the minimum stock, the excess and the chance of enough, against enumeration and simulation."""

import numpy as np
import pytest
from planner.small_rows import PERIODS, enumerated, plan, small_row
from pytest import approx
from scipy import stats
from support import item_with

from obsinv import InputError
from obsinv.planner import last_order
from obsinv.planner.item_plan import plan_item

LARGE = {"horizon": 20, "lifetime": "uniform", "setup_cost": 90, "unit_cost": 4, "holding_cost": 0.02}
LARGE |= {"backlog_cost": 16, "demand_mean": 1000, "demand_sd": 300, "last_order": 0, "stock": 5003}
STEADY = {"lifetime": "uniform", "horizon": 10, "demand_rate": 100, "setup_cost": 400, "unit_cost": 3}
STEADY |= {"holding_cost": 0.2}
RUNS = 100_000


def drawn_row(seed):
    random = np.random.default_rng(seed)
    row = small_row(random) | {"stock": int(random.integers(0, 9))}
    row |= {"repair_share": 0.4, "repair_cost": 1.5} if seed % 2 else {}
    return row | ({"lost_sales": True, "lead_time": 2} if seed % 5 == 0 else {})


def life_s_demand(row):
    """The chances of each total that is not repaired, over a life of 1 to PERIODS periods."""
    chance, units = row["demand_p"] * (1 - row.get("repair_share", 0)), np.arange(99)
    lives = range(1, PERIODS + 1)
    return np.mean([stats.binom.pmf(units, life * row["demand_n"], chance) for life in lives], axis=0)


@pytest.mark.parametrize("seed", range(30))
def test_a_last_order_and_its_columns_are_those_of_enumeration(seed):
    row = drawn_row(seed) | {"last_order": 0}
    model, stock, advice = enumerated(row), row["stock"], plan([row]).iloc[0]
    order, chances = int(advice.order_now), life_s_demand(row)
    assert advice.expected_cost == approx(model.best(0, stock, model.empty()))
    assert advice.expected_cost == approx(model.cost_of(0, stock, model.empty(), order))
    assert advice.service_level == approx(model.play(lambda *_: order, stock)[3])
    assert advice.chance_enough == approx(chances[: stock + order + 1].sum())
    assert advice.excess == approx(chances[:stock] @ np.arange(stock, 0, -1))
    assert advice.excess_value == approx(advice.excess * row["unit_cost"])
    assert advice.order_value == approx(model.buying(0, order) - row["setup_cost"] * (order > 0))
    assert advice.demand_mean == approx(row["demand_n"] * row["demand_p"])
    assert advice.cover == approx((stock + order) / advice.demand_mean / (1 - row.get("repair_share", 0)))


@pytest.mark.parametrize("seed", range(40))
def test_the_sale_and_the_order_are_the_best_that_keep_to_the_minimum(seed):
    row = drawn_row(seed) | ({"resale_value": 0.9} if seed % 3 else {})
    model, stock = enumerated(row), row["stock"]
    minimum = row["min_stock"] = min(1 + seed % 13, stock + row.get("capacity", 99))
    sales = range(max(stock - minimum, 0) + 1 if "resale_value" in row else 1)
    costs = {
        (sold, order): model.cost_of(0, stock - sold, model.empty(), order) - 0.9 * sold
        for sold in sales
        for order in [0, *model.allowed(0, 24)]
        if stock - sold + order >= minimum
    }
    advice = plan([row]).iloc[0]
    assert (advice.expected_cost, costs[advice.sell_now, advice.order_now]) == approx(
        [min(costs.values())] * 2
    )
    assert (advice.order_now > 0) == (stock - advice.sell_now <= np.nan_to_num(advice.reorder_point, nan=-1))
    assert advice.excess == approx(life_s_demand(row)[:stock] @ np.arange(stock, 0, -1))
    assert np.isnan(advice.chance_enough)


def simulated(row, random):
    """Each run's demand by period, what of it needs stock, and whether the item is alive."""
    spread = row.get("demand_uncertainty")
    level = random.gamma(spread**-2, spread**2, (RUNS, 1)) if spread else np.ones((RUNS, 1))
    chance = row["demand_mean"] / row["demand_sd"] ** 2
    size = level * row["demand_mean"] * chance / (1 - chance)
    demand = random.negative_binomial(size, chance, (RUNS, row["horizon"]))
    alive = np.arange(row["horizon"]) < random.integers(1, row["horizon"] + 1, (RUNS, 1))
    return demand * alive, random.binomial(demand, 1 - row.get("repair_share", 0)) * alive, alive


@pytest.mark.parametrize(
    "cells",
    [
        {"lost_sales": True},
        {"repair_share": 0.4, "repair_cost": 1, "lead_time": 2, "backlog_cost": 3},
        {"repair_share": 0.4, "repair_cost": 1, "lead_time": 2, "lost_sales": True, "stock": 903},
        {"demand_uncertainty": 0.3, "lost_sales": True, "min_stock": 21_001},
    ],
)
def test_a_last_order_in_grains_is_as_simulated(cells):
    row = LARGE | cells
    advice, (demand, drawn, alive) = plan([row]).iloc[0], simulated(row, np.random.default_rng(0))
    stock, cost = np.full(RUNS, row["stock"]), row["setup_cost"] + advice.order_value
    for period in range(row["horizon"]):
        stock = stock + advice.order_now * (period == row.get("lead_time", 0)) - drawn[:, period]
        costs = np.maximum(row["holding_cost"] * stock, -row["backlog_cost"] * stock) * alive[:, period]
        cost += costs.mean() + row.get("repair_cost", 0) * (demand - drawn)[:, period].mean()
        stock = stock.clip(min=0) if row.get("lost_sales") else stock
    total = drawn.sum(axis=1)
    assert advice.grain > 1 and advice.stock + advice.order_now >= row.get("min_stock", 0)
    assert advice.expected_cost == approx(cost, rel=0.01)
    assert advice.chance_enough == approx(np.mean(total <= row["stock"] + advice.order_now), abs=0.005)
    assert advice.excess == approx(np.mean((row["stock"] - total).clip(min=0)), rel=0.03)
    assert advice.uncertainty == row.get("demand_uncertainty", 0)


def test_the_excess_of_an_item_that_orders_again_has_the_uncertainty_of_its_whole_life():
    row = LARGE | {"last_order": None, "demand_uncertainty": 0.5, "stock": 9000}
    total = simulated(row, np.random.default_rng(0))[1].sum(axis=1)
    assert plan([row]).excess[0] == approx(np.mean((9000 - total).clip(min=0)), rel=0.02)


def test_the_excess_of_a_steady_item_is_what_its_life_leaves():
    # The demand of its life is uniform up to 1,000, so of x units, x² / 2,000 are never used.
    advice = plan([STEADY | {"stock": stock, "on_order": 50} for stock in (0, 400, 1300)])
    assert list(advice.excess) == approx([0, 80, 800])


@pytest.mark.parametrize("cells", [STEADY, STEADY | {"demand_rate": 0}, LARGE, LARGE | {"demand_mean": 0}])
def test_nothing_is_sold_below_the_minimum_and_a_budget_buys_up_to_it(cells):
    row = cells | {"min_stock": 30_001, "resale_value": 1}
    advice = plan([row | {"stock": 50_000}, row | {"stock": 20_000}])
    assert (list(advice.sell_now), list(advice.order_now)) == ([19_999, 0], [0, 10_001])
    with pytest.raises(InputError, match="below their min_stock"):
        plan([row | {"stock": 20_000}], budget=10_000 * row["unit_cost"])


def test_a_budget_cuts_an_order_no_further_than_to_the_minimum():
    rows = [STEADY | {"min_stock": 120, "stock": 20}, LARGE | {"min_stock": 6003, "lost_sales": True}]
    advice = plan(rows, budget=3 * 100 + 4 * 1000)
    assert list(advice.order_now) == approx([100, 1000]) and all(advice.order_unlimited > advice.order_now)


@pytest.mark.parametrize(
    ("cells", "message"),
    [
        ({"min_stock": 6000, "capacity": 900}, "min_stock of 6,000 is out of reach.* Lower it to 5,903"),
        ({"min_stock": 6000, "capacity": 999, "pack_size": 500}, "at most 500. Lower it to 5,503"),
        ({"min_stock": 6000, "lead_time": 20}, "no order can arrive"),
        ({"min_stock": -1}, "min_stock"),
        ({"repair_share": 1.2}, "repair_share"),
    ],
)
def test_what_is_out_of_reach_is_refused(cells, message):
    with pytest.raises(InputError, match=message):
        plan([LARGE | cells])


@pytest.mark.parametrize("seed", range(10))
def test_a_discontinued_item_runs_its_stock_down(seed):
    row = drawn_row(seed)
    advice = plan_item(item_with(row | {"discontinued": True, "min_stock": 9})).advice
    cost, write_off, *_ = enumerated(row).play(lambda *_: 0, row["stock"])
    assert (advice.order_now, advice.expected_cost, advice.write_off) == approx((0, cost, write_off))
    assert advice.reorder_point is None and "stays below its min_stock" in advice.warnings[-1]


def test_a_discontinued_item_has_no_say_in_an_overall_target(caplog):
    row = LARGE | {"backlog_cost": None, "last_order": None, "demand_mean": 9, "demand_sd": 3, "stock": 5}
    settings = {"overall_service": 0.9, "columns": {"discontinued": "gone"}}
    advice = plan([row | {"gone": "no"}, row | {"gone": "yes"}], **settings)
    assert advice.service_level[0] == plan([row], overall_service=0.9).service_level[0] >= 0.9
    assert advice.order_now[1] == 0 and advice.chance_enough.isna().all() and "'1' (" not in caplog.text


def test_a_discontinued_steady_item_serves_until_its_stock_runs_out():
    advice = plan_item(item_with(STEADY | {"discontinued": True, "stock": 400})).advice
    held = 400 * 4 - (400 / 10 + 100) * 4**2 / 2 + 100 / 10 * 4**3 / 3  # of (400 − 100·t)·(1 − t / 10), to 4
    assert (advice.order_now, advice.next_order_time) == (0, None)
    assert (advice.write_off, advice.service_level, advice.expected_cost) == approx(
        (80, 320 / 500, 0.2 * held)
    )


@pytest.mark.parametrize("seed", range(10))
def test_the_case_for_a_last_order_is_that_of_enumeration(seed):
    row = drawn_row(seed) | {"last_order": 0}
    model, stock, planned = enumerated(row), row["stock"], plan_item(item_with(row))
    orders = np.array([0, *model.allowed(0, 24)])
    costs = [model.cost_of(0, stock, model.empty(), order) for order in orders.tolist()]
    assert last_order.costs_of(planned, orders) == approx(costs)
    assert last_order.chances_enough(planned, orders) == approx(life_s_demand(row).cumsum()[stock + orders])
    trials, chance = row["demand_n"] * np.arange(1, 5), row["demand_p"] * (1 - row.get("repair_share", 0))
    assert last_order.chances_run_out(planned) == approx(
        stats.binom.sf(stock + planned.advice.order_now, trials, chance)
    )


@pytest.mark.parametrize(
    ("factors", "cells"),
    [
        ({"demand": 1.25}, {"demand_mean": 5}),
        ({"life": 0.75}, {"horizon": 15}),
        ({"life": 1.25}, {"horizon": 25}),
    ],
)
def test_a_what_if_is_the_plan_of_the_changed_row(factors, cells):
    row = LARGE | {"demand_mean": 4, "demand_sd": None, "stock": 3, "lost_sales": True}
    ours = plan_item(item_with(row))
    what_if, changed = last_order.what_if(ours, **factors), plan_item(item_with(row | cells))
    assert (what_if.best_order, what_if.best_cost) == approx(
        (changed.advice.order_now, changed.advice.expected_cost)
    )
    assert [what_if.cost] == approx(last_order.costs_of(changed, np.array([int(ours.advice.order_now)])))
    assert what_if.cost > what_if.best_cost
