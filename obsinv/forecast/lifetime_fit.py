"""A lifetime from the lives of past items, some of which are not over."""

import math
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from obsinv.errors import InputError, unknown
from obsinv.models.checks import Floats
from obsinv.models.distributions.families import BY_MEAN_ALONE, EVERYDAY, scipy_families
from obsinv.models.distributions.past_items import Lives

FAMILIES = ("exponential", "weibull", "gamma", "lognormal")


@dataclass(frozen=True)
class Fit:
    """A fitted family with its `mean` and `sd`. Of two fits to the same lives, the lower `aic` is better.

    `distribution` is the frozen SciPy distribution, which `Lifetime` takes.
    """

    family: str
    mean: float
    sd: float
    aic: float
    distribution: Any = field(repr=False, compare=False)


def fit_lifetime(
    durations: ArrayLike,
    ended: ArrayLike,
    family: str | None = None,
    *,
    counts: ArrayLike | None = None,
    entry_ages: ArrayLike | None = None,
) -> Fit:
    """Fit a lifetime to the lives of past items, by maximum likelihood.

    With density f and survival S, an item that ended at age t counts f(t) / S(entry age), and one that is
    still alive S(t) / S(entry age).

    Parameters
    ----------
    durations
        Each item's age when it ended, or when it was last seen alive. Any unit of time will do, and the
        fit is in the same.
    ended
        For each, true if it ended and false if it is still alive.
    family
        "exponential", "weibull", "gamma" or "lognormal". By default, the one with the lowest AIC.
    counts
        How many items each entry stands for. By default 1.
    entry_ages
        The age at which each came under watch, where items that ended younger would not be on record.
        By default 0.

    Returns
    -------
    Fit
        Its `family`, `mean`, `sd`, `aic` and `distribution`. Where most items are still alive, the mean
        rests on the family's tail rather than on the lives: use the `distribution`, up to the ages seen.

    Raises
    ------
    InputError
        If an argument is invalid, too few items have ended, or the fit does not converge.

    Examples
    --------
    >>> fit_lifetime([2, 4, 6], [True, True, False], "exponential", counts=[1, 1, 3]).mean
    12.0
    """
    if family is not None and str(family) not in FAMILIES:
        raise InputError(unknown("family", family, FAMILIES), "family")
    lives = Lives.of(durations, ended, counts, entry_ages)
    return ranked_fits(lives, FAMILIES if family is None else (family,))[0]


def ranked_fits(lives: Lives, families: tuple[str, ...] = FAMILIES) -> list[Fit]:
    """A fit for each family that converges, the best first."""
    needed = 1 if families == ("exponential",) else 2
    if lives.ends < needed:
        raise InputError(
            f"too few ended items: {lives.ends} of {lives.items}, and a fit needs at least {needed}"
        )
    longest = lives.ages.max()
    if needed == 2 and lives.ages[lives.ended].min() >= longest * (1 - 1e-9):
        raise InputError(
            f"the fit does not converge: every ended item lasted {longest:.6g} and none lived longer, "
            "so there is no spread to estimate"
        )
    fits = [fit for family in families if (fit := _fit(family, lives))]
    if len(fits) < min(2, len(families)):  # the exponential always converges, and alone it would mislead
        raise InputError("the fit does not converge: these lives do not settle a mean and an sd")
    return sorted(fits, key=lambda fit: fit.aic)


def settles_mean(fit: Fit, lives: Lives) -> bool:
    """Whether at least half of the mean life is lived at ages that some item has reached."""
    ages = np.linspace(0, lives.ages.max(), 1001)
    with np.errstate(all="ignore"):
        return bool(np.trapezoid(fit.distribution.sf(ages), ages) >= fit.mean / 2)


def misfit(fit: Fit, lives: Lives) -> tuple[float, float, float] | None:
    """If the fit is poor: the age where it is worst, and the shares alive then, as seen and as fitted.

    Poor means further from the lives than chance explains, and far enough to matter.
    """
    times, after = lives.kaplan_meier()
    before = np.append(1, after[:-1])
    with np.errstate(all="ignore"):
        fitted = np.exp(fit.distribution.logsf(times) - fit.distribution.logsf(lives.entries.min()))
        chance = _goodness_of_fit(fit, lives, times)
    # Ages are rounded, so a curve that passes anywhere through a step agrees with it.
    seen = np.clip(fitted, after, before)
    worst = np.abs(seen - fitted).argmax()
    if chance < 0.01 and abs(seen[worst] - fitted[worst]) > 0.05 * (1 - after[-1]):
        return float(times[worst]), float(seen[worst]), float(fitted[worst])
    return None


def _goodness_of_fit(fit: Fit, lives: Lives, times: Floats) -> float:
    """The p-value of the deviance between the ends seen in some spans of age, and those the fit expects."""
    from scipy import special

    ends, counts = lives.ages[lives.ended], lives.counts[lives.ended]
    spans = min(max(lives.ends // 5, 4), 10)
    quantiles = np.quantile(ends, np.arange(1, spans) / spans, weights=counts, method="inverted_cdf")
    last = np.unique(np.searchsorted(times, quantiles))
    last = last[last < len(times) - 1]
    cuts = np.concatenate([[0], (times[last] + times[last + 1]) / 2, [lives.ages.max()]])
    freedom = len(cuts) - 1 - (1 if fit.family in BY_MEAN_ALONE else 2)
    seen = np.histogram(ends, cuts, weights=counts)[0]
    hazard_in, hazard_out, hazard_cuts = (
        -fit.distribution.logsf(at) for at in (lives.entries, lives.ages, cuts)
    )
    expected = np.diff([lives.counts @ np.clip(cut, hazard_in, hazard_out) for cut in hazard_cuts])
    return float(special.chdtrc(max(freedom, 1), 2 * special.kl_div(seen, expected).sum()))


def _fit(family: str, lives: Lives) -> Fit | None:
    from scipy import optimize

    name, from_moments = EVERYDAY[family]
    generator = scipy_families()[name]
    unit = float(lives.counts @ (lives.ages - lives.entries) / lives.ends)  # the exponential's answer
    over, late = lives.ended, lives.entries > 0

    def log_likelihood(parameters: dict[str, float], unit: float) -> float:
        total = lives.counts[over] @ generator.logpdf(lives.ages[over] / unit, **parameters)
        total += lives.counts[~over] @ generator.logsf(lives.ages[~over] / unit, **parameters)
        if late.any():
            total -= lives.counts[late] @ generator.logsf(lives.entries[late] / unit, **parameters)
        return float(total) if math.isfinite(total) else -math.inf

    parameters = {"scale": 1.0}
    with np.errstate(all="ignore"):
        if family not in BY_MEAN_ALONE:
            # Measured in that unit, the search starts near its goal whatever the user's unit of time.
            mean = np.average(lives.ages, weights=lives.counts)
            spread = math.sqrt(np.average((lives.ages / mean - 1) ** 2, weights=lives.counts))
            start = from_moments(max(1.0, mean / unit), max(1.0, mean / unit) * max(spread, 1e-4))
            logs = np.log(list(start.values()))
            simplex = logs + 0.3 * np.eye(3, 2, -1)
            found = optimize.minimize(
                lambda at: -log_likelihood(dict(zip(start, np.exp(at), strict=True)), unit),
                logs,
                method="Nelder-Mead",
                options={"xatol": 1e-8, "fatol": math.inf, "maxfev": 4000, "initial_simplex": simplex},
            )
            if not found.success:
                return None
            parameters = dict(zip(start, np.exp(found.x).tolist(), strict=True))
        parameters["scale"] *= unit
        distribution = generator(**parameters)
        aic = 2 * (len(parameters) - log_likelihood(parameters, 1))
        summary = (float(distribution.mean()), float(distribution.std()), aic)
    return Fit(family, *summary, distribution) if all(map(math.isfinite, summary)) else None
