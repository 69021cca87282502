"""Lost sales with a lead time, against enumeration, published figures and simulation."""

import math
from dataclasses import astuple, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import Enumeration
from pytest import approx
from reference import periodic
from scipy import stats

from obsinv import InputError, Lifetime, MarkovDemand
from obsinv.models.periodic import shortcuts
from obsinv.models.periodic.lost_sales import optimum
from obsinv.models.periodic.lost_sales.pipelines import Bounds, Pipelines, count_states

# Zipkin (2008): by the cost of a lost sale, the least long-run cost at lead times of 1 to 4.
ZIPKIN = {
    4: (4.04, 4.40, 4.60, 4.73),
    9: (5.44, 6.09, 6.53, 6.84),
    19: (6.68, 7.66, 8.36, 8.89),
    39: (7.84, 9.11, 10.04, 10.79),
}
WEAR_OUT = Lifetime(stats.weibull_min(2, scale=10), 16)


def shop(**options):
    return periodic(
        stats.poisson(3), WEAR_OUT, 8, 4, 0.5, 20, **{"lost_sales": True, "lead_time": 2} | options
    )


def close(value):
    return approx(value, rel=1e-9, abs=1e-9)


def model_of(problem, options):
    terms = {name: value for name, value in options.items() if name not in ("transitions", "start")}
    chain = MarkovDemand(problem[0], options["transitions"], start=options["start"])
    return periodic(chain, *problem[1:], **terms)


@st.composite
def problems(draw, lost_sales=True):
    """Small enough to enumerate, with a life in which most orders can arrive."""
    rng = draw(st.randoms(use_true_random=True))
    lead_time, count = rng.randint(lost_sales, 3), rng.choice([1, 1, 2])
    periods = max(lead_time + rng.choice([-1, 1, 2, 2, 3]), 2) if lead_time < 3 else rng.choice([2, 4, 5])

    def chances(size):
        weights = [rng.randint(1, 5) for _ in range(size)]
        return [weight / sum(weights) for weight in weights]

    def by_period(*values):
        return rng.choices(values, k=periods) if rng.random() < 0.3 else [rng.choice(values)] * periods

    def demand(size):
        return dict(zip(rng.sample(range(4), size), chances(size), strict=True))

    states = [[demand(rng.randint(1, 3)) for _ in range(periods)] for _ in range(count)]
    costs = by_period(0, 4, 25), by_period(1, 3, 6), by_period(0, 0.3, 2), by_period(2, 15, 60, 60, math.inf)
    price = costs[1][0] if len(set(costs[1])) == 1 else None
    options = {
        "transitions": rng.choice([None, [chances(count) for _ in range(count)]]),
        "start": rng.choice([0, chances(count)]),
        "salvage_value": rng.choice([0, -1, 0.25]),
        "discount": rng.choice([1, 0.8]),
        "price_breaks": rng.choice([{}, {4: 0.8 * price, 9: 0.3 * price}]) if price else {},
        "last_order": rng.choice([None, None, 0, 1]),
        "lead_time": lead_time,
        "lost_sales": lost_sales,
    }
    options |= rng.choice(
        [{}, {}, {"capacity": 2}, {"min_order": 5}, {"pack_size": 2, "min_order": 3, "capacity": 9}]
    )
    options |= rng.choice([{}, {}, {}, {"repair_share": 0.25, "repair_cost": 3}])
    return (states, chances(periods), *costs), options


@pytest.mark.parametrize("lead_time", [1, 2, 3, 4])
@pytest.mark.parametrize("penalty", ZIPKIN)
def test_zipkin_s_table(penalty, lead_time):
    life = Lifetime.deterministic(40)
    policy = periodic(stats.poisson(5), life, 0, 0, 1, penalty, lost_sales=True, lead_time=lead_time).solve()
    assert policy.cost() - policy.cost(period=1) == approx(ZIPKIN[penalty][lead_time - 1], abs=0.005)


def test_costs_that_another_program_found():
    terms = {"capacity": 10, "min_order": 3, "price_breaks": {5: 4.2, 12: 1.8}, "last_order": 1}
    ends = np.array([5, 4, 3, 4, 2]) / 18
    policy = periodic(4, ends, 4, 6, 2, 60, salvage_value=1.5, lead_time=3, lost_sales=True, **terms).solve()
    assert [policy.cost(stock) for stock in (0, 2, 5)] == approx(
        [572.266666667, 452.266666667, 290.516666667]
    )

    states, moves = [{0: 5 / 6, 3: 1 / 6}, {3: 0.1, 1: 0.4, 4: 0.5}], [[1 / 3, 2 / 3], [0.75, 0.25]]
    unseen = MarkovDemand(states, moves, start=[2 / 7, 5 / 7])
    policy = periodic(unseen, [4 / 9, 5 / 9], 25, 3, 0.3, 0.5, lead_time=1, lost_sales=True).solve()
    assert [policy.cost(stock) for stock in (0, 2, 5)] == approx(
        [1.40013227513, 0.96438859494, 1.28455320400]
    )


@pytest.mark.slow
@settings(max_examples=150)
@given(problems(), st.lists(st.integers(0, 7), min_size=5, max_size=5))
def test_any_mix_of_options_matches_enumeration(case, units):
    problem, options = case
    policy, truth = model_of(problem, options).solve(), Enumeration(*problem, **options)
    for state, period in ((None, 0), (0, 0), (len(problem[0]) - 1, len(problem[1]) // 2)):
        for stock, due in (
            (0, truth.empty()[1:]),
            (3, units[: options["lead_time"] - 1]),
            (30, truth.empty()[1:]),
        ):
            at = period, stock, (0, *due)
            best, order = truth.best(*at, state), policy.order(stock, period, state, arriving=due)
            assert policy.cost(stock, period, state, arriving=due) == close(best)
            assert truth.cost_of(*at, order, state) == close(best)
            assert order == truth.fitted(period, order)
            other = truth.fitted(period, units[-1])
            cost = policy.cost(stock, period, state, arriving=due, order=other)
            assert cost == close(truth.cost_of(*at, other, state))


@settings(max_examples=100)
@given(problems(lost_sales=False), st.integers(0, 6), st.integers(0, 9))
def test_an_ordinary_model_gives_the_cost_of_any_order_too(case, stock, wanted):
    problem, options = case
    policy, truth = model_of(problem, options).solve(), Enumeration(*problem, **options)
    for state, period in ((None, 0), (0, len(problem[1]) // 2)):
        order = truth.fitted(period, wanted)
        expected = truth.cost_of(period, stock, truth.empty(), order, state)
        assert policy.cost(stock, period, state, order=order) == close(expected)


@settings(max_examples=100)
@given(problems(), st.integers(-1, 7), st.integers(0, 6), st.integers(0, 6))
def test_policies_that_look_at_the_position_are_evaluated_as_enumeration_does(case, point, span, stock):
    problem, options = case
    model, truth = model_of(problem, options), Enumeration(*problem, **options)
    expected = truth.play(lambda x, *_: (point + span - x) * (x <= point), stock)
    assert astuple(model.evaluate((point, point + span), stock)) == close(expected)
    backordering = replace(model, lost_sales=False).solve()
    assert astuple(model.evaluate(backordering, stock)) == close(truth.play(backordering.order, stock))


@settings(max_examples=100)
@given(problems(), st.integers(0, 6))
def test_the_optimal_policy_evaluates_and_simulates_to_its_cost(case, stock):
    model = model_of(*case)
    policy = model.solve()
    assert model.evaluate(policy, stock).cost == close(policy.cost(stock))
    if math.isfinite(policy.cost(stock)):
        runs = model.simulate(policy, stock, runs=5000, seed=0)
        assert runs.mean() == approx(policy.cost(stock), abs=5 * stats.sem(runs) + 1e-9)


@pytest.mark.parametrize(
    "options", [{}, {"lead_time": 3, "min_order": 9}, {"last_order": 4}, {"last_order": 0}, {"capacity": 4}]
)
def test_a_higher_top_changes_nothing_and_a_low_one_is_raised(options, monkeypatch):
    cost = shop(**options).solve().cost(2)
    for top in (70, 18):
        monkeypatch.setattr(optimum, "first_top", lambda stages, top=top: top)
        assert shop(**options).solve().cost(2) == approx(cost, rel=1e-12)


def test_a_policy_is_followed_under_other_terms_and_the_shortcuts_cost_more():
    model = shop(pack_size=2)
    for policy in (shop(pack_size=3).solve(), shortcuts.ignore(model), shortcuts.surcharge(model)):
        cost, runs = model.evaluate(policy).cost, model.simulate(policy, runs=20_000, seed=0)
        assert model.solve().cost() < cost == approx(runs.mean(), abs=4 * stats.sem(runs))


@pytest.mark.parametrize("options", [{}, {"last_order": 0}, {"lead_time": 1, "pack_size": 4}])
def test_the_levels_are_those_with_nothing_on_order(options):
    policy = shop(**options).solve()
    for period, (point, target) in enumerate(zip(policy.reorder_points, policy.order_up_to, strict=True)):
        ordering = [stock for stock in range(60) if policy.order(stock, period)]
        assert point == max(ordering, default=None)
        assert target == (point if point is None else point + policy.order(point, period))
    assert policy.reorder_points[0] and not policy.is_min_max


def test_a_service_target_is_reached_at_the_lowest_cost():
    served = shop().for_service(0.95, stock=4)
    cheaper = replace(served, backlog_cost=0.999 * served.backlog_cost)
    reached, missed = (model.evaluate(model.solve(), 4).service_level for model in (served, cheaper))
    assert missed < 0.95 <= reached
    with pytest.raises(InputError, match="ordering the capacity"):
        shop(capacity=2).for_service(0.95)


def test_a_last_time_buy_stays_small_at_any_lead_time():
    model = periodic(stats.poisson(200), WEAR_OUT, 8, 4, 0.1, 20, lost_sales=True, lead_time=6, last_order=0)
    policy = model.solve()
    runs = model.simulate(policy, 1000, runs=20_000, seed=0)
    assert policy.cost(1000) == approx(runs.mean(), abs=4 * stats.sem(runs))
    order = policy.order(1000)
    assert policy.cost(1000) < min(policy.cost(1000, order=order + change) for change in (-1, 1))


def test_a_lead_time_past_the_horizon_leaves_only_the_stock():
    policy, unaided = shop(lead_time=10**9).solve(), shop(lead_time=0, last_order=0).solve()
    assert policy.order(0) == 0 and policy.cost(9) == approx(unaided.cost(9, order=0))


@pytest.mark.parametrize("orders", [[0], [0, 4], [0, 1, 2, 3], [0, 4, 6, 8, 10, 12]])
def test_states_are_counted_as_they_are_laid_out(orders):
    bounds = Bounds(np.array(orders), top=13, height=20)
    assert count_states(bounds, 3) == [Pipelines((None,) * slots, bounds).starts[-1] for slots in range(4)]


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (
            lambda: periodic(50, WEAR_OUT, 8, 4, 1, 20, lost_sales=True, lead_time=6).solve(),
            "would need .* states, .* GB .* use `plan`",
        ),
        (lambda: shop().solve().cost(10**12), "too large to solve exactly"),
        (lambda: shop().evaluate((10**9, 10**9 + 1)), "Use `simulate`"),
        (lambda: shop().solve().order(0, arriving=[1, 2]), "due 2 periods from now"),
        (lambda: shop().solve().order(0, arriving=[-1]), r"arriving\[0\]"),
        (lambda: shop().solve().order(0, arriving=3), "must be a list"),
        (lambda: shop(lost_sales=False).solve().order(0, arriving=[3]), "as part of the stock"),
        (lambda: shop(pack_size=4).solve().cost(order=6), "order of 6; they allow 8"),
        (lambda: shop(lost_sales=False, capacity=5).solve().cost(order=6), "they allow 5"),
        (lambda: shop(last_order=1).solve().cost(0, 2, order=1), "last_order is 1"),
        (lambda: shop(lead_time=1).evaluate(shop().solve()), "only in a model with both"),
        (lambda: shop(lost_sales=False).evaluate(shop().solve()), "only in a model with both"),
    ],
)
def test_what_cannot_be_done_is_refused(call, words):
    with pytest.raises(InputError, match=words):
        call()
