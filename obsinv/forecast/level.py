"""Each item's level, from its sales divided by their factors, and how far that level may drift.

The *exposure* of an item in a period is the product of its factors, or 0 if it was not on sale.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv

from obsinv.forecast.empirical_bayes import Estimate, chance_of_sale, size_of_sale
from obsinv.forecast.pooling import mean_sale, quotient
from obsinv.models.checks import Floats, Ints

# The settings to choose from. Each is measured over the whole history, so it serves days as well as years.
HALVINGS = np.array([0, 1, 2, 4, 8, 16])  # how often a period's weight halves, going back in time
DRIFTS = np.append(0, 2.0 ** np.arange(-10, 5))  # the relative variance that a drifting level gains
# To score them, the last periods are held out, and met by one buy at this quantile.
QUANTILE = 0.95
MIN_PERIODS_TO_CHOOSE = 6
# Beyond this a gamma's 95% quantile hardly grows, while the time to plan does.
MAX_UNCERTAINTY = 2.0


class Tuning(NamedTuple):
    """How fast old periods lose weight, and how fast all levels drift and restless ones besides."""

    decay: float = 0.0
    level_drift: float = 0.0
    extra_drift: float = 0.0


class Level(NamedTuple):
    """Demand at an exposure of 1, as the weighted history shows it. One entry for each item."""

    mean: Floats
    variance: Floats
    error: Floats  # the variance of the true mean, over mean²
    restlessness: Floats  # what the extra drift is multiplied by
    age: Floats  # the weighted mean age of the periods

    def uncertainty(
        self, horizons: Ints | int, level_drift: float, extra_drift: Floats | float, error: Floats | int = 0
    ) -> Floats:
        """`error` is the relative variance of the factors ahead."""
        # The level is a random walk. It has drifted since the weighted past, and drifts on over the horizon.
        span = self.age / 2 + horizons / 3
        drift = level_drift + extra_drift * self.restlessness
        return np.minimum(np.sqrt(self.error + error + drift * span), MAX_UNCERTAINTY)


def fit_level(sales: Floats, exposure: Floats, decay: float) -> Level:
    """Every item must have sold."""
    # A period out of season says less about the level, so it counts for less. A peak counts for no more than
    # an average period, since each item's peak has a height of its own.
    average = exposure.sum(axis=1) / np.count_nonzero(exposure, axis=1)
    worth = np.minimum(exposure / average[:, None], 1)
    # Nor does it make the periods before it much older.
    weights = worth * np.exp(-decay * worth[:, ::-1].cumsum(axis=1)[:, ::-1])
    sales, ages = quotient(sales, exposure), np.arange(sales.shape[1], 0, -1) - 0.5
    # A single period in which it sold, or a season of one period, says nothing of empty ones.
    chance = Estimate(*np.where(worth.sum(axis=1) < 1.5, [[1], [0]], chance_of_sale(sales, weights)))
    size, squared_cv = size_of_sale(sales, weights, chance.value)
    mean = chance.value * size.value
    # With a chance p of a sale, of mean size μ and squared coefficient of variation c², the variance is
    # p·μ²·(1 + c²) − p²·μ². It is averaged over the error in p. The error in μ goes into `error`.
    variance = mean * size.value * np.maximum(1 + squared_cv - chance.value * (1 + chance.error), 0)
    # The variance of sales grows with their exposure, so dividing by it has shrunk theirs.
    variance *= weights.sum(axis=1) / quotient(weights, exposure).sum(axis=1)
    error = (1 + chance.error) * (1 + size.error) - 1
    # A chance p wanders with a variance in proportion to p·(1 − p), so slow movers drift the most. So do
    # items that have been on sale for a small share of the history, since the young have yet to settle.
    restlessness = (1 / chance.value - 1) + (1 / (exposure > 0).mean(axis=1) - 1)
    return Level(mean, variance, error, restlessness, weights @ ages / weights.sum(axis=1))


@dataclass
class Trials:
    """Levels from the first periods of a history, kept for the tuning and the backtest to share."""

    sales: Floats
    exposure: Floats
    levels: dict[tuple[int, float], Level] = field(default_factory=dict)

    def have_sold(self, seen: int) -> NDArray[np.bool_]:
        return np.asarray(self.sales[:, :seen].any(axis=1))

    def level(self, seen: int, decay: float) -> Level:
        """Of the items that have sold in the first `seen` periods."""
        if (seen, decay) not in self.levels:
            sold = self.have_sold(seen)
            self.levels[seen, decay] = fit_level(self.sales[sold, :seen], self.exposure[sold, :seen], decay)
        return self.levels[seen, decay]

    def best_tuning(self, cuts: Sequence[int], end: int) -> Tuning:
        """That whose buys, for the periods from each of the `cuts` to the `end`, have the least loss."""
        if end < MIN_PERIODS_TO_CHOOSE:
            return Tuning()
        periods = self.sales.shape[1]
        decays, drifts = HALVINGS * np.log(2) / periods, DRIFTS / periods
        losses = np.zeros((len(decays), len(drifts), len(drifts)))
        for seen in cuts:
            if self.have_sold(seen).any():
                losses += [self._losses(seen, end, decay, drifts) for decay in decays]
        # A tie goes to the first: the longest memory and the least drift.
        decay_at, level_at, extra_at = np.unravel_index(losses.argmin(), losses.shape)
        return Tuning(decays[decay_at], drifts[level_at], drifts[extra_at])

    def _losses(self, seen: int, end: int, decay: float, drifts: Floats) -> Floats:
        """The pinball (quantile) loss, by the drift of all levels and the extra drift.

        Each item's loss is measured in its own mean size of a sale, so that large items do not decide alone.
        """
        sold, level = self.have_sold(seen), self.level(seen, decay)
        demand, exposure = (values[sold, seen:end].sum(axis=1) for values in (self.sales, self.exposure))
        unit, noise = mean_sale(self.sales[sold, :seen]), quotient(level.variance / level.mean**2, exposure)
        # The exact distribution is too slow for thousands of buys an item. A gamma of the same mean and
        # variance stands in for it, and its quantile over its mean depends on the variation alone.
        variations = np.linspace(1e-6, 4, 201)
        quantiles = gammaincinv(variations**-2, QUANTILE) * variations**2
        losses = []
        for level_drift in drifts:
            variation = np.sqrt(noise + level.uncertainty(end - seen, level_drift, drifts[:, None]) ** 2)
            buy = np.rint(exposure * level.mean * np.interp(variation, variations, quantiles))
            short = (demand - buy) / unit
            losses.append(np.maximum(QUANTILE * short, (QUANTILE - 1) * short).sum(axis=1))
        return np.array(losses)
