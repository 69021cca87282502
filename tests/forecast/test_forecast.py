"""The forecast, against simulated demand whose truth is known."""

from typing import NamedTuple

import numpy as np
import pytest
from scipy import stats
from simulated_sales import history_of, learnt_from, rates

from obsinv.forecast import backtest as testing
from obsinv.forecast.backtest import TotalDemand


class Found(NamedTuple):
    mean: np.ndarray
    sd: np.ndarray
    uncertainty: np.ndarray


def learn(sales, horizon=12):
    learnt = learnt_from(sales, horizon)
    return Found(learnt.mean, np.sqrt(learnt.variance), learnt.uncertainty)


def backtest(sales, promised=0.95, is_fill_rate=False):
    return testing.backtest(history_of(sales), list(range(len(sales))), promised, is_fill_rate)


def poisson(rng, means, periods):
    return rng.poisson(means, (len(means), periods)).astype(float)


def lumpy(rng, items, periods):
    """Poisson orders of geometric sizes, and their true means."""
    orders, sizes = rates(rng, items, 0.1, 3), rates(rng, items, 1.5, 30)
    counts = rng.poisson(orders, (items, periods))
    extra = rng.negative_binomial(np.maximum(counts, 1), 1 / sizes)
    return np.where(counts > 0, counts + extra, 0.0), (orders * sizes)[:, 0]


def drifting(rng, items, periods):
    walk = rng.normal(-0.005, 0.1, (items, periods)).cumsum(axis=1)
    return poisson(rng, rates(rng, items, 0.5, 100) * np.exp(walk), periods)


def test_poisson_demand_is_recovered_at_every_speed():
    truth = np.repeat([0.3, 2, 20, 500], 200)
    found = learn(poisson(np.random.default_rng(0), truth[:, None], 48))
    for mean in np.unique(truth):
        alike = truth == mean
        assert found.mean[alike].mean() == pytest.approx(mean, rel=0.05)
        assert (found.sd[alike] ** 2).mean() == pytest.approx(mean, rel=0.15)


def test_lumpy_demand_is_recovered_without_bias():
    sales, truth = lumpy(np.random.default_rng(0), 800, 60)
    assert learn(sales).mean.sum() == pytest.approx(truth.sum(), rel=0.03)


def test_steady_fast_movers_are_as_uncertain_as_their_sample_means():
    found = learn(poisson(np.random.default_rng(0), np.full((200, 1), 200), 24))
    standard_error = 1 / np.sqrt(200 * 24)
    assert found.mean[0] == pytest.approx(200, rel=3 * standard_error)
    assert standard_error / 2 < np.median(found.uncertainty) < 3 * standard_error


def test_a_fast_mover_is_not_pulled_toward_a_slow_catalogue():
    rng = np.random.default_rng(0)
    sales = poisson(rng, np.vstack([[[1000]], rates(rng, 600, 0.02, 0.3)]), 36)
    found = learn(sales)
    assert found.mean[0] == pytest.approx(1000, rel=0.02)
    assert found.sd[0] == pytest.approx(sales[0].std(), rel=0.4)


def test_the_catalogue_makes_slow_movers_more_exact_than_their_own_means():
    rng = np.random.default_rng(0)
    truth = rates(rng, 600, 0.1, 0.3)
    sales = poisson(rng, truth, 24)
    sold = sales.any(axis=1)
    errors = (np.array([learn(sales).mean, sales.mean(axis=1)]) - truth.T)[:, sold]
    learnt, plain = (errors**2).mean(axis=1)
    assert learnt < 0.7 * plain


@pytest.mark.parametrize(
    "simulate",
    [
        lambda rng: poisson(rng, rates(rng, 1000, 0.1, 200), 54),
        lambda rng: lumpy(rng, 1000, 54)[0],
        lambda rng: drifting(rng, 1000, 54),
    ],
    ids=["poisson", "lumpy", "drifting"],
)
def test_a_promise_of_95_percent_is_kept(simulate):
    result = backtest(simulate(np.random.default_rng(0)))
    assert result.periods == 18
    assert 0.92 <= result.achieved <= 0.98


def test_a_lower_promise_is_kept_too():
    sales = poisson(np.random.default_rng(0), np.full((1000, 1), 50), 36)
    assert backtest(sales, 0.7).achieved == pytest.approx(0.7, abs=0.06)


def test_a_drifting_level_is_less_certain_further_ahead():
    sales = drifting(np.random.default_rng(0), 300, 36)
    near, far = learn(sales, 1), learn(sales, 36)
    assert np.array_equal(near.mean, far.mean)
    # The walk alone gives the mean of 36 periods an sd of about 0.1·√(36 / 3).
    assert np.median(near.uncertainty) < 0.1 * np.sqrt(12) < np.median(far.uncertainty) * 1.25


def test_recent_periods_count_for_more_where_levels_move():
    rng = np.random.default_rng(0)
    levels = 100 * np.exp(rng.normal(0, 0.1, (300, 48)).cumsum(axis=1))
    sales = poisson(rng, levels, 48)
    learnt, plain = abs(np.array([learn(sales).mean, sales.mean(axis=1)]) / levels[:, -1] - 1).mean(axis=1)
    assert learnt < plain / 2


def test_the_periods_before_a_launch_do_not_count():
    sales = poisson(np.random.default_rng(0), np.full((20, 1), 100), 36)
    sales[0, :24] = 0
    assert learn(sales).mean[0] == pytest.approx(100, rel=0.1)


def test_silence_does_not_write_an_item_off():
    found = learn([5] * 12 + [0] * 24)
    assert 0.05 < found.mean[0] < 5


@pytest.mark.parametrize("units", [0.25, 1, 40])
def test_a_perfectly_steady_item_stays_so(units):
    assert np.ravel(learn([units] * 24)[:2]) == pytest.approx([units, 0], abs=0.01 * min(units, 5))


def test_one_item_leans_on_the_prior_drift_and_many_overrule_it():
    alone, among_many = (learn(np.full((items, 24), 40)).uncertainty[0] for items in (1, 100))
    assert among_many < 0.02 < alone < 0.15


def test_items_that_never_sold_get_zeros_and_change_nothing():
    sales, _ = lumpy(np.random.default_rng(0), 30, 24)
    padded = np.array(learn(np.vstack([np.zeros((50, 24)), sales])))
    assert not padded[:, :50].any()
    assert padded[:, 50:] == pytest.approx(np.array(learn(sales)), rel=1e-12)
    assert not np.any(learn(np.zeros((2, 24))))


@pytest.mark.parametrize("periods", [1, 2, 5, 6, 1000])
def test_any_history_gives_finite_demand(periods):
    sales = np.zeros((4, periods))
    sales[0, 0], sales[1, -1], sales[2], sales[3, ::2] = 1, 1e6, 1e-3, 7.5
    for rows in (sales, *sales):
        found = learn(rows, 1000)
        assert np.isfinite(found).all()
        assert (found.mean > 0).all()
        assert (found.uncertainty <= 2).all()


def test_a_sampled_catalogue_gives_the_same_answer_twice():
    sales = poisson(np.random.default_rng(0), np.full((4500, 1), 2), 4)
    assert np.array_equal(learn(sales), learn(sales))


def test_a_backtest_does_not_see_the_periods_that_it_hides():
    sales = poisson(np.random.default_rng(0), np.full((50, 1), 20), 24)
    sales[:, 16:] *= 3
    sales[:10, :16] = 0
    assert backtest(sales) == (8, 40, 0)


def test_a_backtest_needs_a_history():
    assert backtest(np.ones((5, 8))) is None
    assert backtest(np.zeros((5, 24))) is None
    assert backtest(np.ones((5, 9))).achieved == 1


@pytest.mark.parametrize("target", [0.8, 0.95])
def test_a_backtest_for_a_fill_rate_reaches_it(target):
    sales = poisson(np.random.default_rng(0), np.full((1000, 1), 10), 36)
    assert backtest(sales, target, is_fill_rate=True).achieved == pytest.approx(target, abs=0.015)


@pytest.mark.parametrize("total", [stats.poisson(20), stats.nbinom(20 / 3, 1 / 4), stats.binom(40, 1 / 2)])
def test_the_backtest_buys_from_the_demand_s_distribution(total):
    units = np.arange(60.0)
    demand = TotalDemand(np.full(60, total.mean()), np.full(60, total.var() / total.mean()))
    served = np.minimum(np.arange(400), units[:, None]) @ total.pmf(np.arange(400))
    assert demand.chance_of_at_most(units) == pytest.approx(total.cdf(units), abs=1e-4)
    assert demand.fill_rate(units) == pytest.approx(served / total.mean(), abs=1e-4)
