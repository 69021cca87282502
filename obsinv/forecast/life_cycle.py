"""A life cycle: how sales rise and fall after a launch, among the items that are still on sale.

Ends are not in it. They belong to the lifetime, and would otherwise be counted twice.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from obsinv.forecast.evidence import Anova, Verdict, if_worthwhile, verdict_of
from obsinv.forecast.launches_and_ends import LEAST_ITEMS, Spans
from obsinv.forecast.pooling import LEAST_FACTOR, by_group, quotient
from obsinv.models.checks import Floats, Ints

# Each band of ages starts this many times later than the one before, since young items change fastest.
BAND_RATIO = 1.3


class LifeCycle(NamedTuple):
    """The factors are interpolated between the `ages`, and are level beyond them."""

    verdict: Verdict
    weight: float = 0.0
    ages: Floats = np.zeros(1)
    values: Floats = np.ones(1)
    errors: Floats = np.zeros(1)  # their relative variances

    def factors(self, ages: Ints) -> Floats:
        return np.asarray(np.exp(self.weight * np.interp(ages, self.ages, np.log(self.values))))

    def error(self, ages: Ints) -> Floats:
        """Return the relative variance of the factors' sum, for each row of `ages`."""
        errors = self.weight * np.interp(ages, self.ages, self.errors)
        return np.asarray(np.average(errors, axis=1, weights=self.factors(ages)))

    def lift(self, levels: Floats, ages: Ints) -> Floats:
        """Return the factors that shrink the levels of new items up toward the geometric mean of all.

        A first period on sale is often part of one, or holds only trial orders. So the logarithm of a level
        is taken to have an error whose variance is 2 / age², and moves by at most two such standard errors.
        """
        logs, noise = np.log(levels), 2 / ages**2
        gaps = noise / (noise + logs.var() + 1) * (logs.mean() - logs)
        return np.asarray(np.exp(self.weight * np.clip(gaps, 0, 2 * np.sqrt(noise))))


class Bands(NamedTuple):
    """The sales and the exposure of the launched items, by item and band of ages."""

    sold: Floats
    exposed: Floats

    def fit(self) -> tuple[Floats, Floats]:
        """Fit a level for each item and a factor for each band, by iterative proportional fitting."""
        factors = np.ones(self.sold.shape[1])
        for _ in range(30):
            levels = quotient(self.sold.sum(axis=1), self.exposed @ factors)
            factors = quotient(self.sold.sum(axis=0), levels @ self.exposed, otherwise=1)
        return levels, np.maximum(factors, LEAST_FACTOR)


def find_life_cycle(
    sales: Floats, seasons: Floats, trend: Floats, times: Ints, spans: Spans, choice: bool | None
) -> LifeCycle:
    """Find the life cycle, which has the trend in it. Its weight is that of what it adds to the trend."""
    launched, launches = spans.launched, int(spans.launched.sum())
    if choice is False:
        return LifeCycle(Verdict(False, "the settings say so"))
    ages = (times - spans.first[:, None])[launched]
    exposure = (seasons * spans.on_sale(times))[launched] * (ages > 0)  # A first sale is never 0.
    bands = (np.log(np.maximum(ages, 1)) / np.log(BAND_RATIO)).astype(np.int64)
    sold, exposed, with_trend, aged = (
        by_group(values, bands, bands.max(initial=0) + 1)
        for values in (
            sales[launched] * (exposure > 0),
            exposure,
            exposure * trend[launched],
            exposure * ages,
        )
    )
    is_shown = (np.count_nonzero(exposed, axis=0) >= LEAST_ITEMS) & sold.any(axis=0)
    if is_shown.sum() < 2:
        return LifeCycle(Verdict(False, "too few items show a launch and what followed it"))

    beyond_trend = Bands(sold[:, is_shown], with_trend[:, is_shown])
    weight, errors = _agreement(beyond_trend)
    # A few launches among many items may be slow movers that were silent by luck.
    by_luck = LEAST_ITEMS - 1 + sales.any(axis=1).sum() / 200
    weight *= float(np.interp(launches / by_luck, [1, 2], [0, 1]))
    # Where nothing ends, a life cycle is less likely than slow movers' bursts, and has more to prove.
    ends = min((launched & spans.ended).sum() / LEAST_ITEMS, 1)
    weight *= max(ends**2, _predicts_later_launches(beyond_trend, spans.first[launched]))

    _, factors = Bands(sold[:, is_shown], exposed[:, is_shown]).fit()
    weight = 1.0 if choice else float(if_worthwhile(np.array(weight), np.log(factors).std()))
    items = f"the {launches:,} items that were launched"
    verdict = verdict_of(
        weight, choice, f"{items} rise and fall alike with age", f"{items} do not change alike with age"
    )
    return LifeCycle(
        verdict, weight, aged.sum(axis=0)[is_shown] / exposed.sum(axis=0)[is_shown], factors, errors
    )


def _agreement(bands: Bands) -> tuple[float, Floats]:
    """Return the credibility of the bands' factors, and the relative variance of each."""
    sold, exposed = bands
    levels, factors = bands.fit()
    flat = quotient(sold.sum(axis=1), exposed.sum(axis=1)) @ exposed
    items = np.maximum(np.count_nonzero(levels[:, None] * exposed, axis=0), 2)
    residuals = sold - levels[:, None] * factors * exposed
    variances = (residuals**2).sum(axis=0) * items / (items - 1)
    between, within = quotient((sold.sum(axis=0) - flat) ** 2, flat).sum(), quotient(variances, flat).sum()
    freedom = len(factors) - 1
    anova = Anova(*np.array([between, within, freedom, freedom * (np.median(items) - 1)]))
    return float(anova.allowing_for(residuals.ravel()).credibility()[0]), variances / sold.sum(axis=0) ** 2


def _predicts_later_launches(bands: Bands, launches: Ints) -> float:
    """Say, from 0 to 1, how surely the earlier half's life cycle makes the later half's sales likelier."""
    earlier, later = np.array_split(np.argsort(launches, kind="stable"), 2)
    _, factors = Bands(bands.sold[earlier], bands.exposed[earlier]).fit()
    sold, exposed = bands.sold[later], bands.exposed[later]
    mean_factors = quotient(exposed @ factors, exposed.sum(axis=1), otherwise=1)
    gains = sold @ np.log(factors) - sold.sum(axis=1) * np.log(mean_factors)  # in log-likelihood
    error = max(gains.std(ddof=1) / np.sqrt(len(gains)), 1e-9)
    return float(np.interp(stdtr(len(gains) - 1, gains.mean() / error), [0.8, 1], [0, 1]))
