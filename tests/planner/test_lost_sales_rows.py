"""Rows with lost sales and a lead time are planned at any size: exactly, in grains, or by the rule."""

from dataclasses import astuple, replace

import numpy as np
import pytest
from pytest import approx
from support import invoke, item_with, load, plan_of, results_of

from obsinv import InputError
from obsinv.items.row_model import exact_model
from obsinv.models.periodic import shortcuts
from obsinv.models.periodic.lost_sales.evaluation import course_of
from obsinv.planner.item_model import item_model
from obsinv.planner.item_plan import plan_item
from obsinv.planner.outlook import outlook_of
from obsinv.planner.policies.best import best_policy
from obsinv.planner.policies.by_pipeline import TunedPipelinePolicy

SHOP = {"horizon": 16, "lifetime": "weibull", "lifetime_mean": 9, "lifetime_sd": 4, "lost_sales": True}
SHOP |= {
    "demand_mean": 3,
    "setup_cost": 8,
    "unit_cost": 4,
    "holding_cost": 0.5,
    "backlog_cost": 20,
    "lead_time": 3,
}
COARSE = {"demand_mean": 70, "demand_sd": 25, "lead_time": 2, "stock": 151, "on_order": 33}
LARGE = {"demand_mean": 5000, "demand_sd": 1500, "lead_time": 7, "stock": 9000, "on_order": 30_000}
TABLE = """\
item,horizon,lifetime,demand_mean,demand_sd,setup_cost,unit_cost,holding_cost,backlog_cost,lead_time,lost_sales,stock
small,12,uniform,2,,8,4,0.5,20,2,yes,3
large,30,uniform,5000,1500,80,4,0.1,20,7,yes,33000
late,3,uniform,5,,8,4,0.5,20,1000000,yes,4
"""


def row_with(**cells):
    return item_with(SHOP | cells)


@pytest.mark.parametrize(
    "cells", [{}, {"pack_size": 4}, {"last_order": 0}, {"demand_uncertainty": 0.3, "lead_time": 2}]
)
def test_a_small_row_gets_the_model_s_own_answer(cells):
    row = row_with(stock=5, **cells)
    plan = plan_item(row)
    advice, schedule, model = plan.advice, plan.schedule(), exact_model(row)
    policy = model.solve()
    outcome = model.evaluate(policy, 5)
    assert advice.order_now == policy.order(5) and advice.grain == 1
    assert [getattr(advice, name) for name in ("expected_cost", "write_off", "service_level")] == approx(
        [policy.cost(5), outcome.write_off, outcome.service_level]
    )
    assert advice.saving == approx(model.evaluate(shortcuts.ignore(model), 5).cost - outcome.cost)
    assert tuple(period["reorder_point"] for period in schedule) == policy.reorder_points
    assert tuple(period["order_up_to"] for period in schedule) == policy.order_up_to


@pytest.mark.parametrize(("arriving", "on_hand", "due"), [(None, 5, [2, 2]), ([0, 7], 2, [0, 7])])
def test_what_is_on_order_arrives_evenly_unless_the_row_says_when(arriving, on_hand, due):
    row = row_with(stock=2, on_order=7)
    row = replace(row, stock=replace(row.stock, arriving=arriving))
    planned, truth = best_policy(row), exact_model(row).solve()
    for sold in (0, 2):
        orders, costs = planned.offers(9 - sold)
        expected = [truth.cost(on_hand - sold, arriving=due, order=order) for order in orders]
        assert planned.order(9 - sold) == truth.order(on_hand - sold, arriving=due)
        assert [planned.outcome(9 - sold, order).cost for order in orders] == approx(expected)
        assert costs == approx(expected)


def test_a_coarse_grain_comes_close_to_single_units():
    row = row_with(**COARSE)
    coarse, fine, stock = best_policy(row), best_policy(row, exact=True), row.stock.position
    assert coarse.model.grain > 1 and not coarse.is_simulated
    order = coarse.order(stock)
    assert fine.outcome(stock, order).cost == approx(fine.outcome(stock, fine.order(stock)).cost, rel=1e-3)
    assert astuple(coarse.outcome(stock, order)) == approx(astuple(fine.outcome(stock, order)), rel=0.01)


@pytest.mark.parametrize(
    "cells",
    [
        {},
        {"setup_cost": 0, "unit_cost": 0, "lifetime_mean": 40, "backlog_cost": 4},
        {"setup_cost": 60, "backlog_cost": 12},
        {"min_order": 12, "pack_size": 3},
        {"capacity": 4},
        {"last_order": 3},
        {"price_breaks": "15: 3"},
        {"backlog_cost": 3},
        {"demand_uncertainty": 0.3, "lead_time": 2},
    ],
)
def test_the_rule_is_near_the_optimum_and_its_simulation_near_the_truth(cells):
    row = row_with(stock=6, **cells)
    model = item_model(row)
    policy = TunedPipelinePolicy.of(model)
    rule, order = policy.solved[0], policy.order(6)
    truth = course_of(model.stages, rule.orders, 6, model.due, {order: 1}).outcome(model.stages)
    assert 1 - 1e-9 < truth.cost / exact_model(row).solve().cost(6) < 1.02
    assert astuple(policy.outcome(6, order)) == approx(astuple(truth), rel=0.03, abs=0.01)


@pytest.mark.parametrize("cells", [{}, COARSE, LARGE])
def test_a_target_is_reached_and_one_past_the_capacity_is_refused(cells):
    row = row_with(backlog_cost=None, service_target=0.95, **cells)
    assert 0.95 <= plan_item(row).advice.service_level < 0.96
    with pytest.raises(InputError, match="ordering the capacity"):
        plan_item(replace(row, terms=replace(row.terms, capacity=row.demand.parameters["mean"] // 2)))


@pytest.mark.parametrize("cells", [{}, COARSE, LARGE, LARGE | {"stock": 10**5}])
def test_the_order_is_the_cheapest_offer_and_agrees_with_the_levels_and_the_outlook(cells):
    row = row_with(pack_size=2, **cells)
    plan = plan_item(row)
    advice, ahead = plan.advice, outlook_of(plan)
    stock, (orders, costs) = row.stock.position, best_policy(row).offers(row.stock.position)
    assert advice.order_now == orders[costs.argmin()] and not (orders % 2).any()
    assert (advice.order_now > 0) == (stock <= advice.reorder_point)
    assert ("simulation" in str(advice.warnings)) == (row.terms.lead_time == 7)
    assert len(ahead.stock) == 17 and np.all(ahead.stock >= 0) and ahead.stock[1] <= stock


def test_the_command_its_page_and_a_study_plan_every_size(tmp_path):
    plan, _ = plan_of(tmp_path, TABLE)
    assert plan.order_now["small"] > 0 and plan.order_now["large"] > 0 and plan.order_now["late"] == 0
    assert "simulation" in plan.warning["large"] and "No order can arrive" in plan.warning["late"]
    invoke("plan", tmp_path / "items", "-o", tmp_path / "plan.html", "--schedule", tmp_path / "schedule.csv")
    assert f"Order {plan.order_now['large']:,.0f}" in (tmp_path / "plan.html").read_text(encoding="utf-8")
    assert len((tmp_path / "schedule.csv").read_text(encoding="utf-8").splitlines()) == 1 + 12 + 30 + 3
    (tmp_path / "items.csv").write_text(TABLE, encoding="utf-8")
    study = load(tmp_path, "studies: {shop: {model: plan, instances: items.csv}}")["shop"]
    assert results_of(study).expected_cost.tolist() == approx(plan.expected_cost.tolist())
    assert "too large to solve exactly" in plan_of(tmp_path, TABLE, "--exact")[1].stderr
