"""A table's conveniences give what the same model gives when it is spelt out in Python."""

import math

import numpy as np
import pytest
from pytest import approx
from reference import periodic, steady
from scipy import stats
from support import plan_of

from obsinv import Lifetime

BASE = {
    "item": "a",
    "horizon": 8,
    "setup_cost": 40,
    "unit_cost": 10,
    "holding_cost": 0.2,
    "lifetime": "uniform",
}
RANDOM = BASE | {"demand_mean": 6, "backlog_cost": 30}
LIFE, POISSON = Lifetime.uniform(8), stats.poisson(6)


def table(*rows):
    names = list(dict.fromkeys(name for row in rows for name in row))
    return "\n".join(
        ",".join(str(row.get(name, "")) for name in names)
        for row in (dict(zip(names, names, strict=True)), *rows)
    )


def model(demand=POISSON, life=LIFE, holding=0.2, **options):
    return periodic(demand, life, 40, 10, holding, 30, **options)


def nbinom(mean, variance):
    return stats.nbinom(mean**2 / (variance - mean), mean / variance)


@pytest.mark.parametrize(
    ("cells", "same", "stock"),
    [
        ({}, model(), 0),
        ({"demand_sd": 4}, model(nbinom(6, 16)), 0),
        ({"demand_sd": 0}, model(6), 0),
        ({"stock": -2, "on_order": 9}, model(), 7),
        ({"holding_cost": "", "holding_rate": "5%"}, model(holding=0.5), 0),
        (
            {"min_order": 20, "pack_size": 6, "last_order": 2},
            model(min_order=20, pack_size=6, last_order=2),
            0,
        ),
        ({"price_breaks": "30: 9; 45: 7.5"}, model(price_breaks={30: 9, 45: 7.5}), 0),
        ({"drops": "2: 30%; 5: 0.1"}, model(life=Lifetime({8: 0}, 8, drops={2: 0.3, 5: 0.1})), 0),
        (
            {"demand_trend": "-10%", "demand_sd": 4},
            model([nbinom(6 * 0.9**j, 16 * 0.9**j) for j in range(8)]),
            0,
        ),
        (
            {"demand_mean": "", "demand_mean_1": 9, "demand_mean_2": 0, "demand_mean_3": 2},
            model([stats.poisson(9), 0, *[stats.poisson(2)] * 6]),
            0,
        ),
        ({"demand_mean": "", "demand_rate": 2.5, "lead_time": 1}, model([3, 2] * 4, lead_time=1), 0),
        ({"backlog_cost": "", "service_target": "98%", "stock": 3}, model().for_service(0.98, 3), 3),
    ],
)
def test_a_row_is_planned_as_its_model(tmp_path, cells, same, stock):
    (row,) = plan_of(tmp_path, table(RANDOM | cells))[0].itertuples()
    outcome = same.evaluate(same.solve(), stock)
    assert (row.order_now, row.expected_cost, row.service_level) == approx(
        (same.solve().order(stock), outcome.cost, outcome.service_level)
    )
    assert (row.backlog_cost, row.write_off_value) == approx((same.backlog_cost, 10 * outcome.write_off))
    assert (row.demand_mean, row.demand_sd) == approx(np.array(same.demand_moments())[:, 0])


def test_steady_demand_with_a_pack_and_no_backlog_cost_is_never_short(tmp_path):
    (row,) = plan_of(tmp_path, table(BASE | {"demand_rate": 7.3, "pack_size": 5}))[0].itertuples()
    assert (row.service_level, row.order_now % 5) == (1, 0)
    assert row.expected_cost == approx(
        periodic([7, 8, 7, 7, 8, 7, 7, 7], LIFE, 40, 10, 0.2, math.inf, pack_size=5).solve().cost()
    )


def test_a_steady_row_takes_drops_and_what_is_on_order(tmp_path):
    (row,) = plan_of(
        tmp_path, table(BASE | {"demand_rate": 50, "drops": "3: 40%", "stock": 20, "on_order": 5})
    )[0].itertuples()
    assert row.expected_cost == approx(
        steady(Lifetime({8: 0}, 8, drops={3: 0.4}), 40, 10, 0.2, 50).solve(25).cost
    )


def test_an_item_with_no_demand_orders_nothing_and_writes_its_stock_off(tmp_path):
    (row,) = plan_of(tmp_path, table(BASE | {"demand_rate": 0, "stock": 14}))[0].itertuples()
    assert (row.order_now, row.write_off, row.expected_cost) == (0, 14, approx(0.2 * 14 * 4))


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"service_target": "95%"}, "backlog_cost or service_target, not both"),
        ({"backlog_cost": "", "service_target": 95}, "column service_target"),
        ({"price_breaks": "10 at 9"}, "must be written"),
        ({"price_breaks": "10: 90%"}, "must be written"),
        ({"drops": "2: 30"}, "column drops"),
        ({"pack_size": 2.5}, "column pack_size"),
        ({"demand_mean": "", "demand_mean_1": 1, "demand_mean_3": 1}, "demand_mean_2 is missing"),
        ({"demand_mean": "", "demand_mean_2": 5}, "demand_mean_1 is missing"),
        ({"demand": "poisson", "demand_mean": "", "demand_mu": 2, "demand_trend": 0.1}, "given by its mean"),
        ({"demand_trend": 90}, "limit of 1,000,000"),
        ({"lifetime": "rules.py:life"}, "only a config"),
        (
            {"lifetime": "weibull", "lifetime_mean": 2, "lifetime_sd": 0.1, "age": 9},
            "under weibull(mean=2, sd=0.1)",
        ),
    ],
)
def test_a_row_that_makes_no_model_is_refused_in_the_user_s_words(tmp_path, cells, words):
    _, done = plan_of(tmp_path, table(RANDOM | cells))
    assert done.exit_code == 2 and words in done.stderr and "line 2" in done.stderr, done.stderr


def test_all_of_a_row_s_faults_come_together(tmp_path):
    cells = {
        "setup_cost": "x",
        "unit_cost": "",
        "horizon": 2.5,
        "lifetime": "gama",
        "demand": "negative_binomial",
        "demand_sd": 1,
    }
    _, done = plan_of(tmp_path, table(RANDOM | cells, RANDOM | {"item": "b"}))
    columns = [line.partition("column ")[2].partition(":")[0] for line in done.stderr.splitlines()]
    assert sorted(columns) == ["demand_sd", "horizon", "lifetime", "setup_cost", "unit_cost"]


def test_keep_going_plans_the_sound_rows_and_gives_the_others_their_cause(tmp_path):
    items = table(
        RANDOM | {"unit_cost": -1}, RANDOM | {"item": "b"}, RANDOM | {"item": "c", "salvage_value": 11}
    )
    plan, done = plan_of(tmp_path, items, "--keep-going")
    assert done.exit_code == 1 and list(plan.order_now.isna()) == [True, False, True]
    assert "line 2, column unit_cost" in plan.warning["a"] and "may not exceed" in plan.warning["c"]
    assert plan_of(tmp_path, table(RANDOM), "--keep-going")[1].exit_code == 0


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"backlog_cost": 1, "stock": -10}, "final_backlog_cost"),
        ({"backlog_cost": 3, "lost_sales": "yes"}, "not the margin"),
        ({"discount": 0.05}, "write 0.952"),
        ({"capacity": 3}, "capacity of 3 is under"),
        ({"lifetime": "weibull", "lifetime_mean": 9, "lifetime_sd": 4, "age": 30}, "its age of 30"),
        ({"demand": "normal", "demand_mean": 0.3, "demand_sd": 0.1}, "Leave demand empty"),
        ({"demand": "normal", "demand_mean": 2, "demand_sd": 6}, "below 0"),
        ({"lead_time": 2, "stock": 9}, f"a chance of {stats.poisson(12).sf(9):.0%}"),
        ({"demand_mean": "", "backlog_cost": "", "demand_rate": 0.3}, "a fraction"),
        ({"unit_cost": 0, "holding_cost": 0}, "free"),
    ],
)
def test_surprising_advice_gets_a_warning_and_ordinary_advice_none(tmp_path, cells, words):
    ordinary = [
        RANDOM | {"item": "b", "lead_time": 2, "stock": 14},
        BASE | {"item": "c", "demand_rate": 33.3},
    ]
    plan, _ = plan_of(tmp_path, table(RANDOM | cells, *ordinary))
    assert words in plan.warning["a"] and plan.warning[1:].isna().all()


def test_terms_that_clash_in_several_ways_are_refused_for_each(tmp_path):
    clashes = {"min_order": 20, "capacity": 10, "salvage_value": 50}
    said = plan_of(tmp_path, table(RANDOM | clashes))[1].stderr
    assert all(f"column {name}" in said for name in ("min_order", "salvage_value"))


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ({"lost_sales": "yes", "backlog_cost": 10.1}, "serves 0%"),
        ({"holding_cost": "", "holding_rate": 2}, "200% a period"),
        ({"backlog_cost": "", "service_target": "0.95%"}, "only 0.95%"),
    ],
)
def test_a_likely_slip_gets_a_warning(tmp_path, cells, words):
    assert words in plan_of(tmp_path, table(RANDOM | cells))[0].warning["a"]
