"""How large a circuit is, before it is built: as distinct blocks, and written out."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from qsabench_estimators.gates.blocks import (
    Block,
    Call,
    Flip,
    If,
    Loop,
    Measure,
    Multiplexor,
    Operation,
    Phase,
    Repeat,
    Reset,
    While,
    Xor,
)


@dataclass
class CircuitSize:
    """Upper estimates, in instructions."""

    #: What each distinct block holds itself.
    own: dict[Block, int] = field(default_factory=dict)
    #: How many of those are calls of other blocks, which name many qubits each.
    calls: int = 0
    _flat: dict[Block, int] = field(default_factory=dict)

    @property
    def workspace(self) -> int:
        """The qubits that the blocks hold results in, apart from what many-controlled gates may borrow."""
        return max(block.workspace for block in self.own)

    def flattened(self, block: Block) -> int:
        if block not in self._flat:
            self.own[block], self._flat[block] = self._of(block.operations)
        return self._flat[block]

    def _of(self, operations: Iterable[Operation], repeats: int = 1) -> tuple[int, int]:
        own = flat = 0
        for operation in operations:
            match operation:
                case Call(block=block, times=times):
                    own += times
                    self.calls += repeats * times
                    flat += times * (1 + self.flattened(block))
                    continue
                case Loop(count=count, body=body):
                    inner = self._of(body(0), repeats * count) if count else (0, 0)
                    own += count * inner[0]
                    flat += count * inner[1]
                    continue
                case If() | While() | Repeat():
                    inner = self._of([*operation.body, *getattr(operation, "otherwise", ())], repeats)
                    own += 1 + inner[0]
                    flat += 1 + inner[1]
                    continue
                case Measure(qubits=qubits) | Reset(qubits=qubits):
                    gates = len(qubits)
                case Xor(qubits=sources):
                    gates = len(sources)
                case Multiplexor(controls=controls, pruned=pruned):
                    gates = 2 * len(operation.terms()[0]) if pruned else 2 << len(controls)
                case Flip(controls=qubits) | Phase(qubits=qubits):
                    gates = 2 * len(qubits) + 1
                case _:
                    gates = 1
            own += gates
            flat += gates
        return own, flat
