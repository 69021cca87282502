"""How far the levels may drift from their estimates, as buys that are tried on the history show it."""

from typing import NamedTuple

import numpy as np
from scipy.special import gammaincinv, softmax

from obsinv.forecast.level import Level, fit_level
from obsinv.forecast.pooling import mean_sale, quotient
from obsinv.models.checks import Floats, Ints

# The uncertainty stays below this. Beyond it a gamma's 95% quantile hardly grows, but the time to plan does.
MAX_UNCERTAINTY = 2.0
# The prior of each drift, summed over the recent years, is lognormal with this median and this log-sd.
PRIOR_DRIFT, PRIOR_SPREAD = 0.03, 1.5
# Buys are tried from so many past periods, at this quantile.
ORIGINS, QUANTILE = 10, 0.95
# The power of its loss by which an item weighs a drift. It is small, since a catalogue's items move together.
ITEM_EVIDENCE = 0.3


class Drift(NamedTuple):
    """The relative variance that a level gains in a period, as a random walk."""

    common: Floats  # that of every item
    erratic: Floats  # a further one, for items that seldom sell or are young

    def uncertainty(self, level: Level, horizons: Ints | int, error: Floats | int = 0) -> Floats:
        """Return the sd of the true mean demand over the horizon, as a share of the forecast."""
        drift = self.common + self.erratic * (level.gaps + level.youth) + level.own_drift / 2
        # The level has drifted since the weighted past, and drifts on over the horizon.
        variance = level.error + error + drift * (level.age / 2 + horizons / 3)
        return np.asarray(MAX_UNCERTAINTY * np.sqrt(variance / (variance + MAX_UNCERTAINTY**2)))


class Drifts(NamedTuple):
    """The drift that suits each of a few horizons."""

    horizons: Ints
    logs: Floats  # by horizon, the logarithms of the two parts of the drift

    def over(self, horizons: Ints | int) -> Drift:
        return Drift(
            *(np.exp(np.interp(np.log(horizons), np.log(self.horizons), one)) for one in self.logs.T)
        )


def fit_drifts(sales: Floats, exposure: Floats, recent: int) -> Drifts:
    """Average the drifts, each weighted by its prior and by how little its buys would have lost."""
    periods = sales.shape[1]
    horizons = np.unique(np.geomspace(1, max(recent / 2, 1), 3).round().astype(int))
    steps = np.linspace(-3, 3, 9)  # in standard deviations of the prior
    grid = np.stack(np.meshgrid(steps, steps)).reshape(2, -1)
    logs = np.log(PRIOR_DRIFT / recent) + PRIOR_SPREAD * grid
    drift = Drift(*np.exp(logs)[:, :, None])

    losses = np.zeros((len(horizons), grid.shape[1]))
    origins = np.linspace(max(periods - 2 * recent / 3, 3), max(periods - 1, 3), ORIGINS).round().astype(int)
    for seen in np.unique(origins[origins < periods]):
        sold = sales[:, :seen].any(axis=1)
        if not sold.any():
            continue
        past, unit = sales[sold, :seen], mean_sale(sales[sold, :seen])
        level = fit_level(past, past, exposure[sold, :seen], recent)
        for at, horizon in enumerate(np.minimum(horizons, periods - seen)):
            demand, exposed = (one[sold, seen : seen + horizon].sum(axis=1) for one in (sales, exposure))
            short = (demand - _buy(level, drift.uncertainty(level, horizon), exposed)) / unit
            losses[at] += np.maximum(QUANTILE * short, (QUANTILE - 1) * short).sum(axis=1)  # the pinball loss

    log_weights = -(grid**2).sum(axis=0) / 2 - ITEM_EVIDENCE * len(sales) * np.log(losses + 1e-9)
    return Drifts(horizons, softmax(log_weights, axis=1) @ logs.T)


def _buy(level: Level, uncertainty: Floats, exposure: Floats) -> Floats:
    """Return the quantile of a gamma with the demand's mean and variance, since the solver is too slow."""
    variation = np.sqrt(quotient(level.variance / level.mean**2, exposure) + uncertainty**2)
    variations = np.linspace(1e-6, 4, 101)
    quantiles = gammaincinv(variations**-2, QUANTILE) * variations**2
    return np.asarray(exposure * level.mean * np.interp(variation, variations, quantiles))
