"""What terms, states and targets must come to, by formulas that know nothing of the recursion."""

import math
import pickle
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from reference import WEAR_OUT, periodic
from scipy import stats

from obsinv import InputError, Lifetime, MarkovDemand
from obsinv.items.row_model import periodic_model
from obsinv.items.rows import complete_item
from obsinv.models.distributions.by_mean import on_whole_units
from obsinv.models.periodic import shortcuts


def newsvendor(total, price, shortage):
    """The cost of each order."""
    orders = np.arange(int(total.isf(1e-6)) + 2)
    left = np.append(0, np.cumsum(total.cdf(orders))[:-1])
    return price * orders + shortage * (total.mean() - orders + left)


def test_a_last_time_buy_is_the_newsvendor_s_on_the_total_demand():
    model = periodic(stats.poisson(3), Lifetime.deterministic(24), 0, 1, 0, 20, last_order=0, lost_sales=True)
    costs, policy = newsvendor(stats.poisson(72), 1, 20), model.solve()
    assert (policy.order(0), policy.cost()) == (stats.poisson(72).ppf(0.95), approx(costs.min(), rel=1e-9))
    assert policy.reorder_points[1:] == (None,) * 23


@pytest.mark.parametrize("shortage", [4, 20, 70])
@pytest.mark.parametrize(
    ("mean", "uncertainty"), [(0.05, 1.5), (0.4, 0.8), (3, 0.3), (3, 1), (60, 0.1), (60, 0.5)]
)
def test_an_uncertain_poisson_mean_makes_the_total_negative_binomial(mean, uncertainty, shortage):
    row = {"horizon": 12, "setup_cost": 0, "unit_cost": 1, "holding_cost": 0, "backlog_cost": shortage}
    row |= {"lifetime": "deterministic", "lost_sales": True, "last_order": 0}
    model = periodic_model(complete_item(row | {"demand_mean": mean, "demand_uncertainty": uncertainty}))
    shape = uncertainty**-2
    costs, policy = newsvendor(stats.nbinom(shape, shape / (shape + 12 * mean)), 1, shortage), model.solve()
    assert costs[policy.order(0)] <= 1.005 * costs.min()
    assert policy.cost() == approx(costs.min(), rel=0.005)
    means, sds = model.demand_moments()
    assert (means[0], sds[0]) == approx((mean, math.sqrt(mean + (uncertainty * mean) ** 2)), rel=1e-4)


@pytest.mark.parametrize(
    "options", [{}, {"lead_time": 2, "pack_size": 4}, {"lost_sales": True, "min_order": 9}]
)
def test_equal_states_give_the_model_without_states(options):
    chain = MarkovDemand([stats.poisson(4), stats.poisson(4)], [[0.3, 0.7], [0.6, 0.4]], start=[0.5, 0.5])
    with_states, plain = (
        periodic(one, Lifetime(WEAR_OUT, 10), 20, 6, 1, 25, **options) for one in (chain, stats.poisson(4))
    )
    policy = with_states.solve()
    assert policy.cost() == approx(plain.solve().cost(), rel=1e-12)
    assert policy.levels(0) == policy.levels(1) == plain.solve().levels(0)
    assert with_states.evaluate(plain.solve()).cost == approx(policy.cost(), rel=1e-12)


def test_a_dead_state_is_a_geometric_life():
    chain = MarkovDemand([stats.poisson(4), 0], [[0.85, 0.15], [0, 1]])
    fading = periodic(chain, Lifetime.deterministic(20), 20, 6, 0, 25, lost_sales=True).solve()
    dying = periodic(
        stats.poisson(4), -np.diff(0.85 ** np.arange(20), append=0), 20, 6, 0, 25, lost_sales=True
    ).solve()
    assert (fading.cost(), fading.levels(0)) == (approx(dying.cost(), rel=1e-12), dying.levels(0))


def test_a_drop_ends_the_life_before_its_period_begins():
    dated, listed = (
        periodic(2, life, 9, 3, 1, 20)
        for life in (Lifetime.deterministic(4, drops={2: 0.3}), [0, 0.3, 0, 0.7])
    )
    assert dated.solve().cost() == approx(listed.solve().cost(), rel=1e-14)


def test_with_no_state_given_later_periods_take_the_likeliest_at_the_start():
    policy = periodic(MarkovDemand([1, 5], start=[0.4, 0.6]), [0, 1], 0, 1, 0.1, 9).solve()
    assert (
        policy.order(0, 1),
        policy.order(0, 1, state=0),
        policy.order(0, 0, state=0),
        policy.order(0),
    ) == (5, 1, 1, 5)


def test_the_shortcuts_plan_as_if_no_state_moved():
    states, costs = [stats.poisson(6), stats.poisson(1)], (40, 8, 0.2, 30)
    model = periodic(MarkovDemand(states, [[0.8, 0.2], [0, 1]]), Lifetime(WEAR_OUT, 10), *costs, pack_size=3)
    for state, demand in enumerate(states):
        alone = periodic(demand, Lifetime.deterministic(10), *costs, pack_size=3).solve()
        assert shortcuts.ignore(model).levels(state) == alone.levels(0)


def test_demand_moments_follow_the_chain():
    chain = MarkovDemand([stats.nbinom(0.1, 0.002), 0], [[0.5, 0.5], [0, 1]])
    means, sds = periodic(chain, [0, 0, 1], 1, 1, 1, 1).demand_moments()
    alive, (mean, variance) = 0.5 ** np.arange(3), stats.nbinom(0.1, 0.002).stats()
    assert (means, sds**2) == (
        approx(alive * mean),
        approx(alive * (variance + mean**2) - (alive * mean) ** 2),
    )
    heavy = stats.lognorm(1.7, scale=12)
    assert np.ravel(periodic(heavy, [1], 1, 1, 1, 1).demand_moments()) == approx(
        [heavy.mean(), heavy.std()], rel=1e-4
    )


@given(st.floats(0.01, 3) | st.floats(3, 5000) | st.integers(0, 9), st.floats(0, 3))
def test_a_mean_without_a_family_is_exact_and_its_sd_as_near_as_whole_units_allow(mean, spread):
    sd = spread * math.sqrt(mean)
    means, sds = periodic(on_whole_units(mean, sd), [1], 1, 1, 1, 1).demand_moments()
    assert means[0] == approx(mean, rel=1e-9)
    assert sds[0] == approx(max(sd, math.sqrt(mean % 1 * (1 - mean % 1))), rel=1e-6, abs=1e-6)


@settings(max_examples=60)
@given(
    st.sampled_from(
        [
            stats.poisson(0.3),
            stats.poisson(40),
            stats.nbinom(0.3, 0.05),
            MarkovDemand([{0: 0.5, 6: 0.5}, 1], start=[0.5, 0.5]),
        ]
    ),
    st.sampled_from([0.5, 0.9, 0.95, 0.999]),
    st.sampled_from(
        [{}, {"lead_time": 2}, {"last_order": 0, "lost_sales": True}, {"min_order": 30, "discount": 0.9}]
    ),
    st.sampled_from([0, 7]),
)
def test_a_target_s_cost_reaches_it_and_a_thousandth_less_does_not(demand, target, options, stock):
    model = periodic(demand, Lifetime(WEAR_OUT, 10), 20, 6, 1, 0, **options).for_service(target, stock)
    cheaper = replace(model, backlog_cost=0.999 * model.backlog_cost)
    assert model.evaluate(model.solve(), stock).service_level >= target - 1e-12
    assert not model.backlog_cost or cheaper.evaluate(cheaper.solve(), stock).service_level < target


def test_a_target_out_of_reach_says_what_can_be_reached():
    life = Lifetime.deterministic(5)
    with pytest.raises(InputError, match=r"reaches 60\.00%"):
        periodic(5, life, 1, 1, 1, 1, capacity=3, lost_sales=True).for_service(0.9)
    with pytest.raises(InputError, match="below 100%"):
        periodic(stats.poisson(5), life, 1, 1, 1, 1).for_service(1)
    bounded = periodic({0: 0.9, 5: 0.1}, life, 1, 1, 1, 1, lead_time=1).for_service(1)
    assert bounded.evaluate(bounded.solve()).service_level == approx(1, abs=1e-12)


def test_a_model_s_mappings_cannot_be_changed_under_it():
    model = periodic(2, Lifetime.deterministic(4, drops={2: 0.5}), 9, 3, 1, 20, price_breaks={5: 2})
    for mapping in (pickle.loads(pickle.dumps(model)).price_breaks, model.lifetime.drops):
        with pytest.raises(TypeError):
            mapping[1] = 0.1


def test_where_a_forbidden_shortage_cannot_be_avoided_the_order_is_the_capacity():
    policy = periodic(3, Lifetime.uniform(6), 40, 8, 0.2, np.inf, capacity=2).solve()
    assert (policy.order(0), policy.cost(0)) == (2, np.inf)
