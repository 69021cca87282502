"""Binomial thinning: the demand that is left for the stock when each unit may be repaired instead."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from obsinv.models.checks import Floats
from obsinv.models.distributions.distribution import Distribution
from obsinv.models.distributions.formulas import from_ratios

BLOCK = 128  # so many neighbouring quantities are thinned by one product with a matrix


@dataclass(frozen=True, eq=False, repr=False)
class Thinned:
    """The units of the `whole` demand that are kept, each on its own with the chance `kept`."""

    whole: Any  # any demand of one period
    kept: float

    @property
    def high(self) -> float:
        return float(self.whole.high)

    def moments(self, mean: float, variance: float) -> tuple[float, float]:
        """The mean and the variance, from those of the whole demand."""
        return self.kept * mean, self.kept**2 * variance + self.kept * (1 - self.kept) * mean

    def __repr__(self) -> str:
        return repr(self.whole)


def unrepaired(demand: Any, repair_share: float) -> Any:
    """The part of one period's demand that is not repaired. Poisson and negative binomial stay so."""
    kept = 1 - repair_share
    if kept in (0, 1):
        return demand if kept else 0
    if not (isinstance(demand, Distribution) and demand.discrete and demand.source is None):
        return Thinned(demand, kept)
    given = demand.parameters
    if demand.family == "poisson":
        return Distribution.named("demand", "poisson", {"mu": kept * given["mu"]}, repr(demand))
    p = given["p"] / (given["p"] + kept * (1 - given["p"]))
    return Distribution.named("demand", "nbinom", {"n": given["n"], "p": p}, repr(demand))


def thinned_mass(low: int, mass: Floats, kept: float) -> Floats:
    """The probabilities of keeping 0, 1, … units, where `mass[i]` is that of a demand of `low + i`.

    What is kept of k + i units is what is kept of k, plus what is kept of i. So a block of quantities from k
    up needs only one long binomial.
    """
    few = np.zeros((min(len(mass), BLOCK),) * 2)  # [i, j]: the chance that j of i units are kept
    few[0, 0] = 1
    for units in range(1, len(few)):
        few[units, : units + 1] = np.convolve(few[units - 1, :units], [1 - kept, kept])
    total = np.zeros(low + len(mass))
    for start in range(0, len(mass), BLOCK):
        if (block := mass[start : start + BLOCK]).any():
            first, binomial = _binomial(low + start, kept)
            part = np.convolve(block @ few[: len(block), : len(block)], binomial)
            total[first : first + len(part)] += part
    return total


def _binomial(trials: int, chance: float) -> tuple[int, Floats]:
    """The least count that is at all likely, and the probabilities from there up."""
    spread = 12 * math.sqrt(trials * chance * (1 - chance)) + 100
    low, high = max(math.floor(trials * chance - spread), 0), min(math.ceil(trials * chance + spread), trials)
    counts = np.arange(low + 1, high + 1, dtype=float)
    return low, from_ratios((trials + 1 - counts) / counts * chance / (1 - chance))
