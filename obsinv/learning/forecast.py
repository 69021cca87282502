"""Each item's demand, learnt from its sales, with the uncertainty of its level.

The level θ is gamma with mean 1 and sd `uncertainty`, and is fixed over the horizon. Given θ, the periods
are independent, with mean θ·mean and variance θ·sd². docs/forecast.md has the method.
"""

import itertools
from typing import NamedTuple

import numpy as np
from scipy.special import betainc, gammainc, gammaincinv

from obsinv.learning.empirical_bayes import chance_of_sale, sample, size_of_sale
from obsinv.models.checks import Floats

# The settings to choose from. Each is measured over the whole history, so it serves days as well as years.
HALVINGS = np.array([0, 1, 2, 4, 8, 16])  # how often a period's weight halves, going back in time
DRIFTS = np.append(0, 2.0 ** np.arange(-10, 5))  # the relative variance that a drifting level gains
# To score them, these last shares of the history are held out, and met by one buy at this quantile.
HELD_OUT_SHARES = (1 / 2, 1 / 3, 1 / 6)
QUANTILE = 0.95
MIN_PERIODS_TO_CHOOSE = 6
MIN_PERIODS_TO_TEST = 9
# Beyond this a gamma's 95% quantile hardly grows, while the time to plan does.
MAX_UNCERTAINTY = 2.0
LEVEL_NODES = 48  # the points at which a backtest integrates over the level


class Forecast(NamedTuple):
    """One entry for each item."""

    mean: Floats  # a period's mean demand
    sd: Floats  # a period's sd, given the level
    uncertainty: Floats  # the sd of the true level, over the mean


class Backtest(NamedTuple):
    """How often a one-off buy lasted through the last `periods`, among the `items` that had sold before."""

    periods: int
    items: int
    promised: float
    achieved: float


class _Settings(NamedTuple):
    """How fast old periods lose weight, and how fast the level and the chance of a sale drift, per period."""

    decay: float = 0.0
    level_drift: float = 0.0
    chance_drift: float = 0.0


class _Fit(NamedTuple):
    """Demand as the weighted history shows it, before any drift."""

    mean: Floats
    variance: Floats
    error: Floats  # the variance of the true mean, over mean²
    chance: Floats
    age: float  # the weighted mean age of the periods

    def uncertainty(self, horizons: Floats | int, level_drift: float, chance_drift: Floats | float) -> Floats:
        # The level is a random walk. It has drifted since the weighted past, and drifts on over the horizon.
        span = self.age / 2 + horizons / 3
        # A chance p wanders with a variance in proportion to p·(1 − p), so slow movers drift the most.
        drift = level_drift + chance_drift * (1 - self.chance) / self.chance
        return np.minimum(np.sqrt(self.error + drift * span), MAX_UNCERTAINTY)


def forecast(sales: Floats, horizons: Floats) -> Forecast:
    """Each item's demand over its next `horizons` periods. An item that never sold gets zeros.

    `sales` is items × periods, oldest first, finite and not negative.
    """
    sold = sales.any(axis=1)
    columns = np.zeros((3, len(sales)))
    if sold.any():
        sales = np.asarray(sales[sold], dtype=float)
        settings = _choose_settings(sample(sales))
        fit = _fit(sales, settings.decay)
        uncertainty = fit.uncertainty(horizons[sold], settings.level_drift, settings.chance_drift)
        columns[:, sold] = fit.mean, np.sqrt(fit.variance), uncertainty
    return Forecast(*columns)


def backtest(sales: Floats, promised: float = 0.95) -> Backtest | None:
    """Forecast the last third of the history from the rest, and buy once at the `promised` quantile.

    None if the history is too short, or if nothing had sold before its last third.
    """
    if sales.shape[1] < MIN_PERIODS_TO_TEST:
        return None
    held_out = sales.shape[1] // 3
    past, demand = _hold_out(sales, held_out)
    if not len(past):
        return None
    expected = forecast(past, np.full(len(past), float(held_out)))
    # The buy is the least q with P(total ≤ q) ≥ promised. It lasts if no q below the demand qualifies.
    # Fractions that add up to a whole number may pass it by a rounding error.
    below = np.ceil(demand - 1e-9) - 1
    lasted = (below < 0) | (_chance_of_at_most(np.maximum(below, 0), expected, held_out) < promised)
    return Backtest(held_out, len(past), promised, float(lasted.mean()))


def _fit(sales: Floats, decay: float) -> _Fit:
    ages = np.arange(sales.shape[1], 0, -1) - 0.5
    weights = np.exp(-decay * ages)
    chance = chance_of_sale(sales, weights)
    size, squared_cv = size_of_sale(sales, weights, chance.value)
    mean = chance.value * size.value
    # With a chance p of a sale, of mean size μ and squared coefficient of variation c², the variance is
    # p·μ²·(1 + c²) − p²·μ². It is averaged over the error in p. The error in μ goes into `error`.
    variance = mean * size.value * np.maximum(1 + squared_cv - chance.value * (1 + chance.error), 0)
    error = (1 + chance.error) * (1 + size.error) - 1
    return _Fit(mean, variance, error, chance.value, float(np.average(ages, weights=weights)))


def _choose_settings(sales: Floats) -> _Settings:
    """The settings whose buys for the held-out periods have the least pinball (quantile) loss.

    Each item's loss is measured in its own mean size of a sale, so that large items do not decide alone.
    """
    periods = sales.shape[1]
    if periods < MIN_PERIODS_TO_CHOOSE:
        return _Settings()
    decays, drifts = HALVINGS * np.log(2) / periods, DRIFTS / periods
    # The exact distribution is too slow for thousands of buys an item. A gamma of the same mean and variance
    # stands in for it, and its quantile over its mean depends on the coefficient of variation alone.
    variations = np.linspace(1e-6, 4, 201)
    quantiles = gammaincinv(variations**-2, QUANTILE) * variations**2

    losses = np.zeros((len(decays), len(drifts), len(drifts)))
    for share, (row, decay) in itertools.product(HELD_OUT_SHARES, enumerate(decays)):
        held_out = round(share * periods)
        past, demand = _hold_out(sales, held_out)
        if not len(past):
            continue
        fit = _fit(past, decay)
        mean_sale = past.sum(axis=1) / np.count_nonzero(past, axis=1)
        for column, level_drift in enumerate(drifts):
            uncertainty = fit.uncertainty(held_out, level_drift, drifts[:, None])
            variation = np.sqrt(fit.variance / fit.mean**2 / held_out + uncertainty**2)
            buy = np.rint(held_out * fit.mean * np.interp(variation, variations, quantiles))
            short = (demand - buy) / mean_sale
            losses[row, column] += np.maximum(QUANTILE * short, (QUANTILE - 1) * short).sum(axis=1)
    # A tie goes to the first: the longest memory and the least drift.
    decay_at, level_at, chance_at = np.unravel_index(losses.argmin(), losses.shape)
    return _Settings(decays[decay_at], drifts[level_at], drifts[chance_at])


def _hold_out(sales: Floats, held_out: int) -> tuple[Floats, Floats]:
    """The earlier sales, and the total of the last `held_out` periods, of the items that had sold by then."""
    sold = sales[:, :-held_out].any(axis=1)
    return sales[sold, :-held_out], sales[sold, -held_out:].sum(axis=1)


def _chance_of_at_most(units: Floats, demand: Forecast, periods: int) -> Floats:
    """P(the total of `periods` periods ≤ units), mixed over the level."""
    # Each node is the mean of one of LEVEL_NODES equally likely slices of the gamma.
    shape = np.maximum(demand.uncertainty, 1e-4)[:, None] ** -2
    edges = gammaincinv(shape, np.linspace(0, 1, LEVEL_NODES + 1))
    levels = LEVEL_NODES * np.diff(gammainc(shape + 1, edges))
    means = periods * demand.mean[:, None] * levels

    # With r = variance / mean, the total is negative binomial above 1 and binomial below. Poisson is the
    # limit of both, and their distribution functions are both incomplete beta functions.
    ratio = (demand.sd**2 / demand.mean)[:, None]
    gap = np.maximum(abs(ratio - 1), 1e-6)
    units = units[:, None]
    shapes = np.where(ratio > 1, means / gap, means / gap - units)
    chances = betainc(np.maximum(shapes, 1e-300), units + 1, np.where(ratio > 1, 1 / (1 + gap), 1 - gap))
    return np.asarray(chances.mean(axis=1))
