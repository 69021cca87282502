"""The FFT of the kernels, against NumPy's direct sum."""

import numpy as np
import pytest

from obsinv.models.periodic.kernels.fourier import convolve_by_fft


@pytest.mark.parametrize("size", [1, 2, 3, 64, 65, 512, 513, 5000])
@pytest.mark.parametrize("taps", [1, 2, 65, 512, 513, 7000])
def test_it_adds_the_start_of_the_convolution(size, taps):
    rng = np.random.default_rng([size, taps])
    signal, mass, total = rng.normal(size=size + 3), rng.random(taps), np.ones(size)
    expected = 1 + np.convolve(signal, mass)[:size]
    convolve_by_fft(total, signal, mass)
    assert total == pytest.approx(expected, abs=1e-14 * np.abs(expected).max(), rel=0)
