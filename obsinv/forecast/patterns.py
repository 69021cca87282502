"""All that multiplies an item's level: seasons, a trend and a curve of age, each found beside the others."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from obsinv.forecast.launches_and_ends import Spans, find_spans
from obsinv.forecast.life_cycle import Curve, find_curve
from obsinv.forecast.pooling import Verdict, in_mean_sales
from obsinv.forecast.seasons import Seasons, find_seasons
from obsinv.forecast.timeline import Timeline
from obsinv.forecast.trend import Trend, find_trend
from obsinv.models.checks import Floats, Ints

# A first sale is late if it comes after this share of the history.
LATE_START = 1 / 3


class Choices(NamedTuple):
    """Whether each part is to be learnt. None keeps it if the history supports it."""

    seasons: bool | None = None
    trend: bool | None = None
    life_cycle: bool | None = None


class Patterns(NamedTuple):
    seasons: Seasons
    trend: Trend
    curve: Curve
    spans: Spans

    @property
    def verdicts(self) -> dict[str, Verdict]:
        return {
            "seasons": self.seasons.verdict,
            "trend": self.trend.verdict,
            "life_cycle": self.curve.verdict,
        }

    @property
    def is_flat(self) -> bool:
        return not any(verdict.kept for verdict in self.verdicts.values())

    def course(self, items: Ints, times: Ints) -> Floats:
        """The factors of the curve for an item that follows it, and of the trend for the rest. 1 is now."""
        first = self.spans.first[items, None]
        by_age = self.curve.factors(times - first) / self.curve.factors(self.trend.now - first)
        by_time = np.where(self._follows_trend(items)[:, None], self.trend.factors(times), 1)
        return np.where(self._follows_curve(items)[:, None], by_age, by_time)

    def error(self, items: Ints, times: Ints) -> Floats:
        """The relative variance of all the factors' sum over `times` ahead."""
        by_age = self.curve.error(times - self.spans.first[items, None])
        of_course = np.where(
            self._follows_curve(items), by_age, self.trend.error(times) * self._follows_trend(items)
        )
        return self.seasons.error(items, times) + of_course

    def _follows_trend(self, items: Ints) -> NDArray[np.bool_]:
        """An item whose sales began while the others fell is more likely taking their place than fading."""
        is_late = self.spans.first[items] > LATE_START * self.trend.now
        return np.asarray(~is_late | (self.trend.slope > 0))

    def _follows_curve(self, items: Ints) -> NDArray[np.bool_]:
        """Within one item's life age and time go in step, so its curve has the trend in it."""
        return np.asarray(self.spans.launched[items] & self.curve.verdict.kept)


def find_patterns(sales: Floats, timeline: Timeline, choices: Choices) -> Patterns:
    sales, times, items = in_mean_sales(sales), timeline.times, np.arange(len(sales))
    flat = np.ones(sales.shape)

    # A silence may be a season or an end, and a hump a season or a life cycle. So there is a rough first
    # round, in which each allows for the others.
    seasons = find_seasons(sales, flat, timeline, choices.seasons)
    spans = find_spans(sales, times, seasons.factors(items, times))
    curve = find_curve(sales, flat, times, spans, choices.life_cycle)
    by_age = np.where(spans.launched[:, None], curve.factors(times - spans.first[:, None]), 1)

    seasons = find_seasons(sales, by_age * spans.on_sale(times), timeline, choices.seasons)
    seasonal = seasons.factors(items, times)
    spans = find_spans(sales, times, seasonal)

    # A curve is kept only if it is more than the trend that the older items show.
    trend = find_trend(sales, seasonal * ~spans.launched[:, None], spans, timeline, choices.trend)
    curve = find_curve(sales, seasonal * trend.factors(times), times, spans, choices.life_cycle)
    if curve.verdict.kept:
        curve = find_curve(sales, seasonal, times, spans, choice=True)._replace(verdict=curve.verdict)
    else:
        trend = find_trend(sales, seasonal, spans, timeline, choices.trend)
    return Patterns(seasons, trend, curve, spans)
