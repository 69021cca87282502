"""The band and the folding of tails change nothing, on models that are too large to enumerate."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from reference import periodic
from scipy import special, stats

from obsinv import Lifetime, MarkovDemand


def wide_recursion(masses, moves, alive, setup, unit, holding, backlog, levels, **terms):
    """f on every level of a band so wide that its edges do not matter, trying every allowed quantity."""
    pack, breaks, last = terms["pack_size"], terms["price_breaks"], terms["last_order"]
    quantities = range(-(-terms["min_order"] // pack) * pack, (terms["capacity"] or 400) + 1, pack)
    value = np.zeros((len(masses), len(levels)))
    for period in reversed(range(len(alive))):
        ahead = alive[period] * np.array(moves) @ value
        ahead = ahead[:, np.maximum(levels, 0) - levels[0]] if terms["lost_sales"] else ahead
        after = np.maximum(holding * levels, -backlog * levels) + ahead
        g = np.array(
            [
                np.convolve(np.pad(row, (len(mass) - 1, 0), "edge"), mass, "valid")
                for row, mass in zip(after, masses, strict=True)
            ]
        )
        value = g.copy()
        for quantity in quantities if last is None or period <= last else ():
            price = min([unit, *(lower for least, lower in breaks.items() if quantity >= least)])
            np.minimum(
                value[:, :-quantity], setup + price * quantity + g[:, quantity:], out=value[:, :-quantity]
            )
    return value


@settings(max_examples=60)
@given(
    st.lists(
        st.sampled_from([{0: 1}, {0: 0.9, 25: 0.1}, {2: 0.3, 5: 0.4, 9: 0.3}, {0: 0.5, 1: 0.5}, {12: 1}]),
        min_size=1,
        max_size=2,
    ),
    st.sampled_from([1, 0.9]),
    st.tuples(*map(st.sampled_from, ([0, 15, 150], [0, 4], [0.02, 0.3, 2], [3, 60]))),
    st.fixed_dictionaries(
        {
            "min_order": st.sampled_from([1, 1, 23]),
            "pack_size": st.sampled_from([1, 1, 7]),
            "price_breaks": st.sampled_from([{}, {}, {30: 0.9, 70: 0.6}]),
            "capacity": st.sampled_from([None, None, 30, 120]),
            "last_order": st.sampled_from([None, None, 5]),
            "lost_sales": st.booleans(),
        }
    ),
)
def test_a_proved_band_gives_what_a_very_wide_one_gives(tables, survival, costs, terms):
    terms = terms | {
        "price_breaks": {least: share * costs[1] for least, share in terms["price_breaks"].items()}
    }
    moves = [[0.8, 0.2], [0.1, 0.9]] if len(tables) == 2 else [[1]]
    masses = [np.bincount(list(table), list(table.values())) for table in tables]
    levels, periods = np.arange(-450, 700), 14
    truth = wide_recursion(masses, moves, [survival] * periods, *costs, levels, **terms)
    model = periodic(
        MarkovDemand(tables, moves), -np.diff(survival ** np.arange(periods), append=0), *costs, **terms
    )
    policy, stocks = model.solve(), np.array([0, 3, 40, 200] if terms["lost_sales"] else [-20, 0, 3, 40, 200])
    for state, row in enumerate(truth):
        assert [policy.cost(stock, 0, state) for stock in stocks] == approx(
            row[stocks - levels[0]], rel=1e-9, abs=1e-9
        )
    assert model.evaluate(policy).cost == approx(policy.cost(), rel=1e-9, abs=1e-9)


@pytest.mark.parametrize(
    "options",
    [{}, {"lead_time": 3}, {"lost_sales": True}, {"pack_size": 6, "min_order": 20}, {"last_order": 1}],
)
@pytest.mark.parametrize(
    "demand", [stats.nbinom(0.02, 0.004), stats.lognorm(0.9, scale=12)], ids=["lumpy", "lognormal"]
)
def test_a_tail_that_is_not_tabulated_costs_what_the_whole_table_does(demand, options):
    above = demand.sf(np.arange(30_000) + (0 if hasattr(demand, "pmf") else 0.5))
    whole = dict(enumerate(-np.diff(above, prepend=1)))
    open_ended, closed = (
        periodic(one, Lifetime.uniform(8), 30, 2, 0.3, 9, **options) for one in (demand, whole)
    )
    policy = open_ended.solve()
    assert policy.cost() == approx(closed.solve().cost(), rel=1e-9)
    assert vars(open_ended.evaluate(policy, 5)) == approx(vars(closed.evaluate(policy, 5)), rel=1e-9)


@pytest.mark.parametrize(
    ("demand", "mean"),
    [
        (stats.lognorm(math.log(17) ** 0.5, scale=50 / 17**0.5), None),  # mean 50, sd 200
        (stats.nbinom(333**2 / (4081**2 - 333), 333 / 4081**2), 333),
        (stats.pareto(1.2, scale=1), 1 + special.zeta(1.2, 1.5)),
        (stats.zipf(2.5), stats.zipf(2.5).mean()),
    ],
    ids=["lognormal", "lumpy", "pareto", "zipf"],
)
def test_no_tail_is_too_long_where_the_mean_is_finite(demand, mean):
    """One period is the newsvendor's, whose cost needs only the head and the mean."""
    half = 0 if hasattr(demand, "pmf") else 0.5
    if mean is None:
        above = demand.sf(np.arange(10**6) + 0.5)
        mean = above.sum() + demand.expect(
            lambda x: x - 10**6, lb=10**6, ub=10**10, points=[10**7, 10**8, 10**9]
        )
    levels = np.arange(3000)
    left = np.append(0, np.cumsum(demand.cdf(levels + half))[:-1])
    model = periodic(demand, [1], 0, 2, 1, 80)
    assert model.solve().cost() == approx(min(2 * levels + left + 80 * (mean - levels + left)), rel=1e-9)
    longer = periodic(demand, Lifetime.uniform(24), 30, 2, 0.1, 9, lead_time=2)
    assert longer.evaluate(longer.solve()).cost == approx(longer.solve().cost(), rel=1e-9)


@pytest.mark.parametrize(
    ("demand", "periods", "capacity"),
    [
        (stats.poisson(1000), 260, 9000),
        (stats.poisson(1000), 260, 10**7),
        (stats.lognorm(1.7, scale=12), 24, 10**10),
    ],
)
def test_a_capacity_that_never_binds_changes_nothing(demand, periods, capacity):
    free, capped = (
        periodic(demand, Lifetime.deterministic(periods), 500, 2, 0.1, 20, capacity=one)
        for one in (None, capacity)
    )
    policy = capped.solve()
    assert (policy.cost(), policy.order_up_to) == (free.solve().cost(), free.solve().order_up_to)
    assert capped.evaluate(policy).cost == approx(policy.cost(), rel=1e-9)
