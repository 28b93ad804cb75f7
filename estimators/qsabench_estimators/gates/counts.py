"""Logical gate counts, read off a circuit's blocks without flattening it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from fractions import Fraction

from qsabench_estimators.gates.blocks import (
    And,
    Block,
    Call,
    Flip,
    Gate,
    If,
    Loop,
    Measure,
    Multiplexor,
    Operation,
    Phase,
    Repeat,
    Reset,
    Rotation,
    While,
    Xor,
)

# No two unitaries are further apart than this.
_FURTHEST = 2.0
# A Toffoli from four T gates, one measurement and Cliffords.
T_PER_TOFFOLI = 4


@dataclass(frozen=True)
class GateCount:
    """Non-Clifford gates, and the clean scratch qubits that its many-controlled gates borrow.

    Every parametrised gate counts as a rotation, whatever its angle. The circuits hold no bare T gate.
    """

    toffolis: int = 0
    rotations: int = 0
    workspace: int = 0
    #: Of the Toffolis, the ANDs onto a clean qubit. And the ANDs that are uncomputed by measurement, which are none.
    computed_ands: int = 0
    measured_ands: int = 0
    #: The error, in operator norm, of all the weights and angles that were rounded.
    rounding: float = 0.0

    def __add__(self, other: "GateCount") -> "GateCount":
        return GateCount(
            self.toffolis + other.toffolis,
            self.rotations + other.rotations,
            max(self.workspace, other.workspace),
            self.computed_ands + other.computed_ands,
            self.measured_ands + other.measured_ands,
            min(_FURTHEST, self.rounding + other.rounding),
        )

    def __mul__(self, times: int | float) -> "GateCount":
        """Return the cost of so many repeats. An expected number may be fractional; each count is then rounded up."""

        def repeated(count: int) -> int:
            return count * times if isinstance(times, int) else math.ceil(count * Fraction(times))

        return GateCount(
            repeated(self.toffolis),
            repeated(self.rotations),
            self.workspace if times else 0,
            repeated(self.computed_ands),
            repeated(self.measured_ands),
            min(_FURTHEST, self.rounding * min(times, 1e300)),
        )

    def inverse(self) -> "GateCount":
        """Backwards, the ANDs that were computed are measured, and the others must be computed."""
        toffolis = self.toffolis - self.computed_ands + self.measured_ands
        return replace(self, toffolis=toffolis, computed_ands=self.measured_ands, measured_ands=self.computed_ands)

    def t_per_rotation(self, synthesis_error: float) -> int:
        """T gates per rotation for this total error: 0.53·log2(1/error) + 4.86, the model of ``qdk.qre``.

        The rounding is paid first, though the rotations always keep half.
        """
        if not self.rotations:
            return 0
        left = max(synthesis_error - self.rounding, synthesis_error / 2)
        return math.ceil(0.53 * (math.log2(self.rotations) - math.log2(left)) + 4.86)

    def synthesis_error(self, t_per_rotation: int) -> float:
        of_rotations = 2 ** (math.log2(self.rotations) + (4.86 - t_per_rotation) / 0.53) if self.rotations else 0.0
        return of_rotations + self.rounding

    def t_count(self, t_per_rotation: int) -> int:
        return T_PER_TOFFOLI * self.toffolis + t_per_rotation * self.rotations


_NOTHING, _COMPUTED_AND, _MEASURED_AND = GateCount(), GateCount(1, computed_ands=1), GateCount(measured_ands=1)


def _flip(controls: int) -> GateCount:
    """2k − 3 Toffolis and one scratch qubit (Khattar and Gidney), so a hundred controls need no hundred more."""
    return GateCount(toffolis=max(0, 2 * controls - 3), workspace=int(controls > 2))


class GateCounter:
    """Counts each distinct block once. What is under classical control counts once, however often it runs."""

    def __init__(self) -> None:
        self._known: dict[Block, GateCount] = {}

    def block(self, block: Block) -> GateCount:
        if block not in self._known:
            self._known[block] = self.total(block.operations) + GateCount(
                block.promised_toffolis, workspace=block.workspace, rounding=block.rounding
            )
        return self._known[block]

    def total(self, operations: Iterable[Operation]) -> GateCount:
        return sum((count for count in map(self._one, operations) if count is not _NOTHING), _NOTHING)

    def _one(self, operation: Operation) -> GateCount:
        match operation:
            case Gate(name=name):
                return GateCount(toffolis=1) if name == "cswap" else _NOTHING
            case Rotation():
                return GateCount(rotations=1)
            case Flip(controls=controls):
                return _flip(len(controls))
            case Phase(qubits=qubits, angle=None):
                return _flip(len(qubits) - 1)
            case Phase(qubits=qubits) if len(qubits) == 1:
                return GateCount(rotations=1)
            case Phase(qubits=qubits):
                # The flip onto one more scratch qubit, with its central Toffoli done twice around the rotation.
                flip = _flip(len(qubits))
                return GateCount(flip.toffolis + 1, 1, flip.workspace + 1)
            case Multiplexor(controls=controls, pruned=pruned):
                return GateCount(rotations=len(operation.terms()[0]) if pruned else 1 << len(controls))
            case Call(block=block, times=times, inverse=inverse):
                return (self.block(block).inverse() if inverse else self.block(block)) * times
            case Loop(count=count, body=body):
                return self.total(body(0)) * count if count else GateCount()
            case And(clears=clears):
                return _MEASURED_AND if clears else _COMPUTED_AND
            case Xor() | Measure() | Reset():
                return _NOTHING
            case If(body=each, otherwise=other):
                return self.total([*each, *other])
            case While(body=each) | Repeat(body=each):
                return self.total(each)
        raise TypeError(operation)
