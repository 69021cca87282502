"""Demands that are given by a mean: one on whole units, and levels for a mean that is not known."""

import math

import numpy as np

from obsinv.models.checks import MAX_DEMAND, NON_NEGATIVE, Floats
from obsinv.models.distributions.demand import Demand, Listed
from obsinv.models.distributions.distribution import Distribution, written
from obsinv.models.distributions.formulas import from_ratios

NEGLIGIBLE_WEIGHT = 1e-7


def on_whole_units(mean: float, sd: float | None = None) -> Demand:
    """A demand with exactly this mean, and as near to this sd as whole units allow. Poisson with no sd."""
    mean = NON_NEGATIVE.check("demand_mean", mean)
    variance = mean if sd is None else NON_NEGATIVE.check("demand_sd", sd) ** 2
    label = written("demand", {"mean": mean} if sd is None else {"mean": mean, "sd": sd})
    whole, fraction = divmod(mean, 1)
    if mean == 0 or variance <= fraction * (1 - fraction):
        return _listed(int(whole), np.array([1 - fraction, fraction]))
    if math.isclose(variance, mean, rel_tol=1e-9):
        return Distribution.named("demand", "poisson", {"mu": mean}, label)
    if variance > mean:
        p = mean / variance
        return Distribution.named("demand", "nbinom", {"n": mean * p / (1 - p), "p": p}, label)
    if mean > MAX_DEMAND and variance > 100:  # the binomials would be long, and are all but normal
        return Distribution.named("demand", "norm", {"loc": mean, "scale": math.sqrt(variance)}, label)
    return _two_binomials(mean, variance)


def _two_binomials(mean: float, variance: float) -> Listed:
    """A mix of binomials with k and k + 1 trials at one chance (Adan, van Eenige and Resing, 1995)."""
    trials = mean**2 / (mean - variance)  # of a binomial with this mean and variance; seldom whole
    k = max(1, math.floor(trials))
    # The variance asks for k·(k − 1 + 2·share) = (k + share)²·(1 − 1 / trials). This is the lower root.
    root = min(math.sqrt(k * (k + 1 - trials) / trials), 1)
    share = k * (1 - root) / (k + root)
    chance = min(mean / (k + share), 1 - 1e-16)
    spread = 12 * math.sqrt(variance) + 24
    low, high = max(0, math.floor(mean - spread)), min(k + 1, math.ceil(mean + spread))
    counts = np.arange(low + 1, high + 1, dtype=float)
    fewer, more = (from_ratios((n + 1 - counts) / counts * chance / (1 - chance)) for n in (k, k + 1))
    return _listed(low, (1 - share) * fewer + share * more)


def _listed(low: int, mass: Floats) -> Listed:
    kept = np.flatnonzero(mass)
    return Listed(tuple((low + kept).tolist()), tuple(mass[kept].tolist()))


def levels(uncertainty: float, noise: float) -> tuple[Floats, Floats]:
    """Gauss's points and weights for an uncertain level of demand: gamma, with mean 1 and sd `uncertainty`.

    `noise` is the sd of the total demand at a known level, over its mean. Noise smooths over the gaps between
    the points, so the less of it there is, the more points a last-time buy needs.
    """
    # Both bounds were found by costing last-time buys under the gamma itself, which a test repeats.
    enough_for_any = 12 + 120 * math.sqrt(uncertainty)
    count = min(2 + 4.2 * uncertainty / noise, enough_for_any) if noise else enough_for_any
    points, weights = _gauss(uncertainty**-2, math.ceil(count))
    points, weights = points[weights > NEGLIGIBLE_WEIGHT], weights[weights > NEGLIGIBLE_WEIGHT]
    weights /= weights.sum()
    return points / (points @ weights), weights


def _gauss(shape: float, count: int) -> tuple[Floats, Floats]:
    """Golub and Welsch's method, which unlike SciPy's rule does not overflow at a large shape."""
    steps = np.arange(1, count)
    beside = np.sqrt(steps * (steps + shape - 1)) / shape
    points, vectors = np.linalg.eigh(np.diag(1 + 2 * np.arange(count) / shape) + np.diag(beside, -1))
    return points, vectors[0] ** 2
