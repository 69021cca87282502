"""Loops over plain arrays: copies, and the convolution on which solving spends most of its time."""

import numpy as np

from obsinv.models.checks import Floats
from obsinv.models.jit import kernel, lean_kernel

PADDING = 7  # zeros in front of a signal, so that the direct sum needs no special case at its start


@lean_kernel
def copy_into(target: Floats, source: Floats) -> None:
    """Copy as many entries as both have. Numba takes far longer to compile an assignment to a slice."""
    for at in range(min(len(target), len(source))):
        target[at] = source[at]


@kernel
def columns(table: Floats, first: int, stop: int) -> Floats:
    """`table[:, first:stop]`, as a contiguous array."""
    if stop - first == table.shape[1]:
        return table
    kept = np.empty((len(table), stop - first))
    for row in range(len(table)):
        copy_into(kept[row], table[row, first:])
    return kept


@lean_kernel
def convolve(total: Floats, padded: Floats, mass: Floats) -> None:
    """Add Σ mass[t]·signal[i − t] to each total[i]. `padded` is PADDING zeros, then the signal."""
    size, taps = len(total), min(len(mass), len(total))
    # A tap is one entry of `mass`. Eight to a pass keep the loop in registers and let it vectorize.
    whole = taps - taps % 8
    for tap in range(0, whole, 8):
        m0, m1, m2, m3 = mass[tap], mass[tap + 1], mass[tap + 2], mass[tap + 3]
        m4, m5, m6, m7 = mass[tap + 4], mass[tap + 5], mass[tap + 6], mass[tap + 7]
        out, v = total[tap:], padded
        for at in range(size - tap):
            out[at] += (m0 * v[at + 7] + m1 * v[at + 6] + m2 * v[at + 5] + m3 * v[at + 4]) + (
                m4 * v[at + 3] + m5 * v[at + 2] + m6 * v[at + 1] + m7 * v[at]
            )
    for tap in range(whole, taps):
        out, m0 = total[tap:], mass[tap]
        for at in range(size - tap):
            out[at] += m0 * padded[at + PADDING]
