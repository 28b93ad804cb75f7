"""The coin's angle θ = asin √A from the field's register, for either value of the chosen spin.

docs/theory/bounds.md derives the errors. For real weights the lean walk needs far fewer qubits than the polynomials
here. They are kept for kernels other than Metropolis, for long exact sums, and so that quoted figures can be
reproduced.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from qsabench._algorithm.walks.fast.values import Patterns, Sum
from qsabench._problems.models.kernels.kernel import SmoothKernel
from qsabench_estimators.gates.arithmetic import Arithmetic, Parity, in_binary_places
from qsabench_estimators.gates.piecewise import (
    DEGREE,
    FITTING_ROUNDING,
    FROM_NODES,
    NODES,
    arithmetic_error,
    piecewise,
    place_values,
    places_for,
)
from qsabench_estimators.support.numerics import Array

# Angles that agree to this are one angle, but for the model's own rounding.
_SAME_ANGLE = 1e-15


class Turn(NamedTuple):
    """A part of θ, and the bit that says whether it is added: where the chosen spin is 0, and where it is 1."""

    angle: float
    at_zero: Parity
    at_one: Parity


class Turns(NamedTuple):
    """θ is the sum of the turns that are added, to within ``error``."""

    turns: Sequence[Turn]
    error: float


@dataclass(frozen=True)
class Coin:
    """How one chain's θ depends on the field h. Flipping a 0 raises the energy by h, and flipping a 1 by −h."""

    kernel: SmoothKernel
    laziness: float
    beta: float

    def angle(self, rises: Array) -> Array:
        """Give the coin's angle θ for each rise β·ΔH, such that sin²θ is the chance that the move is made."""
        moving = (1 - self.laziness) * self.kernel.acceptance(rises[..., None])[..., 0]
        return np.arctan2(np.sqrt(moving), np.sqrt(self.laziness + (1 - self.laziness) * self.kernel.stays(rises)))

    def angle_change(self, field_change: float) -> float:
        """Bound the change of the coin's angle when the local field changes by so much."""
        rise = self.beta * field_change
        return min(self.kernel.angle_slope(self.laziness) * rise, math.sqrt(rise)) if rise else 0.0

    def field_change(self, angle_change: float) -> float:
        """Give a change of the local field that moves the coin's angle by no more than this."""
        rise = max(angle_change / self.kernel.angle_slope(self.laziness), angle_change**2)
        return rise / self.beta if self.beta else math.inf


def from_table(work: Arithmetic, value: Patterns, coin: Coin, allowed: float) -> Turns:
    """Turn the coin by a table: once for each distinct angle if those are few, else once for each binary place."""
    angles = coin.angle(np.outer(coin.beta * value.table, [1, -1]))
    places = max(1, math.ceil(math.log2(math.pi / (2 * allowed))))
    _, first, which = np.unique(np.rint(angles / _SAME_ANGLE), return_index=True, return_inverse=True)
    if len(first) <= places:
        parts, error = angles.ravel()[first], 0.0
        table = which.reshape(angles.shape)[:, :, None] == np.arange(len(first))
    else:
        parts, table, error = in_binary_places(angles, math.pi / 2 / ((1 << places) - 1), places)
    kept = (parts != 0) & table.any(axis=(0, 1))
    bits = work.look_up(value.bits, table[:, :, kept].reshape(len(table), -1))
    return Turns([Turn(*each) for each in zip(parts[kept].tolist(), bits, bits[kept.sum() :], strict=False)], error)


class _Pieces:
    """θ against the register's value, on ranges that are halved until a polynomial fits each to within ``allowed``."""

    def __init__(self, value: Sum, coin: Coin, sign: int, allowed: float) -> None:
        self._value, self._coin, self._scale, self._allowed = value, coin, sign * coin.beta, allowed
        self.fit = cache(self._fit)

    def _rise(self, number: int) -> float:
        """Give β·ΔH for a value of the register, in exact arithmetic, since near 0 its two terms cancel."""
        return self._scale * float(Fraction(self._value.base) + Fraction(self._value.unit) * number)

    def _fit(self, start: int, level: int) -> Array | None:
        """The coefficients in u = (v − start)/2^level, lowest power first; None if the range must be halved."""
        constant = np.zeros(DEGREE + 1)
        if start > self._value.largest:
            return constant
        first, last, end = (self._rise(start + each) for each in (0, (1 << level) - 1, 1 << level))
        ends = self._coin.angle(np.array([first, last]))
        # θ is monotone.
        if abs(ends[0] - ends[1]) <= 2 * self._allowed:
            constant[0] = ends.mean()
            return constant
        if not (radius := self._coin.kernel.analytic_radius(min(first, end), self._coin.laziness)):
            return None
        size = math.pi / 2 * math.exp(min(0.0, radius - min(first, end)) / 2)
        if 2 * size * min(abs(end - first) / (4 * radius), 1e30) ** (DEGREE + 1) > self._allowed:
            return None
        constant[0] = ends[0]
        return constant + FROM_NODES @ (self._coin.angle(first + (end - first) * NODES) - ends[0])


def from_polynomials(work: Arithmetic, value: Sum, coin: Coin, allowed: float) -> Turns:
    """Turn the coin by a piecewise polynomial of a long register. The fit and the arithmetic share the error."""
    places = places_for(allowed / 2)
    words = [piecewise(work, value.bits, _Pieces(value, coin, sign, allowed / 2).fit, places) for sign in (1, -1)]
    width = max(map(len, words))
    # The shorter word is widened by repeating its sign.
    at_zero, at_one = ([Parity.of(word[min(place, len(word) - 1)]) for place in range(width)] for word in words)
    turns = [Turn(*each) for each in zip(place_values(width, places), at_zero, at_one, strict=True)]
    return Turns(turns, allowed / 2 + arithmetic_error(places) + FITTING_ROUNDING)
