"""How long an item stays in use."""

from dataclasses import KW_ONLY, dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from obsinv.errors import InputError
from obsinv.models.checks import ANY, Floats, checked, flag, numbers, settle, show
from obsinv.models.distributions import curve
from obsinv.models.distributions.distribution import Distribution, SurvivalPoints, is_distribution


@dataclass(frozen=True, eq=False)
class Lifetime:
    """The life that remains to an item already `age` old. It ends at `horizon` at the latest.

    `distribution` is a continuous SciPy distribution, or a survival curve `{time: share alive}`.
    `truncate` conditions on an end by the horizon, where otherwise the survivors all end there.
    """

    distribution: Any
    horizon: float
    _: KW_ONLY
    age: float = 0
    truncate: bool = False

    def __post_init__(self) -> None:
        settle(
            self,
            distribution=_adapt(self.distribution),
            horizon=checked("horizon", self.horizon),
            age=checked("age", self.age),
            truncate=flag("truncate", self.truncate),
        )
        if not self._ends[0] > curve.EXTINCT:
            raise InputError(f"nothing survives to age {show(self.age)} under {self.distribution}", "age")
        if (
            self._ends[0] < 1e-6
            and isinstance(self.distribution, Distribution)
            and self.distribution.is_rough_at(self.age)
        ):
            raise InputError(
                f"age {show(self.age)} is too far into the tail of {self.distribution} for SciPy to compute",
                "age",
            )
        if self.truncate and not self._unscaled(np.zeros(1))[0] > curve.EXTINCT:
            raise InputError(
                f"truncate needs a life that can end by the horizon {show(self.horizon)}, "
                f"and {self.distribution} cannot",
                "truncate",
            )

    @classmethod
    def deterministic(cls, horizon: float) -> "Lifetime":
        """A life that lasts exactly to the horizon."""
        return cls({0: 1}, horizon)

    @classmethod
    def uniform(cls, horizon: float) -> "Lifetime":
        """A life that is equally likely to end at any time up to the horizon."""
        return cls({checked("horizon", horizon): 0}, horizon)

    def survival(self, t: ArrayLike) -> Any:
        """The probability that the item is still in use after time `t`, a number or an array."""
        times = np.asarray(t)
        if times.dtype.kind not in "fiu":
            times = numbers("t", times.ravel(), ANY).reshape(times.shape)
        alive = self._alive(np.clip(times.astype(float), 0, self.horizon))
        return np.where(times >= self.horizon, 0.0, alive)[()]

    @cached_property
    def _ends(self) -> Floats:
        """The distribution's own survival now and at the horizon."""
        return np.asarray(self.distribution.sf(self.age + np.array([0, self.horizon])))

    @cached_property
    def _scale(self) -> float:
        return float(self._unscaled(np.zeros(1))[0] if self.truncate else self._ends[0])

    def _unscaled(self, t: Floats) -> Any:
        if not self.truncate:
            return self.distribution.sf(self.age + t)
        if self._ends[1] < 0.5:
            return self.distribution.sf(self.age + t) - self._ends[1]
        # Few lives end by the horizon, and only the cdf has the digits to tell them apart.
        return self.distribution.cdf(np.array(self.age + self.horizon)) - self.distribution.cdf(self.age + t)

    def _alive(self, t: Floats) -> Floats:
        """Ḡ on [0, horizon], without the final drop to 0."""
        return np.asarray(np.clip(self._unscaled(t) / self._scale, 0, 1))

    @cached_property
    def _curve(self) -> curve.Curve:
        if isinstance(self.distribution, SurvivalPoints):
            knots = np.array(self.distribution.times) - self.age
            times = np.unique(np.clip(np.append(knots, self.horizon), 0, self.horizon))
            return curve.straight(times, self._alive(times))
        start, end = self.distribution.low - self.age, min(self.distribution.high - self.age, self.horizon)
        return curve.fitted(self._alive, start, end, self.age)


def _adapt(distribution: Any) -> Distribution | SurvivalPoints:
    if isinstance(distribution, SurvivalPoints):
        return distribution
    if hasattr(distribution, "items"):
        return SurvivalPoints.of(distribution)
    if not is_distribution(distribution):
        raise InputError(
            "distribution must be a continuous SciPy distribution or a survival curve "
            f"{{time: share alive}}; got {show(distribution)}",
            "lifetime",
        )
    adapted = Distribution.of("distribution", distribution)
    if adapted.discrete:
        raise InputError(f"a lifetime's distribution must be continuous; {adapted} is discrete", "lifetime")
    return adapted
