"""Turning a qubit by an angle that depends on f: from a table of all the states, or by adding up f's terms."""

import math
from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from qsabench._algorithm.walks.fast.blocks import FINEST_ANGLE
from qsabench._algorithm.walks.fast.kind import MOST_TERM_VARIABLES
from qsabench._algorithm.walks.fast.rotations import half_turn, turn_by
from qsabench._algorithm.walks.fast.sums import Adder
from qsabench._algorithm.walks.fast.values import Sum
from qsabench._algorithm.walks.kind import WalkKind
from qsabench._algorithm.walks.lean.sums import LeanAdder
from qsabench._commands.answer.quantity import Quantity
from qsabench._problems.models.evaluation import fits_in_bits, in_bits
from qsabench._problems.models.model import Model
from qsabench_estimators.gates.arithmetic import ONE, Arithmetic, Parity, in_binary_places
from qsabench_estimators.gates.blocks import Block, Call, Flip, Loop, Multiplexor, Operation, Rotation
from qsabench_estimators.gates.piecewise import (
    DEGREE,
    FROM_NODES,
    NODES,
    arithmetic_error,
    place_values,
    places_for,
)
from qsabench_estimators.support.numerics import Array

# A polynomial is checked at so many points of its range, where it must keep to half of its allowance.
_CHECKS = 65


class Angle(NamedTuple):
    """An angle as a function of f, a bound on its slope, and how far the circuit may be from it."""

    of: Callable[[Array], Array]
    slope: float
    allowed: float


def adder_for(terms: Model, walk: WalkKind) -> Adder | None:
    """Make the adder that computes f from its terms, or None if they are too wide to write as products of bits."""
    if not fits_in_bits(terms, MOST_TERM_VARIABLES):
        return None
    return (LeanAdder if walk.rounds_the_energy else Adder).of(in_bits(terms))


def by_table(values: Callable[[], Array], angle: Angle, state: range, clean: Sequence[int], target: int) -> Block:
    """RY on the target, where the ``clean`` qubits are all 0. ``values`` lists f by what the state register holds."""

    def table(factor: float) -> Operation:
        return Multiplexor(state, target, lambda: factor * angle.of(values()))

    if not clean:
        return Block("turn_by_f", target + 1, [table(1.0)])
    return Block("turn_by_f", target + 1, [table(0.5), Flip(clean, 0, target), table(-0.5), Flip(clean, 0, target)])


def by_queries(toffolis: int, angle: Angle, clean: Sequence[int], target: int) -> Block:
    """Stand in for the user's own circuit, in counts alone. One query finds the angle, and another undoes that."""
    places = math.ceil(math.log2(math.tau / max(angle.allowed, FINEST_ANGLE)))
    operations: list[Operation] = [Loop(places, lambda _: [turn_by(target, 0.0)])]
    operations += [Flip(clean, 0, target)] * 2 if clean else []
    return Block("turn_by_f", target + 1, operations, promised_toffolis=2 * toffolis)


class _Bits(NamedTuple):
    """The angle is the sum of the ``parts`` whose bits are 1, to within ``error``."""

    parts: Sequence[float]
    bits: Sequence[Parity]
    error: float


def _looked_up(work: Arithmetic, value: Sum, angle_at: Callable[[Array], Array], allowed: float) -> _Bits:
    angles = angle_at(np.arange(value.largest + 1.0))
    least, span = float(angles.min()), float(np.ptp(angles))
    places = max(1, math.ceil(math.log2(1 + span / (2 * allowed))))
    parts, table, error = in_binary_places(angles - least, (span or 1.0) / ((1 << places) - 1), places)
    return _Bits([least, *parts.tolist()], [ONE, *work.look_up(value.bits, table)], error)


def _fit(
    angle_at: Callable[[Array], Array], reached: tuple[float, float], allowed: float, start: int, level: int
) -> Array | None:
    """Fit the values of the register that a state can give. Any others may get any angle."""
    first, last = max(start, math.floor(reached[0])), min(start + (1 << level) - 1, math.ceil(reached[1]))
    if first > last:
        return np.zeros(DEGREE + 1)
    checked = np.unique(np.rint(np.linspace(first, last, _CHECKS)))
    wanted, level_size = angle_at(checked), float(1 << level)
    constant = np.pad([(wanted.min() + wanted.max()) / 2], (0, DEGREE))
    for coefficients in (constant, constant + FROM_NODES @ (angle_at(start + level_size * NODES) - constant[0])):
        if np.abs(np.polyval(coefficients[::-1], (checked - start) / level_size) - wanted).max() <= allowed / 2:
            return np.asarray(coefficients)
    return None


def by_arithmetic(quantity: Quantity, adder: Adder, angle: Angle, clean: Sequence[int], target: int) -> Block:
    """Turn the target by an angle computed from f's terms. The weights, the fit and the arithmetic share the error."""
    allowed, slope = max(angle.allowed, 3 * FINEST_ANGLE) / 3, angle.slope * quantity.slope
    adding, value = adder.block(allowed / slope)

    def angle_at(numbers: Array) -> Array:
        return angle.of(quantity.outer(value.base + value.unit * numbers))

    work = Arithmetic(adding.workspace)
    work.operations.append(Call(adding, range(adding.width)))
    if value.largest < adder.most_table_rows:
        found = _looked_up(work, value, angle_at, 2 * allowed)
    else:
        low, high = (np.add(quantity.inner_range, [-value.error, value.error]) - value.base) / value.unit
        word = adder.polynomial(
            work, value.bits, cache(partial(_fit, angle_at, (low, high), allowed)), places := places_for(allowed)
        )
        found = _Bits(place_values(len(word), places), list(map(Parity.of, word)), allowed + arithmetic_error(places))
    bits = found.bits
    if clean:
        work.operations.append(Flip(clean, 0, is_clean := work.fresh()))
        bits = [work.product(Parity.of(is_clean), bit) for bit in bits]
    load = Block("angle_of_f", target + 1, work.operations, workspace=work.used)
    # Each bit turns by half of its part, one way or the other. One more rotation makes that all of it or none.
    varying = [(part, bit) for part, bit in zip(found.parts, bits, strict=True) if not (bit.is_zero or bit.is_one)]
    rest = math.fsum(
        [*(part / 2 for part, _ in varying), *(part for part, bit in zip(found.parts, bits, strict=True) if bit.is_one)]
    )
    turns = [
        Rotation("ry", target, lambda: rest),
        *(each for part, bit in varying for each in half_turn(target, part, bit)),
    ]
    operations = [Call(load, range(load.width)), *turns, Call(load, range(load.width), inverse=True)]
    return Block(
        "turn_by_f", target + 1, operations, workspace=work.used, rounding=(found.error + slope * value.error) / 2
    )
