"""The coin's angle θ = asin √A from the field's register, for either value of the chosen spin.

docs/bounds.md derives the errors.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from typing import NamedTuple

import numpy as np

from qsabench._models.kernels.kernel import SmoothKernel
from qsabench._walks.fast.values import Patterns, Sum
from qsabench_estimators.gates.arithmetic import ONE, ZERO, Arithmetic, Leaf, Parity, chosen
from qsabench_estimators.support.numerics import Array

# A higher degree needs fewer pieces, but each further multiplication costs about what it saves.
_DEGREE = 4
_NODES = (1 - np.cos(np.pi * (np.arange(_DEGREE + 1) + 0.5) / (_DEGREE + 1))) / 2
_FROM_NODES = np.linalg.inv(np.vander(_NODES, increasing=True))
# What finding a piece's coefficients in double precision can add to its error.
_FITTING_ROUNDING = 1e-14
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
        """From β·ΔH."""
        moving = (1 - self.laziness) * self.kernel.acceptance(rises[..., None])[..., 0]
        return np.arctan2(np.sqrt(moving), np.sqrt(self.laziness + (1 - self.laziness) * self.kernel.stays(rises)))

    def angle_change(self, field_change: float) -> float:
        """At most what changing the field by so much does to θ."""
        rise = self.beta * field_change
        return min(self.kernel.angle_slope(self.laziness) * rise, math.sqrt(rise)) if rise else 0.0

    def field_change(self, angle_change: float) -> float:
        """A change of the field that does at most so much to θ."""
        rise = max(angle_change / self.kernel.angle_slope(self.laziness), angle_change**2)
        return rise / self.beta if self.beta else math.inf


def from_table(work: Arithmetic, value: Patterns, coin: Coin, allowed: float) -> Turns:
    """One exact turn for each distinct angle where those are few, and else one for each binary place of the angle."""
    angles = coin.angle(np.outer(coin.beta * value.table, [1, -1]))
    places = max(1, math.ceil(math.log2(math.pi / (2 * allowed))))
    _, first, which = np.unique(np.rint(angles / _SAME_ANGLE), return_index=True, return_inverse=True)
    if len(first) <= places:
        parts, error = angles.ravel()[first], 0.0
        table = which.reshape(angles.shape)[:, :, None] == np.arange(len(first))
    else:
        step = math.pi / 2 / ((1 << places) - 1)
        steps = np.rint(angles / step).astype(np.int64)
        parts, error = step * 2.0 ** np.arange(places), float(np.abs(angles - step * steps).max())
        table = steps[:, :, None] >> np.arange(places) & 1 == 1
    kept = (parts != 0) & table.any(axis=(0, 1))
    bits = work.look_up(value.bits, table[:, :, kept].reshape(len(table), -1))
    return Turns([Turn(*each) for each in zip(parts[kept].tolist(), bits, bits[kept.sum() :], strict=False)], error)


class _Pieces:
    """θ against the register's value, on ranges that are halved until a polynomial fits each to within ``allowed``."""

    def __init__(self, value: Sum, coin: Coin, sign: int, allowed: float) -> None:
        self._value, self._coin, self._scale, self._allowed = value, coin, sign * coin.beta, allowed
        self.fit = cache(self._fit)

    def _rise(self, number: int) -> float:
        """In exact arithmetic, since near a rise of 0 the two terms cancel."""
        return self._scale * float(Fraction(self._value.base) + Fraction(self._value.unit) * number)

    def _fit(self, start: int, level: int) -> Array | None:
        """The coefficients in u = (v − start)/2^level, lowest power first; None if the range must be halved."""
        constant = np.zeros(_DEGREE + 1)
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
        if 2 * size * min(abs(end - first) / (4 * radius), 1e30) ** (_DEGREE + 1) > self._allowed:
            return None
        constant[0] = ends[0]
        return constant + _FROM_NODES @ (self._coin.angle(first + (end - first) * _NODES) - ends[0])


def _fraction_bits(work: Arithmetic, bits: Sequence[int], curved: Sequence[Leaf], count: int) -> list[Parity]:
    """The bits of u, from the halves down: the register's low bits, shifted by the width of the range that it is in."""
    fraction = [ZERO] * count
    for level in sorted({leaf.level for leaf in curved}):
        at_this_level = Parity.of(work.copy(Parity.of(*(leaf.qubit for leaf in curved if leaf.level == level))))
        for place in range(min(level, count)):
            fraction[place] ^= work.product(at_this_level, Parity.of(bits[level - 1 - place]))
    return fraction


def _multiply_add(
    work: Arithmetic, signed: Sequence[int], fraction: Sequence[Parity], addend: Sequence[Parity]
) -> list[int]:
    """addend + signed·u in two's complement. What falls below the last place is dropped: under 1 for each bit."""
    terms, correction = [(work.copy(bit), place) for place, bit in enumerate(addend) if not bit.is_zero], 0
    for place, qubit in enumerate(signed):
        for shift, bit in enumerate(fraction[:place], 1):
            if not bit.is_zero:
                work.product_into(partial := work.fresh(), Parity.of(qubit), bit)
                terms.append((partial, place - shift))
                # The sign bit weighs negatively, and −x = (1 − x) − 1.
                if place == len(signed) - 1:
                    work.add_to(partial, ONE)
                    correction -= 1 << place - shift
    terms += [(work.copy(ONE), place) for place in range(len(addend)) if correction >> place & 1]
    return work.total(terms, len(addend))


def _angle_word(work: Arithmetic, value: Sum, pieces: _Pieces, places: int) -> list[int]:
    """θ·2^places in two's complement, by Horner's rule on the coefficients of the register's range."""
    leaves = work.decode(value.bits, lambda start, level: pieces.fit(start, level) is not None)
    fits = np.array([pieces.fit(leaf.start, leaf.level) for leaf in leaves])
    coefficients, ranges = np.rint(np.ldexp(fits, places)).astype(np.int64), np.array([leaf.qubit for leaf in leaves])
    curved = [leaf for leaf, own in zip(leaves, coefficients, strict=True) if own[1:].any()]
    # Room for each partial sum, its dropped places, and its sign.
    reach = np.cumsum(np.abs(coefficients[:, ::-1]), axis=1).max(axis=0)[::-1] + _DEGREE * (places + 3)
    widths = [int(each).bit_length() + 1 for each in reach]
    fraction = _fraction_bits(work, value.bits, curved, widths[1])
    word: list[int] = []
    for power in reversed(range(_DEGREE + 1)):
        addend = [chosen(ranges, coefficients[:, power] >> place & 1 == 1) for place in range(widths[power])]
        word = _multiply_add(work, word, fraction, addend)
    return word


def from_polynomials(work: Arithmetic, value: Sum, coin: Coin, allowed: float) -> Turns:
    """For a register too long for a table. Half of the error goes to the pieces, and half to their arithmetic."""

    def arithmetic_error(places: int) -> float:
        return math.ldexp((_DEGREE + 1) / 2 + _DEGREE * (places + 3), -places)

    places = next(each for each in range(8, 62) if arithmetic_error(each) <= allowed / 2)
    words = [_angle_word(work, value, _Pieces(value, coin, sign, allowed / 2), places) for sign in (1, -1)]
    width = max(map(len, words))
    # The shorter word is widened by repeating its sign.
    at_zero, at_one = ([Parity.of(word[min(place, len(word) - 1)]) for place in range(width)] for word in words)
    angles = [math.ldexp(-1.0 if place == width - 1 else 1.0, place - places) for place in range(width)]
    error = allowed / 2 + arithmetic_error(places) + _FITTING_ROUNDING
    return Turns([Turn(*each) for each in zip(angles, at_zero, at_one, strict=True)], error)
