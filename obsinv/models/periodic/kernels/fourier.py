"""Convolution by the fast Fourier transform, for long tables. Compiled code cannot call NumPy's.

To convolve is to multiply polynomials. A real one of at most 2n terms is known by its remainder modulo
xⁿ − i, which holds its first n terms as real parts and the others as imaginary parts. Since x²ᵐ − w² is
(xᵐ − w)·(xᵐ + w), each pass splits every remainder into two of half the length. In the end they are single
numbers, which multiply one by one, and the passes are then undone.
"""

import math

import numpy as np
from numpy.typing import NDArray

from obsinv.models.checks import Floats
from obsinv.models.jit import kernel, lean_kernel

Complexes = NDArray[np.complex128]

FFT_PRODUCTS = 55  # a convolution by transforms of length n takes as long as so many times n·log n products


@lean_kernel
def fft_is_faster(size: int, taps: int) -> bool:
    taps = min(taps, size)
    n = _length(size, taps)
    return taps * (size - taps / 2) > FFT_PRODUCTS * n * math.log(n)


@lean_kernel
def _length(size: int, taps: int) -> int:
    """The n at which the whole convolution fits: a power of two."""
    n = 2
    while 2 * n < size + taps - 1:
        n *= 2
    return n


@kernel
def convolve_by_fft(total: Floats, signal: Floats, mass: Floats) -> None:
    """Add Σ mass[t]·signal[i − t] to each total[i], to within rounding of the largest value."""
    size, taps = len(total), min(len(mass), len(total))
    n = _length(size, taps)
    roots = _roots(n)
    product, weights = _transformed(signal, size, roots), _transformed(mass, taps, roots)
    for at in range(n):
        product[at] *= weights[at]
    _transform_back(product, roots)
    for at in range(size):
        total[at] += (product[at].real if at < n else product[at - n].imag) / n


@kernel
def _roots(n: int) -> Complexes:
    """Entry `blocks + block` is the w that splits that block, in the pass that has so many `blocks`."""
    roots, blocks = np.empty(n, np.complex128), 1
    while blocks < n:
        angle = math.pi / (4 * blocks)
        roots[blocks] = complex(math.cos(angle), math.sin(angle))
        # The others of the pass come from those that are known, by a quarter turn, an eighth, and so on.
        known, angle = 1, math.pi / 2
        while known < blocks:
            turn = complex(math.cos(angle), math.sin(angle))
            for block in range(blocks, blocks + known):
                roots[block + known] = turn * roots[block]
            known, angle = 2 * known, angle / 2
        blocks *= 2
    return roots


@kernel
def _transformed(terms: Floats, count: int, roots: Complexes) -> Complexes:
    """The transform of the first `count` terms."""
    n = len(roots)
    values, blocks = np.empty(n, np.complex128), 1
    for at in range(n):
        values[at] = complex(terms[at] if at < count else 0.0, terms[at + n] if at + n < count else 0.0)
    while blocks < n:
        half = n // (2 * blocks)
        for block in range(blocks):
            root = roots[blocks + block]
            for at in range(2 * half * block, 2 * half * block + half):
                low, high = np.uint64(at), np.uint64(at + half)  # unsigned, so that the loop vectorizes
                kept, turned = values[low], root * values[high]
                values[low], values[high] = kept + turned, kept - turned
        blocks *= 2
    return values


@lean_kernel
def _transform_back(values: Complexes, roots: Complexes) -> None:
    """Invert the transform in place, except that each pass leaves a factor of 2."""
    blocks = len(roots) // 2
    while blocks:
        half = len(roots) // (2 * blocks)
        for block in range(blocks):
            root = roots[blocks + block].conjugate()
            for at in range(2 * half * block, 2 * half * block + half):
                low, high = np.uint64(at), np.uint64(at + half)
                first, second = values[low], values[high]
                values[low], values[high] = first + second, root * (first - second)
        blocks //= 2
