"""Sales far above an item's usual, such as one customer's bulk order. They must not teach other items."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri, stdtrit

from obsinv.forecast.empirical_bayes import PRIOR_COUNT
from obsinv.forecast.timeline import Timeline
from obsinv.models.checks import Floats

# A sale is an outlier if one so large has less than this chance, given the item's other sales.
OUTLIER_CHANCE = 1e-4
# One sale has more say in a small catalogue. There the chance is raised, until so many are outliers by luck.
LUCKY_OUTLIERS = 0.1
# An outlier stands alone: it is this many times the sales next to it, and those a year before and after.
LONE_MULTIPLE = 2
# It gets a warning if it is this many times the item's largest other sale, and this many units more.
BULK_MULTIPLE, BULK_UNITS = 3, 20


class Outliers(NamedTuple):
    """Each array is items × periods."""

    winsorized: Floats  # the sales, each cut back to the largest that would be no outlier
    usual: Floats  # the size of a sale that was to be expected
    is_bulk: NDArray[np.bool_]


def find_outliers(sales: Floats, timeline: Timeline) -> Outliers:
    """Sizes are compared as logarithms, by their medians, so that one bulk sale cannot hide another."""
    sold = sales > 0
    counts = sold.sum(axis=1)
    logs = np.log(np.where(sold, sales, 1))
    middle = _median(logs, sold)[:, None]
    # What lifts most items at once, such as Christmas, is no bulk sale.
    is_compared = sold & (counts[:, None] > 1)
    lift = np.maximum(_median((logs - middle).T, is_compared.T), 0) * (is_compared.sum(axis=0) > 1)
    excess = logs - middle - lift

    spread = _median(abs(excess), sold) / ndtri(0.75)
    common = np.median(spread[counts > PRIOR_COUNT]) if counts.max() > PRIOR_COUNT else 1
    variance = (counts * spread**2 + PRIOR_COUNT * common**2) / (counts + PRIOR_COUNT)
    # Small counts are often equal by luck, so the spread is at least half a Poisson count's.
    variance = np.maximum(variance, np.minimum(np.exp(-middle[:, 0]), 1) / 4)
    chance = max(OUTLIER_CHANCE, LUCKY_OUTLIERS / max(counts.sum(), 1))
    limit = np.sqrt(variance) * stdtrit(counts + PRIOR_COUNT, 1 - chance)

    usual = np.exp(middle + lift)
    ceiling = np.maximum(usual * np.exp(limit[:, None]), LONE_MULTIPLE * _largest_near(sales, timeline))
    is_outlier = sales > ceiling
    largest = (np.where(is_outlier, usual, sales) / np.exp(lift)).max(axis=1, keepdims=True) * np.exp(lift)
    is_bulk = is_outlier & (sales >= np.maximum(BULK_MULTIPLE * largest, largest + BULK_UNITS))
    return Outliers(np.minimum(sales, ceiling), usual, is_bulk)


def _median(values: Floats, counted: NDArray[np.bool_]) -> Floats:
    """Of each row's `counted` values, or 0. Of two in the middle it is the lower, which is no outlier."""
    ordered = np.sort(np.where(counted, values, np.inf), axis=1)
    lower = ordered[np.arange(len(values)), (counted.sum(axis=1) - 1) // 2]
    return np.where(counted.any(axis=1), lower, 0)


def _largest_near(sales: Floats, timeline: Timeline) -> Floats:
    """A peak that lasts is a change of level, and one that comes back each year is a season."""
    times, gaps = timeline.times, {1}
    if timeline.year > 1:
        gaps |= {int(np.floor(timeline.year)), int(np.ceil(timeline.year))}
    largest = np.zeros_like(sales)
    for gap in gaps:
        _, earlier, later = np.intersect1d(times + gap, times, return_indices=True)
        largest[:, earlier] = np.maximum(largest[:, earlier], sales[:, later])
        largest[:, later] = np.maximum(largest[:, later], sales[:, earlier])
    return largest
