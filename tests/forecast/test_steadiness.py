"""A forecast moves little on little news, and keeps to what an item's own sales say."""

import numpy as np
import pytest
from pytest import approx
from simulated_sales import MONTH, WEEK, buys, christmas, kept, learnt_from, means_ahead, rates

each_seed = pytest.mark.parametrize("seed", range(3))


@pytest.fixture
def rng(seed):
    return np.random.default_rng(seed)


def spares(rng, items, periods):
    """Lumpy demand whose rate wanders."""
    walk = rng.normal(0, 0.05, (items, periods)).cumsum(axis=1)
    has_sale = rng.random((items, periods)) < rates(rng, items, 0.1, 0.9) * np.exp(walk)
    return has_sale * np.ceil(rates(rng, items, 1, 20) * rng.lognormal(0, 0.6, (items, periods)))


def shop(rng, items, periods):
    """Faster demand, with a mild season and a mild fall."""
    means = rates(rng, items, 1, 100) * christmas(periods, MONTH, 1.5) * 0.995 ** np.arange(periods)
    return rng.poisson(means * rng.lognormal(0, 0.3, (items, periods))).astype(float)


each_kind = pytest.mark.parametrize("simulate", [spares, shop])


@each_seed
@each_kind
def test_one_more_period_moves_a_last_time_buy_little(rng, simulate):
    sales = simulate(rng, 25, 48)
    own_means = sales.mean(axis=1)
    totals = [(buys(learnt_from(sales[:, :seen], 60)) / own_means).sum() for seen in range(36, 49)]
    moves = np.exp(abs(np.diff(np.log(totals))))
    assert np.median(moves) <= 1.06 and moves.max() <= 1.5


@each_seed
@each_kind
@pytest.mark.parametrize(("items", "periods"), [(4, 14), (11, 30)])
def test_one_more_unit_moves_no_other_buy_far(rng, simulate, items, periods):
    sales = simulate(rng, items, periods)
    before = buys(learnt_from(sales))
    for _ in range(5):
        item, more = rng.integers(items), sales.copy()
        more[item, rng.integers(periods)] += 1
        after = buys(learnt_from(more))
        assert np.delete(after, item) == approx(np.delete(before, item), rel=0.15, abs=2)


@each_seed
def test_a_slow_mover_is_the_same_beside_a_fast_one(rng):
    slow, fast = spares(rng, 1, 70), rng.poisson(9000 * rng.lognormal(0, 0.5, (1, 70)))
    alone, beside = (buys(learnt_from(sales, 12, WEEK))[0] for sales in (slow, np.vstack([slow, fast])))
    assert beside == approx(alone, rel=0.25)


@each_seed
def test_a_constant_item_does_not_grow_with_the_others(rng):
    growing = rng.poisson(rates(rng, 8, 10, 30) * 1.03 ** np.arange(36))
    ahead = means_ahead(learnt_from(np.vstack([growing, np.full(36, 10)])))
    assert ahead[-1] == approx(10, rel=0.1)
    assert (ahead[:-1, -1] > 1.1 * ahead[:-1, 0]).all()


@each_seed
@pytest.mark.parametrize(
    "course",
    [[0] * 5 + [1] * 7, [0.5] * 12 + [1] * 12, [0.5] * 20 + [1] * 16, [0.2, 0.4, 0.6, 0.8] + [1] * 8],
    ids=["opening", "step", "early step", "ramp"],
)
def test_a_change_of_level_is_no_season_and_does_not_go_on(rng, course):
    levels = rates(rng, 8, 20, 80)
    ahead = means_ahead(learnt_from(rng.poisson(levels * course))).sum(axis=0)
    assert ahead == approx(levels.sum(), rel=0.25)


def test_one_item_s_bulk_sale_is_no_season():
    sales = np.resize([2.0, 3, 1, 2, 3], 36)
    sales[1] = 100
    learnt = learnt_from(sales)
    assert not kept(learnt) and learnt.outliers.is_bulk[0, 1]
    assert np.median(sales) < learnt.mean[0] <= sales.mean() * 1.05


@each_seed
def test_old_years_do_no_harm(rng):
    walk = rng.normal(0, 0.03, (100, 183)).cumsum(axis=1)
    sales = rng.poisson(rates(rng, 100, 20, 500) * np.exp(walk) * christmas(183, MONTH, 1.5))

    def loss(since):
        short = (sales[:, 180:].sum(axis=1) - buys(learnt_from(sales[:, since:180], 3))) / sales[:, 179]
        return np.maximum(0.95 * short, -0.05 * short).mean()

    assert loss(since=0) < 1.1 * loss(since=132)


@pytest.mark.parametrize("periods", [24, 48, 96])
def test_a_sure_trend_adds_what_it_did_in_half_of_the_last_four_years(periods):
    growth, span = 0.01, min(periods, 48)
    trend = learnt_from(np.full((30, 1), 1000) * np.exp(growth * np.arange(periods)), 500).trend[0]
    damped = span / 2 * -np.expm1(-np.arange(500) / (span / 2))
    assert np.log(trend) == approx(growth * damped, rel=0.03)


def test_a_trend_that_few_periods_show_is_shrunk_toward_none():
    """Six noisy months cannot show a growth of 80% a year, and four years can."""

    def share_believed(periods):
        rngs = map(np.random.default_rng, range(10))
        means = 30 * np.exp(0.05 * np.arange(periods))
        return (
            np.mean([np.log(learnt_from(rng.poisson(means, (3, periods))).trend[0][1]) for rng in rngs])
            / 0.05
        )

    assert share_believed(6) < 0.25 and 0.9 < share_believed(48) < 1.05
