"""Every combination of the periodic model's options, against a recursion that tracks each open order."""

import math
from dataclasses import astuple

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from oracles import Enumeration
from pytest import approx
from reference import periodic
from reference_terms import CASES
from scipy import stats

from obsinv import MarkovDemand
from obsinv.models.periodic import recursion
from obsinv.models.periodic.model import stages_of


def close(value):
    return approx(value, rel=1e-9, abs=1e-9)


def model_of(problem, options):
    options = dict(options)
    chain = MarkovDemand(problem[0], options.pop("transitions"), start=options.pop("start"))
    return periodic(chain, *problem[1:], **options)


def shares(weights):
    return [weight / sum(weights) for weight in weights]


def table_of(text):
    units, weights = zip(*(map(int, pair.split(":")) for pair in text.split()), strict=True)
    return dict(zip(units, shares(weights), strict=True))


@pytest.mark.parametrize("case", CASES, ids=map(str, range(len(CASES))))
def test_reference_answers_hold_for_terms_and_states(case):
    states, ends, costs, options, answers = case
    moves, start = options.get("transitions"), options.get("start", 0)
    chain = {
        "transitions": moves and list(map(shares, moves)),
        "start": shares(start) if isinstance(start, list) else start,
    }
    model = model_of(
        ([list(map(table_of, state.split("|"))) for state in states], shares(ends), *costs), options | chain
    )
    assert (*map(model.solve().cost, (0, 2, 9)), model.evaluate((1, 6), 2).cost) == close(answers)


@st.composite
def problems(draw, longest_lead=5):
    periods, count = draw(st.integers(1, 4)), draw(st.sampled_from([1, 1, 2, 3]))

    def one_of(*values):
        return draw(st.sampled_from(values))

    def by_period(values):
        return draw(
            st.lists(values, min_size=periods, max_size=periods) | values.map(lambda one: [one] * periods)
        )

    def chances(size):
        return shares(draw(st.lists(st.integers(0, 4), min_size=size, max_size=size).filter(any)))

    weights = st.dictionaries(st.integers(0, 4), st.integers(1, 5), min_size=1, max_size=3)
    states = [
        [dict(zip(table, shares(table.values()), strict=True)) for table in by_period(weights)]
        for _ in range(count)
    ]
    setup, unit, holding, backlog = (
        by_period(st.sampled_from(values))
        for values in ([7, 0, 1, 30], [2, 0, 0.5, 6], [1, 0, 0.3, 5], [9, 0, 2, 3.5, 40, math.inf])
    )
    breaks = one_of({}, {}, {4: 0.75}, {3: 1, 5: 0.5, 9: 0.25}, {1: 0.5})
    unit = [unit[0]] * periods if breaks else unit
    breaks = {least: share * unit[0] for least, share in breaks.items()}
    cheapest, least, pack = min([*unit, *breaks.values()]), one_of(1, 1, 3, 7), one_of(1, 1, 2, 5)
    smallest = -(-least // pack) * pack
    options = {
        "transitions": one_of(None, [chances(count) for _ in range(count)]),
        "start": one_of(count - 1, chances(count)),
        "salvage_value": one_of(0, -2, cheapest / 2, cheapest),
        "final_backlog_cost": one_of(0, 8),
        "discount": one_of(1, 0.8),
        "capacity": one_of(None, None, None, smallest, smallest + 1, smallest + 4, 22, 10**9),
        "min_order": least,
        "pack_size": pack,
        "price_breaks": breaks,
        "last_order": one_of(None, None, 0, 1, 2),
    }
    options |= one_of({}, {}, {}, {"repair_share": one_of(0.25, 0.5, 1), "repair_cost": 3})
    waits = [{"lead_time": wait} for wait in (1, 2, 5) if wait <= longest_lead]
    options |= one_of({}, {"lost_sales": True}, *waits)
    return (states, chances(periods), setup, unit, holding, backlog), options


@pytest.mark.slow
@settings(max_examples=400)
@given(problems())
def test_any_mix_of_options_matches_enumeration(case):
    problem, options = case
    policy, truth = model_of(problem, options).solve(), Enumeration(*problem, **options)
    for state in (None, *range(len(problem[0]))):
        points, targets = policy.levels(state)
        for period in range(1 if state is None else len(problem[1])):
            for stock in range(0 if options.get("lost_sales") else -7, 20, 3):
                best, order = (
                    truth.best(period, stock, truth.empty(), state),
                    policy.order(stock, period, state),
                )
                assert policy.cost(stock, period, state) == close(best)
                assert truth.cost_of(period, stock, truth.empty(), order, state) == close(best)
                assert order == truth.fitted(period, order)
                if points[period] is None or stock > points[period]:
                    assert order == 0
                elif policy.is_min_max or stock == points[period]:
                    assert order == truth.fitted(period, targets[period] - stock)


@pytest.mark.slow
@settings(max_examples=200)
@given(problems(longest_lead=1), st.sampled_from([1, recursion.FIRST_DEPTH]))
def test_deep_backlogs_match_enumeration_even_where_the_first_band_is_cut_short(case, first_depth):
    problem, options = case
    if not options.get("lost_sales"):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(recursion, "FIRST_DEPTH", first_depth)
            model, truth = model_of(problem, options), Enumeration(*problem, **options)
            policy = model.solve()
            for stock in (0, -9, -45, -86):
                best = truth.best(0, stock, truth.empty(), None)
                assert policy.cost(stock) == close(best)
                assert model.evaluate(policy, stock).cost == close(best)
                assert truth.cost_of(0, stock, truth.empty(), policy.order(stock), None) == close(best)


@settings(max_examples=100)
@given(problems(longest_lead=0), st.integers(-9, 30))
def test_one_solve_gives_the_cost_from_a_stock_in_every_period(case, stock):
    problem, options = case
    options, stock = options | {"repair_share": 0}, abs(stock) if options.get("lost_sales") else stock
    solver = recursion.Solver(stages_of(model_of(problem, options)), stock=stock)
    truth = Enumeration(*problem, **options)
    for (period, state), cost in np.ndenumerate(solver.first.at_stock):
        assert cost == close(truth.best(period, stock, truth.empty(), state))


@settings(max_examples=250)
@given(problems(), st.integers(-3, 5), st.integers(0, 6), st.integers(0, 6))
def test_any_min_max_policy_is_evaluated_as_enumeration_does(case, point, span, stock):
    problem, options = case
    outcome = model_of(problem, options).evaluate((point, point + span), stock)
    truth = Enumeration(*problem, **options).play(lambda x, *_: (point + span - x) * (x <= point), stock)
    assert astuple(outcome) == close(truth)


@settings(max_examples=100)
@given(problems(), st.lists(st.integers(0, 9), min_size=1, max_size=5), st.integers(0, 6))
def test_any_function_of_the_stock_and_the_period_is_evaluated_as_enumeration_does(case, orders, stock):
    def order(stock, period, state=None):
        return orders[(stock + 2 * period) % len(orders)]

    problem, options = case
    outcome = model_of(problem, options).evaluate(order, stock)
    assert astuple(outcome) == close(Enumeration(*problem, **options).play(order, stock))


@settings(max_examples=200)
@given(problems(), problems(), st.integers(-20, 6))
def test_a_policy_made_under_other_terms_is_evaluated_as_enumeration_does(case, other, stock):
    problem, options = case
    borrowed = ("capacity", "min_order", "pack_size", "last_order")
    policy = model_of(problem, options | {name: other[1][name] for name in borrowed}).solve()
    stock = abs(stock) if options.get("lost_sales") else stock
    truth = Enumeration(*problem, **options).play(policy.order, stock)
    assert astuple(model_of(problem, options).evaluate(policy, stock)) == close(truth)


@settings(max_examples=150)
@given(problems(), st.integers(0, 6))
def test_the_optimal_policy_simulates_to_its_cost(case, stock):
    model = model_of(*case)
    policy = model.solve()
    if math.isfinite(policy.cost(stock)):
        runs = model.simulate(policy, stock, runs=5000, seed=0)
        assert runs.mean() == approx(policy.cost(stock), abs=5 * stats.sem(runs) + 1e-9)
