"""How the whole method would have done on the last third of the history, from the sales before it."""

from typing import NamedTuple

import numpy as np
from scipy.special import betainc, gammainc, gammaincinv

from obsinv.forecast.bulk_sales import find_outliers
from obsinv.forecast.forecast import Forecast, Learnt, exposure_of
from obsinv.forecast.level import Trials
from obsinv.forecast.patterns import find_patterns
from obsinv.models.checks import Floats

MIN_PERIODS_TO_TEST = 9
LEVEL_NODES = 48  # the points at which a backtest integrates over the level


class Backtest(NamedTuple):
    """How often a one-off buy lasted through the last `periods`, among the `items` that had sold before."""

    periods: int
    items: int
    promised: float
    achieved: float


def backtest(learnt: Learnt, promised: float = 0.95) -> Backtest | None:
    """Buy once at the `promised` quantile. None if the history is too short, or if nothing had sold."""
    history, tried, trials = learnt.history, learnt.tried, learnt.trials
    periods = history.sales.shape[1]
    hidden = periods // 3
    seen = periods - hidden
    if periods < MIN_PERIODS_TO_TEST or not trials.have_sold(seen).any():
        return None

    # The patterns are found anew, since those of the whole history have seen the hidden periods.
    timeline, ahead = history.timeline.until(seen), history.timeline.times[seen:]
    ordinary = find_outliers(history.sales[:, :seen], timeline).ordinary
    patterns = find_patterns(ordinary, timeline, history.choices)
    exposure = exposure_of(patterns, tried, history.timeline.times, history.has_lifetime)
    if not np.array_equal(exposure, trials.exposure):
        trials = Trials(trials.sales, exposure)

    # Where the patterns are the same, the forecast's own tuning has already made many of these fits.
    tuning = trials.best_tuning([seen // 2, periods - round(periods / 2)], seen)
    level, sold = trials.level(seen, tuning.decay), trials.have_sold(seen)
    error = patterns.error(tried[sold], ahead)
    uncertainty = level.uncertainty(hidden, tuning.level_drift, tuning.extra_drift, error)
    expected = Forecast(level.mean, np.sqrt(level.variance), uncertainty)

    # The buy is the least q with P(total ≤ q) ≥ promised. It lasts if no q below the demand qualifies.
    # Fractions that add up to a whole number may pass it by a rounding error.
    below = np.ceil(history.sales[tried[sold], seen:].sum(axis=1) - 1e-9) - 1
    exposed = exposure[sold, seen:].sum(axis=1)
    lasted = (below < 0) | (chance_of_at_most(np.maximum(below, 0), expected, exposed) < promised)
    # Items that had ended by then got no buy, and would flatter the share.
    is_bought = exposed > 0
    return (
        Backtest(hidden, int(is_bought.sum()), promised, float(lasted[is_bought].mean()))
        if is_bought.any()
        else None
    )


def chance_of_at_most(units: Floats, demand: Forecast, periods: Floats | int) -> Floats:
    """P(the total of `periods` periods ≤ units), mixed over the level."""
    # Each node is the mean of one of LEVEL_NODES equally likely slices of the gamma.
    shape = np.maximum(demand.uncertainty, 1e-4)[:, None] ** -2
    edges = gammaincinv(shape, np.linspace(0, 1, LEVEL_NODES + 1))
    levels = LEVEL_NODES * np.diff(gammainc(shape + 1, edges))
    means = (periods * demand.mean)[:, None] * levels

    # With r = variance / mean, the total is negative binomial above 1 and binomial below. Poisson is the
    # limit of both, and their distribution functions are both incomplete beta functions.
    ratio = (demand.sd**2 / demand.mean)[:, None]
    gap = np.maximum(abs(ratio - 1), 1e-6)
    units = units[:, None]
    shapes = np.where(ratio > 1, means / gap, means / gap - units)
    chances = betainc(np.maximum(shapes, 1e-300), units + 1, np.where(ratio > 1, 1 / (1 + gap), 1 - gap))
    return np.asarray(chances.mean(axis=1))
