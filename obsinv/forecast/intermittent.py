"""Each item's chance of a sale in a period and the size of a sale, which Croston's method also keeps apart.

`sales` is items × periods, and so is `weights`, which says how much each counts. Every item must have sold.
"""

import numpy as np
from scipy.special import expit

from obsinv.forecast.empirical_bayes import Estimate, posterior
from obsinv.models.checks import Floats


def chance_of_sale(sales: Floats, weights: Floats) -> Estimate:
    """Estimate the chance p of a sale in a period."""
    periods, sold, is_counted = sales.shape[1], sales > 0, weights > 0
    first = sold.argmax(axis=1)
    later = np.arange(periods) > first[:, None]
    # Scale the weights w to sum to the effective number of periods, (Σw)² / Σw².
    weights = weights * (weights.sum(axis=1) / np.vecdot(weights, weights))[:, None]
    # Only items that sold are estimated, so the first sale would bias p. It is counted apart, in `start`.
    with_sale, without_sale = np.vecdot(later & sold, weights), np.vecdot(later & ~sold, weights)

    p = np.append(expit(np.linspace(-np.log(4 * periods), 4, 32)), 1 - 1e-12)
    prior = np.sqrt(p * (1 - p))  # Jeffreys's prior, and as much weight again on p = 1
    prior[-1] = prior.sum()

    # The chance of a first sale in each period, for an item that was always on sale, and for one that was
    # launched in any period alike. Both are given that it sold at all.
    always = p * (1 - p) ** np.arange(periods)[:, None]
    launched = always.cumsum(axis=0)
    start = np.hstack([always / always.sum(axis=0), launched / launched.sum(axis=0)])
    # A first sale long ago counts for less, by the weight of its period.
    wait = (is_counted & ~later).sum(axis=1) - 1
    start = (
        np.log(np.maximum(start, 1e-300))[wait]
        * np.minimum(weights[np.arange(len(sales)), first], 1)[:, None]
    )

    p, prior = np.tile(p, 2), np.tile(prior, 2)
    log_likelihood = start + np.outer(with_sale, np.log(p)) + np.outer(without_sale, np.log1p(-p))
    chance = Estimate.on(p, posterior(log_likelihood, prior))

    # Even a 1% chance of an empty period would swamp the variance of a fast mover that never has one.
    # So that chance fades as the last run of sales comes to hold all of the weight.
    is_in_run = (is_counted & ~sold)[:, ::-1].cumsum(axis=1)[:, ::-1] == 0
    may_break = 1 - (np.vecdot(is_in_run, weights) / weights.sum(axis=1)) ** 4
    return Estimate(1 - may_break * (1 - chance.mean), may_break**2 * chance.variance)


def size_of_sale(sales: Floats, weights: Floats, chance: Floats) -> tuple[Estimate, Floats]:
    """Estimate the mean size of a sale, and the sizes' squared coefficient of variation c².

    Items are counted in unlike units, so the mean is the item's own. Only c², which has no unit, is pooled.
    """
    sold = sales > 0
    weights = weights / np.vecdot(sold, weights)[:, None]
    size = np.vecdot(sales, weights)
    count = np.maximum(1 / np.vecdot(sold * weights, weights), 1)
    seen = np.maximum(np.vecdot(sales**2, weights) / size**2 - 1, 0)

    # A sample of n gamma sizes shows c²·n / (n + c²) on average, and is distributed roughly as a χ².
    grid = np.geomspace(1e-7, 10, 65)
    expected = grid * count[:, None] / (count[:, None] + grid)
    # A slow mover's few small sales are often equal by luck. So add the c² of one unit's difference.
    blur = (1 - chance) / (count * np.maximum(size, 1) ** 2)
    expected += blur[:, None]
    squares = count * seen + (count - 1) * blur
    log_likelihood = -((count - 1)[:, None] * np.log(expected) + squares[:, None] / expected) / 2
    prior = np.sqrt(grid) / (1 + grid) ** 2  # flat in c near 0, and thin beyond 1
    squared_cv = posterior(log_likelihood, prior) @ grid
    return Estimate(size, size**2 * squared_cv / count), squared_cv
