"""Expectations over one period's demand and move of state, and the totals of demand that follow from them.

No tail of demand is needed. What falls below a table lands on its straight part, where a tail's mass and
its mean are all that count.
"""

import math

import numpy as np

from obsinv.models.checks import UNLIMITED, Floats, Ints
from obsinv.models.jit import kernel
from obsinv.models.periodic.kernels.convolution import LEAD_IN, convolve, convolve_by_fft, fft_is_faster
from obsinv.models.periodic.records import Cover, Tables, Values


@kernel
def tail_sums(mass: Floats, offsets: Ints, tails: Floats, stride: int) -> tuple[Floats, Floats]:
    """`onward` and `excess` of `Tables`, each summed from its small end. `tails` are those of the heads."""
    onward, excess = np.zeros(len(mass)), np.zeros(len(mass))
    for table in range(len(tails)):
        above, over = tails[table, 0], tails[table, 1]
        last = offsets[table + 1] - stride - 1
        for at in range(last + 1, last + 1 + stride):
            onward[at] = above / stride
        for at in range(last, offsets[table] - 1, -1):
            onward[at], excess[at] = mass[at] + onward[at + stride], over
            above += mass[at]
            over += above
    return onward, excess


@kernel
def extend(row: Floats, first: int, slope: float, stride: int) -> None:
    """Fill in the entries before `first`, by the rule of `Values`."""
    for remainder in range(min(stride, first)):
        nearest = first - 1 - remainder + stride
        value = row[nearest]
        for step in range(1, nearest // stride + 1):
            row[nearest - step * stride] = value + slope * (step * stride)


@kernel
def expect(ahead: Values, tables: Tables, period: int, low: int, size: int, scale: float) -> Floats:
    """E_w Σ_v P[w, v]·ahead_v(y − D), for each state w and `size` levels y from `low` up.

    `low − D` is never above `ahead.low`. Past the top of its table, `ahead` is 0. Errors that are
    negligible beside `scale` do no harm.
    """
    states, stride = len(tables.moves), tables.stride
    means = np.zeros((states, size))
    for state in range(states):
        table = tables.which[period, state]
        first, taps = tables.offsets[table], tables.offsets[table + 1] - tables.offsets[table] - stride
        below = ahead.low - (low - tables.lows[table])
        padded = np.zeros(LEAD_IN + max(size, below + stride))
        mixed, mean = padded[LEAD_IN:], means[state]
        for following in range(states):
            chance = tables.moves[state, following]
            if chance:
                source, into = ahead.table[following], mixed[below:]
                for at in range(min(len(source), len(into))):
                    into[at] += chance * source[at]
        extend(mixed, below, ahead.slope, stride)

        # An infinite cost that any demand can lead to is infinite, however unlikely that demand.
        finite_from, slope = 0, ahead.slope
        while finite_from < len(mixed) and mixed[finite_from] == math.inf:
            mixed[finite_from] = 0
            finite_from += 1
        forbidden = finite_from > 0 or slope == math.inf
        slope = 0.0 if forbidden else slope

        mass = tables.mass[first : first + taps]
        if fft_is_faster(size, taps) and (_is_even(mixed, scale) or taps * size > 1e10):
            convolve_by_fft(mean, padded, mass)
        else:
            convolve(mean, padded, mass)
        excess = tables.excess[first:]
        for at in range(min(taps, size)):
            mean[at] += slope * excess[at]
        for remainder in range(stride):
            value, onward = mixed[remainder] + slope * remainder, tables.onward[first + stride - remainder :]
            for at in range(min(taps, size)):
                mean[at] += value * onward[at]
        if forbidden:
            for at in range(min(finite_from + taps - 1, size)):
                mean[at] = math.inf
    return means


@kernel
def _is_even(values: Floats, scale: float) -> bool:
    """The FFT errs in proportion to the largest value, which must not drown the usual ones."""
    ends: float = max(abs(values[0]), abs(values[-1]))
    step, least = 1 + len(values) // 64, math.inf
    for at in range(0, len(values) - step, step):
        least = min(least, max(abs(values[at]), abs(values[at + step])))
    return ends <= 1e5 * (least + scale)


@kernel
def covers(tables: Tables, rows: int, span: int, width: int, scale: float) -> tuple[Cover, Cover]:
    """The totals of `span` periods and of one fewer. A total's shortfall is the expectation of the next's."""
    states, stride = len(tables.moves), tables.stride
    # With no period, the total is 0.
    total = Cover(
        np.full(rows, 1 - stride),
        np.zeros((rows, states, stride)),
        np.zeros((rows, states)),
        np.zeros((rows, states), np.int64),
    )
    for row in range(rows):
        for state in range(states):
            for at in range(stride):
                total.short[row, state, at] = stride - 1 - at

    shorter = total
    for _ in range(span):
        shorter = total
        total = Cover(
            np.zeros(rows, np.int64),
            np.zeros((rows, states, width)),
            np.zeros((rows, states)),
            np.zeros((rows, states), np.int64),
        )
        for row in range(rows):
            later = min(row + 1, rows - 1)
            total.lows[row] = shorter.lows[later] + lowest_demand(tables, row)
            ahead = Values(shorter.short[later], shorter.lows[later], 1.0)
            short = expect(ahead, tables, row, total.lows[row], width, scale)
            for state in range(states):
                table, mean, high = tables.which[row, state], 0.0, 0
                for following in range(states):
                    if tables.moves[state, following]:
                        mean += tables.moves[state, following] * shorter.means[later, following]
                        high = max(high, shorter.highs[later, following])
                total.means[row, state] = tables.means[table] + mean
                total.highs[row, state] = min(tables.highs[table] + high, UNLIMITED)
                for at in range(min(width, total.highs[row, state] - total.lows[row])):
                    total.short[row, state, at] = max(short[state, at], 0.0)
    return total, shorter


@kernel
def lowest_demand(tables: Tables, period: int) -> int:
    lowest = UNLIMITED
    for table in tables.which[period]:
        lowest = min(lowest, tables.lows[table])
    return lowest


@kernel
def highest_demand(tables: Tables, period: int) -> int:
    highest = 0
    for table in tables.which[period]:
        highest = max(highest, tables.highs[table])
    return highest


@kernel
def left_and_short(short: Floats, low: int, mean: float, level: int) -> tuple[float, float]:
    """E(level − T)⁺ and E(T − level)⁺, from one row of a `Cover`."""
    if level <= low:
        return 0.0, mean - level
    lacking = short[level - low] if level - low < len(short) else 0.0
    return max(level - mean + lacking, 0.0), lacking
