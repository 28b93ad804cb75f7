"""Phase estimation with a prolate window, which misses a band about the true phase as seldom as any window can.

The register is read in a Fourier basis that is shifted by a random offset. So the outcome is a point of the whole
circle, and the law of its error does not depend on the phase. docs/theory/bounds.md proves the bound on its tail.
"""

import math
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial import legendre

from qsabench_estimators.support.numerics import Array, qubits_for

#: The largest half-width c that is used. Its tail is about 1e-13, below which one less the concentration is rounding.
WIDEST = 16.5
# Even Legendre polynomials for the prolate function, whose further coefficients are below 1e-20 up to that width.
_TERMS = 32
_ROUNDING = 2e-14
_LEGENDRE_AT_ZERO = legendre.legvander(0.0, 2 * _TERMS - 2)[0, ::2]
# The law of the outcome is interpolated between at least so many points, and so many for each level.
_FEWEST_POINTS, _POINTS_PER_LEVEL = 1 << 14, 12


@lru_cache(maxsize=1 << 14)
def prolate_tail(half_width: float) -> float:
    """Give 1 − λ0(c): the least share of a function on [−1, 1] whose frequencies lie outside [−c, c]."""
    orders, square = 2.0 * np.arange(_TERMS), half_width**2
    diagonal = orders * (orders + 1) + square * (2 * orders * (orders + 1) - 1) / ((2 * orders + 3) * (2 * orders - 1))
    low = orders[:-1]
    beside = square * (low + 1) * (low + 2) / ((2 * low + 3) * np.sqrt((2 * low + 1) * (2 * low + 5)))
    weights = np.linalg.eigh(np.diag(diagonal) + np.diag(beside, -1))[1][:, 0] * np.sqrt(orders + 0.5)
    at_zero = weights @ _LEGENDRE_AT_ZERO
    # The function is its own Fourier transform up to a factor, which is its integral over its value at 0.
    factor = 2 * weights[0] / at_zero
    return min(1.0, float(1 - half_width * factor**2 / (2 * math.pi)) + _ROUNDING)


def half_width_for(tail: float) -> float:
    """Find the least half-width with at most this tail, or the widest if none has."""
    low, high = 0.0, WIDEST
    while high - low > 1e-5:
        middle = (low + high) / 2
        low, high = (low, middle) if prolate_tail(middle) <= tail else (middle, high)
    return high


@dataclass(frozen=True)
class Window:
    """A register of so many levels. It misses a phase by more than ``band`` with a chance of at most ``tail``."""

    levels: int
    half_width: float

    @property
    def band(self) -> float:
        return 2 * self.half_width / self.levels

    @property
    def tail(self) -> float:
        return prolate_tail(self.half_width)

    @property
    def qubits(self) -> int:
        return qubits_for(self.levels)

    def amplitudes(self) -> Array:
        """Slepian's sequence, as the top eigenvector of the tridiagonal matrix that commutes with his kernel."""
        from scipy.linalg import eigh_tridiagonal

        levels, places = self.levels, np.arange(self.levels, dtype=float)
        diagonal = ((levels - 1) / 2 - places) ** 2 * math.cos(min(self.band, math.pi))
        beside = places[1:] * (levels - places[1:]) / 2
        return np.abs(eigh_tridiagonal(diagonal, beside, select="i", select_range=(levels - 1, levels - 1))[1][:, 0])


def autocorrelation(values: Array) -> Array:
    """Σ_k values[k + j]·conj(values[k]), for j from 0."""
    from scipy import fft

    return fft.ifft(np.abs(fft.fft(values, fft.next_fast_len(2 * len(values)))) ** 2)[: len(values)]


def chance_up_to(coefficients: Array, phases: Array) -> Array:
    """Integrate the density Σ_j r_j·e^{−ijφ}/2π from −π to each phase, given r_j for j ≥ 0."""
    from scipy import fft

    points = 2 * fft.next_fast_len(max(_FEWEST_POINTS, _POINTS_PER_LEVEL * len(coefficients)) // 2)
    orders, step = np.arange(len(coefficients)), 2 * np.pi / points
    from_minus_pi = coefficients * (1 - 2 * (orders % 2)) / (2 * np.pi)
    waves = fft.hfft(np.concatenate([[0], 1j * from_minus_pi[1:] / orders[1:]]), points)
    density = fft.hfft(from_minus_pi, points)
    places = (np.clip(phases, -np.pi, np.pi) + np.pi) / step
    below = np.minimum(places.astype(int), points - 1)
    above, part = (below + 1) % points, places - below
    # Hermite's cubic through the two nearest points, less the mean slope, which is added exactly.
    slopes = [step * (density[each] - from_minus_pi[0].real) for each in (below, above)]
    rise = waves[above] - waves[below]
    cubic = part * rise + part * (1 - part) * ((1 - part) * (slopes[0] - rise) - part * (slopes[1] - rise))
    return np.asarray(from_minus_pi[0].real * step * places + waves[below] - waves[0] + cubic)
