"""Estimate each item's chance of a sale in a period, and the size of a sale, with help from the others.

This is empirical Bayes on a grid: the prior is fitted to the whole catalogue. It may have any shape, so that
a few fast movers are not pulled toward thousands of slow ones. `sales` is items × periods, and so is
`weights`, which says how much each counts.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit, softmax

from obsinv.models.checks import Floats

# A prior is fitted to at most this many items.
MAX_SAMPLE = 4000
# The steps of expectation-maximization that fit a prior. Stopping early keeps it smooth.
EM_STEPS = 50
# The vague prior counts for as much as this many items.
VAGUE_ITEMS = 5
# The squared coefficients of variation that an item's sizes may have.
SQUARED_CVS = np.geomspace(1e-7, 10, 65)


class Estimate(NamedTuple):
    """One entry for each item."""

    value: Floats
    error: Floats  # the posterior variance of the true value, over value²


def sample(rows: NDArray[Any]) -> NDArray[Any]:
    """At most MAX_SAMPLE rows, the same each time. Every nth row could follow a pattern in the table."""
    if len(rows) <= MAX_SAMPLE:
        return rows
    return rows[np.random.default_rng(0).choice(len(rows), MAX_SAMPLE, replace=False)]


def chance_of_sale(sales: Floats, weights: Floats) -> Estimate:
    """The chance p of a sale in a period. Every item must have sold."""
    periods = sales.shape[1]
    sold = sales > 0
    first = sold.argmax(axis=1)
    later = np.arange(periods) > first[:, None]
    # Scale the weights w to sum to the effective number of periods, (Σw)² / Σw².
    weights = weights * (weights.sum(axis=1) / np.vecdot(weights, weights))[:, None]
    # Only items that sold are estimated, so the first sale would bias p. It is counted apart, in `start`.
    with_sale, without_sale = np.vecdot(later & sold, weights), np.vecdot(later & ~sold, weights)

    odds = np.linspace(-np.log(4 * periods), 4, 32)
    p = np.append(expit(odds), 1 - 1e-12)
    vague = np.sqrt(p * (1 - p))  # Jeffreys's prior, and as much weight again on p = 1
    vague[-1] = vague.sum()

    # The chance of a first sale in each period, for an item that was always on sale, and for one that was
    # launched in any period alike. Both are given that it sold at all.
    always = p * (1 - p) ** np.arange(periods)[:, None]
    launched = always.cumsum(axis=0)
    start = np.hstack([always / always.sum(axis=0), launched / launched.sum(axis=0)])
    # A first sale long ago counts for less, by the weight of its period.
    start = (
        np.log(np.maximum(start, 1e-300))[first]
        * np.minimum(weights[np.arange(len(sales)), first], 1)[:, None]
    )

    p, vague = np.tile(p, 2), np.tile(vague, 2)
    posterior = _posterior(
        start + np.outer(with_sale, np.log(p)) + np.outer(without_sale, np.log1p(-p)), vague
    )
    chance = posterior @ p
    error = np.maximum(posterior @ p**2 / chance**2 - 1, 0)
    # Even a 1% chance of an empty period would swamp the variance of a fast mover that never had one.
    unbroken = (without_sale == 0) & (chance > 0.9)
    return Estimate(np.where(unbroken, 1.0, chance), np.where(unbroken, 0.0, error))


def size_of_sale(sales: Floats, weights: Floats, chance: Floats) -> tuple[Estimate, Floats]:
    """The mean size of a sale, and the sizes' squared coefficient of variation c²: variance over mean²."""
    sold = sales > 0
    total = np.vecdot(sold, weights)
    size = np.vecdot(sales, weights) / total
    count = np.maximum(total**2 / np.vecdot(sold, weights**2), 1)
    seen = np.maximum(np.vecdot(sales**2, weights) / total / size**2 - 1, 0)

    # A sample of n gamma sizes shows c²·n / (n + c²) on average, and is distributed roughly as a χ².
    expected = SQUARED_CVS * count[:, None] / (count[:, None] + SQUARED_CVS)
    # A slow mover's few small sales are often equal by luck. So add the c² of one unit's difference.
    blur = (1 - chance) / (count * np.maximum(size, 1) ** 2)
    expected += blur[:, None]
    squares = count * seen + (count - 1) * blur
    log_likelihood = -((count - 1)[:, None] * np.log(expected) + squares[:, None] / expected) / 2
    vague = np.sqrt(SQUARED_CVS) / (1 + SQUARED_CVS) ** 2  # flat in c near 0, and thin beyond 1
    squared_cv = _posterior(log_likelihood, vague) @ SQUARED_CVS
    return _shrink(Estimate(size, squared_cv / count)), squared_cv


def _shrink(size: Estimate) -> Estimate:
    """Sizes seen in a few sales, moved toward those that are common in the catalogue."""
    logs, step = np.linspace(np.log(size.value.min()) - 2, np.log(size.value.max()) + 2, 64, retstep=True)
    # The mean of gamma sizes is gamma. It is blurred by a step, so that it cannot fall between two points.
    blurred = size.error + step**2
    ratios = np.exp(logs) / size.value[:, None]
    # Under a prior in 1 / size, an item on its own keeps the mean that it showed.
    posterior = _posterior(-(np.log(ratios) + 1 / ratios) / blurred[:, None], np.exp(-logs))
    ratio = (posterior * ratios).sum(axis=1)
    error = np.maximum((posterior * ratios**2).sum(axis=1) / ratio**2 - 1, 0)
    # Shrink only by the share of the error that is not the grid's, so a well-known size stays where it is.
    real = size.error / blurred
    return Estimate(size.value * ratio**real, error * real**2 + size.error * (1 - real))


def _posterior(log_likelihood: Floats, vague: Floats) -> Floats:
    """Each item's probabilities on a grid, under the prior that makes the catalogue likeliest.

    The `vague` prior counts as a few more items, so that a small catalogue is not its own evidence.
    """
    likelihood = softmax(log_likelihood, axis=1)
    fitted = sample(likelihood)
    prior = vague = vague / vague.sum()
    for _ in range(EM_STEPS):
        counts = prior * ((1 / (fitted @ prior)) @ fitted)
        prior = (counts + VAGUE_ITEMS * vague) / (len(fitted) + VAGUE_ITEMS)
    return np.asarray(likelihood * prior / (likelihood @ prior)[:, None])
