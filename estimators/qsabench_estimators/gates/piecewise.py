"""A smooth function of a register's value, computed from a polynomial on each of some ranges."""

import math
from collections.abc import Callable, Sequence

import numpy as np

from qsabench_estimators.gates.arithmetic import ONE, ZERO, Arithmetic, Leaf, Parity, chosen
from qsabench_estimators.support.numerics import Array

# A higher degree needs fewer pieces, but each further multiplication costs about what it saves.
DEGREE = 4
NODES = (1 - np.cos(np.pi * (np.arange(DEGREE + 1) + 0.5) / (DEGREE + 1))) / 2
FROM_NODES = np.linalg.inv(np.vander(NODES, increasing=True))
# What finding a piece's coefficients in double precision can add to its error.
FITTING_ROUNDING = 1e-14

#: For the 2^level values from ``start``: the coefficients in u = (v − start)/2^level, or None if none fit.
Fit = Callable[[int, int], Array | None]


def arithmetic_error(places: int) -> float:
    """Bound what the rounded coefficients and the truncated products add, with so many binary places."""
    return math.ldexp((DEGREE + 1) / 2 + DEGREE * (places + 3), -places)


def places_for(allowed: float) -> int:
    return next(each for each in range(8, 62) if arithmetic_error(each) <= allowed)


def place_values(width: int, places: int) -> list[float]:
    """What each bit of a word stands for. The last is its sign."""
    return [math.ldexp(-1.0 if place == width - 1 else 1.0, place - places) for place in range(width)]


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


def piecewise(work: Arithmetic, bits: Sequence[int], fit: Fit, places: int) -> list[int]:
    """The function times 2^places in two's complement, by Horner's rule on the coefficients of the register's range."""
    leaves = work.decode(bits, lambda start, level: fit(start, level) is not None)
    fits = np.array([fit(leaf.start, leaf.level) for leaf in leaves])
    coefficients, ranges = np.rint(np.ldexp(fits, places)).astype(np.int64), np.array([leaf.qubit for leaf in leaves])
    curved = [leaf for leaf, own in zip(leaves, coefficients, strict=True) if own[1:].any()]
    # Room for each partial sum, its dropped places, and its sign.
    reach = np.cumsum(np.abs(coefficients[:, ::-1]), axis=1).max(axis=0)[::-1] + DEGREE * (places + 3)
    widths = [int(each).bit_length() + 1 for each in reach]
    fraction = _fraction_bits(work, bits, curved, widths[1])
    word: list[int] = []
    for power in reversed(range(DEGREE + 1)):
        addend = [chosen(ranges, coefficients[:, power] >> place & 1 == 1) for place in range(widths[power])]
        word = _multiply_add(work, word, fraction, addend)
    return word
