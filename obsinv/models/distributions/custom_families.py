"""Lives that SciPy has no family for: a curve by its points or steps, a mixture, and a stretched life."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from obsinv.errors import InputError
from obsinv.models.checks import NON_NEGATIVE, SHARE, Floats, show
from obsinv.models.distributions.curve import REACHED
from obsinv.models.distributions.distribution import Distribution


@dataclass(frozen=True, repr=False)
class SurvivalPoints:
    """The share alive: 1 at time 0, straight between points, level after the last."""

    times: tuple[float, ...]
    shares: tuple[float, ...]
    low = 0.0
    high = math.inf

    @classmethod
    def of(cls, points: Mapping[Any, Any]) -> "SurvivalPoints":
        curve = {
            NON_NEGATIVE.check("a survival curve's time", time): SHARE.check(
                f"the share alive at time {show(time)}", share
            )
            for time, share in points.items()
        }
        if not curve or len(curve) < len(points):
            raise InputError("a survival curve needs at least one point, and each time only once")
        if curve.setdefault(0.0, 1.0) != 1:
            raise InputError(f"a survival curve must be 1 at time 0; got {show(curve[0])}")
        times, shares = zip(*sorted(curve.items()), strict=True)
        rises = np.flatnonzero(np.diff(shares) > 0)
        if len(rises):
            at = rises[0]
            raise InputError(
                f"a survival curve cannot rise; it goes from {show(shares[at])} at time {show(times[at])} "
                f"to {show(shares[at + 1])} at time {show(times[at + 1])}"
            )
        return cls(times, shares)

    def sf(self, x: Floats) -> Floats:
        return np.asarray(np.interp(x, self.times, self.shares))

    def cdf(self, x: Floats) -> Floats:
        return 1 - self.sf(x)

    def __repr__(self) -> str:
        return show(dict(zip(self.times, self.shares, strict=True)))


class SurvivalSteps(SurvivalPoints):
    """The share alive as a step function: it falls at each of the `times`, and is level between them."""

    def sf(self, x: Floats) -> Floats:
        passed = np.searchsorted(self.times, np.maximum(x, 0) * REACHED, "right")
        return np.asarray(np.take(self.shares, passed - 1))

    def __repr__(self) -> str:
        return f"steps {super().__repr__()}"


@dataclass(frozen=True, eq=False, repr=False)
class Mixture:
    """A life that is one of several, by chance. The `weights` sum to 1."""

    parts: tuple["Distribution | SurvivalPoints | Stretched", ...]
    weights: tuple[float, ...]

    @property
    def low(self) -> float:
        return min(part.low for part in self.parts)

    @property
    def high(self) -> float:
        return max(part.high for part in self.parts)

    def sf(self, x: Floats) -> Floats:
        return np.asarray(
            sum(weight * part.sf(x) for weight, part in zip(self.weights, self.parts, strict=True))
        )

    def cdf(self, x: Floats) -> Floats:
        return np.asarray(
            sum(weight * part.cdf(x) for weight, part in zip(self.weights, self.parts, strict=True))
        )

    def __repr__(self) -> str:
        return " + ".join(
            f"{weight:.3g}·{part}" for weight, part in zip(self.weights, self.parts, strict=True)
        )


@dataclass(frozen=True, eq=False, repr=False)
class Stretched:
    """A life in which every time is `factor` times as long."""

    life: Distribution
    factor: float

    @property
    def low(self) -> float:
        return self.factor * self.life.low

    @property
    def high(self) -> float:
        return self.factor * self.life.high

    def sf(self, x: Floats) -> Floats:
        return self.life.sf(x / self.factor)

    def cdf(self, x: Floats) -> Floats:
        return self.life.cdf(x / self.factor)

    def __repr__(self) -> str:
        return f"{self.factor:g} × {self.life}"
