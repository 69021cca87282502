"""Each item's demand, learnt from the catalogue's sales. `learn` takes the steps in order.

The level θ is gamma with mean 1 and sd `uncertainty`, and is fixed over the horizon. Given θ, the periods are
independent. One whose factors come to f has mean θ·f·mean and variance θ·f·sd².
docs/forecast.md has the method.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from obsinv.forecast.bulk_sales import Outliers, find_outliers
from obsinv.forecast.empirical_bayes import sample
from obsinv.forecast.level import Level, Trials, fit_level
from obsinv.forecast.patterns import Choices, Patterns, find_patterns
from obsinv.forecast.timeline import Timeline
from obsinv.models.checks import Floats, Ints

# To tune the level, these last shares of the history are held out in turn.
HELD_OUT_SHARES = (1 / 2, 1 / 3, 1 / 6)
# The error of the factors is summed over at most this many periods, which bounds the memory that it takes.
FURTHEST_ERROR = 1000


class History(NamedTuple):
    """All that the forecast may know."""

    sales: Floats  # items × periods, oldest first, finite and not negative
    timeline: Timeline
    choices: Choices = Choices()
    has_lifetime: bool = False  # a lifetime is learnt too, so the demand must be that of living items

    def until(self, periods: int) -> "History":
        return self._replace(sales=self.sales[:, :periods], timeline=self.timeline.until(periods))


class Forecast(NamedTuple):
    """One entry for each item, at a factor of 1."""

    mean: Floats  # a period's mean demand
    sd: Floats  # a period's sd, given the level
    uncertainty: Floats  # the sd of the true level, over the mean


class Learnt(NamedTuple):
    history: History
    horizons: Ints
    forecast: Forecast
    next_uncertainty: Floats  # that of the next period alone, before which the level has less time to drift
    patterns: Patterns
    outliers: Outliers
    ended: NDArray[np.bool_]  # the items that are forecast no demand, since they have ended
    tried: Ints  # the items that the level was tuned on
    trials: Trials


def learn(history: History, horizons: Ints) -> Learnt:
    """Forecast the first len(horizons) items, each over its horizon. Further items are only evidence.

    An item that never sold, or that has ended, gets zeros.
    """
    sales, timeline, planned = history.sales, history.timeline, len(horizons)
    outliers = find_outliers(sales, timeline)
    patterns = find_patterns(outliers.ordinary, timeline, history.choices)

    # With no pattern to share, items that are not planned have no say in the levels.
    items = np.flatnonzero(sales[: planned if patterns.is_flat else None].any(axis=1))
    tried, periods = sample(items), sales.shape[1]
    trials = Trials(
        outliers.ordinary[tried], exposure_of(patterns, tried, timeline.times, history.has_lifetime)
    )
    tuning = trials.best_tuning([periods - round(share * periods) for share in HELD_OUT_SHARES], periods)

    columns = np.zeros((4, len(sales)))
    if len(items):
        exposure = exposure_of(patterns, items, timeline.times, history.has_lifetime)
        level = _level(sales[items], outliers.ordinary[items], exposure, tuning.decay)
        ahead = np.pad(horizons, (0, len(sales) - planned), constant_values=1)[items]
        error = _error_of_factors(patterns, items, ahead, timeline)
        far, near = (
            level.uncertainty(span, tuning.level_drift, tuning.extra_drift, error) for span in (ahead, 1)
        )
        columns[:, items] = level.mean, np.sqrt(level.variance), far, near
    ended = patterns.spans.ended & _is_among_the_living(patterns, history.has_lifetime)
    columns[:, ended] = 0
    forecast, next_uncertainty = Forecast(*columns[:3, :planned]), columns[3, :planned]
    return Learnt(history, horizons, forecast, next_uncertainty, patterns, outliers, ended, tried, trials)


def exposure_of(patterns: Patterns, items: Ints, times: Ints, has_lifetime: bool) -> Floats:
    """By item and time: the product of the factors, or 0 where the item is taken not to be on sale."""
    factors = patterns.seasons.factors(items, times) * patterns.course(items, times)
    if _is_among_the_living(patterns, has_lifetime):
        factors *= patterns.spans.on_sale(times)[items]
    return factors


def _is_among_the_living(patterns: Patterns, has_lifetime: bool) -> bool:
    """Otherwise nothing says that these items end, and a silence only lowers an item's level."""
    return has_lifetime or patterns.curve.verdict.kept


def _level(sales: Floats, ordinary: Floats, exposure: Floats, decay: float) -> Level:
    """An outlier counts for its own item, since it may recur, and for no other."""
    level = fit_level(ordinary, exposure, decay)
    if (has_outlier := (sales != ordinary).any(axis=1)).any():
        return Level(*np.where(has_outlier, fit_level(sales, exposure, decay), level))
    return level


def _error_of_factors(patterns: Patterns, items: Ints, horizons: Ints, timeline: Timeline) -> Floats:
    error = np.zeros(len(items))
    for horizon in () if patterns.is_flat else np.unique(horizons):
        error[horizons == horizon] = patterns.error(
            items[horizons == horizon], timeline.ahead(min(horizon, FURTHEST_ERROR))
        )
    return error
