"""Bounds on a polynomial over a whole interval, from its values at a few points."""

import math

import numpy as np

from qsabench_estimators.support.numerics import Array

# With k samples per degree a bound is loose by (π/2k)²/2: 2e-5 at the first figure, and 0.5% at the second.
_SAMPLES_PER_DEGREE, _FEWEST_PER_DEGREE, _MOST_SAMPLES = 256, 16, 1 << 22
#: Interpolating at the nodes magnifies the rounding of the values by at most this, up to degree 1e6 (Lebesgue).
ROUNDING_GAIN = 10.0
# From the nearest of 8(d + 1) angles, this many terms of Taylor's series reach any other to the last digit.
_GRID_PER_DEGREE, _TAYLOR_TERMS = 8, 15


def nodes(degree: int) -> Array:
    """Chebyshev's degree + 1 extreme points, as shares of the way along an interval."""
    return np.sin(np.linspace(0, math.pi / 2, max(degree, 1) + 1)) ** 2


def enclose(values: Array) -> tuple[float, float]:
    """Bounds from below and above, over the whole interval, on the polynomial with these values at its ``nodes``.

    In the Chebyshev angle it is a trigonometric polynomial of degree n. Such a one exceeds the largest of its
    samples, spaced by h, by a factor of at most 1/cos(nh/2).
    """
    from scipy import fft

    degree = len(values) - 1
    wanted = max(_FEWEST_PER_DEGREE * degree, min(_SAMPLES_PER_DEGREE * degree, _MOST_SAMPLES))
    intervals, coefficients = fft.next_fast_len(wanted, real=True), fft.idct(values, type=1)
    coefficients[-1] /= 2
    samples = fft.dct(coefficients, type=1, n=intervals + 1)
    middle, reach = (samples.max() + samples.min()) / 2, np.ptp(samples) / 2
    reach /= math.cos(math.pi * degree / (2 * intervals))
    return float(middle - reach), float(middle + reach)


def centred_sum(coefficients: Array, phases: Array) -> Array:
    """Σ_k c_k·e^{i(k − d/2)θ} at any angles, in time near-linear in their number and in the degree d."""
    from scipy import fft

    degree = len(coefficients) - 1
    points = fft.next_fast_len(_GRID_PER_DEGREE * (degree + 1))
    nearest = np.rint(phases * (points / (2 * math.pi))).astype(np.int64)
    offsets = phases * (points / (2 * math.pi)) - nearest
    frequencies = 2j * math.pi * (np.arange(degree + 1) - degree / 2) / points
    total, derivative = np.zeros(len(phases), dtype=complex), coefficients.astype(complex)
    for order in range(_TAYLOR_TERMS):
        total += fft.ifft(derivative, points, norm="forward")[nearest % points] * offsets**order
        derivative *= frequencies / (order + 1)
    # Reduce dθ/2 in integers, where no digit is lost.
    return total * np.exp(-1j * math.pi * (degree * nearest % (2 * points)) / points)
