"""Logical gate counts, read off a circuit's blocks without flattening it."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction

from qsabench_estimators.gates.blocks import (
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
)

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

    def __add__(self, other: "GateCount") -> "GateCount":
        return GateCount(
            self.toffolis + other.toffolis,
            self.rotations + other.rotations,
            max(self.workspace, other.workspace),
        )

    def __mul__(self, times: int | float) -> "GateCount":
        """A mean number of times rounds the counts up."""
        exact = Fraction(times)
        return GateCount(
            math.ceil(self.toffolis * exact), math.ceil(self.rotations * exact), self.workspace if times else 0
        )

    def t_per_rotation(self, synthesis_error: float) -> int:
        """T gates per rotation for this total error: 0.53·log2(1/error) + 4.86, the model of ``qdk.qre``."""
        if not self.rotations:
            return 0
        return math.ceil(0.53 * (math.log2(self.rotations) - math.log2(synthesis_error)) + 4.86)

    def synthesis_error(self, t_per_rotation: int) -> float:
        return 2 ** (math.log2(self.rotations) + (4.86 - t_per_rotation) / 0.53) if self.rotations else 0.0

    def t_count(self, t_per_rotation: int) -> int:
        return T_PER_TOFFOLI * self.toffolis + t_per_rotation * self.rotations


def _flip(controls: int) -> GateCount:
    """2k − 3 Toffolis and one scratch qubit (Khattar and Gidney), so a hundred controls need no hundred more."""
    return GateCount(toffolis=max(0, 2 * controls - 3), workspace=int(controls > 2))


class GateCounter:
    """Counts each distinct block once. What is under classical control counts once, however often it runs."""

    def __init__(self) -> None:
        self._known: dict[Block, GateCount] = {}

    def block(self, block: Block) -> GateCount:
        if block not in self._known:
            self._known[block] = self.total(block.operations)
        return self._known[block]

    def total(self, operations: Iterable[Operation]) -> GateCount:
        return sum(map(self._one, operations), GateCount())

    def _one(self, operation: Operation) -> GateCount:
        match operation:
            case Gate(name=name):
                return GateCount(toffolis=int(name == "cswap"))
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
            case Call(block=block, times=times):
                return self.block(block) * times
            case Loop(count=count, body=body):
                return self.total(body(0)) * count if count else GateCount()
            case Measure() | Reset():
                return GateCount()
            case If(body=each, otherwise=other):
                return self.total([*each, *other])
            case While(body=each) | Repeat(body=each):
                return self.total(each)
        raise TypeError(operation)
