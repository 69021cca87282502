"""Seasons: a factor for each time of the year, and for each weekday where sales are daily.

This is a classical decomposition. The catalogue's sales are divided by their moving average over one cycle,
and the ratios are averaged by *slot*: the quarter, the month or the week of the year, or the day of the week.
"""

from typing import NamedTuple

import numpy as np

from obsinv.learning.pooling import (
    LEAST_FACTOR,
    SIGNIFICANCE,
    SWITCHED_OFF,
    FTest,
    Verdict,
    by_group,
    pooled_profile,
    quotient,
)
from obsinv.learning.timeline import Timeline
from obsinv.models.checks import Floats, Ints

MOST_SLOTS = 52
# Factors with a smaller sd than this are not worth their error.
LEAST_SWING = 0.05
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
    times, count = timeline.times, _slot_count(length)
    cycles, slots = timeline.now / int(length), _slots(timeline, times, length)
    if cycles < 1:
        return None, Verdict(False, f"the history is shorter than a {name}")

    index = pooled_profile(sales, exposure)
    baseline = _baseline(index.factors, index.expected, times, length)
    exposure = exposure * baseline
    pooled = pooled_profile(by_group(sales, slots, count), by_group(exposure, slots, count))
    weights = (index.expected * baseline)[None]
    _, errors, repeats = _by_slot(quotient(index.factors, baseline)[None] - 1, weights, slots, count)

    # The pattern has two tests: other items must show it, and so must other years where there are any.
    is_alone, is_repeated = pooled.items.max() < 2, cycles >= 2
    has_overlap = timeline.now - length >= count / 4
    real_share = min(
        1.0 if is_alone else float(pooled.agreement.real_share),
        float(repeats.real_share[0]) if has_overlap else 1.0,
    )
    if real_share * pooled.factors.std() < LEAST_SWING:
        verdict = Verdict(False, f"no time of the {name} stands out")
    elif not (is_repeated if is_alone else pooled.agreement.chance < SIGNIFICANCE):
        verdict = Verdict(False, f"too few items share a pattern over the {name}")
    elif not (repeats.chance[0] < SIGNIFICANCE or not has_overlap):
        verdict = Verdict(False, f"the {name}s do not repeat one another")
    else:
        how = f"repeat a pattern each {name}" if is_repeated else f"share a pattern over the {name}"
        verdict = Verdict(True, f"the items {how}")

    share = real_share if verdict.kept else 1.0 if choice else 0.0
    common = _as_factors(1 + share * (pooled.factors - 1))
    # A peak varies from year to year in proportion to its height.
    common_errors = share * np.maximum(errors[0] * common**2 if has_overlap else 0, pooled.errors)
    swings, swing_errors = _swings(by_group(sales, slots, count), by_group(exposure, slots, count), common)
    factors = _as_factors(1 + swings[:, None] * (common - 1))
    errors = np.tile(common_errors, (len(sales), 1))
    verdict = verdict.unless(choice)
    if cycles >= OWN_CYCLES:
        items, own, own_errors = _own_patterns(sales, exposure, timeline, length, common)
        factors[items], errors[items] = own, errors[items] + own_errors
        if len(items):
            reason = f"{len(items):,} of the items repeat a pattern of their own each {name}"
            verdict = Verdict(True, f"{verdict.reason}, and {reason}" if verdict.kept else reason)
    return Cycle(length, common, factors, errors, swing_errors) if verdict.kept else None, verdict


def _swings(sales: Floats, exposure: Floats, common: Floats) -> tuple[Floats, Floats]:
    """How strongly each item follows the `common` pattern, where 1 is average, and the variance of that.

    It is the slope of the item's ratios on the pattern, moved toward 1 as far as it may be noise.
    """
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
    lag = round(length) if times[-1] >= 1.25 * length else max(round(length / 2), 1)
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
