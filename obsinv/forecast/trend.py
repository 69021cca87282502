"""A damped trend: one rate of growth for the whole catalogue, which fades in the periods ahead."""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from obsinv.forecast.launches_and_ends import Spans
from obsinv.forecast.pooling import (
    MILD_SIGNIFICANCE,
    SIGNIFICANCE,
    SWITCHED_OFF,
    Verdict,
    autocorrelation,
    pooled_profile,
    quotient,
)
from obsinv.forecast.timeline import Timeline
from obsinv.models.checks import Floats, Ints

LEAST_PERIODS = 6
# A smaller change than this over the whole history is not worth its error.
LEAST_CHANGE = 0.1
# Sales that change by more than e to this power over the history have no steady trend.
MOST_CHANGE = 8.0
# However long it goes on, a trend adds no more than it did in this share of the history.
REACH = 0.5
# The sd of the growth to come, over that growth: a trend may as well stop as go on undamped.
DOUBT = 0.5


class Trend(NamedTuple):
    now: int
    verdict: Verdict
    slope: float = 0.0  # the growth of the logarithm of sales in a period
    slope_error: float = 0.0  # its variance

    def factors(self, times: Ints) -> Floats:
        """1 in the first period ahead."""
        return np.exp(self.slope * self._damped(times))

    def error(self, times: Ints) -> float:
        """The relative variance of the factors' sum over `times` ahead."""
        return float((self.slope_error + (DOUBT * self.slope) ** 2) * self._damped(times).mean() ** 2)

    def _damped(self, times: Ints) -> Floats:
        ahead, reach = times - self.now, REACH * self.now
        return np.where(ahead > 0, -reach * np.expm1(-np.maximum(ahead, 0) / reach), ahead)


def find_trend(
    sales: Floats, exposure: Floats, spans: Spans, timeline: Timeline, choice: bool | None
) -> Trend:
    """The gentler of two estimates, which err on opposite sides.

    Counting the zeros before a first sale takes an unnoticed launch for growth. Leaving them out takes the
    end of a lucky spell for decline.
    """
    if choice is False:
        return Trend(timeline.now, SWITCHED_OFF)
    periods = spans.on_sale(timeline.times), spans.after_first_sale(timeline.times)
    one, other = (_trend(sales, exposure * counted, timeline, choice) for counted in periods)
    if one.slope * other.slope < 0 and not choice:
        return Trend(timeline.now, Verdict(False, "new items make up for the fall of the old"))
    return min(one, other, key=lambda trend: abs(trend.slope))


def _trend(sales: Floats, exposure: Floats, timeline: Timeline, choice: bool | None) -> Trend:
    sales = sales * (exposure > 0)
    sales, exposure = sales[sales.any(axis=1)], exposure[sales.any(axis=1)]
    if np.count_nonzero(exposure.any(axis=0)) < LEAST_PERIODS:
        return Trend(timeline.now, Verdict(False, "there are too few sales to show one"))

    times = timeline.times / timeline.now  # so a slope is the change over the whole history
    slope = _slope(sales, exposure, times)
    by_item, by_period = _errors(sales, exposure * np.exp(slope * times), times)
    later = len(times) // 2
    lately = _slope(sales[:, later:], exposure[:, later:], times[later:])

    if abs(slope) < LEAST_CHANGE or _chance(slope, by_period, len(times) - 2) > SIGNIFICANCE:
        verdict = Verdict(False, "the sales neither rise nor fall beyond chance")
    elif len(sales) > 1 and _chance(slope, by_item, len(sales) - 1) > MILD_SIGNIFICANCE:
        verdict = Verdict(False, "the items do not rise or fall together")
    elif slope * lately <= 0:
        verdict = Verdict(False, "the later half of the history does not bear it out")
    else:
        yearly = np.expm1(slope / timeline.now * min(timeline.year, timeline.now))
        span = "a year" if timeline.now >= timeline.year else "over the history"
        verdict = Verdict(True, f"the items {'rise' if slope > 0 else 'fall'} by {abs(yearly):.0%} {span}")
    if not (verdict := verdict.unless(choice)).kept:
        return Trend(timeline.now, verdict)
    return Trend(timeline.now, verdict, slope / timeline.now, max(by_item, by_period) / timeline.now**2)


def _slope(sales: Floats, exposure: Floats, times: Floats) -> float:
    """By Poisson likelihood, with a level for each item: the expected sales come as late as the real."""
    low, high, totals, lateness = -MOST_CHANGE, MOST_CHANGE, sales.sum(axis=1), sales.sum(axis=0) @ times
    while high - low > 1e-6:
        slope = (low + high) / 2
        growth = np.exp(slope * times)
        is_too_late = totals @ quotient(exposure @ (growth * times), exposure @ growth) > lateness
        low, high = (low, slope) if is_too_late else (slope, high)
    return slope


def _errors(sales: Floats, exposure: Floats, times: Floats) -> tuple[float, float]:
    """The slope's variance as the differences between items show it, and as those between periods do."""
    expected = exposure * (sales.sum(axis=1) / exposure.sum(axis=1))[:, None]
    centred = times - (expected @ times / expected.sum(axis=1))[:, None]
    information = max((expected * centred**2).sum(), 1e-9)
    pulls = ((sales - expected) * centred).sum(axis=1)
    by_item = (pulls @ pulls) * len(sales) / max(len(sales) - 1, 1) / information**2

    index = pooled_profile(sales, exposure)
    residuals = np.sqrt(index.expected) * (index.factors - 1)
    dispersion = residuals @ residuals / (np.count_nonzero(index.expected) - 2)
    alike = autocorrelation(residuals)  # a long swing up or down is easily taken for a trend
    return float(by_item), float(dispersion / information * (1 + alike) / (1 - alike))


def _chance(slope: float, variance: float, freedom: int) -> float:
    """Of so steep a slope by luck, by Student's t."""
    return float(2 * stdtr(freedom, -abs(slope) / np.sqrt(max(variance, 1e-18))))
