"""All that multiplies an item's level: seasons, a trend and a life cycle, each found beside the others."""

from typing import NamedTuple

import numpy as np

from obsinv.forecast.evidence import Verdict
from obsinv.forecast.history import History
from obsinv.forecast.launches_and_ends import Spans, find_spans
from obsinv.forecast.life_cycle import LifeCycle, find_life_cycle
from obsinv.forecast.pooling import mean_sale, quotient
from obsinv.forecast.seasons import Seasons, find_seasons
from obsinv.forecast.trend import Trend, find_trend
from obsinv.models.checks import Floats, Ints


class Patterns(NamedTuple):
    seasons: Seasons
    trend: Trend
    life_cycle: LifeCycle
    spans: Spans

    @property
    def verdicts(self) -> dict[str, Verdict]:
        return {
            "seasons": self.seasons.verdict,
            "trend": self.trend.verdict,
            "life cycle": self.life_cycle.verdict,
        }

    def course(self, items: Ints, times: Ints) -> Floats:
        """Return the factors of the trend and the life cycle together, which are 1 in the first period ahead.

        Within one item's life, age and time go in step. So a life cycle takes the place of the trend.
        """
        first, is_launched = self.spans.first[items, None], self.spans.launched[items, None]
        by_age = self.life_cycle.factors(times - first) / self.life_cycle.factors(self.trend.now - first)
        by_time = self.trend.factors(items, times)
        return np.where(is_launched, by_age * by_time ** (1 - self.life_cycle.weight), by_time)

    def error(self, items: Ints, times: Ints) -> Floats:
        """Return the relative variance of all the factors' sum over `times` ahead."""
        by_age = self.life_cycle.error(times - self.spans.first[items, None])
        by_time = self.trend.error(items, times)
        of_course = np.where(
            self.spans.launched[items], by_age + (1 - self.life_cycle.weight) * by_time, by_time
        )
        return self.seasons.error(items, times) + of_course


def find_patterns(history: History) -> Patterns:
    """Find the patterns of a history whose bulk sales have been cut back."""
    timeline, times, choices = history.timeline, history.timeline.times, history.choices
    # Counted in its own mean sale, a large item has no more say than a small one.
    sales = quotient(history.sales, mean_sale(history.sales)[:, None])
    items, observed = np.arange(len(sales)), history.observed.astype(float)

    # Growth may pass for a season, and a season for growth. So each round allows for what the last one found.
    course = observed
    for _ in range(2):
        seasons = find_seasons(sales, course, timeline, choices.seasons)
        seasonal = observed * seasons.factors(items, times)
        spans = find_spans(sales, times, seasonal)
        on_sale = spans.on_sale(times)
        trend = find_trend(sales, seasonal * on_sale, ~spans.launched[:, None], timeline, choices.trend)
        life_cycle = find_life_cycle(
            sales, seasonal, trend.factors(items, times), times, spans, choices.life_cycle
        )
        patterns = Patterns(seasons, trend, life_cycle, spans)
        if not (trend.verdict.kept or life_cycle.verdict.kept):
            break
        course = observed * patterns.course(items, times)
    return patterns
