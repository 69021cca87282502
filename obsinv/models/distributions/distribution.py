"""One face for SciPy's two kinds of distribution, and for survival curves."""

import io
import math
import pickle
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from obsinv.errors import InputError
from obsinv.models.checks import NON_NEGATIVE, SHARE, Floats, as_float, show


@dataclass(frozen=True, eq=False, repr=False)
class Distribution:
    """A SciPy distribution whose parameters are known to be valid."""

    source: Any
    keywords: Mapping[str, float]
    discrete: bool
    low: float
    high: float

    @classmethod
    def of(cls, argument: str, source: Any, **keywords: float) -> "Distribution":
        """Adapt `source`. Giving a family's parameters as keywords spares the cost of freezing it."""
        if isinstance(source, cls):
            return source
        if getattr(source, "numargs", 0) and not keywords:
            raise InputError(f"{argument} needs its parameters: {source.name}({source.shapes})", argument)
        try:
            with np.errstate(all="ignore"):
                low, high = map(as_float, source.support(**keywords))
        except (TypeError, ValueError):
            low = high = math.nan
        distribution = cls(source, keywords, _is_discrete(type(getattr(source, "dist", source))), low, high)
        # A shape may be infinite, as in a normal that is truncated on one side.
        placing = (as_float(distribution.parameters.get(name, 0)) for name in ("loc", "scale"))
        if not (low <= high and math.isfinite(sum(placing))):
            raise InputError(f"{argument} has invalid parameters: {distribution}", argument)
        return distribution

    @property
    def family(self) -> str | None:
        return getattr(getattr(self.source, "dist", self.source), "name", None)

    @property
    def parameters(self) -> Mapping[str, Any]:
        return frozen_parameters(self.source) or self.keywords

    def sf(self, x: Floats) -> Floats:
        return self._call("sf" if hasattr(self.source, "sf") else "ccdf", x)

    def cdf(self, x: Floats) -> Floats:
        return self._call("cdf", x)

    def pmf(self, x: Floats) -> Floats:
        return self._call("pmf", x)

    def is_rough_at(self, x: float) -> bool:
        """Whether `sf` disagrees with the density, as it does in a tail that was computed as 1 − cdf."""
        alive, density = self.sf(np.array(x)), self._call("pdf", np.array(x))
        if not 0 < density < math.inf:
            return False
        points = x + alive / density * np.array([0, 0.005, 0.01])
        ended = (points[2] - x) * (self._call("pdf", points) @ [1, 4, 1]) / 6
        return not math.isclose(alive - self.sf(points)[2], ended, rel_tol=1e-6)

    def sample(self, size: int, rng: np.random.Generator) -> Floats:
        if hasattr(self.source, "rvs"):
            return np.asarray(self.source.rvs(**self.keywords, size=size, random_state=rng))
        return np.asarray(self.source.sample(size, rng=rng))

    def _call(self, method: str, x: Floats) -> Floats:
        with np.errstate(all="ignore"):  # far tails overflow on their way to an exact 0 or 1
            return np.asarray(getattr(self.source, method)(x, **self.keywords), dtype=float)

    def __reduce__(self) -> tuple[Any, ...]:
        _KeepingTypes(packed := io.BytesIO()).dump(
            (self.source, self.keywords, self.discrete, self.low, self.high)
        )
        return _unpack, (packed.getvalue(),)

    def __repr__(self) -> str:
        if self.family is None:
            return " ".join(str(self.source).split())
        return f"{self.family}({', '.join(f'{name}={show(v)}' for name, v in self.parameters.items())})"


class _KeepingTypes(pickle.Pickler):
    """Left to itself, SciPy unpickles every `stats.Normal` as the standard normal."""

    def reducer_override(self, value: Any) -> Any:
        if type(value).__name__ == "Normal":
            return object.__new__, (type(value),), vars(value)
        return NotImplemented


def _unpack(packed: bytes) -> Distribution:
    return Distribution(*pickle.loads(packed))


def _is_discrete(kind: type) -> bool:
    return any(ancestor.__name__ in ("rv_discrete", "DiscreteDistribution") for ancestor in kind.__mro__)


def is_distribution(value: Any) -> bool:
    return isinstance(value, Distribution) or (hasattr(value, "support") and hasattr(value, "cdf"))


def shape_names(family: Any) -> list[str]:
    return (family.shapes or "").replace(",", " ").split()


def frozen_parameters(source: Any) -> dict[str, Any]:
    """The arguments of a frozen distribution by name; empty for any other kind."""
    if not hasattr(source, "kwds"):
        return {}
    return dict(zip([*shape_names(source.dist), "loc", "scale"], source.args, strict=False), **source.kwds)


@dataclass(frozen=True, repr=False)
class SurvivalPoints:
    """The share alive: 1 at time 0, straight between points, level after the last."""

    times: tuple[float, ...]
    shares: tuple[float, ...]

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
        for at in np.flatnonzero(np.diff(shares) > 0):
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
