"""Distributions on the whole numbers: a demand, a sum of demands, or a stock level."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from obsinv.models.checks import Floats, Ints

# Direct sums beat the FFT while the shorter array has fewer entries than this.
FFT_FROM = 400


@dataclass(frozen=True, eq=False)
class Pmf:
    """`mass[i]` is the probability of `low + i`."""

    low: int
    mass: Floats

    @classmethod
    def certain(cls, value: int) -> "Pmf":
        return cls(value, np.ones(1))

    @classmethod
    def collect(cls, values: Ints, mass: Floats) -> "Pmf":
        """Add up the mass that falls on each value."""
        low = int(values.min())
        return cls(low, np.asarray(np.bincount(values - low, mass), dtype=float))

    @property
    def high(self) -> int:
        return self.low + len(self.mass) - 1

    @property
    def values(self) -> Ints:
        return np.arange(self.low, self.high + 1)

    @cached_property
    def mean(self) -> float:
        return self.low + float(self.mass @ np.arange(len(self.mass)))

    @cached_property
    def losses(self) -> Floats:
        """Rows of E(y − X)⁺ and E(X − y)⁺ for y from `low` to `high`, each summed from its small end."""
        losses = np.zeros((2, len(self.mass)))
        losses[0, 1:] = self.mass[:-1].cumsum().cumsum()
        losses[1, :-1] = self.mass[:0:-1].cumsum().cumsum()[::-1]
        return losses

    def left_and_short(self, levels: Ints) -> Floats:
        """The same two rows at any levels."""
        inside = np.minimum(np.maximum(levels, self.low), self.high)
        beyond = np.maximum([levels - inside, inside - levels], 0)
        return np.asarray(self.losses[:, inside - self.low] + beyond)

    def __add__(self, other: "Pmf") -> "Pmf":
        if min(len(self.mass), len(other.mass)) < FFT_FROM:
            return Pmf(self.low + other.low, np.convolve(self.mass, other.mass))
        mass = fft_convolve(self.mass, other.mass, len(self.mass) + len(other.mass) - 1)
        mass[mass < 4e-16 * mass.max()] = 0  # the transform's rounding, where nothing can happen
        return Pmf(self.low + other.low, mass)

    def __sub__(self, other: "Pmf") -> "Pmf":
        return self + Pmf(-other.high, other.mass[::-1])

    def trimmed(self, negligible: float) -> "Pmf":
        """Without the tails that hold less than `negligible`."""
        first = int(self.mass.cumsum().searchsorted(negligible))
        last = len(self.mass) - int(self.mass[::-1].cumsum().searchsorted(negligible))
        return Pmf(self.low + first, self.mass[first:last])


def fft_convolve(first: Floats, second: Floats, length: int) -> Floats:
    """The first `length` terms of a convolution. Any later terms may wrap around onto the earliest."""
    from scipy import fft

    size = fft.next_fast_len(length, real=True)
    return np.asarray(fft.irfft(fft.rfft(first, size) * fft.rfft(second, size), size)[:length])
