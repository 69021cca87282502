"""How long an item stays in use."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from obsinv.errors import InputError
from obsinv.models.checks import ANY, Floats, flag, is_list, numbers, show
from obsinv.models.distributions import curve
from obsinv.models.distributions.custom_families import Mixture, Stretched, SurvivalPoints, SurvivalSteps
from obsinv.models.distributions.distribution import Distribution, SciPyDistribution, is_distribution
from obsinv.models.distributions.past_items import Lives
from obsinv.models.parameters import checked

Life = Distribution | SurvivalPoints | Mixture | Stretched
LifeLike = SciPyDistribution | Mapping[float, float] | Life


@dataclass(frozen=True, eq=False, init=False)
class Lifetime:
    """The life that remains to an item.

    Args:
        distribution: Of the whole life, from new: a continuous SciPy distribution, or a survival curve
            `{time: share alive}`, which is straight between its points and level after the last.
        horizon: The time from now at which the life ends at the latest.
        age: How old the item is now. The life is conditioned on having reached it.
        truncate: Condition on an end by the horizon, where otherwise the survivors all end there.
        drops: `{time from now: share}`. Of the items alive just before each time, that share ends then,
            as when a contract is not renewed. `truncate` applies before the drops.

    >>> Lifetime({10: 0}, horizon=8, drops={5: 0.2}).survival([4, 5, 8])
    array([0.6, 0.4, 0. ])
    """

    distribution: Life
    horizon: float
    age: float = 0
    truncate: bool = False
    drops: Mapping[float, float] | None = None
    _remainder: "_Remainder" = field(init=False, repr=False)

    def __init__(
        self,
        distribution: LifeLike,
        horizon: float,
        *,
        age: float = 0,
        truncate: bool = False,
        drops: Mapping[float, float] | None = None,
    ) -> None:
        given = {
            "distribution": _adapt(distribution),
            "horizon": checked("horizon", horizon),
            "age": checked("age", age),
            "truncate": flag("truncate", truncate),
            "drops": None if drops is None else checked("drops", drops),
        }
        vars(self).update(given, _remainder=_Remainder(**given))

    @classmethod
    def deterministic(cls, horizon: float, *, drops: Mapping[float, float] | None = None) -> "Lifetime":
        """A life that lasts exactly to the horizon, unless it ends at one of the `drops`."""
        return cls(SurvivalPoints((0.0,), (1.0,)), horizon, drops=drops)

    @classmethod
    def uniform(cls, horizon: float) -> "Lifetime":
        """A life that is equally likely to end at any time up to the horizon."""
        return cls({checked("horizon", horizon): 0}, horizon)

    @classmethod
    def observed(cls, durations: ArrayLike, horizon: float, *, ended: ArrayLike | None = None) -> "Lifetime":
        """The Kaplan–Meier estimate from past lives, which is level after the longest of them.

        `ended` is false for an item that was still alive after its duration. If all have ended, each of the
        durations is equally likely.
        """
        if ended is None:
            ended = [True] * len(durations) if is_list(durations) else []  # type: ignore[arg-type]
        lives = Lives.of(durations, ended)
        if not lives.items:
            raise InputError("durations needs at least one life", "durations")
        times, shares = lives.kaplan_meier()
        return cls(SurvivalSteps((0.0, *times.tolist()), (1.0, *shares.tolist())), horizon)

    def survival(self, t: ArrayLike) -> Any:
        """The probability that the item is still in use just after time `t`, a number or an array."""
        times = np.asarray(t)
        if times.dtype.kind not in "fiu":
            times = numbers("t", times.ravel(), ANY).reshape(times.shape)
        alive = self._remainder.alive(np.minimum(np.maximum(times, 0.0, dtype=float), self.horizon))
        for time, share in self._remainder.drops.items():
            alive = np.where(times * curve.REACHED >= time, (1 - share) * alive, alive)
        return np.where(times >= self.horizon, 0.0, alive)[()]


def curve_of(life: Lifetime) -> curve.Curve:
    """The survival function in the form that compiled code takes. It is fitted once."""
    return life._remainder.curve


def share_reaching_age(life: Lifetime) -> float:
    """The share of new items that get as old as this one is."""
    return life._remainder.now


class _Remainder:
    """The life that is left, given that the item has reached its age."""

    def __init__(
        self,
        distribution: Life,
        horizon: float,
        age: float,
        truncate: bool,
        drops: Mapping[float, float] | None,
    ) -> None:
        self.life, self.horizon, self.age, self.truncate = distribution, horizon, age, truncate
        self.drops = {time: share for time, share in (drops or {}).items() if share}
        self.now, self.at_horizon = map(float, distribution.sf(np.array([age, age + horizon])))
        if not self.now > curve.EXTINCT:
            raise InputError(f"nothing survives to age {show(age)} under {distribution}", "age")
        if self.now < 1e-6 and isinstance(distribution, Distribution) and distribution.is_rough_at(age):
            raise InputError(f"age {show(age)} is too far into the tail of {distribution} to compute", "age")
        self.scale = float(self._unscaled(np.zeros(1))[0]) if truncate else self.now
        if not self.scale > curve.EXTINCT:
            raise InputError(
                f"truncate needs a life that can end by the horizon {show(horizon)}, and {distribution} "
                "cannot",
                "truncate",
            )

    def alive(self, t: Floats) -> Floats:
        """The survival function on [0, horizon], without the drops or the final fall to 0."""
        return np.asarray(np.minimum(np.maximum(self._unscaled(t) / self.scale, 0), 1))

    def _unscaled(self, t: Floats) -> Floats:
        if not self.truncate:
            return self.life.sf(self.age + t)
        if self.at_horizon < 0.5:
            return self.life.sf(self.age + t) - self.at_horizon
        # Few lives end by the horizon, and only the cdf has the digits to tell them apart.
        return self.life.cdf(np.array(self.age + self.horizon)) - self.life.cdf(self.age + t)

    @cached_property
    def curve(self) -> curve.Curve:
        if isinstance(self.life, SurvivalPoints):
            knots = np.array(self.life.times) - self.age
            times = np.unique(np.clip(np.append(knots, self.horizon), 0, self.horizon))
            through = curve.stepped if isinstance(self.life, SurvivalSteps) else curve.straight
            smooth = through(times, self.alive(times))
        else:
            start, end = self.life.low - self.age, min(self.life.high - self.age, self.horizon)
            smooth = curve.fitted(self.alive, start, end, self.age)
        return curve.dropped(smooth, self.drops) if self.drops else smooth


def _adapt(distribution: Any) -> Life:
    if isinstance(distribution, SurvivalPoints | Mixture | Stretched):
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
