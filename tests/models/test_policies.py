"""A user's function as a policy, and the optimal policy as a table and a figure."""

from dataclasses import astuple

import numpy as np
import pytest
from matplotlib.figure import Figure
from pytest import approx
from reference import FIVE_PERIODS, periodic
from scipy import stats

from obsinv import InputError, MarkovDemand

FADING = MarkovDemand([stats.poisson(6), 0], [[0.8, 0.2], [0, 1]], start=[0.7, 0.3])


def model_of(demand=None, **options):
    return periodic(demand or stats.poisson(4), FIVE_PERIODS, 20, 6, 1, 25, **options)


@pytest.mark.parametrize(
    "model",
    [
        model_of(),
        model_of(stats.nbinom(0.2, 0.01), lead_time=2, pack_size=4, capacity=12),
        model_of(FADING, last_order=2, repair_share=0.3),
        model_of(stats.zipf(2.5), lost_sales=True),
        model_of(lost_sales=True, lead_time=2),
    ],
)
def test_a_function_does_what_the_same_pair_of_levels_does(model):
    def order(stock, period):
        return 14 - period - stock if stock <= 4 else 0

    pair = (4, [14, 13, 12, 11, 10])
    assert astuple(model.evaluate(order, 2)) == approx(astuple(model.evaluate(pair, 2)), rel=1e-9)
    assert list(model.simulate(order, 2, runs=99, seed=1)) == list(model.simulate(pair, 2, runs=99, seed=1))


def test_the_optimal_policy_s_own_function_costs_the_optimum():
    policy = (model := model_of(min_order=7, pack_size=2)).solve()
    assert model.evaluate(policy.order).cost == approx(policy.cost(), rel=1e-9)


def test_a_function_is_asked_once_and_only_about_stocks_that_can_be_reached():
    asked = []
    model_of({1: 0.5, 2: 0.5}, last_order=2).evaluate(lambda *question: asked.append(question) or 3)
    assert sorted(asked) == [(0, 0), (1, 1), (2, 1), (2, 2), (3, 2), (4, 2)]
    assert {type(number) for question in asked for number in question} == {int}


@pytest.mark.parametrize("order", [-1, 2.5, None, "3", np.nan, np.inf, True])
def test_an_answer_that_is_no_order_is_refused_with_its_stock_and_period(order):
    def function(stock, period):
        return order if (stock, period) == (-3, 1) else 0

    with pytest.raises(InputError, match=r"whole number, at least 0; got .* at the stock -3 in period 1"):
        model_of(3).evaluate(function)
    with pytest.raises(InputError, match="at the stock -3 in period 1"):
        model_of(3).simulate(function, runs=50, seed=0)


def test_a_function_that_cannot_be_evaluated_is_refused_with_what_to_do():
    with pytest.raises(InputError, match="must take the stock and the period"):
        model_of().evaluate(lambda stock: 0)
    with pytest.raises(InputError, match="Use `simulate`"):
        model_of(stats.zipf(2.5)).evaluate(lambda stock, period: 0)


def test_the_frame_has_each_period_s_levels():
    policy = model_of(last_order=2).solve()
    assert policy.to_frame().to_dict("list") == {
        "period": [0, 1, 2, 3, 4],
        "reorder_point": [*policy.reorder_points[:3], None, None],
        "order_up_to": [*policy.order_up_to[:3], None, None],
    }


def test_the_frame_has_a_row_for_each_state_once_it_is_seen():
    policy = model_of(FADING).solve()
    frame = policy.to_frame().to_dict("list")
    assert frame["period"][:4] == [0, 1, 1, 2] and frame["state"][:4] == [None, 0, 1, 0]
    assert frame["order_up_to"][0] == policy.order_up_to[0]
    assert frame["order_up_to"][1::2] == list(policy.levels(0)[1][1:])


@pytest.mark.parametrize(("demand", "states"), [(None, 1), (FADING, 2)])
def test_the_plot_draws_both_levels_of_each_state(demand, states):
    policy, axes = model_of(demand, last_order=3).solve(), Figure().subplots()
    assert policy.plot(axes) is axes and len(axes.lines) == 2 * states
    assert axes.get_xlim()[1] >= 4 and axes.get_ylim()[0] <= 0
    for line, levels in zip(axes.lines, (policy.order_up_to, policy.reorder_points), strict=False):
        assert list(line.get_ydata()) == approx([*levels[:4], np.nan], nan_ok=True)
