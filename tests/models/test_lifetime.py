import math
import pickle

import numpy as np
import pytest
from pytest import approx
from reference import WEAR_OUT, periodic, steady
from scipy import stats

from obsinv import InputError, Lifetime
from obsinv.models.distributions.families import EVERYDAY, from_family


def test_survival_is_conditional_on_age_and_ends_at_the_horizon():
    alive = Lifetime(WEAR_OUT, 8, age=3).survival([[-1, 0], [2, 8]])
    assert alive == approx(np.array([[1, 1], [math.exp((9 - 25) / 36), 0]]))


def test_truncation_conditions_on_an_end_by_the_horizon():
    assert Lifetime(stats.uniform(0, 20), 4, age=2, truncate=True).survival([1, 3]) == approx([0.75, 0.25])
    assert Lifetime(stats.expon(scale=1e18), 4, truncate=True).survival(1) == approx(0.75)


def test_a_curve_is_straight_between_points_and_level_after_the_last():
    assert Lifetime({6: 0.3, 4: 0.9}, 10).survival([2, 5, 9.9]) == approx([0.95, 0.6, 0.3])
    assert Lifetime.uniform(4).survival(1) == 0.75
    assert list(Lifetime.deterministic(4).survival([3.999, 4])) == [1, 0]


def test_a_drop_takes_its_share_at_its_time_after_the_truncation():
    life = Lifetime(stats.uniform(0, 20), 4, truncate=True, drops={1: 0.2, 3: 0.5})
    assert life.survival([0.999999, 1, 3]) == approx([0.75, 0.6, 0.1], rel=1e-5)


def test_observed_lives_follow_scipy_s_kaplan_meier_curve():
    rng = np.random.default_rng(0)
    durations, ended = rng.integers(1, 30, 60) / 2, rng.random(60) < 0.7
    theirs = stats.ecdf(stats.CensoredData.right_censored(durations, ~ended)).sf
    times = np.arange(0, 20, 0.25)
    assert Lifetime.observed(durations, 20, ended=ended).survival(times) == approx(theirs.evaluate(times))


@pytest.mark.parametrize("horizon", [3.5, 5, 7, 9])
def test_observed_lives_cost_what_the_same_drops_do(horizon):
    life = Lifetime.observed([3.5, 2, 7, 3.5], horizon)
    drops = Lifetime.deterministic(horizon, drops={2: 1 / 4, 3.5: 2 / 3, 7: 1})
    ours, theirs = (steady(one, 5, 6, 1).solve() for one in (life, drops))
    assert (ours.cost, *ours.order_times) == approx((theirs.cost, *theirs.order_times), rel=1e-9)


def test_observed_lives_end_with_their_periods_and_can_be_aged():
    life = Lifetime.observed([2, 3.5, 3.5, 7], 8)
    ours, theirs = (
        periodic(stats.poisson(2), one, 9, 4, 1, 12).solve()
        for one in (life, [0, 0.25, 0, 0.5, 0, 0, 0.25, 0])
    )
    assert ours.cost() == approx(theirs.cost(), rel=1e-12)
    assert Lifetime(life.distribution, 8, age=2.1).survival([1.39, 1.4, 4.9]) == approx([1, 1 / 3, 0])


@pytest.mark.parametrize(
    ("durations", "ended", "words"),
    [
        ([], None, "at least one"),
        (4, None, "durations must be a list"),
        ([3, -1], None, r"durations\[1\] must be"),
        ([3, 0], None, "must have lived"),
        ([3, 4], [True], "an entry for each of 2"),
        ([3, 4], [True, "no"], r"ended\[1\] must be true or false"),
    ],
)
def test_bad_observations_are_refused_with_the_cause(durations, ended, words):
    with pytest.raises(InputError, match=words):
        Lifetime.observed(durations, 5, ended=ended)


@pytest.mark.parametrize("spread", [1e-6, 1e-3, 0.3, 1, 40])
def test_a_weibull_of_any_spread_has_the_mean_and_sd_asked_for(spread):
    made = from_family("lifetime", "weibull", {"mean": 4, "sd": 4 * spread})
    shape, scale = made.parameters.values()
    narrow = math.pi / math.sqrt(6) / shape  # where SciPy's own variance has no digits left
    sd = 4 * narrow if spread < 1e-4 else stats.weibull_min(shape, scale=scale).std()
    assert (scale * math.gamma(1 + 1 / shape), sd) == approx(
        (4, 4 * spread), rel=1e-5 if spread < 1e-4 else 1e-8
    )


@pytest.mark.parametrize(
    "frozen", [stats.expon(1, 2), WEAR_OUT, stats.gamma(0.3, 1, 2), stats.lognorm(2), stats.norm(3, 2)]
)
def test_the_formulas_are_scipy_s(frozen):
    ours, times = Lifetime(frozen, 1).distribution, np.array([-1, 0, 1e-9, 1, 1.5, 9, 40])
    assert ours.source is None
    assert [*ours.sf(times), *ours.cdf(times)] == approx(
        [*frozen.sf(times), *frozen.cdf(times)], rel=1e-13, abs=0
    )


def test_a_lifetime_survives_pickling():
    life = pickle.loads(pickle.dumps(Lifetime(stats.Normal(mu=60, sigma=2), 100)))
    assert life.survival(60) == approx(0.5)


def test_a_lifetime_prints_as_it_was_given():
    assert "weibull_min(c=2, scale=6), horizon=10" in repr(Lifetime(WEAR_OUT, 10))


@pytest.mark.parametrize(
    ("distribution", "options", "words"),
    [
        (stats.poisson(3), {}, "discrete"),
        (stats.Binomial(n=3, p=0.5), {}, "discrete"),
        ({1: 0.5, 2: 0.7}, {}, "cannot rise"),
        ({0: 0.9}, {}, "1 at time 0"),
        ({1: 1.5}, {}, "at most 1"),
        ({}, {}, "at least one point"),
        (stats.weibull_min(-1), {}, "invalid parameters"),
        (stats.norm(3, 0), {}, "invalid parameters"),
        (stats.norm([1, 2]), {}, "invalid parameters"),
        (stats.Normal(mu=1, sigma=-1), {}, "invalid parameters"),
        ("weibull", {}, "SciPy distribution"),
        (stats.uniform(0, 2), {"age": 3}, "nothing survives to age 3"),
        (stats.fisk(8), {"age": 30}, "too far into the tail"),
        (stats.uniform(20, 2), {"truncate": True}, "can end by the horizon"),
        (WEAR_OUT, {"drops": {0: 0.5}}, "each time of drops must be a finite number, above 0"),
        (WEAR_OUT, {"drops": {2: 30}}, "share of drops at 2"),
        (WEAR_OUT, {"drops": [2]}, "drops must be"),
        (WEAR_OUT, {"horizon": math.inf}, "horizon must be a finite number"),
    ],
)
def test_bad_lifetimes_are_refused_with_the_cause(distribution, options, words):
    with pytest.raises(InputError, match=words):
        Lifetime(distribution, **{"horizon": 10} | options)


@pytest.mark.parametrize("family", EVERYDAY)
def test_an_everyday_family_has_the_mean_and_sd_asked_for(family):
    alone = {"exponential": 4, "poisson": 2}
    made = from_family("demand", family, {"mean": 4} if family in alone else {"mean": 4, "sd": 3})
    assert getattr(stats, made.family).stats(**made.parameters) == approx(
        (4, alone.get(family, 3) ** 2), rel=1e-12
    )
