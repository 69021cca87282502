"""Expectations over one period's demand D and the move to the next state.

A demand so large that it takes the stock below a table lands where the cost is linear. So of a tail of
demand, only the mass and the mean matter.
"""

import math

import numpy as np

from obsinv.models.checks import UNLIMITED, Floats, Ints
from obsinv.models.jit import kernel, lean_kernel
from obsinv.models.periodic.kernels.arrays import PADDING, convolve
from obsinv.models.periodic.kernels.fourier import convolve_by_fft, fft_is_faster
from obsinv.models.periodic.records import DemandArrays, ValueFunction

FEW_ENTRIES = 16


@kernel
def tail_sums(mass: Floats, offsets: Ints, tails: Floats, stride: int) -> tuple[Floats, Floats]:
    """The `strided_tail` and `excess` of `DemandArrays`, summed from the far end to keep their digits.

    `tails` has a row for each table: the `tail_mass` and `excess` of its `TruncatedPmf`.
    """
    strided_tail, excess = np.zeros(len(mass)), np.zeros(len(mass))
    for table in range(len(tails)):
        above, over = tails[table, 0], tails[table, 1]
        last = offsets[table + 1] - stride - 1
        for at in range(last + 1, last + 1 + stride):
            strided_tail[at] = above / stride
        for at in range(last, offsets[table] - 1, -1):
            strided_tail[at], excess[at] = mass[at] + strided_tail[at + stride], over
            above += mass[at]
            over += above
    return strided_tail, excess


@lean_kernel
def extend(row: Floats, first: int, slope: float, stride: int) -> None:
    """Fill in the entries before `first`, by the linear rule of `ValueFunction`."""
    for remainder in range(min(stride, first)):
        nearest = first - 1 - remainder + stride
        value = row[nearest]
        for step in range(1, nearest // stride + 1):
            row[nearest - step * stride] = value + slope * (step * stride)


@kernel
def expect(
    f_next: ValueFunction, demand: DemandArrays, period: int, low: int, size: int, scale: float
) -> Floats:
    """E Σ_v P[w, v]·f_next,v(y − D), for each state w and `size` levels y from `low` up.

    P is the transition matrix, and D the demand in state w. The caller chooses `low` so that `low − D` is
    never above `f_next.low`. Past the top of its table, `f_next` counts as 0. `scale` is the size of a cost
    beside which rounding errors do no harm.
    """
    states, stride = len(demand.transitions), demand.stride
    means = np.zeros((states, size))
    for state in range(states):
        table = demand.table_of[period, state]
        first, taps = demand.offsets[table], demand.offsets[table + 1] - demand.offsets[table] - stride
        below = f_next.low - (low - demand.lows[table])
        # Mix the next states first, so that one convolution serves them all.
        padded = np.zeros(PADDING + max(size, below + stride))
        mixed, mean = padded[PADDING:], means[state]
        for following in range(states):
            chance = demand.transitions[state, following]
            if chance:
                source, into = f_next.table[following], mixed[below:]
                for at in range(min(len(source), len(into))):
                    into[at] += chance * source[at]
        extend(mixed, below, f_next.slope, stride)

        # An infinite cost that any demand can lead to is infinite, however unlikely that demand.
        finite_from, slope = 0, f_next.slope
        while finite_from < len(mixed) and mixed[finite_from] == math.inf:
            mixed[finite_from] = 0
            finite_from += 1
        forbidden = finite_from > 0 or slope == math.inf
        slope = 0.0 if forbidden else slope

        # The demands that leave the stock within the table.
        mass, filled = demand.mass[first : first + taps], below + f_next.table.shape[1]
        if filled <= FEW_ENTRIES:  # as for the shortage of no demand, where all but a few entries are 0
            for shift in range(min(filled, size)):
                for at in range(min(taps, size - shift)):
                    mean[shift + at] += mixed[shift] * mass[at]
        elif fft_is_faster(size, taps) and (_is_safe_for_fft(mixed, scale) or taps * size > 1e10):
            convolve_by_fft(mean, mixed, mass)
        else:
            convolve(mean, padded, mass)
        # The larger demands, which take it to the linear part.
        excess = demand.excess[first:]
        for at in range(min(taps, size)):
            mean[at] += slope * excess[at]
        for remainder in range(stride):
            value = mixed[remainder] + slope * remainder
            strided_tail = demand.strided_tail[first + stride - remainder :]
            for at in range(min(taps, size)):
                mean[at] += value * strided_tail[at]
        if forbidden:
            for at in range(min(finite_from + taps - 1, size)):
                mean[at] = math.inf
    return means


@lean_kernel
def _is_safe_for_fft(values: Floats, scale: float) -> bool:
    """An FFT's error is in proportion to the largest value, so that must not dwarf the smaller ones."""
    ends: float = max(abs(values[0]), abs(values[-1]))
    step, least = 1 + len(values) // 64, math.inf
    for at in range(0, len(values) - step, step):
        least = min(least, max(abs(values[at]), abs(values[at + step])))
    return ends <= 1e5 * (least + scale)


@lean_kernel
def lowest_demand(demand: DemandArrays, period: int) -> int:
    lowest = UNLIMITED
    for table in demand.table_of[period]:
        lowest = min(lowest, demand.lows[table])
    return lowest


@lean_kernel
def highest_demand(demand: DemandArrays, period: int) -> int:
    highest = 0
    for table in demand.table_of[period]:
        highest = max(highest, demand.highs[table])
    return highest
