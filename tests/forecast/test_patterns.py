"""Each part of the forecast is found where it is, and left out where it is not, on simulated sales."""

import numpy as np
import pytest
from pytest import approx
from simulated_sales import (
    DAY,
    MONTH,
    WEEK,
    christmas,
    generations,
    history_of,
    kept,
    learnt_from,
    means_ahead,
    rates,
    rise_and_fall,
)

from obsinv.errors import InputError
from obsinv.forecast.backtest import backtest
from obsinv.forecast.lifetime_fit import ranked_fits

each_seed = pytest.mark.parametrize("seed", range(3))


@pytest.fixture
def rng(seed):
    return np.random.default_rng(seed)


def tried(sales, *timing, **options):
    return backtest(history_of(sales, *timing, **options), list(range(len(sales))), 0.95, is_fill_rate=False)


def learn_all_but(rng, means, hidden, days=MONTH, **options):
    return learnt_from(rng.poisson(means[:, :-hidden]), hidden, days, **options)


@pytest.mark.parametrize(("items", "periods"), [(1, 36), (3, 12), (3, 36), (60, 18), (60, 36)])
def test_a_flat_catalogue_seldom_gets_a_pattern(items, periods):
    rngs = map(np.random.default_rng, range(20))
    found = [learnt_from(rng.poisson(rates(rng, items, 0.3, 100), (items, periods))) for rng in rngs]
    has_pattern = [np.ptp(means_ahead(learnt), axis=1) > 0 for learnt in found]
    assert np.mean(has_pattern) <= 0.1


@each_seed
def test_one_busy_month_is_no_season(rng):
    means = rates(rng, 100, 1, 50) * np.ones(42)
    means[:, 10] *= 4
    assert "seasons" not in kept(learn_all_but(rng, means, 6))


@each_seed
@pytest.mark.parametrize(("items", "seen"), [(100, 12), (100, 18), (100, 48), (3, 36)])
def test_a_sharp_season_is_found(rng, items, seen):
    means = rates(rng, items, 30, 100) * christmas(seen + 12, MONTH)
    learnt = learn_all_but(rng, means, 12)
    assert kept(learnt) == {"seasons"}
    assert means_ahead(learnt).sum(axis=0) == approx(means[:, seen:].sum(axis=0), rel=0.2)


@each_seed
def test_slow_movers_share_their_season(rng):
    means = rates(rng, 400, 0.1, 0.5) * christmas(48, MONTH)
    ahead = means_ahead(learn_all_but(rng, means, 12)).sum(axis=0)
    assert ahead[-1] / ahead[:-1].mean() == approx(4, rel=0.15)


@each_seed
def test_a_single_year_s_wave_is_no_trend(rng):
    means = rates(rng, 60, 10, 100) * (1 + 0.6 * np.cos(np.arange(24) * np.pi / 6 + rng.uniform(0, 6)))
    learnt = learn_all_but(rng, means, 12)
    assert kept(learnt) == {"seasons"}
    assert means_ahead(learnt).sum(axis=0) == approx(means[:, 12:].sum(axis=0), rel=0.1)


@each_seed
def test_items_keep_seasons_of_their_own(rng):
    peaks = rng.uniform(0, 2 * np.pi, (60, 1))
    means = rates(rng, 60, 30, 100) * (1 + 0.8 * np.cos(np.arange(60) * np.pi / 6 + peaks))
    assert np.median(abs(means_ahead(learn_all_but(rng, means, 12)) / means[:, 48:] - 1)) < 0.1


@each_seed
def test_weeks_keep_their_place_in_the_year_across_skipped_periods(rng):
    times = np.delete(np.arange(6 * 52), np.arange(60, 75))
    means = rates(rng, 30, 20, 100) * christmas(7 * 52, WEEK)
    ahead = means_ahead(learnt_from(rng.poisson(means[:, times]), 52, WEEK, times)).sum(axis=0)
    true = means[:, 6 * 52 :].sum(axis=0)
    # The weeks at the two edges of December may fall either way.
    assert np.count_nonzero(abs(ahead / true - 1) > 0.2) <= 2


@each_seed
def test_daily_sales_follow_their_weekdays(rng):
    means = rates(rng, 30, 5, 50) * np.resize([1, 1, 1, 1, 2, 3, 0.2], 97)
    ahead = means_ahead(learn_all_but(rng, means, 7, DAY)).sum(axis=0)
    assert ahead == approx(means[:, -7:].sum(axis=0), rel=0.15)


@each_seed
@pytest.mark.parametrize("growth", [-0.03, 0.02])
def test_a_trend_is_found_and_damped(rng, growth):
    means = rates(rng, 100, 10, 100) * np.exp(growth * np.arange(60))
    learnt = learn_all_but(rng, means, 24)
    ahead = means_ahead(learnt).sum(axis=0)
    assert kept(learnt) == {"trend"}
    assert ahead[0] == approx(means[:, 36].sum(), rel=0.03)
    assert 0.4 < np.log(ahead[-1] / ahead[0]) / (23 * growth) < 0.8


@each_seed
def test_one_item_s_trend_is_not_the_others(rng):
    means = np.full((3, 42), 50.0)
    means[0] *= np.exp(0.05 * np.arange(42))
    assert "trend" not in kept(learn_all_but(rng, means, 6))


@each_seed
def test_launches_in_a_falling_catalogue_fall_with_it(rng):
    is_launched = np.arange(48) > rng.integers(-30, 30, (100, 1))
    means = rates(rng, 100, 10, 100) * np.exp(-0.02 * np.arange(48)) * is_launched
    learnt, was_on_sale = learn_all_but(rng, means, 12), is_launched[:, 30]
    assert "trend" in kept(learnt) and "seasons" not in kept(learnt)
    assert means_ahead(learnt)[was_on_sale].sum() == approx(means[was_on_sale, 36:].sum(), rel=0.15)


@each_seed
def test_the_curve_of_age_is_that_of_the_living(rng):
    means, ages, while_alive = generations(rng, 200, 130, rise_and_fall)
    learnt = learn_all_but(rng, means, 13, WEEK)
    assert "life cycle" in kept(learnt) and "seasons" not in kept(learnt)
    alive = (means[:, -14] > 0) & (ages[:, -14] > 4)
    ratios = means_ahead(learnt)[alive].sum(axis=1) / while_alive[alive, -13:].sum(axis=1)
    assert np.median(abs(ratios - 1)) < 0.1
    assert not learnt.mean[(means[:, -30] == 0) & (ages[:, -30] > 20) & (ages[:, 0] < 0)].any()


@each_seed
def test_a_lifetime_is_found_with_no_curve(rng):
    means, _, _ = generations(rng, 300, 160, np.ones_like)
    learnt = learn_all_but(rng, means, 1, WEEK, has_lifetime=True)
    fit = ranked_fits(learnt.spans.lives())[0]
    assert not kept(learnt) - {"seasons"} and np.array(learnt.seasons) == approx(1, abs=0.03)
    assert (fit.mean, fit.sd) == approx((40, 14.5), rel=0.15)


@each_seed
@pytest.mark.parametrize("season", [np.ones(46), christmas(46, MONTH) - 1], ids=["slow", "December only"])
def test_silence_is_no_end(rng, season):
    means = rates(rng, 400, *((0.03, 0.6) if season.all() else (5, 50))) * season
    learnt = learn_all_but(rng, means, 1, has_lifetime=True)
    assert learnt.ended.mean() < 0.01
    with pytest.raises(InputError, match="too few ends"):
        learnt.spans.lives()


@each_seed
def test_spares_that_sell_in_bursts_are_not_written_off(rng):
    is_busy = (rng.random((400, 60)) < 0.07).cumsum(axis=1) % 2 == rng.integers(2, size=(400, 1))
    assert learnt_from(rng.poisson(3 * is_busy), has_lifetime=True).ended.mean() < 0.02


@each_seed
def test_the_settings_overrule_the_evidence(rng):
    means = rates(rng, 50, 10, 100) * christmas(48, MONTH) * np.exp(0.02 * np.arange(48))
    assert kept(learn_all_but(rng, means, 12)) == {"seasons", "trend"}
    assert kept(learn_all_but(rng, means, 12, trend=False)) == {"seasons"}
    assert not np.ptp(means_ahead(learn_all_but(rng, means, 12, seasons=False, trend=False)), axis=1).any()
    assert kept(learn_all_but(rng, np.full((50, 48), 9), 12, seasons=True, trend=True)) == {
        "seasons",
        "trend",
    }


@each_seed
def test_a_promise_is_kept_through_seasons_and_a_trend(rng):
    means = rates(rng, 400, 1, 30) * christmas(54, MONTH) * np.exp(-0.01 * np.arange(54))
    assert 0.92 <= tried(rng.poisson(means[:, :-1])).achieved < 1


def test_a_backtest_does_not_learn_a_season_from_the_periods_that_it_hides():
    sales = np.random.default_rng(0).poisson(50 * christmas(14, MONTH), (100, 14))
    assert "seasons" in kept(learnt_from(sales)) and tried(sales).achieved < 0.05


@each_seed
@pytest.mark.parametrize(("items", "size"), [(3, 200), (3, 10**5), (500, 10**5)])
def test_a_bulk_sale_leaves_the_others_alone(rng, items, size):
    sales = rng.poisson(rates(rng, items, 10, 30), (items, 24))
    with_bulk, period = sales.copy(), rng.integers(24)
    with_bulk[-1, period] += size
    before, after = learnt_from(sales), learnt_from(with_bulk)
    assert np.argwhere(after.outliers.is_bulk).tolist() == [[items - 1, period]]
    assert means_ahead(after)[:-1] == approx(means_ahead(before)[:-1], rel=0.15)
    assert after.uncertainty[:-1] == approx(before.uncertainty[:-1], abs=0.05)


@each_seed
def test_lumps_and_christmas_are_no_bulk_sales(rng):
    lumpy = (rng.random((500, 48)) < rates(rng, 500, 0.05, 0.6)) * np.ceil(rng.lognormal(2, 1, (500, 48)))
    seasonal = rng.poisson(rates(rng, 100, 5, 100) * christmas(18, MONTH, height=10))
    assert learnt_from(lumpy).outliers.is_bulk.any(axis=1).mean() < 0.01
    assert not learnt_from(seasonal).outliers.is_bulk.any()


@pytest.mark.parametrize("choice", [None, True])
@pytest.mark.parametrize("days", [DAY, WEEK, MONTH, 3 * MONTH, 12 * MONTH])
def test_any_history_gives_finite_factors(days, choice):
    rng = np.random.default_rng(0)
    for periods in (1, 2, 4, 9, 13, 60):
        sparse = rng.poisson(0.1, (8, periods)) * 1e5
        for sales in (sparse, sparse[:1], np.eye(8, periods), np.tri(8, periods), 1 - np.tri(8, periods)):
            parts = dict.fromkeys(("seasons", "trend", "life_cycle"), choice)
            with np.errstate(divide="raise", invalid="raise", over="raise"):
                learnt = learnt_from(sales, 30, days, has_lifetime=True, **parts)
                tried(sales, days, has_lifetime=True, **parts)
            assert (
                np.isfinite([learnt.variance, learnt.uncertainty]).all()
                and np.isfinite(means_ahead(learnt)).all()
            )
