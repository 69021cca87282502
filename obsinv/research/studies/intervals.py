"""Means with 95% confidence intervals, by group, from batches of values and in flat memory.

Deviations and excesses are so skewed that Student's interval misses their mean far too often. The interval
here is that of Hall (1992), "On the removal of skewness by transformation", which needs only one more moment.
"""

from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import stdtrit

from obsinv.models.checks import Floats, Ints

# An interval is unreliable if fewer values than this differ from 0.
FEW_VALUES = 5
# So many values that are all 0 are taken to be exact.
MANY_ZEROS = 100
# The skewness over the root of the count. It nears 1 where one value makes all of the spread.
EXTREME_SKEWNESS = 0.9


class Moments(NamedTuple):
    """What is kept of each of several samples. `squares` and `cubes` are sums about the sample's mean."""

    size: Floats
    total: Floats
    squares: Floats
    cubes: Floats
    nonzero: Floats
    least: Floats
    most: Floats

    @classmethod
    def of_each(cls, values: Floats) -> "Moments":
        """Each value as a sample of its own, which is empty if the value is missing."""
        is_known, zeros = ~np.isnan(values), np.zeros(len(values))
        known = np.where(is_known, values, 0)
        return cls(1.0 * is_known, known, zeros, zeros, 1.0 * (known != 0), values, values)

    def pooled(self, group: Ints) -> "Moments":
        """Join the samples that have the same number in `group`."""

        def summed(values: Floats) -> Floats:
            return np.bincount(group, values).astype(float)

        size, total = summed(self.size), summed(self.total)
        offset = np.where(self.size > 0, self.total / self.size - (total / size)[group], 0)
        squares = self.squares + self.size * offset * offset
        cubes = self.cubes + offset * (2 * self.squares + squares)
        least, most = np.full((2, len(size)), np.nan)
        np.fmin.at(least, group, self.least)
        np.fmax.at(most, group, self.most)
        return Moments(size, total, summed(squares), summed(cubes), summed(self.nonzero), least, most)

    @property
    def mean(self) -> Floats:
        return self.total / self.size

    @property
    def skewness(self) -> Floats:
        """Each sample's skewness, with no correction for its size."""
        return np.where(self.least < self.most, np.sqrt(self.size) * self.cubes / self.squares**1.5, 0)

    def interval(self) -> tuple[Floats, Floats]:
        """Hall's interval, with Student's quantile, so that it is Student's for a symmetric sample."""
        n = self.size
        sd = np.sqrt(np.where(self.least < self.most, self.squares, 0) / (n - 1))
        skewness = np.where(n > 2, self.skewness * np.sqrt(n * (n - 1)) / (n - 2), 0)
        # A value of exactly 0 says nothing of how large the others can be, so it adds no degree of freedom.
        quantile = stdtrit(np.maximum(self.nonzero - 1, 1), 0.975) / np.sqrt(n)

        def inverse(transformed: Floats) -> Floats:
            """Invert Hall's cubic, in a form that does not divide by the skewness."""
            shifted = transformed - skewness / (6 * n)
            root = np.cbrt(1 + skewness * shifted)
            return np.asarray(3 * shifted / (root**2 + root + 1))

        return self.mean - sd * inverse(quantile), self.mean - sd * inverse(-quantile)

    @property
    def is_unreliable(self) -> np.ndarray:
        is_exact = np.isinf(self.total) | (self.nonzero == 0) & (self.size >= MANY_ZEROS)
        has_outlier = np.abs(self.skewness) > EXTREME_SKEWNESS * np.sqrt(self.size)
        return np.asarray((self.size > 1) & ~is_exact & ((self.nonzero < FEW_VALUES) | has_outlier))


@np.errstate(all="ignore")  # A cost may be infinite, and a sample empty.
def aggregated(
    batches: Iterable[pd.DataFrame],
    keys: list[str],
    statistics: Mapping[str, str],
    *,
    keep_sign: bool = False,
) -> pd.DataFrame:
    """A row for each value of the `keys`, with `instances` and the mean, max or sum of each named column.

    A mean is followed by `<name>_low` and `<name>_high`, and its `<name>_unreliable` comes at the end.
    With `keep_sign`, an interval stops at 0 unless some value lies beyond it.
    """
    groups = None
    moments: dict[str, Moments] = {}
    for batch in filter(len, batches):
        rows = pd.concat([groups, batch[keys].assign(instances=1)]).groupby(keys, sort=False)
        groups, group = rows.sum().reset_index(), rows.ngroup().to_numpy()
        for name in statistics:
            samples = Moments.of_each(batch[name].to_numpy(float, na_value=np.nan))
            if name in moments:
                samples = Moments(*map(np.append, moments[name], samples))
            moments[name] = samples.pooled(group)

    columns: dict[str, np.ndarray] = {}
    flags = {}
    for name, statistic in statistics.items():
        own = moments[name]
        if statistic == "mean":
            low, high = own.interval()
            if keep_sign:
                low = np.where(own.least >= 0, np.maximum(low, 0), low)
                high = np.where(own.most <= 0, np.minimum(high, 0), high)
            columns |= {name: own.mean, f"{name}_low": low, f"{name}_high": high}
            flags[f"{name}_unreliable"] = own.is_unreliable
        elif statistic == "sum":
            columns[name] = own.total.astype(int if batch[name].dtype.kind in "biu" else float)
        else:
            columns[name] = own.most
    return pd.concat([groups, pd.DataFrame(columns | flags)], axis=1)
