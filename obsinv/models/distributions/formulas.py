"""The commonest families by their formulas, which spares the import of `scipy.stats` and its overhead."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import scipy  # it loads `special` on first use, which many jobs never come to

from obsinv.models.checks import Floats


class Formulas(NamedTuple):
    """The survival function and cdf of a family with location 0 and scale 1.

    Each takes an x of at least `low`, and then the `shapes`, which are all positive.
    """

    shapes: tuple[str, ...]
    low: float
    sf: Callable[..., Floats]
    cdf: Callable[..., Floats]


# By SciPy's names.
CONTINUOUS = {
    "expon": Formulas((), 0, lambda x: np.exp(-x), lambda x: -np.expm1(-x)),
    "weibull_min": Formulas(("c",), 0, lambda x, c: np.exp(-(x**c)), lambda x, c: -np.expm1(-(x**c))),
    "gamma": Formulas(
        ("a",), 0, lambda x, a: scipy.special.gammaincc(a, x), lambda x, a: scipy.special.gammainc(a, x)
    ),
    "lognorm": Formulas(
        ("s",),
        0,
        lambda x, s: scipy.special.ndtr(-np.log(x) / s),
        lambda x, s: scipy.special.ndtr(np.log(x) / s),
    ),
    "norm": Formulas((), -np.inf, lambda x: scipy.special.ndtr(-x), lambda x: scipy.special.ndtr(x)),
}
COUNTING = {"poisson": ("mu",), "nbinom": ("n", "p")}


class Counting(NamedTuple):
    """A negative binomial count of failures before `n` successes, or a Poisson count if `p` is 1."""

    mean: float
    n: float = 0
    p: float = 1

    @classmethod
    def of(cls, mu: float = 0, n: float = 0, p: float = 1) -> "Counting":
        return cls(mu + n * (1 - p) / p, n, p)

    @property
    def variance(self) -> float:
        return self.mean / self.p

    def ratios(self, counts: Floats) -> Floats:
        """P(k) / P(k − 1)."""
        return self.mean / counts if self.p == 1 else (1 - self.p) * (counts - 1 + self.n) / counts

    def tail(self, high: int) -> tuple[float, float]:
        """P(D > high) and E(D − high)⁺, for this count D.

        The second uses that k·P(D = k) / mean is the chance of k − 1 in the same family with n + 1.
        """
        if self.p == 1:
            beyond, weighted = scipy.special.gammainc([high + 1, high], self.mean).tolist()
        else:
            beyond, weighted = scipy.special.betainc(
                [high + 1, high], [self.n, self.n + 1], 1 - self.p
            ).tolist()
        return beyond, max(self.mean * weighted - high * beyond, beyond)


def from_ratios(ratios: Floats) -> Floats:
    """Probabilities that sum to 1, from each one's ratio to the one before. They have a single peak."""
    peak = int(np.count_nonzero(ratios > 1))
    mass = np.ones(len(ratios) + 1)
    mass[peak + 1 :] = ratios[peak:].cumprod()
    if peak:
        mass[peak - 1 :: -1] = (1 / ratios[peak - 1 :: -1]).cumprod()
    return np.asarray(mass / mass.sum())
