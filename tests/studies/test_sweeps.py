"""Sweeps, a user's own code, and the forms of lifetime and demand that only a config can give."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from halls_interval import halls_interval
from oracles import cost_by_quadrature
from pytest import approx
from reference import periodic, steady
from scipy import stats
from support import ITEMS, ROOT, instances_of, load, results_of

from obsinv import InputError, Lifetime, MarkovDemand
from obsinv.items import user_code
from obsinv.models.steady import shortcuts
from obsinv.research.studies import config, dry_run
from obsinv.research.studies.results import solve_chunk
from obsinv.research.studies.summary import effects, summarize

PERIODIC = "model: periodic, ranges: [I1, I3], samples: 5, demand: {family: poisson, params: {mean: 4}}"
RISKS = {
    "wear": "lifetime: {family: weibull, params: {mean: [4, 8], sd: 2}}, parameters: {%s}",
    "sudden": "lifetime: uniform, parameters: {lead_time: 1, %s}",
}
SWEEP = f"""{PERIODIC}, parameters: {{backlog_cost: 30, capacity: 9}}, sweep: {{
  capacity: [null, 6], demand_mean: [2, 3, 5],
risk: {{wear: {{{RISKS["wear"] % ""}}}, sudden: {{{RISKS["sudden"] % ""}}}}}}}"""
RULES = """
from scipy import stats

def fixed(model):
    return 2, 9

def halves(model):
    return [0, model.lifetime.horizon / 2]

def broken(model):
    return model.no_such_thing

def wrong(model):
    return "soon"

def bell(centre):
    return stats.norm(centre, centre / 4)
"""


@pytest.fixture
def study(tmp_path):
    (tmp_path / "rules.py").write_text(RULES)
    return lambda body: load(tmp_path, f"studies: {{mine: {{{body}}}}}")["mine"]


def test_a_sweep_s_rows_are_those_of_separate_studies(study):
    swept = results_of(study(SWEEP))
    assert len(swept) == 2 * 5 * 12
    for (capacity, mean, risk), rows in swept.fillna({"capacity": 0}).groupby(
        ["capacity", "demand_mean", "risk"]
    ):
        own = f"backlog_cost: 30, demand_mean: {mean}, capacity: {capacity or 'null'}"
        alone = results_of(study(f"{PERIODIC}, {RISKS[risk] % own}")).drop(columns="capacity")
        pd.testing.assert_frame_equal(rows[list(alone)].reset_index(drop=True), alone, check_exact=True)


def test_neither_chunks_nor_another_level_change_a_result(study):
    whole, swept = results_of(study(SWEEP)), study(SWEEP.replace("[2, 3, 5]", "[7, 2, 3, 5]"))
    instances = instances_of(swept)
    parts = pa.concat_tables(
        solve_chunk(swept, instances[start : start + 7], start) for start in range(0, len(instances), 7)
    )
    pd.testing.assert_frame_equal(
        parts.to_pandas().query("demand_mean < 7").reset_index(drop=True), whole, check_exact=True
    )


def test_effects_are_paired_and_count_each_draw_once(study):
    swept = study(SWEEP)
    frame = results_of(swept)
    batches = [frame[start : start + 17] for start in range(0, len(frame), 17)]
    table = effects(swept, batches).set_index(["range", "factor", "level"])
    costs = frame.fillna({"capacity": 0}).pivot(
        index=["range", "sample", "capacity", "risk"], columns="demand_mean", values="optimal_cost"
    )
    by_draw = (costs[5] / costs[2] - 1)["I3"].groupby("sample").mean()
    expected = (by_draw.mean(), *halls_interval(by_draw), False)
    assert tuple(table.loc["I3", "demand_mean", "5"]) == approx(expected)
    assert len(table) == 2 * 7 and not table.loc["I1", "risk", "wear"].any()

    summary = summarize(swept, batches).set_index(["range", "capacity", "demand_mean", "risk"])
    rows = frame.query("range == 'I1' and capacity == 6 and demand_mean == 3 and risk == 'sudden'")
    row = summary.loc["I1", 6, 3, "sudden"]
    assert (row.instances, row.max_ignore_excess) == (
        5,
        approx((rows.ignore_cost / rows.optimal_cost - 1).max()),
    )


@pytest.mark.parametrize(
    "body",
    [
        "lifetime: uniform, ranges: [I1], samples: 3",
        "model: poisson, lifetime: uniform, ranges: [I1], samples: 3, n: [1, 2], "
        "parameters: {backlog_cost: 40}",
        "model: plan, instances: items.csv",
    ],
)
def test_every_kind_of_study_can_be_swept(study, tmp_path, body):
    (tmp_path / "items.csv").write_text(ITEMS, encoding="utf-8")
    swept = study(f"{body}, sweep: {{setup_cost: [5, 50]}}")
    frame = results_of(swept)
    cost = next(
        name
        for name in ("expected_cost", "optimal_cost", "approx_cost")
        if name in frame and frame[name].notna().all()
    )
    low, high = (frame.groupby(["setup_cost", "sample"])[cost].last()[level] for level in (5, 50))
    assert effects(swept, [frame]).mean_cost_change[1] == approx((high / low - 1).mean())


def test_a_combination_that_makes_no_model_is_named_before_any_job(tmp_path, study):
    swept = study(SWEEP.replace("capacity: 9", "min_order: 7"))
    with pytest.raises(InputError, match=r"allow no order.*at capacity 6, demand_mean 2, risk wear"):
        dry_run.try_ranges(swept, config.load([ROOT / "config/config.yaml", tmp_path / "mine.yaml"]).document)


def test_a_user_s_policy_is_costed_exactly_on_every_instance(study):
    for row in results_of(
        study("lifetime: uniform, ranges: [I1], samples: 3, n: [1], policies: [rules.py:halves]")
    ).itertuples():
        model = steady(Lifetime.uniform(row.horizon), row.setup_cost, row.unit_cost, row.holding_cost)
        assert row.halves_cost == approx(cost_by_quadrature(model, model.evaluate([0, row.horizon / 2])))
    body = f"{PERIODIC}, lifetime: uniform, parameters: {{backlog_cost: 30, stock: 3}}"
    body += ", policies: [surcharge, rules.py:fixed]"
    frame = results_of(study(body))
    assert [name for name in frame if name.endswith("_cost") and name != "repair_cost"][-3:] == [
        "optimal_cost",
        "surcharge_cost",
        "fixed_cost",
    ]
    for row in frame.itertuples():
        model = periodic(
            stats.poisson(4),
            Lifetime.uniform(row.horizon),
            row.setup_cost,
            row.unit_cost,
            row.holding_cost,
            30,
        )
        assert row.fixed_cost == approx(model.evaluate((2, 9), 3).cost)


@pytest.mark.parametrize("scale", [4, 20])
def test_the_steady_shortcuts_cost_the_same_in_bulk_as_one_by_one(study, scale):
    body = f"lifetime: {{family: uniform, params: {{scale: {scale}}}}}"
    body += ", ranges: [I2], n: [1], parameters: {horizon: 9}"
    for row in results_of(study(body)).itertuples():
        model = steady(Lifetime(stats.uniform(0, scale), 9), row.setup_cost, row.unit_cost, row.holding_cost)
        assert (row.ignore_cost, row.surcharge_cost) == approx(
            [model.evaluate(rule(model)).cost for rule in (shortcuts.ignore, shortcuts.surcharge)], rel=1e-12
        )


@pytest.mark.parametrize(
    ("function", "words"),
    [
        (
            "broken",
            r"sample 0 \(horizon=.*rules.py, line 11, "
            r"`return model.no_such_thing`: broken raised AttributeError",
        ),
        ("wrong", "rules.py:wrong returned what the model cannot evaluate"),
        ("halfs", "Did you mean 'halves'"),
    ],
)
def test_a_fault_in_a_user_s_code_shows_its_line_and_the_instance(study, tmp_path, function, words):
    own = study(f"lifetime: uniform, ranges: [I1], policies: [rules.py:{function}]")
    with pytest.raises(InputError, match=words):
        dry_run.try_ranges(own, config.load([ROOT / "config/config.yaml", tmp_path / "mine.yaml"]).document)


MIXTURE = """{mixture: {early: {weight: [1, 2], family: gamma, params: {a: 3}},
early_on: {weight: 3, family: rules.py:bell, params: {centre: 7}}}}"""


@pytest.mark.parametrize(
    ("written", "life"),
    [
        (
            "{family: rules.py:bell, params: {centre: 0.5}, unit: horizon}",
            lambda row: Lifetime(stats.norm(row.horizon / 2, row.horizon / 8), row.horizon),
        ),
        (
            "{drops: {0.3: 40%}, unit: horizon}",
            lambda row: Lifetime.deterministic(row.horizon, drops={0.3 * row.horizon: 0.4}),
        ),
        (
            "{family: exponential, params: {mean: 0.1}, drops: {0.2: 0.5}}",
            lambda row: Lifetime(stats.expon(0, 0.1), row.horizon, drops={0.2: 0.5}),
        ),
        (
            "{observed: [7, 3.5, 2, 3.5]}",
            lambda row: Lifetime.deterministic(row.horizon, drops={2: 1 / 4, 3.5: 2 / 3, 7: 1}),
        ),
        (
            "{observed: [0.1, 0.6, 2], unit: horizon}, parameters: {age: 0.05, horizon: {uniform: [1, 9]}}",
            lambda row: Lifetime.deterministic(
                row.horizon, drops={0.1 * row.horizon - 0.05: 1 / 3, 0.6 * row.horizon - 0.05: 1 / 2}
            ),
        ),
        (
            "{mixture: {seen: {observed: [0.5, 2.5]}, rest: {survival: {0: 1}}}}",
            lambda row: Lifetime.deterministic(row.horizon, drops={0.5: 1 / 4, 2.5: 1 / 3}),
        ),
        (
            MIXTURE,
            lambda row: Lifetime(
                stats.Mixture(
                    [stats.make_distribution(stats.gamma)(a=3), stats.Normal(mu=7, sigma=1.75)],
                    weights=np.array([row.lifetime_early_weight, 3]) / (row.lifetime_early_weight + 3),
                ),
                row.horizon,
            ),
        ),
    ],
)
def test_a_lifetime_in_any_form_is_the_library_s(study, written, life):
    for row in results_of(study(f"lifetime: {written}, ranges: [I1], samples: 3, n: [10]")).itertuples():
        model = steady(life(row), row.setup_cost, row.unit_cost, row.holding_cost)
        assert (row.optimal_cost, row.approx_cost) == approx(
            (model.solve().cost, model.approximate(10).cost), rel=1e-9
        )


def test_demand_in_states_is_the_library_s(study):
    states = "{busy: {family: rules.py:bell, params: {centre: 6}}, "
    states += "slow: {params: {mean: [1, 2]}}, gone: {pmf: {0: 1}}}"
    moves = "{busy: {slow: [5%, 20%], gone: 0.05}, slow: {gone: 0.3}}"
    body = f"demand: {{states: {states}, transitions: {moves}, start: {{busy: 0.7, slow: 0.3}}}}"
    frame = results_of(
        study(
            f"model: periodic, lifetime: deterministic, ranges: [I3], samples: 3, {body}, "
            "parameters: {service_target: 90%}"
        )
    )
    for row in frame.itertuples():
        chance = row.demand_busy_to_slow
        chain = MarkovDemand(
            [stats.norm(6, 1.5), stats.poisson(row.demand_slow_mean), 0],
            [[0.95 - chance, chance, 0.05], [0, 0.7, 0.3], [0, 0, 1]],
            start=[0.7, 0.3, 0],
        )
        model = periodic(
            chain,
            Lifetime.deterministic(row.horizon),
            row.setup_cost,
            row.unit_cost,
            row.holding_cost,
            row.backlog_cost,
        )
        assert row.optimal_cost == approx(model.solve().cost()) and row.service_level >= 0.9


def test_a_null_level_clears_the_range_s_value_wherever_its_factor_stands(tmp_path):
    ranges = "ranges: {I1: {capacity: 2, backlog_cost: 30}}"
    body = "model: periodic, lifetime: uniform, demand: {pmf: {3: 1}}, ranges: [I1], samples: 1"
    sweep = "sweep: {capacity: [null, 4], lead_time: [0]}"
    study = load(tmp_path, f"{ranges}\nrun: [mine]\nstudies: {{mine: {{{body}, {sweep}}}}}")["mine"]
    assert list(results_of(study).capacity.fillna(0)) == [0, 4]


@pytest.mark.parametrize(
    "sweep",
    [
        "holding_cost: [1, 5], holding_rate: [1%, 50%]",
        "risk: {contract: {lifetime: {drops: {2: 0.5}}}}, drops: [null, {4: 0.1}]",
    ],
)
def test_two_factors_may_not_decide_one_thing_by_different_names(study, sweep):
    with pytest.raises(InputError, match="both set"):
        study(f"lifetime: uniform, ranges: [I1], sweep: {{{sweep}}}")


def test_each_of_the_user_s_folders_has_its_own_neighbours(study, tmp_path):
    for name, time in (("soon", 0.1), ("late", 0.9)):
        (tmp_path / name).mkdir()
        (tmp_path / name / "common.py").write_text(f"TIME = {time}")
        (tmp_path / name / "rule.py").write_text(
            f"import os, \\\n  common\n{name} = lambda _: [0, common.TIME]"
        )
    results = results_of(
        study("lifetime: uniform, ranges: [I1], policies: [soon/rule.py:soon, late/rule.py:late]")
    )
    assert (results.soon_cost != results.late_cost).all()
    assert tmp_path / "late/common.py" in user_code.files_behind(tmp_path / "late/rule.py")


def test_a_uniform_draw_is_real_where_an_interval_of_whole_numbers_is_not(study):
    swept = study(
        "lifetime: uniform, ranges: [I1], samples: 200, sweep: {horizon: [[1, 10], {uniform: [1, 10]}]}"
    )
    whole, real = instances_of(swept)["horizon"].to_numpy().reshape(-1, 2).T
    assert set(whole) == set(range(1, 11)) and (real % 1).all()
    assert list(whole) == list(1 + np.floor((real - 1) / 9 * 10))
