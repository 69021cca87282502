"""What to sell, how to spend a budget, and one service target, against enumeration and closed forms."""

import itertools
import logging
import math
import re

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest
from planner.small_rows import PERIODS, enumerated, plan, small_row
from pytest import approx
from scipy import stats
from support import ITEMS, call, plan_of

import obsinv
from obsinv.planner.decisions.knapsack import Knapsack, Offers

STEADY = {"lifetime": "deterministic", "horizon": 10, "demand_rate": 100, "setup_cost": 400}
STEADY |= {"unit_cost": 3, "holding_cost": 2}


def all_choices(row):
    """For each allowed order: its price, and its cost with the best sale beside it."""
    model, stock = enumerated(row), row.get("stock", 0)
    sales = range(stock + 1 if "resale_value" in row else 1)
    return {
        order: (
            model.buying(0, order) - row["setup_cost"] * (order > 0),
            min(
                model.cost_of(0, stock - sold, model.empty(), order) - sold * row.get("resale_value", 0)
                for sold in sales
            ),
        )
        for order in [0, *model.allowed(0, 18)]
    }


def noted(caplog, pattern):
    return float(re.findall(pattern, caplog.text)[-1].replace(",", ""))


@pytest.fixture(autouse=True)
def with_notes(caplog):
    caplog.set_level(logging.WARNING, "obsinv")


@pytest.mark.parametrize("seed", range(40))
def test_a_sale_is_the_best_of_all(seed):
    random = np.random.default_rng(seed)
    row = small_row(random) | {
        "stock": int(random.integers(1, 30)),
        "on_order": int(random.choice([0, 0, 3])),
    }
    value = row["resale_value"] = round(row["unit_cost"] * random.uniform(-0.3, 1.3), 2)
    model, position = enumerated(row), row["stock"] + row["on_order"]
    costs = [model.best(0, position - sold, model.empty()) - value * sold for sold in range(row["stock"] + 1)]
    advice = plan([row]).iloc[0]
    assert advice.expected_cost == approx(min(costs), abs=1e-8)
    assert advice.sell_now == np.argmax(np.array(costs) < min(costs) + 1e-9)
    price = 0.9 if "price_breaks" in row else row["unit_cost"]
    assert ("resale_value" in str(advice.warning)) == (value >= price)


@pytest.mark.parametrize(("mean", "stock"), [(5, 1000), (5, 10**7), (4000, 10**6)])
def test_a_last_stock_is_kept_up_to_the_newsvendor_s_quantile(mean, stock):
    row = {
        "horizon": 1,
        "lifetime": "deterministic",
        "demand": "poisson",
        "demand_mean": mean,
        "stock": stock,
    }
    row |= {"setup_cost": 10**6, "unit_cost": 10, "holding_cost": 1, "backlog_cost": 9, "resale_value": 2}
    advice = plan([row]).iloc[0]
    assert stock - advice.sell_now == approx(stats.poisson.ppf(7 / 10, mean), abs=int(advice.grain) - 1)


@pytest.mark.parametrize(
    ("changes", "sold"),
    [
        ({"resale_value": 1}, 700),  # the last unit kept is held for h·t = a − v, and K forbids an order
        ({"resale_value": 1, "on_order": 500}, 1000),
        ({"resale_value": -100}, 0),
        ({"resale_value": 0, "holding_cost": 0, "stock": 5000}, 0),  # a tie
        ({"resale_value": 0.1, "holding_cost": 0, "stock": 5000}, 4700),
        ({"resale_value": -5, "demand_rate": 0}, 1000),
        ({"resale_value": -6, "demand_rate": 0}, 0),  # the fee is the holding cost of the whole life
    ],
)
def test_a_steady_item_sells_what_it_will_not_use(changes, sold):
    advice = plan([STEADY | {"horizon": 3, "setup_cost": 10**4, "stock": 1000} | changes]).iloc[0]
    assert advice.sell_now == approx(sold, abs=1e-6)


def test_a_steady_item_keeps_stock_until_holding_it_costs_as_much_as_buying_again():
    # One later order covers the rest: h·t + v = a + h·(T − t), for the time t that the stock lasts.
    advice = plan([STEADY | {"horizon": 4, "stock": 1000, "resale_value": 1, "setup_cost": 300}]).iloc[0]
    assert (advice.sell_now, advice.next_order_time) == approx((750, 2.5), rel=1e-6)
    assert advice.expected_cost == approx(625 + 300 + 450 + 225 - 750)


@pytest.mark.parametrize(
    "row", [{"demand_mean": 5}, {"demand_mean": 3000, "lead_time": 2}, {"demand_rate": 5, "lead_time": 1}]
)
def test_a_service_target_is_met_from_what_is_kept(row):
    rate, target = row.get("demand_mean", 5), 1 if "demand_rate" in row else 0.95
    row = row | {"horizon": 12, "lifetime": "uniform", "setup_cost": 30, "unit_cost": 10, "holding_cost": 0.2}
    row |= {"stock": 200 * rate, "resale_value": 4}
    advice = plan([row | {"service_target": target}]).iloc[0]
    cheaper = plan([row | {"backlog_cost": 0.99 * advice.backlog_cost}]).iloc[0]
    assert cheaper.service_level < target - 1e-9 <= advice.service_level
    assert 188 * rate <= advice.sell_now < 200 * rate


def test_what_is_reserved_is_not_sold():
    row = STEADY | {"demand_rate": 0, "stock": 10, "Promised": 4, "on_order": 7, "resale_value": 1}
    advice = plan([row], columns={"reserved": "Promised"}).iloc[0]
    assert (advice.sell_now, advice.write_off) == (6, 7)


@pytest.mark.parametrize("seed", range(30))
def test_a_budget_is_spent_as_well_as_by_trying_every_choice(seed, caplog):
    random = np.random.default_rng(seed)
    rows = [small_row(random) for _ in range(3)]
    rows[0] |= {"stock": 3, "resale_value": rows[0]["unit_cost"] + 1} if seed % 3 == 0 else {}
    choices, unlimited = list(map(all_choices, rows)), plan(rows)
    totals = np.array([np.sum(one, axis=0) for one in itertools.product(*(own.values() for own in choices))])
    wanted = sum(own[order][0] for own, order in zip(choices, unlimited.order_now, strict=True))
    for budget in wanted * np.array([0, 0.3, 0.6, 0.95]):
        advice, least = plan(rows, budget=budget), totals[totals[:, 0] <= budget, 1].min()
        prices, costs = zip(
            *(own[order] for own, order in zip(choices, advice.order_now, strict=True)), strict=True
        )
        assert sum(prices) <= budget and list(advice.expected_cost) == approx(costs)
        assert list(advice.order_unlimited) == list(unlimited.order_now)
        bound = noted(caplog, r"costs less than ([\d,.]+)")
        assert bound - 0.005 <= least <= sum(costs) + 1e-9 <= 1.001 * bound
    pd.testing.assert_frame_equal(plan(rows, budget=wanted), unlimited, check_exact=True)


@pytest.mark.parametrize("seed", range(10))
def test_many_lumpy_offers_are_chosen_as_well_as_by_a_table_of_every_sum(seed):
    random = np.random.default_rng(seed)
    offers, least = [], np.zeros(1501)
    for _ in range(60):
        prices = np.append(0, np.sort(random.choice(np.arange(20, 90), 2, replace=False)))
        losses = (prices[-1] - prices) * random.uniform(1, 1.02, 3)
        offers.append(Offers(np.arange(3.0), prices.astype(float), losses))
        shifted = [np.append(np.full(price, np.inf), least[: len(least) - price]) for price in prices]
        least = (np.array(shifted) + losses[:, None]).min(axis=0)
    for budget in (10, 333, 1500):
        choice = Knapsack(offers, 0).within(budget)
        picked = [
            (one.prices[int(at)], one.losses[int(at)]) for one, at in zip(offers, choice.orders, strict=True)
        ]
        spent, lost = np.sum(picked, axis=0)
        assert spent <= budget and lost == approx(choice.loss)
        assert choice.bound - 1e-9 <= least[budget] <= lost + 1e-9 <= 1.001 * choice.bound


def test_a_steady_order_is_cut_to_what_the_budget_buys():
    # The cut order lasts 1.2345, and four equal ones cover the rest.
    advice, rest = plan([STEADY], budget=370.35).iloc[0], 10 - 1.2345
    assert (advice.order_now, advice.order_unlimited) == approx((123.45, 200), abs=1e-3)
    assert advice.expected_cost == approx(3000 + 5 * 400 + 100 * (1.2345**2 + rest**2 / 4))


def test_a_large_volume_is_cut_between_its_grains(caplog):
    row = {
        "horizon": 1,
        "lifetime": "deterministic",
        "demand": "normal",
        "demand_mean": 10**5,
        "demand_sd": 10**4,
    }
    row |= {"setup_cost": 500, "unit_cost": 2, "holding_cost": 0, "backlog_cost": 50, "pack_size": 7}
    advice = plan([row], budget=100_001).iloc[0]
    assert advice.grain > 100 and advice.order_now == 49_994
    assert advice.expected_cost == approx(500 + 2 * 49_994 + 50 * 50_006)
    assert (
        0.999 * advice.expected_cost
        < noted(caplog, r"costs less than ([\d,.]+)")
        <= advice.expected_cost + 0.01
    )


def test_what_may_never_be_short_is_paid_for_first():
    base = {"horizon": 6, "lifetime": "deterministic", "setup_cost": 50, "unit_cost": 2, "holding_cost": 0.1}
    rows = [
        base | {"demand": "binom", "demand_n": 4, "demand_p": 0.5, "backlog_cost": math.inf, "stock": 1},
        base | {"demand_rate": 10, "pack_size": 4},
        base | {"demand_rate": 10},
        base | {"demand_mean": 5, "backlog_cost": 1000},
    ]
    with pytest.raises(obsinv.InputError, match=r"budget of 31.99 is below the 32.00 .*\(3 of them\)"):
        plan(rows, budget=31.99)
    advice = plan(rows, budget=32)
    assert list(advice.order_now) == [3, 12, 1, 0] and list(advice.service_level[:3]) == approx([1, 1, 1])
    assert "next order forward to 0.1 periods" in advice.warning[2]


def best_service(row, cost):
    """The units served and demanded, and the cost without shortages."""
    model, free = (enumerated(row | {"backlog_cost": one}) for one in (cost, 0))

    def order(position, period, state):
        return min(
            [0, *model.allowed(period, 18)], key=lambda order: model.cost_of(period, position, (), order)
        )

    spent, _, level, _ = free.play(order, 0)
    units = row["demand_n"] * row["demand_p"] * (PERIODS + 1) / 2
    return np.array([level * units, units, spent])


@pytest.mark.parametrize("seed", range(8))
def test_an_overall_target_gets_the_lowest_cost_that_reaches_it(seed, caplog):
    random = np.random.default_rng(seed)
    rows = [small_row(random) | {"lead_time": 0, "backlog_cost": None} for _ in range(4)]
    advice = plan(rows, overall_service="90%", defaults={"backlog_cost": 1})
    (cost,) = set(advice.backlog_cost)
    at, below = (sum(best_service(row, one) for row in rows) for one in (cost, cost * 0.998))
    assert below[0] / below[1] < 0.9 <= at[0] / at[1]
    each = plan(rows, defaults={"service_target": 0.9})
    apart = sum(best_service(row, own) for row, own in zip(rows, each.backlog_cost, strict=True))
    assert noted(caplog, r"that costs ([\d,.]+) (?:less|more)") == approx(abs(apart[2] - at[2]), abs=0.006)
    assert ("more than a target" in caplog.text) == (at[2] > apart[2])
    assert f"served least are '{advice.service_level.argmin()}'" in caplog.text


def catalogue(*changes):
    row = {"horizon": 12, "lifetime": "deterministic", "setup_cost": 5, "holding_rate": 0.05}
    return [row | {"demand_mean": 20, "unit_cost": 1} | own for own in changes]


def test_a_row_s_own_cost_stays_and_its_own_target_is_a_floor():
    dear = {"demand_mean": 0.5, "unit_cost": 200}
    steady = {"demand_mean": None, "demand_rate": 3}
    rows = catalogue(
        {}, dear, dear | {"service_target": 0.8}, {"service_target": 0.5}, {"backlog_cost": 2}, steady
    )
    advice, units = plan(rows, overall_service=0.95), [20, 0.5, 0.5, 20, 20, 3]
    assert 0.95 <= np.average(advice.service_level, weights=units) < 0.96
    assert advice.service_level[1] < 0.5 and advice.service_level[2] >= 0.8
    assert advice.backlog_cost[0] == advice.backlog_cost[1] == advice.backlog_cost[3] < advice.backlog_cost[2]
    assert advice.backlog_cost[4] == 2


def test_an_overall_target_goes_with_a_sale_and_a_budget(caplog):
    rows = catalogue({}, {"unit_cost": 3}, {"stock": 900, "resale_value": 0.6})
    unlimited = plan(rows, overall_service=0.97)
    assert 0.97 <= unlimited.service_level.mean() < 0.975 and unlimited.sell_now[2] > 600
    advice = plan(rows, overall_service=0.97, budget=50)
    assert advice.order_now @ [1, 3, 1] <= 50 < unlimited.order_now @ [1, 3, 1]
    assert noted(caplog, r"after the budget's cuts, ([\d.]+)%") == approx(
        100 * advice.service_level.mean(), abs=0.01
    )


def test_a_target_that_the_stock_meets_costs_nothing():
    assert list(plan(catalogue({"stock": 500}, {}), overall_service=0.4).backlog_cost) == [0, 0]


@pytest.mark.parametrize(
    ("changes", "settings", "message"),
    [
        ({}, {"budget": -1}, "must be money, 0 or more"),
        ({}, {"budget": "plenty"}, "must be money"),
        ({}, {"budget": "25.000"}, "ambiguous"),
        ({}, {"overall_service": 95}, "such as 95% or 0.95"),
        ({}, {"overall_service": "100%"}, r"row 1: the overall_service of 100% .* Any target below 100%"),
        (
            {"demand_mean": 40, "demand_sd": 0, "capacity": 10},
            {"overall_service": 0.9},
            "can be served is 34.72%",
        ),
        ({"backlog_cost": 0}, {"overall_service": 0.9}, "can be served is (49.99|50.00)%. Lower it"),
    ],
)
def test_what_cannot_be_done_is_refused(changes, settings, message):
    with pytest.raises(obsinv.InputError, match=message):
        plan(catalogue({}, changes), **settings)


def test_a_flag_replaces_the_settings_and_a_faulty_row_is_left_out(tmp_path):
    items = ITEMS + "Broken,5,1,,,,20,-6,0,,uniform,,,,,\n"
    advice, done = plan_of(tmp_path, items, "--keep-going", "--budget", "€1,000.50", settings="budget: 0")
    assert done.exit_code == 1 and "the budget of 1,000.50 does not bind" in done.stderr
    assert list(advice)[13:18] == ["description", "location", "grain", "sell_now", "order_unlimited"]
    advice, done = plan_of(tmp_path, items, "--keep-going", "--overall-service", "99%", settings="budget: 20")
    assert done.exit_code == 1 and advice.order_now[:4] @ [6, 4.5, 8, 5] == approx(20, abs=1e-3)


STUDY = """
run: [mine]
studies:
  mine:
    model: plan
    instances: items.csv
    settings: settings.yaml
    chunk_size: 3
    sweep: {setup_cost: [5, 40]}
"""


@pytest.mark.slow
@pytest.mark.parametrize("settings", ["budget: 60", "{overall_service: 96%, budget: '70', exact: true}"])
def test_a_study_gives_what_the_command_gives_in_each_combination(tmp_path, settings):
    rows = catalogue(
        {}, {"unit_cost": 3}, {"stock": 900, "resale_value": 0.6}, {"demand_mean": 2, "min_order": 9}
    )
    items = pd.DataFrame(rows).assign(
        item=list("abcd"), service_target=[0.9, 0.5, 0.6, 0.7], supplier="Works"
    )
    items.to_csv(tmp_path / "items.csv", index=False)
    (tmp_path / "settings.yaml").write_text(settings)
    (tmp_path / "study.yaml").write_text(STUDY)
    call(tmp_path, "obsinv", "run", "study.yaml", "results/mine/results.parquet")
    results = pq.read_table(tmp_path / "results/mine/results.parquet").to_pandas()
    names = ["order_now", "order_unlimited", "sell_now", "expected_cost", "service_level", "saving"]
    names += [
        "uncertainty",
        "supplier",
        "stock",
        "unit_cost",
        "order_value",
        "cover",
        "excess",
        "excess_value",
    ]
    results = results.assign(stock=results.planned_stock, unit_cost=results.planned_unit_cost)
    for setup_cost, own in results.groupby("setup_cost"):
        advice = obsinv.plan(items.assign(setup_cost=setup_cost), settings=tmp_path / "settings.yaml")
        assert own[names].to_numpy().tolist() == advice[names].to_numpy().tolist()
        assert (advice.order_now < advice.order_unlimited).any()
