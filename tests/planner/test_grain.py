"""Plans in grains, against the exact model and against closed forms."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy import stats
from support import item_with, plan_of

from obsinv.errors import InputError
from obsinv.items.row_model import exact_model
from obsinv.models.distributions.by_mean import on_whole_units
from obsinv.models.distributions.coarse import in_grains
from obsinv.models.distributions.families import from_family
from obsinv.planner.item_model import item_model
from obsinv.planner.item_plan import plan_item
from obsinv.planner.outlook import outlook_of
from obsinv.planner.policies.best import best_policy

PLAIN = {"horizon": 12, "setup_cost": 90, "unit_cost": 4, "holding_cost": 0.1, "lifetime": "uniform"}


def drawn_row(seed):
    """With lumpy, nearly certain or uncertain demand, and any of the terms."""
    rng = np.random.default_rng(seed)

    def between(low, high):
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    mean, price, horizon = round(between(400, 2000), 1), between(1, 50), int(rng.integers(8, 16))
    holding = price * between(0.003, 0.05)
    row = {
        "horizon": horizon,
        "unit_cost": price,
        "holding_cost": holding,
        "setup_cost": holding * mean * between(0.05, 10),
        "backlog_cost": holding * between(5, 100),
        "final_backlog_cost": 1.5 * price,
        "demand_mean": mean,
        "stock": int(mean * rng.uniform(-0.5, 3)),
        "lead_time": int(rng.integers(3)),
        "lifetime": ["deterministic", "uniform"][rng.integers(2)],
    }
    row |= [
        {"demand_sd": mean * between(0.002, 0.05)},
        {"demand_sd": mean * between(1.2, 3)},
        {"demand_sd": mean * between(0.05, 0.6), "demand_uncertainty": between(0.05, 0.5)},
        {"demand": str(rng.choice(["normal", "gamma", "lognormal"])), "demand_sd": mean * between(0.05, 0.8)},
        {"demand_sd": 0.3 * mean, "demand_trend": rng.uniform(-0.15, 0.1)},
        {},
    ][seed % 6]
    terms = [
        {"min_order": int(mean * between(0.3, 3))},
        {"pack_size": int(between(2, mean))},
        {"price_breaks": f"{int(mean * between(0.5, 4))}: {0.93 * price}"},
        {"capacity": int(mean * between(4, 6))},
        {"last_order": int(rng.choice([0, 3]))},
        {"salvage_value": 0.4 * price, "discount": 0.98},
        {"lost_sales": True, "lead_time": 0, "backlog_cost": 2 * price, "stock": int(mean / 3)},
    ]
    for term in terms:
        row |= term if rng.random() < 0.3 else {}
    return row


@pytest.mark.parametrize("seed", range(48))
def test_a_coarse_plan_is_within_its_promise_of_the_exact_model(seed):
    row = item_with(drawn_row(seed))
    advice, model, stock = plan_item(row).advice, exact_model(row), row.stock.position
    least, order = model.solve().cost(stock), int(advice.order_now)
    assert advice.expected_cost == approx(least, rel=5e-4)
    assert best_policy(row, exact=True).outcome(stock, order).cost == approx(least, rel=5e-4)
    assert order == advice.order_now and order % model.pack_size == 0
    assert order == 0 or model.min_order <= order <= (model.capacity or math.inf)
    assert (order > 0) == (advice.reorder_point is not None and stock <= advice.reorder_point)


def test_most_of_those_rows_are_coarse():
    assert np.mean([item_model(item_with(drawn_row(seed))).grain > 1 for seed in range(48)]) > 0.7


@pytest.mark.parametrize("seed", range(48, 66))
def test_a_coarse_plan_meets_its_target_under_the_exact_model(seed):
    given = {
        name: value for name, value in drawn_row(seed).items() if name not in ("backlog_cost", "capacity")
    }
    row = item_with(given | {"service_target": 0.97})
    plan = plan_item(row)
    advice, schedule = plan.advice, plan.schedule()
    exact = item_with(given | {"backlog_cost": advice.backlog_cost})
    if advice.is_min_max and "demand_uncertainty" not in given:
        levels = [[period[name] for period in schedule] for name in ("reorder_point", "order_up_to")]
        outcome = exact_model(exact).evaluate(levels, row.stock.position)
    else:  # the schedule is not the whole policy, so the exact one follows the plan's first order
        outcome = best_policy(exact, exact=True).outcome(row.stock.position, int(advice.order_now))
    assert advice.service_level >= 0.97 and outcome.service_level > 0.97 - 0.001
    assert advice.expected_cost == approx(outcome.cost, rel=5e-4)


@pytest.mark.parametrize("mean", [1e4, 1e6, 1e9])
@pytest.mark.parametrize("share", [0.001, 0.2])
def test_a_last_time_buy_of_any_size_is_the_newsvendor_s(mean, share):
    row = PLAIN | {
        "lifetime": "deterministic",
        "holding_cost": 0,
        "backlog_cost": 0,
        "final_backlog_cost": 40,
    }
    row |= {"last_order": 0, "demand": "normal", "demand_mean": mean, "demand_sd": share * mean}
    advice, sd, z = plan_item(item_with(row)).advice, share * mean * math.sqrt(12), stats.norm.ppf(0.9)
    assert advice.expected_cost == approx(90 + 4 * 12 * mean + 40 * sd * stats.norm.pdf(z), rel=5e-4)
    assert advice.order_now == approx(12 * mean + z * sd, rel=0.006)
    assert (advice.demand_mean, advice.demand_sd) == approx((mean, share * mean), rel=1e-5)


@pytest.mark.parametrize("rate", [7000.3, 1e9])
def test_steady_demand_with_a_term_is_never_short(rate):
    row = PLAIN | {"lifetime": "deterministic", "demand_rate": rate, "lead_time": 1, "stock": math.ceil(rate)}
    advice = plan_item(item_with(row)).advice
    # A setup is far cheaper than holding a period's demand, so it orders in each of 11 periods.
    assert advice.expected_cost == approx(11 * (90 + 4 * rate), rel=5e-4)
    assert advice.service_level == 1 and math.ceil(rate) + advice.order_now >= round(2 * rate)


@pytest.mark.parametrize(
    "demand",
    [
        on_whole_units(5000),
        on_whole_units(5000, 20),
        on_whole_units(5000, 9000),
        on_whole_units(9e8, 3e8),
        on_whole_units(9e8),
        from_family("demand", "gamma", {"mean": 5000, "sd": 12000}),
        from_family("demand", "lognormal", {"mean": 5000, "sd": 20000}),
        from_family("demand", "geom", {"p": 2e-4}),
    ],
    ids=str,
)
def test_grains_keep_the_mean(demand):
    mean = 9e8 if "900000000" in str(demand) else 5000
    (coarse,) = in_grains([demand], mean / 37.3)
    assert coarse.mass.sum() == approx(1) and coarse.low + coarse.mass @ np.arange(
        len(coarse.mass)
    ) == approx(37.3, rel=1e-5)


def test_the_grain_is_told_and_exact_turns_it_off(tmp_path):
    table = "item,horizon,setup_cost,unit_cost,holding_cost,lifetime,backlog_cost,demand_mean,demand_sd\n"
    table += "".join(f"{mean},24,90,4,0.1,uniform,9,{mean},{mean / 2}\n" for mean in (3, 20, 4000))
    coarse, exact = plan_of(tmp_path, table)[0], plan_of(tmp_path, table, "--exact")[0]
    assert list(coarse.grain > 1) == [False, False, True] and list(exact.grain) == [1, 1, 1]
    assert coarse[:2].equals(exact[:2]) and list(coarse.expected_cost) == approx(
        list(exact.expected_cost), rel=5e-4
    )


def test_the_outlook_of_a_coarse_plan_is_in_units():
    row = item_with(
        PLAIN | {"demand_mean": 3000, "demand_sd": 900, "demand_uncertainty": 0.2, "backlog_cost": 9}
    )
    plan = plan_item(row)
    advice, coarse, exact = plan.advice, outlook_of(plan), outlook_of(plan_item(row, exact=True))
    assert advice.grain > 1 and np.hstack(coarse) == approx(np.hstack(exact), abs=3 * advice.grain)


@pytest.mark.parametrize("term", [{"min_order": 10**9}, {"pack_size": 10**6}, {"price_breaks": "1e9: 3"}])
def test_a_vast_term_is_refused_before_any_work(term):
    with pytest.raises(InputError, match="past the limit") as error:
        item_model(item_with(PLAIN | {"horizon": 60, "demand_mean": 5, "service_target": 0.95} | term))
    assert error.value.argument in term


def test_a_lead_time_that_reaches_the_horizon_serves_only_what_is_in_stock():
    row = PLAIN | {
        "lifetime": "deterministic",
        "demand_mean": 5,
        "demand_sd": 0,
        "lead_time": 12,
        "stock": 15,
    }
    for given in ({"service_target": 0.95}, {"backlog_cost": 9}):
        advice = plan_item(item_with(row | given)).advice
        assert (advice.order_now, advice.service_level) == (0, 0.25) and "No order can" in advice.warnings[-1]


def test_the_error_of_a_learnt_level_persists():
    """A last-time buy has the variance of an unknown level, and more uncertainty means more safety stock."""
    row = PLAIN | {
        "lifetime": "deterministic",
        "demand_mean": 20,
        "demand_sd": 6,
        "backlog_cost": 40,
        "setup_cost": 0,
    }
    means, sds = exact_model(item_with(row | {"learnt_uncertainty": 0.3, "last_order": 0})).demand_moments()
    assert (means.sum(), (sds**2).sum()) == approx((240, 12 * 36 + (0.3 * 240) ** 2))
    orders = [
        plan_item(item_with(row | {"learnt_uncertainty": error})).advice.order_now for error in (0, 0.2, 0.4)
    ]
    assert orders == sorted(set(orders))


@pytest.mark.parametrize("horizon", [12, 120])
def test_an_order_that_can_be_followed_has_the_uncertainty_of_its_lead_time_alone(horizon):
    """The variance of a random walk's level grows by 0.01 a period here, from 0.04 in the next one."""
    row = PLAIN | {"lifetime": "deterministic", "demand_mean": 20, "demand_sd": 6, "lead_time": 2}
    error = {"learnt_next_uncertainty": 0.2, "learnt_uncertainty": (0.03 + 0.01 * horizon) ** 0.5}
    _, sds = exact_model(item_with(row | error | {"horizon": horizon, "backlog_cost": 40})).demand_moments()
    assert (sds[:3] ** 2).sum() == approx(3 * 36 + 0.06 * 60**2)


@pytest.mark.parametrize("pack", [10**6, 10**8, 3 * 10**9])
def test_a_vast_demand_may_come_in_vast_packs(pack):
    row = {"horizon": 52, "lifetime": "uniform", "setup_cost": 30, "unit_cost": 1, "holding_cost": 0.01}
    row |= {"demand_mean": 9e8, "demand_sd": 3e8, "backlog_cost": 5}
    in_packs, free = (plan_item(item_with(row | {"pack_size": size})).advice for size in (pack, 1))
    assert in_packs.order_now % pack == 0 and abs(in_packs.order_now - free.order_now) < max(pack, 1e7)
    assert 1 - 5e-4 < in_packs.expected_cost / free.expected_cost < 1.1


@pytest.mark.parametrize("cells", [{"demand_sd": 3000}, {"demand": "gamma", "demand_sd": 1000}])
def test_the_largest_exact_demand_is_not_past_its_own_limit(cells):
    row = {"horizon": 1, "lifetime": "uniform", "setup_cost": 0, "unit_cost": 1, "holding_cost": 1}
    row |= {"backlog_cost": 3} | cells
    advice = plan_item(item_with(row | {"demand_mean": 10**6}), exact=True).advice
    assert (advice.grain, advice.order_now) == (1, approx(10**6, abs=5))  # the median
    with pytest.raises(InputError, match=r"1,000,002 units .* past the limit of 1,000,000"):
        plan_item(item_with(row | {"demand_mean": 10**6 + 2}), exact=True)
