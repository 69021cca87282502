"""A lifetime from the lives of past items, some of which are not over."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from obsinv.errors import InputError, unknown
from obsinv.models.checks import NON_NEGATIVE, Floats, as_float, is_list, numbers, show
from obsinv.models.distributions.distribution import shape_names
from obsinv.models.distributions.families import EVERYDAY, scipy_families

FAMILIES = ("exponential", "weibull", "gamma", "lognormal")


@dataclass(frozen=True)
class Fit:
    """A fitted family. Of two fits to the same lives, the lower `aic` is the better."""

    family: str
    mean: float
    sd: float
    aic: float
    distribution: Any = field(repr=False, compare=False)


def fit_lifetime(durations: ArrayLike, ended: ArrayLike, family: str | None = None) -> Fit:
    """Fit by maximum likelihood. `ended` is false for items still alive after their duration.

    With no `family`, the best by AIC of exponential, weibull, gamma and lognormal.
    """
    if family is not None and str(family) not in FAMILIES:
        raise InputError(unknown("family", family, FAMILIES), "family")
    return ranked_fits(durations, ended, FAMILIES if family is None else (family,))[0]


def ranked_fits(durations: Any, ended: Any, families: tuple[str, ...] = FAMILIES) -> list[Fit]:
    """A fit for each family that converges, the best first."""
    lives = numbers("durations", durations, NON_NEGATIVE)
    if not is_list(ended) or len(ended) != len(lives):
        raise InputError(
            f"ended needs an entry for each of {len(lives)} durations; got {show(ended)}", "ended"
        )
    for at, entry in enumerate(ended):
        if not isinstance(entry, bool | np.bool_) and as_float(entry) not in (0, 1):
            raise InputError(f"ended[{at}] must be true or false; got {show(entry)}", "ended")
    over = np.array(ended, dtype=bool)
    for at in np.flatnonzero(over & (lives == 0)).tolist():
        raise InputError(f"durations[{at}] is 0, but an item that ended must have lived", "durations")

    needed = 1 if families == ("exponential",) else 2
    if over.sum() < needed:
        raise InputError(
            f"too few ended items: {over.sum()} of {len(lives)}, and a fit needs at least {needed}"
        )
    if needed == 2 and lives[over].min() >= lives.max() * (1 - 1e-9):
        raise InputError(
            f"the fit does not converge: every ended item lasted {lives.max():.6g} and none lived longer, "
            "so there is no spread to estimate"
        )
    fits = [fit for family in families if (fit := _fit(family, lives[over], lives[~over & (lives > 0)]))]
    if len(fits) < min(2, len(families)):  # the exponential always converges, and alone it would mislead
        raise InputError("the fit does not converge: these lives do not settle a mean and an sd")
    return sorted(fits, key=lambda fit: fit.aic)


def _fit(family: str, complete: Floats, alive: Floats) -> Fit | None:
    from scipy import stats

    name, from_moments = EVERYDAY[family]
    generator = scipy_families()[name]
    unit = (complete.sum() + alive.sum()) / len(complete)  # the exponential's answer
    parameters = {"scale": 1.0}
    with np.errstate(all="ignore"):
        if shapes := shape_names(generator):
            # Measured in that unit, the search starts near its goal whatever the user's unit of time.
            lives = np.append(complete, alive) / unit
            shape, scale = from_moments(1.0, max(lives.std() / lives.mean(), 1e-4)).values()
            data = stats.CensoredData(uncensored=complete / unit, right=alive / unit)
            try:
                shape, _, scale = generator.fit(data, shape, scale=scale, floc=0, optimizer=_search_in_logs)
            except stats.FitError:
                shape = math.nan
            parameters = {shapes[0]: float(shape), "scale": scale}
        distribution = generator(**parameters | {"scale": float(parameters["scale"] * unit)})
        log_likelihood = distribution.logpdf(complete).sum() + distribution.logsf(alive).sum()
        summary = (
            float(distribution.mean()),
            float(distribution.std()),
            float(2 * (len(parameters) - log_likelihood)),
        )
    return Fit(family, *summary, distribution) if all(map(math.isfinite, summary)) else None


def _search_in_logs(loss: Callable[..., float], start: Floats, args: tuple[Any, ...], disp: int) -> Floats:
    """An optimizer for SciPy's `fit`. Its default stops at four digits, and is silent when it fails."""
    from scipy import optimize, stats

    logs = np.log(start)
    options = {
        "xatol": 1e-8,
        "fatol": math.inf,
        "maxfev": 4000,
        "initial_simplex": logs + 0.3 * np.eye(3, 2, -1),
    }
    found = optimize.minimize(lambda at: loss(np.exp(at), *args), logs, method="Nelder-Mead", options=options)
    if not found.success:
        raise stats.FitError
    return np.asarray(np.exp(found.x))
