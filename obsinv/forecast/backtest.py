"""How the forecast would have done on the last third of the history, from the sales before it."""

from typing import NamedTuple

import numpy as np
from scipy.special import betainc

from obsinv.forecast.forecast import forecast
from obsinv.forecast.history import History
from obsinv.models.checks import Floats


class Backtest(NamedTuple):
    """What one buy for the last `periods` achieved, among the `items` that had a forecast by then."""

    periods: int
    items: int
    achieved: float


class TotalDemand(NamedTuple):
    """Each item's demand over several periods, as a plan takes it: by its mean and its variance."""

    mean: Floats
    dispersion: Floats  # the variance over the mean

    def chance_of_at_most(self, units: Floats) -> Floats:
        # The demand is negative binomial above a dispersion of 1, and binomial below. Poisson is the limit of
        # both, and their distribution functions are both incomplete beta functions.
        gap, is_wide = np.maximum(abs(self.dispersion - 1), 1e-6), self.dispersion > 1
        shape = np.maximum(self.mean / gap - np.where(is_wide, 0, units), 1e-300)
        return np.where(
            units < 0, 0, betainc(shape, abs(units) + 1, np.where(is_wide, 1 / (1 + gap), 1 - gap))
        )

    def fill_rate(self, units: Floats) -> Floats:
        # Weighted by its size, and less one unit, the demand is of the same family.
        weighted = TotalDemand(self.mean + self.dispersion - 1, self.dispersion)
        return weighted.chance_of_at_most(units - 1) + units * (1 - self.chance_of_at_most(units)) / self.mean


def backtest(history: History, items: list[int], target: float, is_fill_rate: bool) -> Backtest | None:
    """Buy each of the `items` once, for a fill rate or else for a chance of being enough, and measure that.

    Returns None if the history is too short, or if there was nothing to measure.
    """
    hidden = history.sales.shape[1] // 3
    if hidden < 3:
        return None
    seen, times = history.sales.shape[1] - hidden, history.timeline.times
    ahead = times[seen:] - times[seen - 1] - 1
    learnt = forecast(history.until(seen), np.full(len(history.sales), ahead[-1] + 1))
    observed = history.observed[:, seen:]
    exposure = np.vecdot((np.array(learnt.seasons) * learnt.trend)[:, ahead], observed)
    # Items that got no buy, as those that had ended, would flatter the result.
    bought = [at for at in items if learnt.mean[at] * exposure[at] > 0]
    demand = np.vecdot(history.sales[:, seen:], observed)[bought]
    if not bought or (is_fill_rate and not demand.any()):
        return None

    mean = (learnt.mean * exposure)[bought]
    total = TotalDemand(
        mean, learnt.variance[bought] / learnt.mean[bought] + learnt.uncertainty[bought] ** 2 * mean
    )
    service = total.fill_rate if is_fill_rate else total.chance_of_at_most
    too_few, enough = np.full(len(mean), -1.0), np.ceil(2 * mean + 100 * total.dispersion)
    for _ in range(int(np.log2(enough.max() + 1)) + 1):  # a bisection for each item
        middle = np.ceil((too_few + enough) / 2)
        is_enough = service(middle) >= target
        too_few, enough = np.where(is_enough, too_few, middle), np.where(is_enough, middle, enough)

    # Fractions that add up to a whole number may pass it by a rounding error.
    achieved = (
        np.minimum(demand, enough).sum() / demand.sum() if is_fill_rate else np.mean(demand <= enough + 1e-9)
    )
    return Backtest(hidden, len(bought), float(achieved))
