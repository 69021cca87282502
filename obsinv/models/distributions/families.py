"""Distributions by name: SciPy's with its own parameters, and the everyday ones by mean and sd."""

import math
from collections.abc import Callable, Collection, Mapping
from functools import cache
from typing import Any

from obsinv.errors import InputError, unknown
from obsinv.models.checks import ANY, NON_NEGATIVE, POSITIVE, show
from obsinv.models.distributions.distribution import Distribution, shape_names, written
from obsinv.models.distributions.formulas import CONTINUOUS, COUNTING


def _weibull(mean: float, sd: float) -> dict[str, float]:
    """SciPy's parameters for this mean and sd. The shape c has no formula, so Newton's method finds it.

    It works on log(spread) against log(1 / c), which is nearly linear, where spread = log(1 + (sd / mean)²).
    """
    from scipy import special

    spread = math.log1p((sd / mean) ** 2)
    if not 1e-14 < spread < 100:
        raise InputError(f"no weibull has mean {show(mean)} and sd {show(sd)} within rounding")
    inverse = math.sqrt(spread / (math.pi**2 / 6))
    for _ in range(20):
        reached = float(special.gammaln(1 + 2 * inverse) - 2 * special.gammaln(1 + inverse))
        slope = 2 * inverse * float(special.digamma(1 + 2 * inverse) - special.digamma(1 + inverse)) / reached
        # For a very narrow life the first guess has more digits than `reached`.
        step = math.log(spread / reached) / slope if spread > 1e-10 else 0
        inverse *= math.exp(step)
        if abs(step) < 1e-9:
            break
    return {"c": 1 / inverse, "scale": mean / math.gamma(1 + inverse)}


def _lognormal(mean: float, sd: float) -> dict[str, float]:
    spread = math.log1p((sd / mean) ** 2)
    return {"s": math.sqrt(spread), "scale": mean * math.exp(-spread / 2)}


def _negative_binomial(mean: float, sd: float) -> dict[str, float]:
    if mean / sd**2 >= 1:
        raise InputError(
            f"a negative_binomial needs an sd above √mean = {math.sqrt(mean):.6g}; got {show(sd)}. "
            "For less spread, use poisson or normal",
            "demand_sd",
        )
    p = mean / sd**2
    return {"n": mean * p / (1 - p), "p": p}


# SciPy's name for each everyday family, and its parameters from the mean and sd.
EVERYDAY: dict[str, tuple[str, Callable[..., dict[str, float]]]] = {
    "exponential": ("expon", lambda mean: {"scale": mean}),
    "poisson": ("poisson", lambda mean: {"mu": mean}),
    "weibull": ("weibull_min", _weibull),
    "gamma": ("gamma", lambda mean, sd: {"a": (mean / sd) ** 2, "scale": sd**2 / mean}),
    "lognormal": ("lognorm", _lognormal),
    "normal": ("norm", lambda mean, sd: {"loc": mean, "scale": sd}),
    "negative_binomial": ("nbinom", _negative_binomial),
}
BY_MEAN_ALONE = ("exponential", "poisson")


@cache
def scipy_families() -> dict[str, Any]:
    from scipy import stats

    kinds = (stats.rv_continuous, stats.rv_discrete)
    return {name: family for name, family in sorted(vars(stats).items()) if isinstance(family, kinds)}


@cache
def _shapes(family: str) -> tuple[list[str], bool] | None:
    """The shape parameters of one of SciPy's families, and whether it is discrete."""
    if family in CONTINUOUS:
        return list(CONTINUOUS[family].shapes), False
    if family in COUNTING:
        return list(COUNTING[family]), True
    if family in EVERYDAY or family not in scipy_families():
        return None
    return shape_names(scipy_families()[family]), hasattr(scipy_families()[family], "pmf")


def scipy_shapes(family: str) -> list[str]:
    return found[0] if (found := _shapes(family)) else []


def is_discrete(family: str) -> bool:
    found = _shapes(EVERYDAY[family][0] if family in EVERYDAY else family)
    return bool(found and found[1])


def _unknown_family(role: str, family: str) -> InputError:
    def fitting(names: Collection[str]) -> list[str]:
        return [name for name in names if role == "demand" or not is_discrete(name)]

    if role == "lifetime" and family == "deterministic":
        return InputError(
            "deterministic is no family; write it alone, or as the curve {survival: {0: 1}}", role
        )
    everyday = [*(["deterministic", "uniform"] if role == "lifetime" else []), *fitting(EVERYDAY)]
    offered = f"{', '.join(everyday)}, or a name in scipy.stats"
    return InputError(
        unknown(f"{role} family", family, [*fitting(scipy_families()), *everyday], offered), role
    )


def parameter_names(role: str, family: str, given: Collection[str]) -> tuple[list[str], list[str]]:
    """The required and the optional parameters. `role` is "lifetime" or "demand"."""
    if family not in EVERYDAY and _shapes(family) is None:
        raise _unknown_family(role, family)
    if role == "lifetime" and is_discrete(family):
        raise InputError(f"a lifetime's family must be continuous; {family} is discrete", role)
    shapes = scipy_shapes(family)
    # Gamma and poisson go by both conventions, and the parameters tell which is meant.
    if family not in EVERYDAY or (set(shapes) & set(given) and "mean" not in given):
        return shapes, ["loc"] if is_discrete(family) else ["loc", "scale"]
    return ["mean"] if family in BY_MEAN_ALONE else ["mean", "sd"], []


def check_names(role: str, family: str, given: Collection[str]) -> None:
    required, optional = parameter_names(role, family, given)
    for name in given:
        if name not in required + optional:
            raise InputError(unknown(f"{family} parameter", name, required + optional), f"{role}_{name}")
    for name in required:
        if name not in given:
            raise InputError(f"the {role} family {family} needs the parameter {name!r}", f"{role}_{name}")


def from_family(
    role: str, family: str, parameters: Mapping[str, float], stretch: float = 1
) -> Distribution | int:
    """The named distribution, stretched along its axis. A demand without variance is its number."""
    check_names(role, family, parameters)
    keywords = {name: ANY.check(f"{role}_{name}", value) for name, value in parameters.items()}
    label = written(family, parameters)
    if "mean" in keywords:
        if role == "demand":
            mean = NON_NEGATIVE.check("demand_mean", keywords["mean"])
            if NON_NEGATIVE.check("demand_sd", keywords.get("sd", mean)) == 0:
                return round(mean)
            if mean == 0 and family != "normal":
                return 0
        for name, value in keywords.items():
            (ANY if (family, name) == ("normal", "mean") else POSITIVE).check(f"{role}_{name}", value)
        family, convert = EVERYDAY[family]
        keywords = convert(**keywords)
    if stretch != 1:
        keywords |= {"loc": stretch * keywords.get("loc", 0), "scale": stretch * keywords.get("scale", 1)}
    return Distribution.named(role, family, keywords, label)
