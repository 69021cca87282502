"""A policy that is planned in one model and scored in another gives what the exact library gives."""

from dataclasses import astuple

import pytest
from pytest import approx
from support import item_with

from obsinv import InputError
from obsinv.items.row_model import exact_model
from obsinv.planner.item_model import item_model
from obsinv.planner.policies.best import best_policy
from obsinv.planner.policies.by_pipeline import TunedPipelinePolicy

LARGE = {"horizon": 30, "lifetime": "uniform", "setup_cost": 90, "unit_cost": 4, "holding_cost": 0.1}
LARGE |= {"backlog_cost": 9, "demand_mean": 1000, "demand_sd": 300}
SMALL = LARGE | {"demand_mean": 4, "demand_sd": None, "setup_cost": 5, "horizon": 8}
LOST = {"lost_sales": True, "lead_time": 2, "backlog_cost": 20}


def scored(believed, true, stock=0):
    policy = best_policy(item_with(believed | {"stock": stock}))
    model = item_model(item_with(true | {"stock": stock}))
    return model.evaluate(policy, stock, policy.order(stock)), policy.model, model


def by_the_library(believed, true, stock=0):
    return exact_model(item_with(true)).evaluate(exact_model(item_with(believed)).solve(), stock)


@pytest.mark.parametrize("mean", [1300, 700])
@pytest.mark.parametrize(
    "terms",
    [
        {},
        {"lead_time": 2},
        {"pack_size": 250, "min_order": 1100},
        {"price_breaks": "2503: 3.6"},
        {"capacity": 1250},
        {"lost_sales": True},
        {"last_order": 4},
    ],
)
def test_a_policy_in_grains_is_scored_in_other_grains(terms, mean):
    believed, true = LARGE | terms, LARGE | terms | {"demand_mean": mean, "demand_sd": 0.3 * mean}
    (outcome, own, other), truth = scored(believed, true, 400), by_the_library(believed, true, 400)
    assert own.parts[0].grain > 1 and not own.counts_like(other)
    assert outcome.service_level == approx(truth.service_level, abs=0.003)
    assert (outcome.cost, outcome.write_off) == approx((truth.cost, truth.write_off), rel=0.01)


def test_a_policy_in_grains_is_scored_in_single_units():
    policy, true = best_policy(item_with(LARGE)), LARGE | {"demand_mean": 1300}
    outcome = item_model(item_with(true), exact=True).evaluate(policy, 0, policy.order(0))
    assert astuple(outcome) == approx(astuple(by_the_library(LARGE, true)), rel=0.005)


@pytest.mark.parametrize(("cells", "error"), [(SMALL, 1e-6), (LARGE, 0.01)])
def test_a_policy_for_an_uncertain_mean_takes_a_known_one_for_its_nearest_level(cells, error):
    believed, true = cells | {"demand_uncertainty": 0.3}, cells | {"demand_mean": 1.3 * cells["demand_mean"]}
    model = exact_model(item_with(believed))
    means = [state.moments()[0] for state in model.demand.states]
    nearest, policy = (
        min(range(len(means)), key=lambda at: abs(means[at] - true["demand_mean"])),
        model.solve(),
    )
    outcome = scored(believed, true)[0]
    truth = exact_model(item_with(true)).evaluate(
        lambda stock, period: policy.order(stock, period, nearest if period else None)
    )
    assert len(means) > 2 and astuple(outcome) == approx(astuple(truth), rel=error)


@pytest.mark.parametrize(("cells", "error"), [(SMALL, 1e-6), (LARGE, 0.01)])
def test_a_policy_for_a_known_mean_is_scored_under_an_uncertain_one(cells, error):
    true = cells | {"demand_uncertainty": 0.3}
    assert astuple(scored(cells, true)[0]) == approx(astuple(by_the_library(cells, true)), rel=error)


@pytest.mark.parametrize("believed", [SMALL | LOST, SMALL | {"lead_time": 2}])
def test_any_policy_is_scored_under_lost_sales_with_a_lead_time(believed):
    true = SMALL | LOST | {"demand_mean": 5}
    assert astuple(scored(believed, true, 6)[0]) == approx(astuple(by_the_library(believed, true, 6)))


def test_a_simulation_scores_a_policy_as_the_exact_evaluation_does(monkeypatch):
    policy = TunedPipelinePolicy.of(item_model(item_with(SMALL | LOST)))
    true = item_with(SMALL | LOST | {"demand_mean": 5})
    truth = item_model(true).evaluate(policy, 6, 9)
    monkeypatch.setattr("obsinv.planner.scoring.by_pipeline.QUICK_STEPS", 0)
    simulated = item_model(true).evaluate(policy, 6, 9)
    assert simulated != truth and astuple(simulated) == approx(astuple(truth), rel=0.02)


@pytest.mark.parametrize(
    ("believed", "cause"), [(SMALL | LOST, "open order"), (SMALL | {"horizon": 9}, "periods")]
)
def test_a_policy_that_cannot_be_followed_is_refused(believed, cause):
    with pytest.raises(InputError, match=cause):
        scored(believed, SMALL)
