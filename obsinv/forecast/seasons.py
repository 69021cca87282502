"""Seasons: a factor for each time of the year, and for each weekday where sales are daily.

This is a classical decomposition. The catalogue's sales are divided by their moving average over one cycle,
and the ratios are averaged by *slot*: the quarter, the month or the week of the year, or the day of the week.
"""

from typing import NamedTuple

import numpy as np

from obsinv.forecast.pooling import (
    LEAST_FACTOR,
    LEAST_SWING,
    SIGNIFICANCE,
    SWITCHED_OFF,
    FTest,
    Profile,
    Verdict,
    by_group,
    pooled_profile,
    quotient,
)
from obsinv.forecast.timeline import Timeline
from obsinv.models.checks import Floats, Ints

MOST_SLOTS = 52
# With fewer, too little of the cycle has been seen twice.
LEAST_CYCLES_TO_COMPARE = 1.25
# The share of the slots that an item must have been on sale in, for a swing of its own.
LEAST_SHARE_SEEN = 0.75
# What an item needs for a pattern of its own.
OWN_CYCLES, OWN_SALES = 3, 8
# Lumpy sales pass a test more often than its theory says, so fewer own patterns than this are luck.
LEAST_OWN_SHARE = 5 * SIGNIFICANCE


class Cycle(NamedTuple):
    """The pattern of a year or of a week."""

    length: float  # in periods
    common: Floats  # the catalogue's factor for each slot
    factors: Floats  # by item and slot
    errors: Floats  # their variances
    swing_errors: Floats  # by item: the relative variance of how far its factors lie from 1


class Seasons(NamedTuple):
    timeline: Timeline
    cycles: list[Cycle]  # those that are kept
    verdict: Verdict

    def common(self, times: Ints) -> Floats:
        """The catalogue's factors."""
        factors = np.ones(len(times))
        for cycle in self.cycles:
            factors *= cycle.common[_slots(self.timeline, times, cycle.length)]
        return factors

    def factors(self, items: Ints, times: Ints) -> Floats:
        factors = np.ones((len(items), len(times)))
        for cycle in self.cycles:
            factors *= cycle.factors[items][:, _slots(self.timeline, times, cycle.length)]
        return factors

    def error(self, items: Ints, times: Ints) -> Floats:
        """The relative variance of the factors' sum over the `times`."""
        error = np.zeros(len(items))
        for cycle in self.cycles:
            visits = np.bincount(_slots(self.timeline, times, cycle.length), minlength=len(cycle.common))
            of_swing = cycle.swing_errors[items] * ((cycle.common - 1) @ visits) ** 2
            error += (cycle.errors[items] @ visits**2 + of_swing) / (cycle.factors[items] @ visits) ** 2
        return error


def find_seasons(sales: Floats, exposure: Floats, timeline: Timeline, choice: bool | None) -> Seasons:
    if choice is False:
        return Seasons(timeline, [], SWITCHED_OFF)
    if timeline.year < 2:
        return Seasons(timeline, [], Verdict(False, "the sales are by the year"))
    sales = sales * (exposure > 0)
    lengths = {"week": 7.0, "year": timeline.year} if timeline.days == 1 else {"year": timeline.year}
    cycles, reasons = [], []
    for name, length in lengths.items():
        cycle, verdict = _find_cycle(sales, exposure, timeline, length, name, choice)
        if cycle:
            cycles.append(cycle)
            reasons.append(verdict.reason)
            exposure = exposure * cycle.factors[:, _slots(timeline, timeline.times, length)]
    return Seasons(timeline, cycles, Verdict(True, ", and ".join(reasons)) if cycles else verdict)


def _find_cycle(
    sales: Floats, exposure: Floats, timeline: Timeline, length: float, name: str, choice: bool | None
) -> tuple[Cycle | None, Verdict]:
    count, slots = _slot_count(length), _slots(timeline, timeline.times, length)
    cycles = timeline.now / int(length)
    if cycles < 1:
        return None, Verdict(False, f"the history is shorter than a {name}")

    index = pooled_profile(sales, exposure)
    baseline = _baseline(index.factors, index.expected, timeline.times, length)
    sold = by_group(sales, slots, count)
    pooled = pooled_profile(sold, by_group(exposure * baseline, slots, count))
    ratios, weights = quotient(index.factors, baseline), index.expected * baseline
    _, errors, repeats = _by_slot(ratios[None] - 1, weights[None], slots, count)
    real_share, verdict = _judge(pooled, repeats, cycles, name)

    if cycles >= LEAST_CYCLES_TO_COMPARE:
        exposure, relative_errors = exposure * baseline, errors[0]
    else:  # one cycle cannot tell a season from a trend, so the season takes all of it
        pooled, relative_errors = pooled_profile(sold, by_group(exposure, slots, count)), np.zeros(count)

    share = real_share if verdict.kept else 1.0 if choice else 0.0
    common = _as_factors(pooled.factors**share)
    common_errors = share * np.maximum(relative_errors * common**2, pooled.errors)
    if length != count:  # a week falls up to half a week off its slot, and so did those that it was learnt on
        common_errors += ((np.roll(common, 1) - np.roll(common, -1)) / 2) ** 2 / 6
    swings, swing_errors = _swings(sales, exposure, slots, common)
    factors = _as_factors(np.maximum(1 + swings[:, None] * (common - 1), common / 2))
    errors = np.tile(common_errors, (len(sales), 1))

    verdict = verdict.unless(choice)
    if cycles >= OWN_CYCLES:
        items, own, own_errors = _own_patterns(sales, exposure, timeline, length, common)
        factors[items], errors[items], swing_errors[items] = own, errors[items] + own_errors, 0
        if len(items):
            reason = f"{len(items):,} of the items repeat a pattern of their own each {name}"
            verdict = Verdict(True, f"{verdict.reason}, and {reason}" if verdict.kept else reason)
    return Cycle(length, common, factors, errors, swing_errors) if verdict.kept else None, verdict


def _judge(pooled: Profile, repeats: FTest, cycles: float, name: str) -> tuple[float, Verdict]:
    """Other items must show a pattern, and so must other years where there are any.

    Also returns the share of the pattern that is not noise.
    """
    has_others, has_repeats = pooled.items.max() > 1, cycles >= LEAST_CYCLES_TO_COMPARE
    real_share = min(
        float(pooled.agreement.real_share) if has_others else 1.0,
        float(repeats.real_share[0]) if has_repeats else 1.0,
    )
    if real_share * pooled.factors.std() < LEAST_SWING:
        return real_share, Verdict(False, f"no time of the {name} stands out")
    if not (pooled.agreement.chance < SIGNIFICANCE if has_others else cycles >= 2):
        return real_share, Verdict(False, f"too few items share a pattern over the {name}")
    if has_repeats and repeats.chance[0] > SIGNIFICANCE:
        return real_share, Verdict(False, f"the {name}s do not repeat one another")
    how = f"repeat a pattern each {name}" if cycles >= 2 else f"share a pattern over the {name}"
    return real_share, Verdict(True, f"the items {how}")


def _swings(sales: Floats, exposure: Floats, slots: Ints, common: Floats) -> tuple[Floats, Floats]:
    """How strongly each item follows the `common` pattern, where 1 is average, and the variance of that.

    It is the slope of the item's ratios on the pattern, moved toward 1 as far as it may be noise.
    """
    exposure = exposure * (sales.cumsum(axis=1) > 0)  # the zeros before a first sale may be no season
    sales, exposure = (by_group(values, slots, len(common)) for values in (sales, exposure))
    exposure *= (exposure > 0).mean(axis=1, keepdims=True) >= LEAST_SHARE_SEEN
    expected = exposure * quotient(sales.sum(axis=1), exposure @ common)[:, None]
    centred = common - quotient(expected @ common, expected.sum(axis=1))[:, None]
    information = np.vecdot(expected, centred**2)
    misses = sales - expected * common
    slopes = quotient(np.vecdot(misses, centred), information)
    residuals = misses - slopes[:, None] * expected * centred
    dispersion = quotient(residuals**2, expected * common).sum(axis=1) / max(len(common) - 2, 1)
    noise = dispersion * quotient(np.vecdot(expected * common, centred**2), information**2)
    if not (information > 1e-9).any():
        return np.ones(len(sales)), np.zeros(len(sales))
    spread = max(np.average(slopes**2 - noise, weights=information), 0)
    trust = quotient(spread * (information > 1e-9), spread + noise)
    return np.maximum(1 + trust * slopes, 0), (1 - trust) * spread


def _own_patterns(
    sales: Floats, exposure: Floats, timeline: Timeline, length: float, common: Floats
) -> tuple[Ints, Floats, Floats]:
    """The items that differ from the `common` pattern in the same way each time, their factors and errors."""
    times, slots = timeline.times, _slots(timeline, timeline.times, length)
    has_cycles = np.count_nonzero(exposure, axis=1) >= OWN_CYCLES * int(length)
    items = np.flatnonzero(has_cycles & (np.count_nonzero(sales, axis=1) >= OWN_SALES))
    sales, exposure = sales[items], exposure[items]
    levels = quotient(_moving_sum(sales, times, length), _moving_sum(exposure, times, length))
    expected = levels * exposure
    means, errors, repeats = _by_slot(quotient(sales, expected) - common[slots], expected, slots, len(common))

    # Among thousands of items some pass any test by luck. Benjamini and Hochberg's rule allows for that.
    chances = np.sort(repeats.chance)
    passed = chances[chances <= SIGNIFICANCE * np.arange(1, len(items) + 1) / max(len(items), 1)]
    is_own = repeats.chance <= passed.max(initial=-1)
    is_own &= is_own.sum() >= LEAST_OWN_SHARE * len(items)
    share = repeats.real_share[is_own, None]
    return items[is_own], _as_factors(common + share * means[is_own]), share * errors[is_own]


def _by_slot(values: Floats, weights: Floats, slots: Ints, count: int) -> tuple[Floats, Floats, FTest]:
    """Each row's analysis of variance: the slots' means, their variances, and whether they differ from 0."""
    totals = by_group(weights, slots, count)
    means = quotient(by_group(weights * values, slots, count), totals)
    residuals = np.sqrt(weights) * (values - means[:, slots])
    seen = np.count_nonzero(totals, axis=1)
    freedom = seen - 1.0, (np.count_nonzero(weights, axis=1) - seen).astype(float)
    between = quotient((totals * means**2).sum(axis=1), freedom[0])
    within = quotient((residuals**2).sum(axis=1), freedom[1])
    return means, quotient(within[:, None], totals), FTest.of(between, within, freedom, residuals)


def _baseline(index: Floats, weights: Floats, times: Ints, length: float) -> Floats:
    """The catalogue's course without its seasons.

    A moving average is flat over the first and the last half cycle, so a steady growth is taken out first.
    That is the median growth from one cycle to the next, or over half of a history that has no more than one.
    """
    lag = (
        round(length) if times[-1] + 1 >= LEAST_CYCLES_TO_COMPARE * int(length) else max(round(length / 2), 1)
    )
    is_sold = (weights > 0) & (index > 0)
    _, earlier, later = np.intersect1d(times[is_sold] + lag, times[is_sold], return_indices=True)
    logs = np.log(index[is_sold])
    slope = np.median(logs[later] - logs[earlier]) / lag if len(later) else 0
    growth = np.exp(np.clip(slope * (times - times.mean()), -20, 20))
    is_seen = (weights > 0).astype(float)
    total, count = (_moving_sum(values, times, length) for values in (index / growth * is_seen, is_seen))
    return np.asarray(growth * quotient(total, count))


def _moving_sum(values: Floats, times: Ints, length: float) -> Floats:
    """Over the whole cycle that lies around each period, or is nearest to it."""
    width = round(length)
    starts = np.clip(times - width // 2, 0, max(times[-1] + 1 - width, 0))
    sums = np.insert(values.cumsum(axis=-1), 0, 0, axis=-1)
    return np.asarray(sums[..., times.searchsorted(starts + width)] - sums[..., times.searchsorted(starts)])


def _as_factors(pattern: Floats) -> Floats:
    floored = np.maximum(pattern, LEAST_FACTOR)
    return np.asarray(floored / floored.mean(axis=-1, keepdims=True))


def _slot_count(length: float) -> int:
    return min(round(length), MOST_SLOTS)


def _slots(timeline: Timeline, times: Ints, length: float) -> Ints:
    return (timeline.phase(times, length) * _slot_count(length)).astype(np.int64)
