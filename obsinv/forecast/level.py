"""Each item's level: exponential smoothing of its sales, averaged over the smoothing constants."""

from typing import NamedTuple

import numpy as np
from scipy.special import xlogy

from obsinv.forecast.empirical_bayes import posterior
from obsinv.forecast.intermittent import chance_of_sale, size_of_sale
from obsinv.forecast.pooling import quotient
from obsinv.models.checks import Floats

# How often a period's weight may halve over the recent years, and the prior chances.
HALVINGS = {0: 0.15, 1: 0.2, 2: 0.25, 4: 0.2, 8: 0.12, 16: 0.08}
# A smoothing constant is judged by how it predicted the sum of so many periods, which evens out noise.
AHEAD = 3
# The power of that likelihood. Below 1, one period cannot swing the weights far.
TEMPERING = 0.7


class Level(NamedTuple):
    """Demand at an exposure of 1, as the weighted history shows it. Each array has an entry for each item."""

    mean: Floats
    variance: Floats
    error: Floats  # the variance of the estimated mean, over mean²
    own_drift: Floats  # the relative variance that the level gains in a period, as its smoothing implies
    gaps: Floats  # the mean number of empty periods between two sales
    youth: Floats  # the recent periods before the first sale, over those since
    age: Floats  # the weighted mean age of the periods


def fit_level(sales: Floats, winsorized: Floats, exposure: Floats, recent: int) -> Level:
    """Fit the level of items that have all sold. `recent` is the number of periods in the recent years."""
    # A period out of season says less about the level, so it counts for less. A peak counts for no more than
    # an average period, since each item's peak has a height of its own.
    average = exposure.sum(axis=1) / np.count_nonzero(exposure, axis=1)
    worth = np.minimum(exposure / average[:, None], 1)
    ages = np.arange(sales.shape[1], 0, -1) - 0.5
    decays = np.array(list(HALVINGS)) * np.log(2) / recent
    discounts = np.exp(-np.minimum(np.outer(decays, ages), 200))

    rates = quotient(winsorized, exposure)
    fits = _log_likelihood(*(one[:, -2 * recent :] for one in (rates, worth, discounts)))
    probabilities = posterior(fits, np.array(list(HALVINGS.values()))) + 1e-9
    weights = worth * (probabilities / (worth @ discounts.T) @ discounts)

    mean, variance, error, gaps = _weighted_level(rates, weights, exposure)
    # Smoothing by α is best for a random walk whose steps have α² times the variance of the errors.
    own_drift = probabilities @ np.expm1(-decays) ** 2 * variance

    # What was cut off an outlier may recur, so it counts. But it is no news of the level, so it weighs no
    # more for being recent.
    cut_off = quotient(sales - winsorized, exposure)
    flat = np.minimum(worth / worth.sum(axis=1, keepdims=True), weights)
    error = error * mean**2 + np.vecdot(flat**2, cut_off**2)
    variance = variance + np.vecdot(flat * (1 - flat), cut_off**2 * exposure)
    mean = mean + np.vecdot(flat, cut_off)

    since = sales.shape[1] - (sales > 0).argmax(axis=1)
    youth = np.maximum(min(recent, sales.shape[1]) / since - 1, 0)
    return Level(mean, variance, error / mean**2, own_drift / mean**2, gaps, youth, weights @ ages)


def _log_likelihood(rates: Floats, worth: Floats, discounts: Floats) -> Floats:
    """Say how well each row of `discounts` has predicted each item's next periods, from its first sale on.

    This is Poisson quasi-likelihood, with each item's dispersion at its best value.
    """
    periods = rates.shape[1]
    worth = worth * (rates.cumsum(axis=1) > 0)
    sales = rates * worth
    ends = np.minimum(np.arange(periods) + AHEAD, periods - 1)
    sold, exposed = (total[:, ends] - total for total in (sales.cumsum(axis=1), worth.cumsum(axis=1)))
    is_tried = worth.cumsum(axis=1) > 0
    sold, exposed = sold * is_tried, exposed * is_tried
    floor = 0.05 * quotient(sales.cumsum(axis=1), worth.cumsum(axis=1)) + 1e-100
    deviances = []
    for discount in discounts:
        level = quotient((sales * discount).cumsum(axis=1), (worth * discount).cumsum(axis=1))
        expected = np.maximum(level, floor) * exposed + 1e-100
        deviances.append((xlogy(sold, sold / expected) - sold + expected).sum(axis=1))
    # The sums overlap, and those of a slow mover are mostly 0, so they count as fewer trials.
    share_sold = quotient(np.count_nonzero(sales, axis=1), np.count_nonzero(worth, axis=1))
    trials = exposed.sum(axis=1) / AHEAD**2 * np.sqrt(share_sold)
    least = 1e-9 * sales.sum(axis=1) + 1e-90
    return np.asarray(-TEMPERING * trials / 2 * np.log(np.array(deviances) + least)).T


def _weighted_level(rates: Floats, weights: Floats, exposure: Floats) -> Floats:
    chance = chance_of_sale(rates, weights)
    # As in Croston's method, a size ages with each later sale, and not with each period.
    size_weights = np.where(weights > 0, weights ** chance.mean[:, None], 0)
    size, squared_cv = size_of_sale(rates, size_weights, chance.mean)
    mean = chance.mean * size.mean
    # With a chance p of a sale, of mean size μ and squared coefficient of variation c², the variance is
    # p·μ²·(1 + c²) − p²·μ². It is averaged over the error in p. The error in μ goes into `error`.
    chance_error, size_error = chance.variance / chance.mean**2, size.variance / size.mean**2
    variance = mean * size.mean * np.maximum(1 + squared_cv - chance.mean * (1 + chance_error), 0)
    # The variance of sales grows with their exposure, so dividing by it has shrunk theirs.
    variance *= weights.sum(axis=1) / quotient(weights, exposure).sum(axis=1)
    return np.array([mean, variance, (1 + chance_error) * (1 + size_error) - 1, 1 / chance.mean - 1])
