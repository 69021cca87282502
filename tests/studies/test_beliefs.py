"""Policies that believe something else than the truth, the clairvoyant, a user's parameters and measures."""

import math

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from oracles import Enumeration, cost_by_quadrature
from pytest import approx
from reference import periodic, steady
from scipy import stats
from scipy.integrate import quad
from support import ROOT, instances_of, load, results_of

from obsinv import InputError, Lifetime, MarkovDemand, Plan
from obsinv.models.periodic import beliefs as periodic_beliefs
from obsinv.models.steady.beliefs import clairvoyant_cost, followed
from obsinv.research.studies import config, dry_run
from obsinv.research.studies.item_table import tried_table
from obsinv.research.studies.results import solve_chunk
from obsinv.research.studies.summary import summarize

MINE = """
from scipy import stats

def level(model, top, below=1):
    return lambda stock, period: top - stock if stock < below + period % 2 else 0

def even(model, count):
    return [at * model.lifetime.horizon / count for at in range(count)]

def orders(model, plan):
    return len(plan.order_times)

def first(model, policy):
    return policy.order(0)

def words(model, plan):
    return "many"

def crash(model):
    return lambda stock, period: 1 / 0

def bell(mean, spread=1):
    return stats.norm(mean, spread)

def periods(model, policy):
    return len(policy.order_up_to)

def nothing(model, policy):
    return None

cost = horizon = orders
"""
GAMMA = "lifetime: {family: gamma, params: {mean: [4, 7], sd: 2}}"
STEADY = f"{GAMMA}\nranges: [I1]\nsamples: 2\nn: [1]"
DEMAND = {0: 0.3, 1: 0.4, 2: 0.3}
RANDOM = f"model: periodic\nranges: [I1]\nsamples: 2\ndemand: {{pmf: {DEMAND}}}\nlifetime: uniform"


@pytest.fixture
def study(tmp_path):
    """The study of these lines, the first of which is line 4 of its config, checked as before a run."""

    def checked(*lines):
        (tmp_path / "mine.py").write_text(MINE)
        own = load(
            tmp_path, "run: [mine]\nstudies:\n  mine:" + "\n".join(["", *lines]).replace("\n", "\n    ")
        )["mine"]
        document = config.load([ROOT / "config/config.yaml", tmp_path / "mine.yaml"]).document
        tried_table(own, document) if own.instances else dry_run.try_ranges(own, document)
        return own

    return checked


def gamma(mean, sd=2):
    return stats.gamma((mean / sd) ** 2, scale=sd**2 / mean)


def steady_of(row, distribution):
    return steady(Lifetime(distribution, row.horizon), row.setup_cost, row.unit_cost, row.holding_cost)


def cost_of_orders(model, times, quantities):
    return cost_by_quadrature(model, Plan(np.array(times), np.array(quantities), math.nan, math.nan))


def replanned(truth, distribution, rate):
    """Solve anew, for an item of that age, each time that the stock runs out."""
    horizon, times, quantities, now = truth.lifetime.horizon, [], [], 0.0
    while now < horizon - 1e-9 and truth.lifetime.survival(now) > 1e-9:
        is_possible = distribution.sf(now) > 1e-200
        life = (
            Lifetime(distribution, horizon - now, age=now)
            if is_possible
            else Lifetime.deterministic(horizon - now)
        )
        plan = steady(life, truth.setup_cost, truth.unit_cost, truth.holding_cost, rate).solve()
        times.append(now)
        quantities.append(plan.quantities[0])
        now += plan.quantities[0] / truth.demand_rate
    return cost_of_orders(truth, times, quantities)


@pytest.mark.parametrize(
    ("believed", "rate"),
    [
        (gamma(2, 0.4), 2),
        (stats.uniform(0, 4), 2),
        (stats.expon(0, 3), 3),
        (stats.uniform(0, 4), 5),
        (gamma(9), 1.5),
    ],
)
def test_a_steady_belief_orders_what_it_finds_best_whenever_the_stock_runs_out(believed, rate):
    truth = steady(Lifetime.uniform(12), 9, 4, 1, 2)
    plan = followed(steady(Lifetime(believed, 12), 9, 4, 1, rate), truth)
    assert plan.cost == approx(replanned(truth, believed, rate), rel=1e-6)
    assert plan.cost > truth.solve().cost


def test_a_last_order_that_runs_out_is_followed_by_one_that_lasts():
    truth = steady(Lifetime.deterministic(10), 5, 1, 0, 2)
    plan = followed(steady(truth.lifetime, 5, 1, 0, 1.5), truth)
    assert (list(plan.order_times), list(plan.quantities), plan.cost) == ([0, 7.5], [15, 5], approx(30))


def test_evaluate_warns_only_where_it_changes_a_quantity(recwarn):
    truth, plan = steady(Lifetime.uniform(9), 20, 6, 1), steady(Lifetime.uniform(4), 20, 6, 1).solve()
    truth.evaluate(steady(Lifetime.deterministic(9), 3, 6, 1).solve())
    truth.evaluate(truth.solve(stock=2), stock=2)
    truth.evaluate(plan.order_times)
    assert not recwarn
    with pytest.warns(UserWarning, match="changes its quantities"):
        assert truth.evaluate(plan).quantities.sum() == approx(9)


@pytest.mark.parametrize("holding", [0, 0.3, 40])
def test_the_steady_clairvoyant_pays_the_mean_of_the_certain_lives_optima(holding):
    def certain(life):
        return min(7 * count + 3 * 2 * life + holding * 2 * life**2 / (2 * count) for count in range(1, 60))

    life, lives = stats.weibull_min(1.5, scale=6), np.linspace(0, 10, 81)
    mean = sum(
        quad(lambda r: certain(r) * 0.25 * (r / 6) ** 0.5 * math.exp(-((r / 6) ** 1.5)), low, low + 0.125)[0]
        * (0.5 if low >= 4 else 1)
        for low in lives[:-1]
    )
    mean += certain(4) * life.sf(4) / 2 + certain(10) * life.sf(10) / 2
    assert clairvoyant_cost(steady(Lifetime(life, 10, drops={4: 0.5}), 7, 3, holding, 2)) == approx(
        mean, rel=1e-7
    )


OPTIONS = [
    {},
    {"lead_time": 2, "discount": 0.9, "salvage_value": 1, "final_backlog_cost": 3},
    {"lead_time": 1, "repair_share": 0.3, "repair_cost": 2, "capacity": 2},
    {"lost_sales": True, "pack_size": 2},
    {"lost_sales": True, "lead_time": 2},
    {"last_order": 1},
    {"min_order": 3, "price_breaks": {4: 1.5}, "lead_time": 4},
    {"lost_sales": True, "repair_share": 0.5, "repair_cost": 1, "salvage_value": -1, "discount": 0.8},
]
COSTS = 4, 2, 0.5, 9


def enumerated(ends, costs=COSTS, **options):
    return Enumeration([DEMAND] * len(ends), ends, *([cost] * len(ends) for cost in costs), **options)


@pytest.mark.parametrize("stock", [0, 3, 40])
@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_the_periodic_clairvoyant_pays_the_mean_of_the_certain_lives_optima(options, stock):
    ends = [0.1, 0.3, 0, 0.2, 0.4]
    certain = [enumerated([0] * last + [1], **options) for last in range(5)]
    mean = np.dot(ends, [one.best(0, stock, one.empty()) for one in certain])
    assert periodic_beliefs.clairvoyant_cost(periodic(DEMAND, ends, *COSTS, **options), stock) == approx(mean)


def test_the_periodic_clairvoyant_of_alike_periods_needs_no_solve_for_each_life(monkeypatch):
    model = periodic(DEMAND, [0.25] * 4, *COSTS, lead_time=1)
    mean = np.mean([enumerated([0] * last + [1], lead_time=1).best(0, -3, (0,)) for last in range(4)])
    monkeypatch.delattr(periodic_beliefs, "optimal_policy")
    assert periodic_beliefs.clairvoyant_cost(model, -3) == approx(mean)


@pytest.mark.parametrize("start", [1, [0.5, 0.5]])
@pytest.mark.parametrize("setup", [[4, 4, 4], [1, 9, 4]])
def test_the_clairvoyant_knows_the_date_and_not_the_demand(start, setup):
    states, moves, ends = [DEMAND, {2: 0.5, 3: 0.5}], [[0.9, 0.1], [0.4, 0.6]], [0.2, 0.3, 0.5]
    mean = 0
    for periods, chance in enumerate(ends, 1):
        costs = setup, *([cost] * 3 for cost in COSTS[1:])
        one = Enumeration(
            [[state] * 3 for state in states], np.eye(periods)[-1].tolist(), *costs, moves, start
        )
        mean += chance * one.best(0, 0, (), start if start == 1 else None)
    model = periodic(MarkovDemand(states, moves, start=start), ends, setup, *COSTS[1:])
    assert periodic_beliefs.clairvoyant_cost(model, 0) == approx(mean)


@pytest.mark.parametrize("options", OPTIONS[:4], ids=str)
@pytest.mark.parametrize(
    "belief",
    ["assume: {lifetime: {survival: {3: 0}}}", "times: {horizon: 0.5}", "assume: {parameters: {horizon: 3}}"],
)
def test_an_item_that_outlives_a_periodic_belief_is_planned_as_sure_to_last(study, belief, options):
    parameters = {"horizon": 6, "backlog_cost": 40, "unit_cost": 2, "holding_cost": [0.2, 1]} | options
    own = study(RANDOM, f"parameters: {parameters}", f"policies: [{{name: short, {belief}}}]")
    for row in results_of(own).itertuples():
        costs = row.setup_cost, 2, row.holding_cost, 40
        early, late = (
            periodic(DEMAND, ends, *costs, **options).solve() for ends in ([1 / 3] * 3, [0] * 5 + [1])
        )
        played = enumerated([1 / 6] * 6, costs, **options).play(
            lambda stock, period, _, early=early, late=late: (early if period < 3 else late).order(
                stock, period
            ),
            0,
        )
        assert row.short_cost == approx(played[0])


def test_a_periodic_belief_may_have_a_later_horizon_another_demand_and_other_costs(study):
    belief = "assume: {demand: {pmf: {1: 1}}}, times: {horizon: 1.6, backlog_cost: 0.5}"
    parameters = "parameters: {horizon: 4, backlog_cost: {by_period: [40, 60]}}"
    for row in results_of(study(RANDOM, parameters, f"policies: [{{name: long, {belief}}}]")).itertuples():
        costs = row.setup_cost, row.unit_cost, row.holding_cost
        policy = periodic(1, [1 / 6] * 6, *costs, [20, 30] * 3).solve()
        truth = Enumeration([DEMAND] * 4, [0.25] * 4, *([cost] * 4 for cost in costs), [40, 60] * 2)
        assert row.long_cost == approx(
            truth.play(lambda stock, period, _, p=policy: p.order(stock, period), 0)[0]
        )


@pytest.mark.parametrize(
    ("belief", "believed"),
    [
        ("assume: {lifetime: {family: exponential}}", lambda mean: stats.expon(0, mean)),
        ("assume: {lifetime: {family: gamma, params: {sd: 4}}}", lambda mean: gamma(mean, 4)),
        ("assume: {lifetime: {family: mine.py:bell}}", lambda mean: stats.norm(mean, 1)),
        ("assume: {parameters: {lifetime_mean: [8, 14]}}", lambda mean: gamma(2 * mean)),
        ("times: {lifetime_mean: 150%}", lambda mean: gamma(1.5 * mean)),
        (
            "assume: {lifetime: {family: exponential}}, times: {lifetime_mean: 2}",
            lambda mean: stats.expon(0, 2 * mean),
        ),
    ],
)
def test_a_belief_keeps_the_true_parameters_that_it_leaves_out(study, belief, believed):
    for row in results_of(study(STEADY, f"policies: [{{name: demand_low, {belief}}}]")).itertuples():
        plan = steady_of(row, believed(row.lifetime_mean)).solve()
        assert row.demand_low_cost == approx(
            cost_by_quadrature(steady_of(row, gamma(row.lifetime_mean)), plan)
        )


@pytest.mark.parametrize(
    ("truth", "belief"),
    [
        (
            "lifetime: {family: gamma, params: {mean: 0.5, sd: 0.2}, unit: horizon}",
            "lifetime: {family: gamma}",
        ),
        ("lifetime: {family: gamma, params: {a: 2, scale: 3}}", "lifetime: {family: gamma}"),
        ("lifetime: {family: uniform, params: {scale: 7}}", "lifetime: {family: uniform}"),
        (
            "lifetime: {mixture: {a: {family: gamma, params: {a: 2}}, b: {survival: {9: 0}}}}",
            "lifetime: {mixture: {b: {survival: {9: 0}}, a: {family: gamma}}}",
        ),
        (
            "model: periodic\nlifetime: uniform\nparameters: {backlog_cost: 30}\n"
            "demand: {states: {a: {params: {mean: [3, 5]}}, b: {pmf: {1: 1}}}, transitions: {a: {b: 0.2}}}",
            "demand: {states: {b: {pmf: {1: 1}}, a: {family: poisson}}, transitions: {a: {b: 0.2}}}",
        ),
        (
            "model: periodic\nlifetime: uniform\ndemand: {params: {mean: 3}}\n"
            "parameters: {backlog_cost: [200%, 900%], repair_share: 30%, repair_cost: 50%}",
            "parameters: {backlog_cost: [200%, 900%], repair_cost: 50%}",
        ),
        (
            "model: periodic\nlifetime: uniform\ndemand: {params: {mean: 3}}\n"
            "parameters: {service_target: 90%, demand_uncertainty: 20%}",
            "lifetime: uniform",
        ),
    ],
)
def test_to_believe_the_truth_costs_nothing(study, truth, belief):
    frame = results_of(
        study(truth, "ranges: [I3]\nsamples: 2", f"policies: [{{name: right, assume: {{{belief}}}}}]")
    )
    assert list(frame.right_cost) == approx(list(frame.optimal_cost), rel=1e-9)


def test_a_belief_in_a_certain_life_is_to_ignore_obsolescence_and_so_is_one_that_is_outlived(study):
    policies = "{name: sure, assume: {lifetime: deterministic}}, "
    policies += "{name: over, assume: {lifetime: {survival: {1: 0}}}}"
    life = "lifetime: {family: gamma, params: {a: 5}, drops: {0.5: 50%}}"
    frame = results_of(
        study(life, "ranges: [I3]\nsamples: 3\nparameters: {age: 2}", f"policies: [ignore, {policies}]")
    )
    assert list(frame.sure_cost) == approx(list(frame.ignore_cost)) == list(frame.over_cost)


def test_a_sweep_of_policies_gives_the_rows_of_separate_studies_however_it_is_chunked(study):
    policies = "policies: [{name: lifetime_long, times: {lifetime_mean: %s}}, "
    policies += "{function: mine.py:even, params: {count: %s}}]"
    swept = study(
        STEADY, policies % (9, 9), "sweep: {lifetime_long.lifetime_mean: [0.5, 1], even.count: [1, 2, 3]}"
    )
    instances = instances_of(swept)
    frame = pa.concat_tables(
        solve_chunk(swept, instances[start : start + 5], start) for start in (0, 5, 10)
    ).to_pandas()
    factors = list(swept.factors)
    assert len(frame) == 12 and frame["even.count"].dtype.kind == "i"
    for levels, rows in frame.groupby(factors):
        alone = results_of(study(STEADY, policies % levels))
        pd.testing.assert_frame_equal(rows.drop(columns=factors).reset_index(drop=True), alone)
    assert summarize(swept, [frame]).set_index(factors).mean_lifetime_long_excess[1].abs().max() < 1e-9


def test_a_sweep_may_vary_a_key_that_the_policy_leaves_out(study):
    sweep = "sweep: {a.lifetime_mean: [2], even.count: [3]}"
    swept = results_of(study(STEADY, "policies: [{name: a, assume: {}}, mine.py:even]", sweep))
    written = "policies: [{name: a, times: {lifetime_mean: 2}}, {function: mine.py:even, params: {count: 3}}]"
    alone = results_of(study(STEADY, written))
    pd.testing.assert_frame_equal(swept[alone.columns], alone)


def test_a_poisson_study_measures_the_scheme_s_policy_at_each_n_and_none_is_an_empty_cell(study):
    lines = "model: poisson\nranges: [I1]\nsamples: 1\nn: [1, 3]\nlifetime: uniform"
    measures = "measures: [mine.py:periods, mine.py:nothing]"
    frame = results_of(study(lines, "parameters: {horizon: 2, backlog_cost: 9}", measures))
    assert list(frame.periods) == [2, 6] and frame.nothing.isna().all()


def test_a_policy_may_be_any_function_of_the_stock_and_the_period(study):
    policies = (
        "policies: [clairvoyant, {function: mine.py:level, params: {top: 3}}]\nmeasures: [mine.py:first]"
    )
    own = study(RANDOM, "parameters: {horizon: 4, backlog_cost: 40}", policies)
    assert [function.rpartition("/")[2] for function in own.functions] == ["mine.py:level", "mine.py:first"]
    for row in results_of(own).itertuples():
        truth = enumerated([0.25] * 4, (row.setup_cost, row.unit_cost, row.holding_cost, 40))
        assert row.level_cost == approx(truth.play(lambda x, period, _: (3 - x) * (x < 1 + period % 2), 0)[0])
        assert truth.cost_of(0, 0, (), int(row.first)) == approx(row.optimal_cost)
        costs = row.setup_cost, row.unit_cost, row.holding_cost, 40
        certain = [enumerated([0] * last + [1], costs).best(0, 0, ()) for last in range(4)]
        assert row.clairvoyant_cost == approx(np.mean(certain))


def test_a_measure_is_the_last_column_and_has_a_mean(study):
    own = study(STEADY, "measures: [mine.py:orders]", "parameters: {holding_rate: 90%}")
    frame = results_of(own)
    counts = [
        len(
            steady(
                Lifetime(gamma(row.lifetime_mean), row.horizon),
                row.setup_cost,
                row.unit_cost,
                0.9 * row.unit_cost,
            )
            .solve()
            .order_times
        )
        for row in frame.itertuples()
    ]
    assert list(frame.iloc[:, -1]) == counts
    assert summarize(own, [frame]).mean_orders[0] == np.mean(counts)


def policy(keys, source=STEADY):
    return ["policies:\n- ignore", f"- {{{keys}}}", source]


BACKORDERS = f"{RANDOM}\nparameters: {{backlog_cost: 9}}"
UNCERTAIN = "model: periodic\nranges: [I1]\nlifetime: uniform\ndemand: {params: {mean: 3}}\n"
UNCERTAIN += "parameters: {backlog_cost: 9, demand_uncertainty: 0.2}"


@pytest.mark.parametrize(
    ("lines", "line", "words"),
    [
        (policy("name: a, asume: {}"), 6, "Did you mean 'assume'"),
        (policy("name: a"), 6, "either a function, or a belief"),
        (policy("function: mine.py:even, times: {age: 2}"), 6, "either a function, or a belief"),
        (policy("times: {age: 2}"), 6, "needs a name"),
        (policy("name: a.b, times: {age: 2}"), 6, "letters, digits"),
        (policy("name: ignore, times: {age: 2}"), 6, "ignore_cost is taken"),
        (policy("name: unit, times: {age: 2}"), 6, "unit_cost is taken"),
        (policy("name: a, times: {age: 2}, params: {k: 1}"), 6, "params go with a function"),
        (
            policy("name: a, times: {lifetime_maen: 2}"),
            6,
            "times.lifetime_maen: .*Did you mean 'lifetime_mean'",
        ),
        (policy("name: a, times: {lifetime_mean: -1}"), 6, "got -1"),
        (policy("name: a, times: {lifetime_mean: 0}"), 6, "times.lifetime_mean: .*above 0"),
        (policy("name: a, times: {age: 2}, assume: {parameters: {age: 1}}"), 6, "give it once"),
        (policy("name: a, assume: {lifetime: {family: exponental}}"), 6, "Did you mean 'exponential'"),
        (policy("name: a, assume: {lifetime: {family: weibull_min}}"), 6, "assume.lifetime: .*parameter 'c'"),
        (policy("name: a, assume: {lifetime: {family: gamma, params: {men: 1}}}"), 6, "params.men: "),
        (policy("name: a, assume: {parameters: {lead_time: 1}}"), 6, "lead_time: .*does not apply"),
        (policy("name: a, assume: {parameters: {unit_cost: null}}"), 6, "unit_cost is missing"),
        (policy("name: a, assume: {demand: {pmf: {1: 1}}}"), 6, "assume a demand_rate"),
        (policy("name: a, assume: {parameters: {stock: 1}}", BACKORDERS), 6, "sees the true stock"),
        (policy("name: a, assume: {parameters: {repair_cost: [1, 5%]}}", BACKORDERS), 6, r"\[10%, 30%\]"),
        (policy("name: a, assume: {parameters: {backlog_cost: -5%}}", BACKORDERS), 6, "at least 0"),
        (["parameters: {backlog_cost: 90%, unit_cost: {by_period: [1, 2]}}", RANDOM], 4, "vary by period"),
        (
            [
                *policy("name: a, assume: {parameters: {backlog_cost: 90%}}", RANDOM),
                "parameters: {backlog_cost: 9, unit_cost: {by_period: [1, 2]}}",
            ],
            6,
            "vary by period",
        ),
        (policy("name: a, times: {capacity: 2}", BACKORDERS), 6, "cannot multiply capacity"),
        (policy("name: a, times: {demand_mean: 2}", UNCERTAIN), 6, "demand_uncertainty: 0"),
        (
            policy("name: a, assume: {demand: {states: {x: {pmf: {1: 1}}, y: {pmf: {2: 1}}}}}", BACKORDERS),
            6,
            "the true ones",
        ),
        (policy("function: even"), 6, "FILE.py:FUNCTION"),
        (policy("function: mine.py:evn"), 6, "Did you mean 'even'"),
        (policy("function: mine.py:even, params: {cuont: 2}"), 6, "params.cuont: .*Did you mean 'count'"),
        (policy("function: mine.py:crash", BACKORDERS), 6, "mine.py, line 20.*ZeroDivisionError"),
        (policy("name: a, assume: {unit_cost: 2}"), 6, "goes under parameters"),
        (["sweep: {b.age: [1]}", *policy("name: a, times: {horizon: 2}")], 4, "Valid: a\\."),
        (["sweep: {a.aeg: [1]}", *policy("name: a, times: {horizon: 2}")], 4, "Did you mean 'age'"),
        (["sweep: {a.horizon: [1, 0]}", *policy("name: a, times: {horizon: 2}")], 4, "at a.horizon 0"),
        (["sweep: {a.age: [1]}", *policy("name: a, assume: {parameters: {age: 2}}")], 4, "give it once"),
        (["sweep: {even.cuont: [1]}", *policy("function: mine.py:even")], 4, "Did you mean 'count'"),
        (["needs: [.]", STEADY], 4, "is a folder"),
        (["sweep: {a.age: [1, soon]}", *policy("name: a, times: {age: 2}")], 4, "a.age.1: .*soon"),
        (
            ["sweep: {even.count: [1, x]}", *policy("function: mine.py:even, params: {count: 1}")],
            7,
            "at even.count x",
        ),
        (
            ["sweep: {life: {a: {}, b: {lifetime: uniform}}}", *policy("name: a, times: {lifetime_sd: 2}")],
            7,
            "at life b",
        ),
        (["measures: [mine.py:order]", STEADY], 4, "Did you mean 'orders'"),
        (["measures: [mine.py:words]", STEADY], 4, "must return a number; got 'many'"),
        (["measures: [mine.py:cost]", STEADY], 4, "another name"),
        (["measures: [mine.py:horizon]", STEADY], 4, "another name"),
        (["measures: [mine.py:orders]\nmodel: plan", STEADY.replace("n: [1]", "")], 4, "has no measures"),
        (["policies: [ignore]\nmodel: poisson", STEADY], 4, "has no policies; use continuous or periodic"),
    ],
)
def test_a_mistake_is_named_with_its_line_before_any_job(study, lines, line, words):
    with pytest.raises(InputError, match=f"mine.yaml, line {line}: .*{words}"):
        study(*lines)


def test_a_belief_about_an_item_table_takes_each_row_s_own_values(study, tmp_path):
    table = (
        "item,horizon,setup_cost,unit_cost,holding_cost,lifetime,lifetime_mean\na,9,20,6,1,exponential,3\n"
    )
    lines = "instances: items.csv\nn: [1]", "policies: [{name: long, times: {lifetime_mean: 2}}]"
    (tmp_path / "items.csv").write_text(table)
    (row,) = results_of(study(*lines)).itertuples()
    plan = steady_of(row, stats.expon(0, 6)).solve()
    assert row.long_cost == approx(cost_by_quadrature(steady_of(row, stats.expon(0, 3)), plan))
    (tmp_path / "items.csv").write_text(table + "b,9,20,6,1,uniform,\n")
    with pytest.raises(InputError, match=r"line 6: .*item='b'.*cannot multiply lifetime_mean"):
        study(*lines)


def test_a_config_s_value_that_a_row_of_an_item_table_refuses_is_named_with_both_lines(study, tmp_path):
    (tmp_path / "items.csv").write_text("item,demand_mean,setup_cost,unit_cost,holding_cost\na,9,20,6,1\n")
    lines = "model: plan\ninstances: items.csv\nlifetime: uniform"
    with pytest.raises(InputError, match=r"items.csv, line 2.*mine.yaml, line 7: .*horizon is whole"):
        study(lines, "parameters: {backlog_cost: 9, horizon: {uniform: [1, 9]}}")
