"""A gadget from the coefficients of the user's filter. docs/theory/bounds.md derives the checks."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from qsabench._algorithm.schemes.angles import solved_rotations
from qsabench._algorithm.schemes.own_code import OwnFunction
from qsabench._limits import require_within
from qsabench_estimators.filters.filter import SignalFilter
from qsabench_estimators.filters.gadget import RatedFilter
from qsabench_estimators.filters.rotations import Rotations
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.support.polynomials import ROUNDING_GAIN, centred_sum, enclose, nodes

MOST_DEGREE = 1_000_000
# Coefficients that sum to 1 this closely were normalised, and only rounding is taken out of them.
_NORMALISED = 1e-9
# The rounding of one value of the filter, per unit of Σ|c_k|.
_ROUNDING = 1e-15
_PROBES = ((1.0, 0.1), (0.3, 1e-3), (0.02, 1e-6))


@dataclass(frozen=True)
class ListedFilter(SignalFilter):
    """Υ(z) = Σ c_k·z^k. The coefficients are held as bytes, so that equal filters are equal objects."""

    packed: bytes

    def __repr__(self) -> str:
        return f"your filter of degree {self.degree:,}"

    @property
    def degree(self) -> int:
        return len(self.coefficients()) - 1

    @property
    def parameters(self) -> Mapping[str, float]:
        return {}

    def coefficients(self) -> Array:
        return np.frombuffer(self.packed)

    def response(self, phases: Array) -> Array:
        return centred_sum(self.coefficients(), phases)

    def on_grid(self, points: int) -> Array:
        return np.fft.rfft(self.coefficients(), points)

    def sizes_on_grid(self, points: int) -> Array:
        return np.abs(self.on_grid(points))

    @cached_property
    def _curvature(self) -> float:
        """The limit of (1 − |Υ|²)/θ² at θ = 0, which is the variance of k under the weights c_k."""
        powers = np.arange(self.degree + 1)
        return float(self.coefficients() @ (powers - self.coefficients() @ powers) ** 2)

    def rotations(self) -> Rotations:
        return solved_rotations(self, self._curvature)


def _phases_between(low: float, high: float, degree: int) -> Array:
    """The angles at which cos θ takes the nodes of its interval."""
    shares = nodes(degree)
    sines = (1 - shares) * math.sin(low / 2) ** 2 + shares * math.sin(high / 2) ** 2
    cosines = shares[::-1] * math.cos(low / 2) ** 2 + shares * math.cos(high / 2) ** 2
    return 2 * np.arctan2(np.sqrt(sines), np.sqrt(cosines))


def stop_band_bound(coefficients: Array, gap: float) -> float:
    """A proven bound on |Υ| over Δ ≤ |θ| ≤ π, where |Υ|² is a polynomial of degree d in cos θ."""
    values = centred_sum(coefficients, _phases_between(gap, math.pi, len(coefficients) - 1))
    rounding = ROUNDING_GAIN * _ROUNDING * float(np.abs(coefficients).sum())
    return math.sqrt(max(0.0, enclose(np.abs(values) ** 2)[1])) + rounding


def _stays_below_one(coefficients: Array, gap: float) -> bool:
    """Whether |Υ| < 1 for 0 < |θ| ≤ Δ. Divided by |1 − z|², 1 − |Υ|² is a polynomial that must be positive there."""
    from scipy import fft

    degree = len(coefficients) - 1
    points = fft.next_fast_len(2 * degree + 1, real=True)
    lags = fft.irfft(np.abs(fft.rfft(coefficients, points)) ** 2, points)[degree:0:-1]
    # Dividing by (1 − z)(1 − 1/z) is summing twice, from the highest lag down.
    upper_half = np.cumsum(np.cumsum(lags))
    quotient = np.concatenate([upper_half, upper_half[-2::-1]])
    least, _ = enclose(centred_sum(quotient, _phases_between(0, gap, degree - 1)).real)
    return least > ROUNDING_GAIN * _ROUNDING * degree**2 * float(np.sum(coefficients**2))


def _rate(numbers: Array, gap: float) -> tuple[RatedFilter, float]:
    if numbers.ndim != 1 or len(numbers) < 2:
        raise InputError("it must return one list of at least two coefficients, lowest power first.")
    require_within(len(numbers) - 1, MOST_DEGREE, "walk calls in the filter")
    if not abs((total := math.fsum(numbers)) - 1) <= _NORMALISED:
        raise InputError(f"Υ(1) must be 1, but the coefficients sum to {total:.10g}. Divide them by their sum.")
    coefficients = numbers / total
    leak = stop_band_bound(coefficients, gap)
    # Without a negative coefficient, |Υ| ≤ Σc_k = 1 at once.
    if coefficients.min() < 0 and not (leak < 1 and _stays_below_one(coefficients, gap)):
        raise InputError("|Υ| must stay below 1 away from θ = 0, and this filter exceeds 1 or cannot be shown not to.")
    return RatedFilter(ListedFilter(coefficients.tobytes()), math.log(leak)), leak


class Gadget:
    """A one-ancilla gadget of your own, for a ``Scheme`` or for ``Pieces``. Make one with ``from_coefficients``."""

    one_ancilla = True

    def __init__(self, coefficients: Callable[[float, float], ArrayLike], name: str = "custom") -> None:
        self.name = name
        self._function = OwnFunction(coefficients, "the gadget's function", _rate)

    @classmethod
    def from_coefficients(cls, coefficients: Callable[[float, float], ArrayLike], name: str = "custom") -> "Gadget":
        """The gadget for the filter Υ of Corollary III.3 in arXiv:2605.23442, with its angles and its circuit.

        Every filter is checked: Υ(1) = 1, |Υ| ≤ 1, and a proven bound past the gap that is within the leak.
        One that fails raises ``InputError``.

        Args:
            coefficients: Takes the phase gap Δ and the leak η, and returns the real coefficients of a polynomial
                with |Υ(e^{iθ})| ≤ η for |θ| ≥ Δ, lowest power first.
            name: Its part in the name of a scheme that has none of its own.

        Example:
            >>> import math, numpy, qsabench
            >>> def moving_average(gap, leak):
            ...     width = math.ceil(1 / (leak * math.sin(gap / 2)))
            ...     return numpy.full(width, 1 / width)
            >>> gadget = qsabench.Gadget.from_coefficients(moving_average)
            >>> qsabench.Pieces("ising:1x2", gadget=gadget, leak=0.1).error_bound(math.pi) <= 0.2
            True
        """
        return cls(coefficients, name)

    def design(self, gap: float, log_leak: float) -> RatedFilter:
        rated, proven = self._function.design(gap, leak := math.exp(log_leak), gap)
        if proven > leak:
            raise InputError(
                f"the gadget's filter misses the leak asked for: past the phase gap {gap:.6g} it must stay within "
                f"{leak:.4g}, and this one of degree {rated.filter.degree:,} reaches {proven:.4g}. Make it longer."
            )
        return rated

    def menu(self, gap: float, log_leaks: Sequence[float]) -> list[RatedFilter]:
        return self._function.menu(gap, log_leaks, gap)

    def fingerprint(self) -> str:
        return self._function.fingerprint(_PROBES)
