"""Distributions by name: SciPy's with its own parameters, and the everyday ones by mean and sd."""

import math
from collections.abc import Callable, Collection, Mapping
from functools import cache
from typing import Any

from obsinv.errors import InputError, unknown
from obsinv.models.checks import ANY, NON_NEGATIVE, POSITIVE, show
from obsinv.models.distributions.distribution import Distribution, shape_names


def _weibull(mean: float, sd: float) -> dict[str, float]:
    from scipy.optimize import brentq

    spread = math.log1p((sd / mean) ** 2)
    if not 1e-14 < spread < 100:
        raise InputError(f"no weibull has mean {show(mean)} and sd {show(sd)} within rounding")
    inverse = brentq(lambda x: math.lgamma(1 + 2 * x) - 2 * math.lgamma(1 + x) - spread, 0, 80, xtol=1e-18)
    return {"c": 1 / inverse, "scale": mean / math.gamma(1 + inverse)}


def _lognormal(mean: float, sd: float) -> dict[str, float]:
    spread = math.log1p((sd / mean) ** 2)
    return {"s": math.sqrt(spread), "scale": mean * math.exp(-spread / 2)}


def _negative_binomial(mean: float, sd: float) -> dict[str, float]:
    if sd**2 <= mean:
        raise InputError(
            f"a negative_binomial needs an sd above √mean = {math.sqrt(mean):.6g}; got {show(sd)}. "
            "For less spread, use poisson or normal",
            "demand_sd",
        )
    return {"n": mean**2 / (sd**2 - mean), "p": mean / sd**2}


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


def is_discrete(family: str) -> bool:
    return hasattr(scipy_families()[EVERYDAY[family][0] if family in EVERYDAY else family], "pmf")


def parameter_names(role: str, family: str, given: Collection[str]) -> tuple[list[str], list[str]]:
    """The required and the optional parameters. `role` is "lifetime" or "demand"."""
    if family not in EVERYDAY and family not in scipy_families():
        names = [name for name in EVERYDAY | scipy_families() if role == "demand" or not is_discrete(name)]
        raise InputError(unknown(f"{role} family", family, names), role)
    if role == "lifetime" and is_discrete(family):
        raise InputError(f"a lifetime's family must be continuous; {family} is discrete", role)
    if family in scipy_families():
        shapes = shape_names(scipy_families()[family])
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
    if "mean" in keywords:
        if role == "demand":
            mean, sd = (
                NON_NEGATIVE.check(f"demand_{name}", keywords.get(name, keywords["mean"]))
                for name in ("mean", "sd")
            )
            if sd == 0:
                return round(mean)
        for name, value in keywords.items():
            (ANY if (family, name) == ("normal", "mean") else POSITIVE).check(f"{role}_{name}", value)
        family, convert = EVERYDAY[family]
        keywords = convert(**keywords)
    if stretch != 1:
        keywords |= {"loc": stretch * keywords.get("loc", 0), "scale": stretch * keywords.get("scale", 1)}
    return Distribution.of(role, scipy_families()[family], **keywords)
