import math

import numpy as np
import pandas as pd
import pytest
from halls_interval import halls_interval
from oracles import Enumeration, cost_by_quadrature
from pytest import approx
from reference import periodic, steady
from scipy import stats
from support import ITEMS, load, results_of

from obsinv import InputError, Lifetime, Plan
from obsinv.research.studies.summary import summarize


@pytest.fixture
def results(tmp_path):
    def run(body, source="ranges: [I1], samples: 4"):
        run.study = load(tmp_path, f"studies: {{mine: {{{source}, {body}}}}}")["mine"]
        return results_of(run.study)

    return run


@pytest.mark.parametrize(
    ("written", "life", "source"),
    [
        ("deterministic", lambda row: Lifetime.deterministic(row.horizon), "closed_form"),
        (
            "uniform, parameters: {holding_cost: 0, horizon: [1.5, 9]}",
            lambda row: Lifetime.uniform(row.horizon),
            "closed_form",
        ),
        (
            "uniform, parameters: {demand_rate: [1, 3]}",
            lambda row: Lifetime.uniform(row.horizon),
            "numerical",
        ),
        ("{family: uniform}", lambda row: Lifetime(stats.uniform(), row.horizon), "numerical"),
        (
            "{family: exponential, params: {mean: 0.03}, unit: horizon}",
            lambda row: Lifetime(stats.expon(0, 0.03 * row.horizon), row.horizon),
            "closed_form",
        ),
        (
            "{family: expon, params: {scale: 3}}",
            lambda row: Lifetime(stats.expon(0, 3), row.horizon),
            "numerical",
        ),
        (
            "{family: gamma, params: {a: [1, 3], loc: 0.1, scale: 0.4}, unit: horizon}, parameters: {age: 1}",
            lambda row: Lifetime(
                stats.gamma(row.lifetime_a, 0.1 * row.horizon, 0.4 * row.horizon), row.horizon, age=1
            ),
            "numerical",
        ),
        (
            "{survival: {4: 0.9, 6: 0.3}, truncate: true}",
            lambda row: Lifetime({4: 0.9, 6: 0.3}, row.horizon, truncate=True),
            "numerical",
        ),
    ],
)
def test_a_continuous_study_says_what_the_library_says(results, written, life, source):
    for row in results(f"lifetime: {written}").itertuples():
        model = steady(life(row), row.setup_cost, row.unit_cost, row.holding_cost, row.demand_rate)
        assert (row.approx_cost, row.optimal_cost) == approx(
            (model.approximate(row.n).cost, model.solve().cost), rel=1e-9
        )
        assert row.deviation == approx(row.approx_cost / row.optimal_cost - 1, abs=1e-12)
        assert row.optimum_source == source
        assert row.lower_bound <= row.optimal_cost <= min(row.ignore_cost, row.surcharge_cost) * (1 + 1e-12)


@pytest.mark.parametrize(("scale", "rate"), [(20, 0.5 / 7.5), (4, 1 / 2)])
def test_the_steady_shortcuts_are_plans_for_a_certain_life_costed_under_the_true_one(results, scale, rate):
    for row in results(
        f"lifetime: {{family: uniform, params: {{scale: {scale}}}}}, parameters: {{horizon: 10}}, n: [1]"
    ).itertuples():
        model = steady(Lifetime(stats.uniform(0, scale), 10), row.setup_cost, row.unit_cost, row.holding_cost)
        for holding, cost in (
            (row.holding_cost, row.ignore_cost),
            (row.holding_cost + rate * row.unit_cost, row.surcharge_cost),
        ):
            orders = min(range(1, 99), key=lambda count, h=holding: count * row.setup_cost + h * 50 / count)
            plan = Plan(np.arange(orders) * 10 / orders, np.full(orders, 10 / orders), math.nan, math.nan)
            assert cost == approx(cost_by_quadrature(model, plan, breaks=[4]), rel=1e-9)


def test_a_periodic_study_matches_enumeration(results):
    frame = results(
        "model: periodic, lifetime: uniform, demand: {pmf: {0: 0.5, 2: 0.5}},"
        " parameters: {horizon: 4, stock: [0, 3],"
        " backlog_cost: {by_period: [30, 9, 20]}, salvage_value: 0.5, lead_time: [0, 1]}"
    )
    for row in frame.itertuples():
        options = {"salvage_value": 0.5, "lead_time": row.lead_time}
        demand, costs = (
            [{0: 0.5, 2: 0.5}] * 4,
            [[row.setup_cost] * 4, [row.unit_cost] * 4, [row.holding_cost] * 4, [30, 9, 20, 30]],
        )
        truth = Enumeration(demand, [0.25] * 4, *costs, **options)
        assert row.optimal_cost == approx(truth.best(0, row.stock, truth.empty()))
        for surcharge, cost in (
            (0, row.ignore_cost),
            ((row.unit_cost - 0.5) * 0.75 / 2.5, row.surcharge_cost),
        ):
            costs[2] = row.holding_cost + surcharge
            naive = periodic(demand, [0, 0, 0, 1], *costs, **options).solve()
            assert cost == approx(truth.play(naive.order, row.stock)[0])


def test_a_demand_pattern_repeats_to_fill_the_horizon(results):
    (row,) = results(
        "model: periodic, lifetime: deterministic,"
        " demand: {family: normal, params: {mean: {by_period: [2, 7]}, sd: 0}},"
        " parameters: {horizon: 5, setup_cost: 0, backlog_cost: .inf}",
        "ranges: [I1], samples: 1",
    ).itertuples()
    assert list(row.order_up_to) == [2, 7, 2, 7, 2]


@pytest.mark.parametrize("horizon", [45, 30])
def test_a_poisson_study_has_the_optimum_whether_or_not_the_horizon_is_far(results, horizon):
    optimum = 41.00685228554
    frame = results(
        "model: poisson, lifetime: {family: exponential, params: {mean: 2}}, n: [1, 4], parameters:"
        f" {{horizon: {horizon}, demand_rate: 2,"
        " setup_cost: 20, unit_cost: 3, holding_cost: 1, backlog_cost: 12}",
        "ranges: [I1], samples: 1",
    )
    assert list(frame.approx_cost) == approx([59.95614, 45.17953], abs=1e-4)
    assert list(frame.deviation) == approx(list(frame.approx_cost / optimum - 1), abs=2e-6)


def test_a_poisson_study_gives_the_scheme_s_own_cost_and_its_policy_s_true_cost(results):
    frame = results(
        "model: poisson, lifetime: {family: weibull_min, params: {c: 2, scale: 6}}, n: [1, 4, 16],"
        " parameters: {horizon: 10, demand_rate: 3,"
        " setup_cost: 20, unit_cost: 6, holding_cost: 1, backlog_cost: 25}",
        "ranges: [I1], samples: 1",
    )
    # These figures are those of a separate solver.
    assert list(frame.optimal_cost) == approx([177.089382] * 3, rel=1e-6)
    assert [float(f"{share:.2g}") for share in frame.policy_deviation] == [0.23, 0.040, 0.0014]
    assert list(frame.policy_cost) == approx(list((1 + frame.policy_deviation) * 177.089382))
    assert list(summarize(results.study, [frame]).mean_policy_deviation) == list(frame.policy_deviation)


def test_an_item_table_serves_any_study_under_its_overrides(results, tmp_path):
    (tmp_path / "design.csv").write_text(
        "item,range,horizon,setup_cost,unit_cost\na,x,9,20,6\nb,,3,1,1\nc,x,2,1,1\n"
    )
    frame = results(
        "lifetime: uniform, n: [1], parameters: {holding_cost: 0, demand_rate: 1, age: [0, 1]}",
        "instances: design.csv",
    )
    assert frame[["item", "range", "sample"]].to_numpy().tolist() == [
        ["a", "x", 0],
        ["b", "design", 0],
        ["c", "x", 1],
    ]
    assert frame.optimal_cost[0] == approx(68.64814815)
    assert frame.age.between(0, 1).all() and frame.age.is_unique


def test_a_plan_study_sums_its_items(results, tmp_path):
    (tmp_path / "items.csv").write_text(ITEMS, encoding="utf-8")
    frame = results("model: plan", "instances: items.csv")
    summary = summarize(results.study, [frame])
    assert summary.total_saving[0] == approx(5.35185 + 629.269 + 19.4488 + 2.51811, rel=1e-5)


@pytest.mark.parametrize("model", ["continuous", "periodic, demand: {pmf: {1: 1}}"])
def test_an_instance_that_cannot_be_solved_is_named(results, model):
    backlog = ", backlog_cost: 9" * (model != "continuous")
    with pytest.raises(InputError, match=r"range 'I1', replicate 0, sample \d+ \(horizon=.*nothing survives"):
        results(
            f"model: {model}, lifetime: {{survival: {{3: 0}}}}, parameters: {{age: [0, 6]{backlog}}}",
            "ranges: [I1]",
        )


def test_a_summary_gathered_in_batches_has_the_textbook_interval(results):
    frame = results("lifetime: uniform, parameters: {holding_cost: 0}", "ranges: [I1, I2], samples: 30")
    summary = summarize(results.study, [frame[start : start + 37] for start in range(0, len(frame), 37)])
    groups = frame.groupby(["range", "n"])
    pd.testing.assert_series_equal(
        summary.set_index(["range", "n"]).max_deviation, groups.deviation.max(), check_names=False
    )
    for row, (_, group) in zip(summary.itertuples(), groups, strict=True):
        assert (row.mean_cost_low, row.mean_cost_high) == approx(halls_interval(group.approx_cost))
        assert (row.instances, row.mean_ignore_excess) == (
            30,
            approx((group.ignore_cost / group.optimal_cost - 1).mean()),
        )
