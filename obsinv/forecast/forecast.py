"""Each item's demand, learnt from the catalogue's sales. `forecast` takes the steps in order.

The level θ has mean 1 and sd `uncertainty`, and is fixed over the horizon. Given θ, the periods are
independent. One whose factors come to f has mean θ·f·mean and variance θ·f·variance.
docs/forecast.md has the method.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from obsinv.forecast.bulk_sales import Outliers, find_outliers
from obsinv.forecast.drift import fit_drifts
from obsinv.forecast.empirical_bayes import sample
from obsinv.forecast.history import History
from obsinv.forecast.launches_and_ends import Spans
from obsinv.forecast.level import Level, fit_level
from obsinv.forecast.patterns import Patterns, find_patterns
from obsinv.forecast.timeline import Timeline
from obsinv.models.checks import Floats, Ints

# How fast levels move is judged by the last years.
RECENT_YEARS = 3
# The sd of a new item's level, as a share of that of the item which it is said to be like.
UNLIKENESS = 0.5


class Forecast(NamedTuple):
    """Each array and list but the notes has an entry for each item."""

    mean: Floats  # of a period's demand, at a factor of 1
    variance: Floats  # the same, were the level known
    seasons: list[Floats]  # a factor for each period of the item's horizon
    trend: list[Floats]  # the same, for the trend and the life cycle
    uncertainty: Floats  # the sd of the true mean demand over the horizon, as a share of the forecast
    next_uncertainty: Floats  # that of the next period alone, before which the level has less time to drift
    ended: NDArray[np.bool_]  # the items that are forecast no demand, since they have ended
    spans: Spans
    outliers: Outliers
    notes: list[str]


def forecast(history: History, horizons: Ints) -> Forecast:
    """Forecast each item over its horizon. An item that never sold, or that has ended, gets zeros."""
    timeline, sales = history.timeline, history.sales * history.observed
    outliers = find_outliers(sales, timeline)
    patterns = find_patterns(history._replace(sales=outliers.winsorized))
    # Without a lifetime or a life cycle nothing says that items end, and a silence only lowers a level.
    gone: Floats = np.where(
        patterns.spans.ended, 1.0 if history.has_lifetime else min(2 * patterns.life_cycle.weight, 1.0), 0.0
    )
    sources, has_sold = history.sources, sales.any(axis=1)
    seasons, trend, error = _ahead(patterns, sources, horizons, timeline)
    error += UNLIKENESS**2 * (sources != np.arange(len(sales)))

    mean, variance, far, near = np.zeros((4, len(sales)))
    if len(sellers := np.flatnonzero(has_sold)):
        exposure, recent = _exposure(history, patterns, gone), timeline.recent(RECENT_YEARS)
        levels = fit_level(sales[sellers], outliers.winsorized[sellers], exposure[sellers], recent)
        drifts = fit_drifts(outliers.winsorized[sample(sellers)], exposure[sample(sellers)], recent)

        items = np.flatnonzero((has_sold & (gone < 1))[sources])
        level = Level(*np.array(levels)[:, sellers.searchsorted(sources[items])])
        scale = 1.0 - gone
        scale[sellers] *= patterns.life_cycle.lift(levels.mean, timeline.now - patterns.spans.first[sellers])
        scale = scale[sources[items]]
        mean[items], variance[items] = scale * level.mean, scale**2 * level.variance
        near[items] = drifts.over(1).uncertainty(level, 1, error[0, items])
        far[items] = drifts.over(horizons[items]).uncertainty(level, horizons[items], error[1, items])
    notes = _notes(patterns, history.has_lifetime)
    return Forecast(mean, variance, seasons, trend, far, near, gone == 1, patterns.spans, outliers, notes)


def _exposure(history: History, patterns: Patterns, gone: Floats) -> Floats:
    """Return the product of the factors by item and period, or 0 where a period says nothing of a level."""
    items, times, spans = np.arange(len(gone)), history.timeline.times, patterns.spans
    is_early = spans.launched[:, None] & (times < spans.first[:, None])
    is_late = (gone == 1)[:, None] & (times > spans.last[:, None])
    factors = patterns.seasons.factors(items, times) * patterns.course(items, times)
    return np.asarray(factors * (history.observed & ~is_early & ~is_late))


def _ahead(
    patterns: Patterns, sources: Ints, horizons: Ints, timeline: Timeline
) -> tuple[list[Floats], list[Floats], Floats]:
    """Return each item's two lists of factors, and their error in the next period and over its horizon."""
    seasons, trend = [np.ones(0)] * len(horizons), [np.ones(0)] * len(horizons)
    error = np.zeros((2, len(horizons)))
    for horizon in np.unique(horizons):
        places, times = np.flatnonzero(horizons == horizon), timeline.ahead(horizon)
        items = sources[places]
        error[:, places] = patterns.error(items, times[:1]), patterns.error(items, times)
        factors = zip(patterns.seasons.factors(items, times), patterns.course(items, times), strict=True)
        for at, both in zip(places, factors, strict=True):
            seasons[at], trend[at] = both
    return seasons, trend, error


def _notes(patterns: Patterns, has_lifetime: bool) -> list[str]:
    parts = "; ".join(
        f"{'keeps the' if verdict.kept else 'has no'} {name}, since {verdict.reason}"
        for name, verdict in patterns.verdicts.items()
    )
    notes = [f"the forecast {parts}"]
    if patterns.spans.shows_a_lifetime and not has_lifetime:
        notes.append(
            f"{patterns.spans.ended.sum():,} items ended within the sales. A forecast holds for as long as "
            "its item lives, so if the others will end too, their lifetime must say so. "
            "`lifetime: learnt` fits one"
        )
    return notes
