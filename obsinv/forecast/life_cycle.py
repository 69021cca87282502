"""A curve of age: how sales rise and fall after a launch, among the items that are still on sale.

Ends are not in the curve. They belong to the lifetime, and would otherwise be counted twice.
"""

from typing import NamedTuple

import numpy as np
from scipy.special import stdtr

from obsinv.forecast.launches_and_ends import Spans
from obsinv.forecast.pooling import (
    LEAST_FACTOR,
    LEAST_SWING,
    MILD_SIGNIFICANCE,
    SIGNIFICANCE,
    SWITCHED_OFF,
    Verdict,
    by_group,
    pooled_profile,
    quotient,
)
from obsinv.models.checks import Floats, Ints

# The items that it takes to show the curve at an age.
LEAST_ITEMS = 5
# A smaller share of launches than this may be slow movers that were silent by luck.
LEAST_LAUNCHED_SHARE = 0.01
# Each band of ages starts this many times later than the one before, since young items change fastest.
BAND_RATIO = 1.3


class Curve(NamedTuple):
    """Between its `ages` the curve is interpolated, and beyond them it is level."""

    verdict: Verdict
    ages: Floats = np.zeros(1)
    values: Floats = np.ones(1)
    errors: Floats = np.zeros(1)  # their relative variances

    def factors(self, ages: Ints) -> Floats:
        return np.asarray(np.exp(np.interp(ages, self.ages, np.log(self.values))))

    def error(self, ages: Ints) -> Floats:
        """For each row of `ages`, the relative variance of its factors' sum."""
        errors = np.interp(ages, self.ages, self.errors)
        return np.asarray(np.average(errors, axis=1, weights=self.factors(ages)))


def find_curve(sales: Floats, exposure: Floats, times: Ints, spans: Spans, choice: bool | None) -> Curve:
    if choice is False:
        return Curve(SWITCHED_OFF)
    launches = int(spans.launched.sum())
    too_few = Curve(Verdict(False, "too few items show a launch and what followed it"))
    if launches < max(LEAST_ITEMS, 0 if choice else LEAST_LAUNCHED_SHARE * sales.any(axis=1).sum()):
        return too_few

    exposure = (exposure * spans.after_first_sale(times))[spans.launched]
    sales = sales[spans.launched] * (exposure > 0)
    ages = np.maximum(times - spans.first[spans.launched, None], 1)
    bands = (np.log(ages) / np.log(BAND_RATIO)).astype(np.int64)
    used, bands = np.unique(bands, return_inverse=True)
    sold, exposed, aged = (
        by_group(values, bands.reshape(ages.shape), len(used))
        for values in (sales, exposure, exposure * ages)
    )
    is_shown = (np.count_nonzero(exposed, axis=0) >= LEAST_ITEMS) & sold.any(axis=0)
    if is_shown.sum() < 2:
        return too_few

    sold, exposed, aged = sold[:, is_shown], exposed[:, is_shown], aged[:, is_shown]
    profile = pooled_profile(sold, exposed)
    swing = np.sqrt(np.average((profile.factors - 1) ** 2, weights=profile.expected))
    launched = f"the {launches:,} items that were launched"
    if profile.agreement.chance > SIGNIFICANCE or swing < LEAST_SWING:
        verdict = Verdict(False, f"{launched} do not change alike with age")
    elif not (
        spans.shows_a_lifetime or _foretells_later_launches(sold, exposed, spans.first[spans.launched])
    ):
        # Where nothing ends, a life cycle is less likely than slow movers' bursts, and has more to prove.
        verdict = Verdict(False, "the later launches do not follow the course of the earlier")
    else:
        verdict = Verdict(True, f"{launched} rise and fall alike with age")
    if not (verdict := verdict.unless(choice)).kept:
        return Curve(verdict)
    # The curve is flattened by the share of it that may be noise.
    values = np.maximum(profile.factors / profile.factors.max(), LEAST_FACTOR) ** profile.agreement.real_share
    return Curve(verdict, aged.sum(axis=0) / exposed.sum(axis=0), values, profile.errors / profile.factors**2)


def _foretells_later_launches(sold: Floats, exposed: Floats, launches: Ints) -> bool:
    """Whether the curve of the earlier half makes the sales of the later half likelier than no curve does."""
    earlier, later = np.array_split(np.argsort(launches, kind="stable"), 2)
    factors = np.maximum(pooled_profile(sold[earlier], exposed[earlier]).factors, LEAST_FACTOR)
    sold, exposed = sold[later], exposed[later]
    mean_factors = quotient(exposed @ factors, exposed.sum(axis=1), otherwise=1)
    gains = sold @ np.log(factors) - sold.sum(axis=1) * np.log(mean_factors)  # in log-likelihood
    error = max(gains.std(ddof=1) / np.sqrt(len(gains)), 1e-9)
    return bool(stdtr(len(gains) - 1, -gains.mean() / error) < MILD_SIGNIFICANCE)
