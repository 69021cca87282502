"""Demand counted in grains of many units, so that a large volume needs only a short table.

The probability of each quantity is split between the two multiples of the grain beside it, which keeps the
mean. Poisson and negative binomial probabilities are smooth, so they are simply read off at the multiples,
which keeps the variance too.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import scipy

from obsinv.errors import InputError
from obsinv.models.checks import Floats
from obsinv.models.distributions.demand import Coarse, Listed
from obsinv.models.distributions.distribution import Distribution
from obsinv.models.distributions.formulas import Counting
from obsinv.models.distributions.thinning import Thinned

MOST_GRAINS = 2**15  # in the table of a heavy tail
NEGLIGIBLE = 1e-9  # as a share of the mean


def moments(demand: Any) -> tuple[float, float]:
    """The mean and the variance of one period's demand: a number, a mapping or a distribution."""
    if isinstance(demand, Thinned):
        return demand.moments(*moments(demand.whole))
    if not isinstance(demand, Distribution):
        units, shares = _outcomes(demand)
        return float(shares @ units), float(shares @ (units - shares @ units) ** 2)
    if demand.discrete and demand.source is None:
        count = Counting.of(**demand.parameters)
        return count.mean, count.variance
    mean, variance = demand.moments()
    if not mean < math.inf:
        raise InputError(f"demand {demand} has no finite mean; give it a lighter tail", "demand")
    variance = variance if variance < math.inf else (10 * mean) ** 2
    if demand.low < 0 and mean < 6 * math.sqrt(variance):  # what lies below 0 counts as 0
        step = math.sqrt(variance) / 100
        table = _integrated(demand, step, max(mean, step), 100 * step)
        return moments(dict(zip(step * (table.low + np.arange(len(table.mass))), table.mass, strict=True)))
    return mean, variance


def in_grains(demands: Sequence[Any], grain: float) -> list[Coarse | int]:
    """Count each period's demand in grains. Certain demands stay so, and keep up with the true total."""
    if all(isinstance(demand, int) for demand in demands):
        # A steady rate was rounded to whole units, by up to a half.
        totals = np.ceil((np.cumsum(demands) - 0.5) / grain - 1e-9).clip(0)
        return list(np.diff(totals, prepend=0).astype(int).tolist())
    made = {id(demand): demand for demand in demands}
    made = {key: _one_in_grains(demand, grain) for key, demand in made.items()}
    return [made[id(demand)] for demand in demands]


def _one_in_grains(demand: Any, grain: float) -> Coarse:
    if isinstance(demand, Thinned):
        return _thinned(demand, grain)
    if not isinstance(demand, Distribution):
        units, shares = _outcomes(demand)
        return _split(units / grain, shares, is_bounded=True)
    if demand.discrete and demand.source is None:
        return _read_off(Counting.of(**demand.parameters), grain)
    mean, variance = moments(demand)
    return _integrated(demand, grain, mean, math.sqrt(variance))


def _thinned(demand: Thinned, grain: float) -> Coarse:
    """A large demand's binomial thinning is taken to be normal, with the right mean and variance."""
    if isinstance(demand.whole, Distribution):
        step = max(grain / demand.kept / 4, 1)
        whole = _one_in_grains(demand.whole, step)
        units, shares = step * (whole.low + np.arange(len(whole.mass))), whole.mass
    else:
        units, shares = _outcomes(demand.whole)
    scores = np.linspace(-6, 6, 241 if len(units) < 100 else 25)
    weights, means = np.exp(-(scores**2) / 2), demand.kept * units[:, None]
    # The noise is cut alike on both sides, which keeps the mean and leaves no demand negative.
    noise = (np.sqrt((1 - demand.kept) * means) * scores).clip(-means, means)
    is_bounded = getattr(demand.whole, "high", 0) < math.inf
    return _split(((means + noise) / grain).ravel(), np.outer(shares, weights).ravel(), is_bounded)


def _outcomes(demand: Any) -> tuple[Floats, Floats]:
    if isinstance(demand, Listed):
        return np.array(demand.units, dtype=float), np.array(demand.shares)
    pmf = demand if isinstance(demand, Mapping) else {demand: 1.0}
    return np.array(list(pmf), dtype=float), np.array(list(pmf.values()), dtype=float)


def _split(grains: Floats, shares: Floats, is_bounded: bool) -> Coarse:
    below = np.floor(grains + 1e-9).astype(np.int64)
    above, low = (grains - below).clip(0), int(below.min())
    size = int(below.max()) - low + 2
    mass = np.bincount(below - low, shares * (1 - above), size) + np.bincount(
        below - low + 1, shares * above, size
    )
    return Coarse(low, np.trim_zeros(mass / mass.sum(), "b"), is_bounded)


def _read_off(count: Counting, grain: float) -> Coarse:
    """Read the pmf at whole grains, or for a peak under two grains wide, at finer steps that are split."""
    sd = math.sqrt(count.variance)
    steps = math.ceil(min(2 * grain / sd, grain))  # to a grain
    step = grain / steps
    first = max(math.floor((count.mean - 7 * sd) / step), 0)
    numbers = np.arange(first, math.ceil((count.mean + 7 * sd + 18 / count.p) / step) + 2)
    units, log_gamma = numbers * step, scipy.special.gammaln
    if count.p > 1 - 1e-6:
        logs = units * math.log(count.mean) - count.mean
    else:
        logs = log_gamma(units + count.n) + (count.n * math.log(count.p) - math.lgamma(count.n))
        logs += units * math.log1p(-count.p)
    mass = step * np.exp(logs - log_gamma(units + 1))
    if first == 0:  # near 0 the probabilities may be steep, so the first two are what the others leave
        mass[1] = max(count.mean / step - mass[2:] @ numbers[2:], 0)
        mass[0] = max(1 - mass[1:].sum(), 0)
    return Coarse(first, mass / mass.sum(), False) if steps == 1 else _split(numbers / steps, mass, False)


def _integrated(demand: Distribution, grain: float, mean: float, sd: float) -> Coarse:
    """After the split, the chance of more than k grains is the mean of P(D > x) from k grains to k + 1."""

    def survival(units: Floats) -> Floats:
        if not demand.discrete:
            return demand.sf(units)
        whole, part = np.divmod(units - 0.5, 1)  # a straight line through the middle of each step
        return np.asarray((1 - part) * demand.sf(whole) + part * demand.sf(whole + 1))

    far = mean + sd * 1.3 ** np.arange(100)
    top = far[np.argmax(np.append(survival(far[:-1]) * far[:-1] < NEGLIGIBLE * mean, True))]
    first = max(math.floor(max(mean - 40 * sd, demand.low) / grain), 0)
    edges = grain * np.arange(first, min(math.ceil(min(top, demand.high) / grain), first + MOST_GRAINS) + 2)
    # The mesh is finer where the probabilities may be steep, and runs on past the table.
    steep = [mean + sd * np.linspace(-8, 8, 65), edges[0] + grain * 0.5 ** np.arange(30), far]
    mesh = np.unique(np.concatenate([edges, *steep]).clip(edges[0]))
    middles, widths = (mesh[1:] + mesh[:-1]) / 2, np.diff(mesh)
    aside = widths / 12**0.5  # of Gauss's two points from the middle
    areas = widths * (survival(middles - aside) + survival(middles + aside)) / 2
    by_grain = np.bincount(edges.searchsorted(middles) - 1, areas, len(edges)) / grain
    # What lies past the table is moved to its end, with the chance that keeps the mean.
    beyond = np.minimum(by_grain[:-1] + by_grain[-1] / (len(edges) - 1), 1)
    mass = -np.diff(beyond, prepend=1, append=0)
    return Coarse(first, np.trim_zeros(mass.clip(0) / mass.clip(0).sum(), "b"), demand.high < math.inf)
