import math
import pickle
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure
from oracles import best_times_on_grid, cost_by_quadrature
from pytest import approx
from reference import STEADY, WEAR_OUT, steady
from scipy import stats

from obsinv import InputError, Lifetime
from obsinv.models.steady import closed_forms, optimum


@pytest.mark.parametrize("name", STEADY)
def test_reference_answers_hold(name):
    model, stock, (cost, times, write_off), scheme = STEADY[name]
    plan = model.solve(stock)
    assert plan.cost == approx(cost, abs=6e-9)
    assert (list(plan.order_times), plan.write_off) == (approx(times, abs=6e-5), approx(write_off, abs=6e-5))
    assert cost * (1 - 1e-4) <= plan.lower_bound <= cost + 6e-9
    assert {n: model.approximate(n).cost for n in scheme} == approx(scheme, abs=6e-9)


TWO_HUMPS = stats.Mixture([stats.Normal(mu=2, sigma=0.3), stats.Normal(mu=7, sigma=0.5)], weights=[0.6, 0.4])
HISTOGRAM = stats.rv_histogram(([5, 1, 8, 0, 2], [0, 1.3, 2.9, 3.7, 6.1, 9.4]), density=False)
# Each with the places that quadrature must be told about.
HARD = {
    "infinite density at both ends": (Lifetime(stats.beta(0.3, 0.4, scale=10), 10), []),
    "infinite density at a late start": (Lifetime(stats.weibull_min(0.4, loc=3, scale=4), 10), [3]),
    "infinite density inside": (Lifetime(stats.dweibull(0.5, loc=4.3), 10), [4.3]),
    "two humps": (Lifetime(TWO_HUMPS, 10), []),
    "narrow spike": (Lifetime(stats.norm(4.321, 1e-5), 10), [4.3209, 4.3211]),
    "heavy tail": (Lifetime(stats.lomax(0.7), 60), []),
    "kinks that SciPy does not announce": (Lifetime(HISTOGRAM, 10), [1.3, 2.9, 3.7, 6.1]),
    "mass below zero": (Lifetime(stats.Normal(mu=-1, sigma=3), 10), []),
    "starts late and ends early": (Lifetime(stats.uniform(2, 3.5), 10), [2]),
    "far into the tail": (Lifetime(WEAR_OUT, 70), []),
    "truncated to a sliver": (Lifetime(stats.norm(30, 2), 10, truncate=True), []),
    "very old": (Lifetime(WEAR_OUT, 10, age=60), []),
    "known dates alone": (Lifetime.deterministic(10, drops={3: 0.3, 6.5: 0.5}), [3, 6.5]),
    "known dates and wear": (
        Lifetime(WEAR_OUT, 10, age=1, drops={0.7: 0.02, 4.4: 0.4, 4.5: 0.1}),
        [0.7, 4.4, 4.5],
    ),
    "a date that ends it": (Lifetime({10: 0}, 10, truncate=True, drops={2: 0.1, 7: 1, 8: 0.5}), [2]),
    "aged curve": (Lifetime({3: 0.95, 3.5: 0.4, 8: 0}, 10, age=1), [2, 2.5]),
}


@pytest.mark.parametrize("costs", [(20, 6, 2), (0.5, 9, 0), (2, 0, 3)])
@pytest.mark.parametrize("name", HARD)
def test_hard_lifetimes_are_costed_right_and_nothing_beats_their_plan(name, costs):
    life, breaks = HARD[name]
    model = steady(life, *costs)
    plan = model.solve()
    assert plan.cost == approx(cost_by_quadrature(model, plan, breaks=breaks), rel=1e-9)
    assert plan.cost * (1 - 1e-4) <= plan.lower_bound <= plan.cost
    assert model.evaluate(plan.order_times).cost == plan.cost
    rival = best_times_on_grid(model, np.union1d(np.linspace(0, plan.quantities.sum(), 3000), breaks))
    assert plan.cost <= model.evaluate(rival).cost * (1 + 1e-9)


@pytest.mark.parametrize("name", HARD)
def test_a_far_tighter_bound_proves_the_default_plan_optimal_to_eight_digits(name):
    model = steady(HARD[name][0], 20, 6, 2)
    assert model.solve().cost * (1 - 1e-8) <= model.solve(tolerance=5e-9).lower_bound


@pytest.mark.parametrize("setup", [300, 20, 0.7, 1e-2, 5e-5])
def test_scipy_s_uniform_gives_example_2(setup):
    plan = steady(Lifetime(stats.uniform(0, 9), 9), setup, 6, 0, 2).solve()
    assert plan.cost == approx(closed_forms.uniform_life(9, setup, 12), rel=1e-9)


@pytest.mark.parametrize("orders", [1, 7.4, 1000.3])
def test_a_certain_life_gives_example_1(orders):
    setup = 150 / orders**2
    truth = min(count * setup + 150 / count for count in range(1, 2000))
    plan = steady(Lifetime.deterministic(10), setup, 0, 3).solve()
    assert closed_forms.certain_life(10, setup, 0, 3) == approx(truth, rel=1e-14)
    assert plan.cost == approx(truth, rel=1e-9)
    assert truth * (1 - 1e-4) <= plan.lower_bound <= truth


def test_too_many_orders_for_the_grid_widen_the_bound_and_leave_the_plan_optimal(monkeypatch):
    monkeypatch.setattr(optimum, "MAX_CELLS", 50_000)
    plan = steady(Lifetime.deterministic(10), 150 / 3000**2, 0, 3).solve()
    assert (len(plan.order_times), plan.cost) == (3000, approx(0.1, rel=1e-9))
    assert 0.08 < plan.lower_bound < 0.0999


def test_an_order_waits_for_the_date_on_which_a_contract_is_renewed():
    plan = steady(Lifetime.deterministic(10, drops={3.3: 0.6}), 20, 9, 0).solve()
    assert (list(plan.order_times), plan.write_off) == ([0, 3.3], 0)
    assert plan.cost == approx(20 + 9 * 3.3 + 0.4 * (20 + 9 * 6.7), rel=1e-12)


@pytest.mark.parametrize("horizon", [120, 1e7])
def test_an_exponential_life_has_one_cycle_however_few_survive(horizon):
    plan = steady(Lifetime(stats.expon(scale=2.5), horizon), 20, 6, 2, 3).solve()
    assert closed_forms.exponential_life(0.4, 20, np.array(18), 6) == approx(116.48434169362, rel=1e-12)
    assert plan.cost == approx(116.48434169362, rel=1e-11)
    assert np.diff(plan.order_times[plan.order_times < 75]) == approx(1.560131566473, rel=1e-6)


lives = st.builds(
    Lifetime,
    st.builds(stats.weibull_min, st.floats(0.4, 6), scale=st.floats(1, 15))
    | st.builds(stats.lognorm, st.floats(0.1, 2), scale=st.floats(1, 15))
    | st.builds(stats.uniform, st.floats(0, 3), st.floats(2, 12))
    | st.builds(
        lambda cliff, share: {cliff: 0.95, cliff + 0.2: share, 9: 0.05}, st.floats(2, 8), st.floats(0.1, 0.9)
    )
    | st.just({0: 1}),
    st.integers(1, 12) | st.floats(0.5, 12),
    age=st.sampled_from([0, 0, 1]),
    drops=st.none()
    | st.dictionaries(st.integers(1, 9) | st.floats(0.2, 9), st.floats(0.001, 0.9), max_size=3),
)
costs = st.integers(0, 9) | st.floats(0.1, 9)
models = st.builds(
    steady, lives, st.integers(1, 40) | st.floats(0.2, 40), costs, costs, st.sampled_from([1, 2.5])
)


@given(models, st.integers(1, 10))
def test_the_bound_is_below_the_optimum_which_is_below_the_scheme(model, n):
    plan = model.solve()
    assert plan.cost * (1 - 1e-4) <= plan.lower_bound <= plan.cost <= model.approximate(n).cost * (1 + 1e-12)


@given(models, st.sampled_from([1e-5, 1e-3, 0.3]), st.sampled_from([0, 1.5]))
def test_no_nudged_plan_is_cheaper(model, size, stock):
    plan = model.solve(stock)
    times, cycles = plan.order_times, plan.quantities / model.demand_rate
    rivals = [np.delete(times, at) for at in range(1, len(times))]
    rivals += [np.insert(times, at + 1, times[at] + cycles[at] / 2) for at in range(len(times))]
    for at in range(1, len(times)):
        rivals += [
            times + (np.arange(len(times)) == at) * size * move for move in (cycles[at], -cycles[at - 1])
        ]
    assert all(model.evaluate(rival, stock).cost >= plan.cost * (1 - 1e-12) for rival in rivals)


@settings(max_examples=30)
@given(st.floats(0.5, 4), st.sampled_from([1e-6, 0.1, 365, 1e7]), st.sampled_from([1e-6, 7, 1e9]))
def test_costs_scale_with_money_and_not_with_the_unit_of_time(shape, time, money):
    plain = steady(Lifetime(stats.weibull_min(shape, scale=6), 10, age=1), 5, 6, 2, 3).solve(stock=2)
    life = Lifetime(stats.weibull_min(shape, scale=6 * time), 10 * time, age=time)
    scaled = steady(life, 5 * money, 6 * money, 2 * money / time, 3 / time).solve(stock=2)
    assert scaled.cost == approx(money * plain.cost, rel=1e-9)
    assert scaled.order_times == approx(time * plain.order_times, rel=1e-5)


@settings(max_examples=300)
@given(models, st.integers(1, 10))
def test_the_scheme_orders_as_the_general_recursion_does(model, n):
    periodic, horizon = model.discretize(n), model.lifetime.horizon
    policy, periods = periodic.solve(), len(periodic.lifetime)
    starts, period = [], 0
    while any(periodic.lifetime[period:]):
        starts.append(period * horizon / periods)
        period += policy.order(0, period)
    assert model.approximate(n).order_times == approx(starts, abs=1e-12)


def test_the_scheme_s_own_value_is_no_lower_bound():
    model = STEADY["Table 1"][0]
    values = [model.discretize(n).solve().cost() for n in (1, 2, 4, 8)]
    assert values == approx([68.6667, 68.6667, 68.6528, 68.6493], abs=5e-5)
    assert min(values) > model.solve().cost


def test_a_finer_grid_that_contains_a_coarser_one_is_no_worse_for_a_certain_life():
    costs = [STEADY["certain life"][0].approximate(n).cost for n in (1, 2, 10, 1000, 100_000)]
    assert all(finer <= coarser + 1e-9 for coarser, finer in pairwise(costs))
    assert costs[-1] == approx(178.5, rel=1e-9)


def test_the_write_off_is_the_mean_stock_at_a_simulated_end():
    model = STEADY["wear-out"][0]
    plan = model.evaluate([2.5, 4, 9], stock=2.5)
    ends = np.minimum(WEAR_OUT.rvs(200_000, random_state=0), 10)
    left = np.array([2.5, 4, 9, 10])[np.searchsorted([2.5, 4, 9], ends)] - ends
    assert plan.write_off == approx(left.mean(), abs=4 * stats.sem(left))
    assert plan.lower_bound is None


@pytest.mark.parametrize(
    ("ask", "words"),
    [
        (lambda model: steady(model.lifetime, 0, 1, 1), "setup_cost must be a finite number, above 0; got 0"),
        (lambda model: steady(model.lifetime, 1, math.nan, 1), "unit_cost"),
        (lambda model: steady(WEAR_OUT, 1, 1, 1), "must be a Lifetime"),
        (lambda model: steady(model.lifetime, 1e-15, 1, 1).solve(), "limit of 1,000,000"),
        (lambda model: model.solve(-1), "stock"),
        (lambda model: model.solve(tolerance=0), "tolerance"),
        (lambda model: model.approximate(0), "n must be"),
        (lambda model: model.approximate(10**7), "limit of 10,000,000"),
        (lambda model: model.discretize(10**5), "limit of 100,000"),
        (lambda model: model.evaluate([]), "must begin at 0"),
        (lambda model: model.evaluate([0, 3], stock=2), "must begin at 2"),
        (lambda model: model.evaluate([0, 3, 2]), "must rise"),
        (lambda model: model.evaluate([0, 10]), "below the horizon"),
    ],
)
def test_bad_input_is_refused_with_the_cause(ask, words):
    with pytest.raises(InputError, match=words):
        ask(STEADY["wear-out"][0])


def test_a_plan_cannot_be_changed_even_after_pickling():
    with pytest.raises(ValueError, match="read-only"):
        pickle.loads(pickle.dumps(STEADY["wear-out"][0].solve())).order_times[0] = 1


@pytest.mark.parametrize(
    ("stock", "orders", "corners"),
    [
        (4, [[2, 8], [6, 8]], [[0, 4], [2, 0], [2, 8], [6, 0], [6, 8], [10, 0]]),
        (30, [], [[0, 30], [15, 0]]),
    ],
)
def test_a_plan_gives_its_orders_as_a_table_and_draws_its_stock(stock, orders, corners):
    plan, axes = steady(Lifetime.deterministic(10), 16, 1, 1, 2).solve(stock), Figure().subplots()
    assert list(plan.to_frame()) == ["time", "quantity"]
    assert plan.to_frame().to_numpy().round(6).tolist() == orders
    assert plan.plot(axes) is axes and axes.lines[0].get_xydata().round(6).tolist() == corners
