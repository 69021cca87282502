"""One interface to SciPy's frozen distributions, its newer random variables, and `formulas.py`."""

import io
import math
import pickle
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from obsinv.errors import InputError
from obsinv.models.checks import Floats, as_float, show
from obsinv.models.distributions.formulas import CONTINUOUS, COUNTING


class SciPyDistribution(Protocol):
    """A frozen distribution such as `stats.poisson(4)`, or one like `stats.Normal(mu=5, sigma=1)`."""

    def support(self) -> Any: ...

    def cdf(self, x: Any, /) -> Any: ...


@dataclass(frozen=True, eq=False, repr=False)
class Distribution:
    """A distribution whose parameters are known to be valid."""

    source: Any  # SciPy's object, or None for a `family` that has formulas here
    family: str | None  # SciPy's name
    parameters: Mapping[str, Any]
    discrete: bool
    low: float
    high: float
    label: str = ""  # as the user wrote it, if not in SciPy's words

    @classmethod
    def of(cls, argument: str, source: Any, label: str = "") -> "Distribution":
        """Adapt what the user gave."""
        if isinstance(source, cls):
            return source
        if getattr(source, "numargs", 0):
            raise InputError(f"{argument} needs its parameters: {source.name}({source.shapes})", argument)
        generator = getattr(source, "dist", source)
        family, parameters = getattr(generator, "name", None), frozen_parameters(source)
        if type(generator).__module__.startswith("scipy.") and _has_formulas(family, parameters):
            return cls.named(argument, str(family), parameters, label)
        return cls._checked(argument, source, family, parameters, label)

    @classmethod
    def named(
        cls, argument: str, family: str, parameters: Mapping[str, Any], label: str = ""
    ) -> "Distribution":
        """The member of one of SciPy's families that has these parameters."""
        if not _has_formulas(family, parameters):
            return cls._checked(argument, _generator(family), family, parameters, label)
        low = 0.0 if family in COUNTING else parameters.get("loc", 0) + CONTINUOUS[family].low
        return cls(None, family, parameters, family in COUNTING, low, math.inf, label)

    @classmethod
    def _checked(
        cls, argument: str, source: Any, family: str | None, parameters: Mapping[str, Any], label: str
    ) -> "Distribution":
        try:
            with np.errstate(all="ignore"):
                low, high = map(as_float, source.support(**({} if hasattr(source, "kwds") else parameters)))
        except (TypeError, ValueError):
            low = high = math.nan
        discrete = _is_discrete(type(getattr(source, "dist", source)))
        distribution = cls(source, family, parameters, discrete, low, high, label)
        # A shape may be infinite, as in a normal that is truncated on one side.
        placing = (as_float(parameters.get(name, 0)) for name in ("loc", "scale"))
        if not (low <= high and math.isfinite(sum(placing))):
            raise InputError(f"{argument} has invalid parameters: {distribution}", argument)
        return distribution

    def sf(self, x: Floats) -> Floats:
        if self.source is None and not self.discrete:
            return self._by_formula("sf", x)
        return self._by_scipy("sf" if self.source is None or hasattr(self.source, "sf") else "ccdf", x)

    def cdf(self, x: Floats) -> Floats:
        has_formula = self.source is None and not self.discrete
        return self._by_formula("cdf", x) if has_formula else self._by_scipy("cdf", x)

    def pmf(self, x: Floats) -> Floats:
        return self._by_scipy("pmf", x)

    def moments(self) -> tuple[float, float]:
        """The mean and the variance."""
        variance = "var" if self.source is None or hasattr(self.source, "var") else "variance"
        return float(self._by_scipy("mean")), float(self._by_scipy(variance))

    def is_rough_at(self, x: float) -> bool:
        """Whether `sf` disagrees with the density, as it does in a tail that was computed as 1 − cdf."""
        if self.source is None:
            return False
        alive, density = self.sf(np.array(x)), self._by_scipy("pdf", np.array(x))
        if not 0 < density < math.inf:
            return False
        points = x + alive / density * np.array([0, 0.005, 0.01])
        ended = (points[2] - x) * (self._by_scipy("pdf", points) @ [1, 4, 1]) / 6
        return not math.isclose(alive - self.sf(points)[2], ended, rel_tol=1e-6)

    def sample(self, size: int, rng: np.random.Generator) -> Floats:
        """Draw by SciPy for every family, so that a simulation checks the formulas too."""
        if self.source is None or hasattr(self.source, "rvs"):
            return self._by_scipy("rvs", size=size, random_state=rng)
        return np.asarray(self.source.sample(size, rng=rng))

    def _by_formula(self, name: str, x: Floats) -> Floats:
        formulas, given = CONTINUOUS[str(self.family)], self.parameters
        standard = np.maximum(
            (np.asarray(x, float) - given.get("loc", 0)) / given.get("scale", 1), formulas.low
        )
        with np.errstate(all="ignore"):  # far tails overflow on their way to an exact 0 or 1
            return np.asarray(getattr(formulas, name)(standard, *(given[shape] for shape in formulas.shapes)))

    def _by_scipy(self, method: str, *arguments: Any, **options: Any) -> Floats:
        source = _generator(str(self.family)) if self.source is None else self.source
        keywords = {} if hasattr(source, "kwds") else self.parameters
        with np.errstate(all="ignore"):
            return np.asarray(getattr(source, method)(*arguments, **keywords, **options), dtype=float)

    def __reduce__(self) -> tuple[Any, ...]:
        _KeepingTypes(packed := io.BytesIO()).dump(tuple(vars(self).values()))
        return _unpack, (packed.getvalue(),)

    def __repr__(self) -> str:
        if self.label:
            return self.label
        if self.family is None:
            return " ".join(str(self.source).split())
        return written(self.family, self.parameters)


def written(family: str, parameters: Mapping[str, Any]) -> str:
    return f"{family}({', '.join(f'{name}={show(value)}' for name, value in parameters.items())})"


def _generator(family: str) -> Any:
    from scipy import stats

    return getattr(stats, family)


def _has_formulas(family: str | None, parameters: Mapping[str, Any]) -> bool:
    """Whether the parameters are plainly valid for a family with formulas. SciPy judges any others."""
    if family in COUNTING:
        names, optional = COUNTING[family], set()
    elif family in CONTINUOUS:
        names, optional = CONTINUOUS[family].shapes, {"loc", "scale"}
    else:
        return False
    if parameters.keys() - optional != set(names):
        return False
    return all(
        isinstance(value, float | int)
        and (-math.inf if name == "loc" else 0) < value < (1 if name == "p" else math.inf)
        for name, value in parameters.items()
    )


class _KeepingTypes(pickle.Pickler):
    """A pickler that keeps a `stats.Normal`, which SciPy would unpickle as the standard normal."""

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
