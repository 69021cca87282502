"""A damped trend: one rate of growth for the catalogue, which fades in the periods ahead.

The logarithm of the catalogue's sales is taken for a random walk with drift. The drift is then the mean
change from one stretch of the history to the next. A step is one large change among small ones, and no trend.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from obsinv.forecast.empirical_bayes import Estimate
from obsinv.forecast.evidence import Anova, Verdict, if_worthwhile, loadings, verdict_of
from obsinv.forecast.pooling import by_group, from_first_sale, quotient
from obsinv.forecast.timeline import Timeline
from obsinv.models.checks import Floats, Ints

# The trend is that of the last years, cut into so many stretches.
TREND_YEARS, STRETCHES = 4, 6
# The prior sd of the growth of the logarithm of sales in a year.
YEARLY_GROWTH = 0.2
# However long it goes on, a trend adds no more than it did in this share of the time that showed it.
REACH = 0.5


class Trend(NamedTuple):
    now: int
    span: int  # the periods before now that it was found in
    slopes: Estimate  # each item's growth of the logarithm of sales in a period
    verdict: Verdict

    def factors(self, items: Ints, times: Ints) -> Floats:
        """Return the factors by item and time, which are 1 in the first period ahead."""
        return np.exp(self.slopes.mean[items, None] * self._damped(times))

    def error(self, items: Ints, times: Ints) -> Floats:
        """Return the relative variance of the factors' sum over `times` ahead."""
        # A trend may as well stop as go on undamped, so the sd of the growth to come is half of that growth.
        variance = self.slopes.variance[items] + (self.slopes.mean[items] / 2) ** 2
        return np.asarray(variance * self._damped(times).mean() ** 2)

    def _damped(self, times: Ints) -> Floats:
        ahead, reach = np.maximum(times - self.now, -self.span), REACH * self.span
        return np.where(ahead > 0, -reach * np.expm1(-np.maximum(ahead, 0) / reach), ahead)


def find_trend(
    sales: Floats, exposure: Floats, evidence: NDArray[np.bool_], timeline: Timeline, choice: bool | None
) -> Trend:
    """Find the trend of the items whose `evidence` is true, and how strongly each item follows it."""
    recent = np.s_[..., -timeline.recent(TREND_YEARS) :]
    times = timeline.times[recent] - timeline.now
    span, on_sale, since_first = -int(times[0]), exposure[recent], from_first_sale(sales, exposure)[recent]
    sales = sales[recent] * (on_sale > 0)

    # Counting the zeros before a first sale takes an unnoticed launch for growth. Leaving them out takes the
    # end of a lucky spell for decline. So the gentler estimate is used, and none if they differ in sign.
    found = [
        _growth(sales * evidence, one * evidence, times, timeline.year) for one in (on_sale, since_first)
    ]
    seen = float(np.median([0, *(slope for slope, _ in found)]))
    slope = float(np.median([0, *(slope * weight for slope, weight in found)]))
    slope = (
        seen
        if choice or not seen
        else seen * float(if_worthwhile(np.array(slope / seen), abs(seen) * span * REACH))
    )
    slope *= choice is not False

    loading = loadings(sales, since_first, np.exp(slope * times))
    # An item whose sales began while the others fell is more likely taking their place than fading.
    share = np.interp(np.count_nonzero(since_first, axis=1) / len(times), [0.4, 0.9], [slope > 0, 1])
    slopes = Estimate(slope * share * loading.mean, (slope * share) ** 2 * loading.variance)
    change = abs(np.expm1(seen * min(timeline.year, span)))
    reason = f"the items {'rise' if seen > 0 else 'fall'} by {change:.0%} "
    reason += "a year" if span >= timeline.year else "over the history"
    weight = slope / seen if seen else 0
    return Trend(
        timeline.now,
        span,
        slopes,
        verdict_of(weight, choice, reason, "the sales show no steady rise or fall"),
    )


def _growth(sales: Floats, exposure: Floats, times: Ints, year: float) -> tuple[float, float]:
    """Return the growth of the logarithm of sales in a period, and the weight that it deserves."""
    count = min(STRETCHES, len(times))
    stretches = np.arange(len(times)) * count // len(times)
    sold, exposed = by_group(sales, stretches, count), by_group(exposure, stretches, count)
    middles = np.bincount(stretches, times) / np.bincount(stretches)

    # The Mantel-Haenszel ratio compares each item with itself, so that launches and ends are no change.
    earlier_share = quotient(exposed[:, :-1], exposed[:, :-1] + exposed[:, 1:])
    before, after = sold[:, :-1] * (1 - earlier_share), sold[:, 1:] * earlier_share
    is_compared = (before + after).any(axis=0)
    steps = int(is_compared.sum())
    if steps < 3:
        return 0.0, 0.0
    before, after, gaps = before[:, is_compared], after[:, is_compared], np.diff(middles)[is_compared]
    # A little is added to each side, since a stretch may have had no sale.
    totals_before, totals_after = before.sum(axis=0) + 0.25, after.sum(axis=0) + 0.25
    changes = np.log(totals_after / totals_before)
    # These weights give the slope of the line of least squares through the stretches.
    weights = np.arange(1.0, steps + 1) * np.arange(steps, 0, -1)
    weights /= weights @ gaps
    slope = weights @ changes

    # The slope's error is the items' noise, and whatever the changes differ by beyond that noise.
    pulls = after / totals_after - before / totals_before  # what each item adds to each change
    noise = ((pulls @ weights) ** 2).sum()
    wandering = max((changes - slope * gaps).var(ddof=1) - (pulls**2).sum() / steps, 0) * (weights @ weights)
    variance = noise + wandering + 1e-12
    items = quotient(sales.sum() ** 2, (sales.sum(axis=1) ** 2).sum())  # their effective number
    freedom = 1 / (
        (noise / variance) ** 2 / items + (1 - noise / variance) ** 2 / (steps - 1)
    )  # Satterthwaite
    credibility = Anova(*np.array([slope**2, variance, 1, freedom])).credibility()[0]
    prior_variance = (YEARLY_GROWTH / year) ** 2
    return float(slope), float(credibility * prior_variance / (prior_variance + variance))
