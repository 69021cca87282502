import math

import numpy as np
import pandas as pd
import pytest
from oracles import Enumeration
from pytest import approx
from reference import FIVE_PERIODS, PERIODIC, UP_TO_TWO, WEAR_OUT, periodic
from scipy import stats

from obsinv import InputError, Lifetime, MarkovDemand


@pytest.mark.parametrize("name", PERIODIC)
def test_reference_answers_hold(name):
    model, costs, orders, (write_off, fill_rate) = PERIODIC[name]
    policy = model.solve()
    assert {stock: policy.cost(stock) for stock in costs} == approx(costs, rel=1e-9, abs=6e-9)
    assert [policy.order(stock) for stock in range(9 - len(orders), 9)] == orders
    outcome = model.evaluate(policy)
    assert (outcome.cost, outcome.write_off, outcome.fill_rate) == approx(
        (costs[0], write_off, fill_rate), abs=1e-8
    )


@pytest.mark.parametrize("name", PERIODIC)
def test_simulation_agrees_within_its_error(name):
    model, costs, *_ = PERIODIC[name]
    runs = model.simulate(model.solve(), runs=40_000, seed=1)
    assert runs.mean() == approx(costs[0], abs=4 * stats.sem(runs) + 1e-9)


def plain_recursion(mass, periods, alive, setup, unit, holding, backlog, levels, capacity):
    """f on a band so wide that its edges do not matter, with direct sums."""
    value = np.zeros(len(levels))
    for period in range(periods):
        after = np.maximum(holding * levels, -backlog * levels) + alive * value * (period > 0)
        g = unit * levels + np.convolve(np.pad(after, (len(mass) - 1, 0), "edge"), mass, "valid")
        best = [g[at : at + capacity + 1].min() for at in range(len(g))]
        value = np.minimum(g, setup + np.array(best)) - unit * levels
    return value


@pytest.mark.parametrize(("mean", "capacity"), [(3, None), (3, 4), (600, None), (600, 700)])
def test_the_band_the_cut_and_the_fft_change_nothing(mean, capacity):
    demand, periods = stats.nbinom(20, 20 / (20 + mean)), 40 if mean < 10 else 4
    levels = np.arange(-6000, 9000) if mean > 10 else np.arange(-600, 600)
    mass = demand.pmf(np.arange(6 * mean + 40))
    truth = plain_recursion(mass, periods, 0.9, 15 * mean, 2, 0.2, 20, levels, capacity or len(levels))
    life = Lifetime(stats.expon(scale=-1 / math.log(0.9)), periods)
    policy = periodic(demand, life, 15 * mean, 2, 0.2, 20, capacity=capacity).solve()
    stocks = [-50, 0, mean, 12 * mean]
    assert [policy.cost(stock) for stock in stocks] == approx(truth[stocks - levels[0]], rel=1e-10)


@pytest.mark.parametrize(
    "demand", [stats.poisson(1e-7), stats.geom(0.05), stats.lognorm(1, scale=3), stats.zipf(4.5)]
)
def test_the_cut_of_a_tail_moves_the_cost_by_less_than_a_billionth(demand):
    units = np.arange(400_000)
    mass = demand.pmf(units) if hasattr(demand, "pmf") else -np.diff(demand.sf(units + 0.5), prepend=1)
    head, tail = slice(200), slice(200, None)  # in the tail, each of the levels that are tried is short
    chance, excess = mass[tail].sum(), mass[tail] @ (units[tail] - 200)
    costs = [
        mass[head] @ np.maximum(level - units[head], 1000 * (units[head] - level))
        + 1000 * (excess + (200 - level) * chance)
        for level in range(200)
    ]
    assert periodic(demand, [1], 0, 0, 1, 1000).solve().cost() == approx(min(costs), rel=1e-9, abs=0)


@pytest.mark.parametrize("capacity", [None, 3, 400_000, 10**12])
def test_a_backlog_of_a_million_is_cleared_as_fast_as_capacity_allows(capacity):
    policy = periodic(0, Lifetime.deterministic(5), 10, 2, 1, 15, capacity=capacity).solve()
    backlog, cost = 10**6, 0
    for _ in range(5):
        order = min(backlog, capacity or backlog)
        backlog, cost = backlog - order, cost + (10 + 2 * order) * (order > 0) + 15 * (backlog - order)
    assert policy.cost(-(10**6)) == approx(cost, rel=1e-12)
    assert policy.order(-(10**6)) == min(10**6, capacity or 10**6)


def test_a_stock_of_a_million_is_only_held():
    policy = periodic(stats.poisson(4), FIVE_PERIODS, 10, 2, 1, 15).solve()
    held = sum(alive * (10**6 - 4 * (period + 1)) for period, alive in enumerate([1, 0.9, 0.8, 0.6, 0.4]))
    assert (policy.cost(10**6), policy.order(10**6)) == (approx(held, rel=1e-12), 0)


def test_a_backlog_barely_dearer_than_buying_orders_only_very_far_down():
    policy = periodic(1, Lifetime.deterministic(3), 16, 1, 1, 1 + 2**-20).solve()
    assert policy.reorder_points[2] == approx(1 - 2**24, abs=1)
    assert policy.order(-(10**9), period=2) == 10**9 + 1
    assert policy.cost(-5) == approx(
        Enumeration([{1: 1}] * 3, [0, 0, 1], *([x] * 3 for x in (16, 1, 1, 1 + 2**-20))).best(0, -5, ())
    )


def test_a_huge_setup_cost_puts_every_reorder_point_far_down():
    policy = periodic(0, Lifetime.deterministic(3), 600_000, 0, 1, 1).solve()
    assert policy.reorder_points == (-200_000, -300_000, -600_000)


def test_a_setup_cost_that_is_never_worth_paying_is_no_obstacle():
    policy = periodic(stats.poisson(3), Lifetime.deterministic(4), 1e12, 2, 1, 15).solve()
    assert (policy.order(-(10**6)), policy.cost()) == (0, approx(15 * 3 * (1 + 2 + 3 + 4)))


@pytest.mark.parametrize("most", [40, 400, 2000])
def test_a_forbidden_shortage_is_infinitely_dear_however_unlikely(most):
    model = periodic(stats.binom(most, 0.5), [0, 1], 20, 2, 1, math.inf, lead_time=2)
    assert model.solve().cost(2 * most - 1) == model.evaluate((0, 1), 2 * most - 1).cost == math.inf
    assert model.solve().cost(2 * most) == approx(2.5 * most)


def test_a_rising_setup_cost_makes_a_period_order_only_in_a_window_of_stocks():
    policy = periodic([0, 1], [0, 1], [0, 30], [2, 0], 0, [0, 40]).solve()
    assert [policy.order(stock) for stock in (-99, 0, 1)] == [0, 1, 0]
    assert (policy.cost(), policy.is_min_max) == (2, False)


def test_a_capacity_can_break_the_min_max_form_and_a_loose_one_does_not():
    model = PERIODIC["capacity, after Chen and Lambrecht (1996)"][0]
    policy = model.solve()
    assert not policy.is_min_max
    assert model.evaluate((policy.reorder_points, policy.order_up_to)).cost > policy.cost() + 0.1
    free, loose = (
        periodic(UP_TO_TWO, FIVE_PERIODS, 4, 2, 1, 15, capacity=cap).solve() for cap in (None, 10**9)
    )
    assert loose.is_min_max
    assert (loose.reorder_points, loose.order_up_to) == (free.reorder_points, free.order_up_to)


def test_numpy_and_pandas_values_are_arguments_like_any_other():
    index = [7, 5, 3, 2, 1]
    model = periodic(
        pd.Series([1, 0, 2, 0, 3], index), pd.Series(FIVE_PERIODS, index), np.float32(4), np.full(5, 2),
        pd.Series([1.0] * 5, index), np.array(15), capacity=np.int8(4), lead_time=1.0, lost_sales=np.False_,
    )  # fmt: skip
    plain = periodic([1, 0, 2, 0, 3], FIVE_PERIODS, 4, 2, 1, 15, capacity=4, lead_time=1)
    assert model.solve().cost(np.int64(2), np.int32(1)) == plain.solve().cost(2, 1)


@pytest.mark.parametrize(
    ("demand", "same"),
    [
        (stats.norm(5, 0), 5),
        (stats.poisson(0), 0),
        (stats.truncnorm(0, math.inf, scale=3), stats.halfnorm(scale=3)),
        (dict(enumerate(np.float32([0.1, 0.4, 0.4, 0.1]))), {0: 0.1, 1: 0.4, 2: 0.4, 3: 0.1}),
        (stats.uniform(1, 2), {1: 0.25, 2: 0.5, 3: 0.25}),
        (stats.uniform(-3, 4), {0: 0.875, 1: 0.125}),
        (stats.rv_discrete(values=([0, 50], [0.9, 0.1])), {0: 0.9, 50: 0.1}),
        (stats.Binomial(n=2, p=0.5), {0: 0.25, 1: 0.5, 2: 0.25}),
        (stats.Normal(mu=5, sigma=3), stats.norm(5, 3)),
    ],
)
def test_each_way_to_give_a_demand_means_the_same(demand, same):
    model = periodic(demand, Lifetime(WEAR_OUT, 6), 20, 6, 1, 25)
    cost = periodic(same, Lifetime(WEAR_OUT, 6), 20, 6, 1, 25).solve().cost()
    assert model.solve().cost() == approx(cost, rel=1e-12)
    runs = model.simulate(model.solve(), runs=5000, seed=3)
    assert runs.mean() == approx(cost, abs=4 * stats.sem(runs) + 1e-9)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"demand": {0: 0.5, 1: 0.4}}, "sum to 0.9"),
        ({"demand": -1}, "at least 0; got -1"),
        ({"demand": 2.5}, "whole number"),
        ({"demand": "3"}, "demand must be"),
        ({"demand": [1, 2]}, "2 entries"),
        ({"demand": stats.skellam(2, 2)}, "negative"),
        ({"demand": stats.poisson(-1)}, "invalid parameters"),
        ({"demand": stats.poisson}, "needs its parameters"),
        ({"demand": stats.binom(3, 0.5, loc=0.5)}, "whole units"),
        ({"demand": 10**7}, "limit of 1,000,000"),
        ({"demand": stats.poisson(1e7)}, "limit of 1,000,000"),
        ({"demand": stats.poisson(3), "backlog": math.inf}, "bounded demand"),
        ({"life": [0.5, 0.6]}, "sum to 1.1"),
        ({"life": Lifetime.uniform(2.5)}, "horizon must be a whole number"),
        ({"life": Lifetime.uniform(10**6)}, "limit of 100,000"),
        ({"life": Lifetime.deterministic(50_000), "holding": 0}, "limit of 200,000,000"),
        ({"holding": [1, 1, math.nan, 1, 1]}, r"holding_cost\[2\]"),
        ({"setup": True}, "setup_cost"),
        ({"salvage_value": 3}, "may not exceed unit_cost"),
        ({"discount": 1.1}, "at most 1"),
        ({"capacity": 0}, "capacity"),
        ({"lost_sales": "no"}, "true or false"),
        ({"demand": stats.pareto(0.9)}, "no finite mean"),
        ({"demand": stats.zipf(1.8)}, "no finite mean"),
        ({"min_order": 7, "pack_size": 5, "capacity": 9}, "allow no order"),
        ({"pack_size": 0}, "pack_size"),
        ({"min_order": 1.5}, "min_order"),
        ({"last_order": -1}, "last_order"),
        ({"price_breaks": {5: 1, 9: 1.5}}, "price_breaks cannot rise"),
        ({"price_breaks": {5: 3}}, "price_breaks cannot rise"),
        ({"price_breaks": {5: 0.5}, "salvage_value": 1}, "price_breaks.*below the salvage_value"),
        ({"price_breaks": {5: 1}, "unit": [2, 2, 2, 2, 3]}, "price_breaks.*varies by period"),
        ({"price_breaks": [5, 1]}, "price_breaks must be"),
        ({"min_order": 10**9}, "limit of 200,000,000"),
        ({"pack_size": 10**9}, "limit of 200,000,000"),
        ({"demand": MarkovDemand([[1, 2]])}, "2 entries"),
    ],
)
def test_bad_models_are_refused_with_the_cause(change, words):
    good = {"demand": UP_TO_TWO, "life": FIVE_PERIODS, "setup": 4, "unit": 2, "holding": 1, "backlog": 15}
    with pytest.raises(InputError, match=words):
        periodic(**good | change).solve()


def test_bad_questions_are_refused_with_the_cause():
    model = PERIODIC["lost sales"][0]
    for ask, words in [
        (lambda: model.solve().order(0.5), "stock must be a whole number"),
        (lambda: model.solve().order(0, state=1), "state must be"),
        (lambda: model.for_service(95), "service_target"),
        (lambda: MarkovDemand([]), "states"),
        (lambda: MarkovDemand([0] * 1001), "limit of 1,000"),
        (lambda: MarkovDemand([1, 2], [[1, 0]]), "transitions needs a row"),
        (lambda: MarkovDemand([1, 2], [[1, 0], [0.5, 0.6]]), r"transitions\[1\] must sum to 1"),
        (lambda: MarkovDemand([1, 2], start=2), "start"),
        (lambda: MarkovDemand([1, 2], start=[1]), "start needs a probability for each"),
        (lambda: model.solve().cost(-1), "lost sales"),
        (lambda: model.solve().cost(0, 10), "at most 9"),
        (lambda: model.evaluate((5, 3)), "at least s"),
        (lambda: model.evaluate(([1, 2], 5)), "2 entries"),
        (lambda: model.evaluate(PERIODIC["lead time"][0].solve()), "10 periods"),
        (lambda: model.simulate((1, 5), runs=0, seed=1), "runs"),
    ]:
        with pytest.raises(InputError, match=words):
            ask()


def test_models_and_policies_are_immutable_and_print_readably():
    holding = [1.0] * 5
    model = periodic(stats.poisson(2), FIVE_PERIODS, 4, 2, holding, 15, lead_time=1)
    holding[0] = 99
    assert "demand=poisson(mu=2)" in repr(model) and "holding_cost=(1.0, 1.0" in repr(model)
    assert repr(model.solve()).startswith("Policy(reorder_points=(")
    for owner, name in [(model, "setup_cost"), (model.solve(), "reorder_points")]:
        with pytest.raises(AttributeError):
            setattr(owner, name, 1)
