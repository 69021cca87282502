"""Seasons: a factor for each time of the year, and for each weekday where sales are daily.

This is a classical decomposition. Each item's sales are divided by their moving average over one cycle, and
the ratios are averaged by *slot*: the quarter, the month or the week of the year, or the day of the week.
A *visit* is one slot of one cycle, such as March 2025.
"""

from typing import NamedTuple

import numpy as np

from obsinv.forecast.evidence import LEAST_OWN_WEIGHT, Anova, Verdict, if_worthwhile, loadings, verdict_of
from obsinv.forecast.pooling import LEAST_FACTOR, by_group, from_first_sale, quotient
from obsinv.forecast.timeline import Timeline
from obsinv.models.checks import Floats, Ints

# Seasons change, so they are learnt from the last years alone.
SEASON_YEARS = 6


class Cycle(NamedTuple):
    """The pattern of a year or of a week. Each array is by item and slot."""

    length: float  # in periods
    factors: Floats
    variances: Floats  # of each factor by itself
    shifts: Floats  # what all the factors would move by, were the item's loading one sd greater


class Seasons(NamedTuple):
    timeline: Timeline
    cycles: list[Cycle]  # those that have any weight
    verdict: Verdict

    def factors(self, items: Ints, times: Ints) -> Floats:
        factors = np.ones((len(items), len(times)))
        for cycle in self.cycles:
            factors *= cycle.factors[items][:, _slots(self.timeline, times, cycle.length)]
        return factors

    def error(self, items: Ints, times: Ints) -> Floats:
        """Return the relative variance of the factors' sum over the `times`."""
        error = np.zeros(len(items))
        for length, factors, variances, shifts in self.cycles:
            counts = np.bincount(_slots(self.timeline, times, length), minlength=factors.shape[1])
            variance = variances[items] @ counts**2 + (shifts[items] @ counts) ** 2
            error += variance / (factors[items] @ counts) ** 2
        return error


def find_seasons(sales: Floats, exposure: Floats, timeline: Timeline, choice: bool | None) -> Seasons:
    if choice is False:
        return Seasons(timeline, [], Verdict(False, "the settings say so"))
    if timeline.year < 2:
        return Seasons(timeline, [], Verdict(False, "the sales are by the year"))
    exposure = from_first_sale(sales, exposure)
    exposure[:, : -timeline.recent(SEASON_YEARS)] = 0
    is_used = exposure.any(axis=0)
    sales, exposure, times = (
        (sales * (exposure > 0))[:, is_used],
        exposure[:, is_used],
        timeline.times[is_used],
    )

    lengths = {"week": 7.0, "year": timeline.year} if timeline.days == 1 else {"year": timeline.year}
    cycles, reasons = [], []
    for name, length in lengths.items():
        if not len(times) or times[-1] - times[0] + 1 < int(length):
            verdict = Verdict(False, f"the history is shorter than a {name}")
            continue
        visits = _visits(timeline, times, length)
        sold, exposed = (
            by_group(one, visits - visits[0], int(np.ptp(visits)) + 1) for one in (sales, exposure)
        )
        slots = np.arange(visits[0], visits[-1] + 1) % _slot_count(length)
        cycle, verdict = _find_cycle(sold, exposed, slots, length, name, choice)
        if verdict.kept:
            cycles.append(cycle)
            reasons.append(verdict.reason)
            exposure = exposure * cycle.factors[:, _slots(timeline, times, length)]
    return Seasons(timeline, cycles, Verdict(True, ", and ".join(reasons)) if cycles else verdict)


def _find_cycle(
    sold: Floats, exposed: Floats, slots: Ints, length: float, name: str, choice: bool | None
) -> tuple[Cycle, Verdict]:
    """Find the catalogue's pattern, how strongly each item follows it, and what each has besides."""
    count = _slot_count(length)
    # An item that has not been on sale for a whole cycle would pass its launch off as a season.
    say = np.interp(np.count_nonzero(exposed, axis=1) / count, [0.5, 1], [0, 1])[:, None]
    ratios = np.ones(count)
    for _ in range(2):  # The second round allows for the season in which an item was launched.
        expected = exposed * quotient(_moving_sum(sold, count), _moving_sum(exposed * ratios[slots], count))
        ratios, anova = _common_pattern(say * sold, say * expected, slots, count)
    weight = 1.0 if choice else float(if_worthwhile(anova.credibility(), ratios.std())[0])
    common = _as_factors(1 + weight * (ratios - 1))
    loading = loadings(sold, expected, common[slots])
    factors = _as_factors(common ** loading.mean[:, None])
    shifts = _as_factors(common ** (loading.mean + np.sqrt(loading.variance))[:, None]) - factors
    variance = quotient(weight * anova.within, np.bincount(slots, (say * expected).sum(axis=0), count))

    own, own_weights, own_variance = _own_patterns(sold, expected, factors, slots)
    factors = _as_factors(factors + own_weights[:, None] * own)
    variances = factors * (variance + own_weights[:, None] * own_variance)
    if length != count:  # A week falls up to half a week off its slot, as did those that it was learnt on.
        variances += ((np.roll(factors, 1, axis=1) - np.roll(factors, -1, axis=1)) / 2) ** 2 / 6

    verdict = verdict_of(
        weight, choice, f"the items share a pattern over the {name}", f"no time of the {name} stands out"
    )
    if own_weights.any():
        reason = f"{np.count_nonzero(own_weights):,} of the items repeat a pattern of their own each {name}"
        verdict = Verdict(True, f"{verdict.reason}, and {reason}" if verdict.kept else reason)
    return Cycle(length, factors, variances, shifts), verdict


def _common_pattern(sold: Floats, expected: Floats, slots: Ints, count: int) -> tuple[Floats, Anova]:
    """Return the catalogue's ratio for each slot, and the evidence that the ratios are more than noise.

    The noise is what the cycles disagree by. While there are few, what the items disagree by stands in.
    """
    weights = expected.sum(axis=0)
    index = quotient(sold.sum(axis=0), weights, otherwise=1)
    items = quotient(weights**2, (expected**2).sum(axis=0), otherwise=1)  # their effective number
    # What only one item has shown, and only once, is no pattern.
    is_confirmed = np.clip(np.bincount(slots, items * (weights > 0), count) - 1, 0, 1)
    means, _, cycles = _by_slot((index[None] - 1) * is_confirmed[slots], weights[None], slots, count)

    among_items = quotient(((sold - index * expected) ** 2).sum(), weights @ (1 - 1 / items) - 1e-9)
    stand_in = among_items + weights.mean() * _break_at_new_cycle(index, count) ** 2 / 4
    freedom = min((items - 1).sum(), count / 2)
    squares = cycles.within * cycles.within_freedom + stand_in * freedom
    within = np.maximum(quotient(squares, cycles.within_freedom + freedom), among_items)
    return _as_factors(1 + means[0]), cycles._replace(
        within=within, within_freedom=cycles.within_freedom + freedom
    )


def _break_at_new_cycle(index: Floats, count: int) -> float:
    """Return how far a first cycle ends from where it began. A season comes round, and a step does not.

    Once the first quarter has been seen again, the cycles themselves show this.
    """
    quarter = max(count // 4, 1)
    first, last = index[:quarter], index[-quarter:]
    gap = max(first.min() - last.max(), last.min() - first[0]) - np.median(abs(np.diff(index)))
    return float(max(gap, 0) * np.interp(len(index) - count, [0, 2 * quarter], [1, 0]))


def _own_patterns(
    sold: Floats, expected: Floats, factors: Floats, slots: Ints
) -> tuple[Floats, Floats, Floats]:
    """Return what each item adds to its `factors` in every cycle, the weight of that, and its variance."""
    count = factors.shape[1]
    own, totals, anova = _by_slot(quotient(sold, expected) - factors[:, slots], expected, slots, count)
    # A slow mover's few sales may fall in the same slot by luck, so its noise is at least a coin toss's.
    coin_toss = 1 - quotient(np.count_nonzero(sold, axis=1), np.count_nonzero(expected, axis=1))
    anova = anova._replace(within=np.maximum(anova.within, coin_toss))
    repeated = np.interp(anova.within_freedom / count, [0.5, 1.5], [0, 1])
    weights = if_worthwhile(repeated * anova.credibility(), own.std(axis=1), LEAST_OWN_WEIGHT)
    return own, weights, quotient(anova.within[:, None], totals)


def _by_slot(values: Floats, weights: Floats, slots: Ints, count: int) -> tuple[Floats, Floats, Anova]:
    """Return each row's mean and total weight by slot, and the evidence that the means differ from 0."""
    totals = by_group(weights, slots, count)
    means = quotient(by_group(weights * values, slots, count), totals)
    residuals = np.sqrt(weights) * (values - means[:, slots])
    seen = np.count_nonzero(totals, axis=1)
    freedom = np.maximum(seen - 1.0, 0), (np.count_nonzero(weights, axis=1) - seen).astype(float)
    between = quotient(np.vecdot(totals, means**2), freedom[0])
    within = quotient(np.vecdot(residuals, residuals), freedom[1])
    return means, totals, Anova(between, within, *freedom).allowing_for(residuals)


def _moving_sum(values: Floats, width: int) -> Floats:
    """Sum over the whole cycle that lies around each visit, or is nearest to it."""
    visits = values.shape[1]
    starts = np.clip(np.arange(visits) - width // 2, 0, max(visits - width, 0))
    sums = np.insert(values.cumsum(axis=1), 0, 0, axis=1)
    return np.asarray(sums[:, np.minimum(starts + width, visits)] - sums[:, starts])


def _as_factors(pattern: Floats) -> Floats:
    floored = np.maximum(pattern, LEAST_FACTOR)
    return np.asarray(floored / floored.mean(axis=-1, keepdims=True))


def _slot_count(length: float) -> int:
    return min(round(length), 52)


def _visits(timeline: Timeline, times: Ints, length: float) -> Ints:
    return np.floor(timeline.cycles(times, length) * _slot_count(length)).astype(np.int64)


def _slots(timeline: Timeline, times: Ints, length: float) -> Ints:
    return _visits(timeline, times, length) % _slot_count(length)
