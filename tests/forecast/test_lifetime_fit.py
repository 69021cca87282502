import math

import numpy as np
import pytest
from pytest import approx
from scipy import optimize, stats

from obsinv import InputError, Lifetime, fit_lifetime
from obsinv.models.distributions.past_items import Lives

LIVES = stats.weibull_min(2.5, scale=4).rvs(300, random_state=0)
DURATIONS, ENDED = np.minimum(LIVES, 4.5), LIVES < 4.5


def test_the_exponential_mean_is_the_time_lived_per_end():
    fit = fit_lifetime([1, 2, 3, 4], [True, True, False, False], "exponential")
    assert (fit.mean, fit.sd, fit.aic) == approx((5, 5, 2 + 4 * (math.log(5) + 1)))


def test_the_lognormal_fit_of_whole_lives_is_the_moments_of_their_logs():
    centre, spread = np.log(LIVES).mean(), np.log(LIVES).std()
    assert fit_lifetime(LIVES, [1] * 300, "lognormal").mean == approx(
        math.exp(centre + spread**2 / 2), rel=1e-6
    )


@pytest.mark.parametrize("unit", [1, 1e-5, 1e7])
def test_the_weibull_fit_solves_its_likelihood_equation_in_any_unit(unit):
    logs = np.log(DURATIONS)
    shape = optimize.brentq(
        lambda c: 1 / c + logs[ENDED].mean() - np.average(logs, weights=DURATIONS**c), 0.1, 20
    )
    scale = ((DURATIONS**shape).sum() / ENDED.sum()) ** (1 / shape)
    fit = fit_lifetime(unit * DURATIONS, ENDED, "weibull")
    assert Lifetime(fit.distribution, 9 * unit).survival(3 * unit) == approx(
        math.exp(-((3 / scale) ** shape)), rel=1e-6
    )


def test_the_best_fit_has_the_lowest_aic():
    each = [fit_lifetime(DURATIONS, ENDED, name) for name in ("exponential", "weibull", "gamma", "lognormal")]
    assert fit_lifetime(DURATIONS, ENDED) == min(each, key=lambda fit: fit.aic)


def test_a_family_that_does_not_converge_leaves_the_others():
    lives = [0.003, 0.005, 0.008] + [10] * 1000, [1, 1, 1] + [0] * 1000
    assert fit_lifetime(*lives).family in ("weibull", "gamma")
    with pytest.raises(InputError, match="does not converge"):
        fit_lifetime(*lives, "lognormal")


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (([1, 2, 3], [1, 0, 0]), "too few ended items: 1 of 3"),
        (([2, 2, 1], [1, 1, 0]), "does not converge"),
        (([1, -2], [1, 1]), r"durations\[1\]"),
        (([0, 1, 2], [1, 1, 1]), "must have lived"),
        (([1, 2], [1]), "each of 2"),
        (([1, 2], ["yes", "no"]), "true or false"),
        (([1, 2], [1, 1], "weibul"), "Did you mean 'weibull'"),
    ],
)
def test_lives_that_cannot_be_fitted_are_refused_plainly(arguments, words):
    with pytest.raises(InputError, match=words):
        fit_lifetime(*arguments)


@pytest.mark.parametrize("family", ["weibull", "gamma", "lognormal"])
def test_counts_give_scipys_fit_of_the_repeated_lives(family):
    ages, over, counts = np.array([2, 3, 5, 8, 6.0]), np.array([1, 1, 1, 1, 0]) > 0, [3, 0, 7, 2, 9]
    fit = fit_lifetime(ages, over, family, counts=counts)
    data = stats.CensoredData.right_censored(ages.repeat(counts), ~over.repeat(counts))
    assert fit.mean == approx(fit.distribution.dist.mean(*fit.distribution.dist.fit(data, floc=0)), rel=1e-3)


def test_with_late_entry_the_exponential_mean_is_the_time_watched_per_end():
    fit = fit_lifetime([5, 7, 9], [1, 1, 0], "exponential", entry_ages=[4, 0, 3], counts=[1, 1, 2])
    assert (fit.mean, fit.aic) == approx((10, 2 + 4 * (math.log(10) + 1)))


def test_late_entry_undoes_the_bias_of_seeing_only_survivors():
    rng = np.random.default_rng(0)
    truth = stats.weibull_min(2, scale=10)
    lives, entries = truth.rvs(4000, random_state=rng), rng.uniform(0, 15, 4000)
    lives, entries = lives[lives > entries], entries[lives > entries]
    watch = np.minimum(lives, entries + 8), lives < entries + 8
    assert fit_lifetime(*watch, "weibull", entry_ages=entries).mean == approx(truth.mean(), rel=0.03)
    assert fit_lifetime(*watch, "weibull").mean > 1.2 * truth.mean()


def test_kaplan_meier_counts_only_those_under_watch():
    lives = Lives.of([2, 4, 5, 6], [1, 1, 0, 1], counts=[1, 2, 1, 1], entry_ages=[0, 0, 3, 4])
    assert np.array(lives.kaplan_meier()) == approx(np.array([[2, 4, 6], [2 / 3, 2 / 9, 0]]))


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        ({"counts": [1, 2]}, "each of 3"),
        ({"counts": [1, -1, 1]}, r"counts\[1\]"),
        ({"counts": [1, 1.5, 1]}, "whole"),
        ({"counts": [0, 0, 0]}, "too few"),
        ({"entry_ages": [0, 3, 0]}, r"entry_ages\[1\] is 3, and must be below"),
    ],
)
def test_bad_counts_and_entry_ages_are_refused(keywords, words):
    with pytest.raises(InputError, match=words):
        fit_lifetime([1, 2, 4], [1, 1, 1], **keywords)
