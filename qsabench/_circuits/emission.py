"""Blocks as Qiskit gates. A block is built once, however often it is called."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction
from qiskit.circuit import Gate as QiskitGate
from qiskit.circuit.library import CXGate

from qsabench_estimators.gates.blocks import Block, Call, Flip, Gate, Loop, Multiplexor, Operation, Phase, Rotation


class SharedGate(QiskitGate):
    """A gate whose copies and whose inverse share their definitions.

    Qiskit copies and inverts a definition anew at every call, which would cost as much as flattening.
    """

    def __init__(self, name: str, definition: QuantumCircuit, self_inverse: bool = False) -> None:
        super().__init__(name, definition.num_qubits, [])
        self.definition = definition
        if self_inverse:
            self._twins["inverse"] = self.copy()

    @property
    def definition(self) -> QuantumCircuit:
        return self._definition

    @definition.setter
    def definition(self, definition: QuantumCircuit) -> None:
        self._definition = definition
        # Copies fill in the same dictionary, until one of them is given a definition of its own.
        self._twins: dict[str, SharedGate] = {}

    def __deepcopy__(self, memo: Any = None) -> "SharedGate":
        twin = object.__new__(SharedGate)
        twin.__dict__.update(self.__dict__)
        return twin

    def __eq__(self, other: object) -> bool:
        return (isinstance(other, SharedGate) and self.definition is other.definition) or super().__eq__(other)

    def inverse(self, annotated: bool = False) -> Any:
        if annotated:
            return super().inverse(annotated)
        return self._twin("inverse", "_dg", _inverted)

    def reverse_ops(self) -> "SharedGate":
        return self._twin("reverse", "_reverse", _reversed)

    def _twin(self, kind: str, suffix: str, turn: Callable[[QuantumCircuit], QuantumCircuit]) -> "SharedGate":
        """The gate that ``turn`` makes of this one, and which it turns back into this one."""
        if kind not in self._twins:
            self._twins[kind] = SharedGate(self.name + suffix, turn(self.definition))
            self._twins[kind]._twins[kind] = self.copy()
        # Only copies are handed out, so that no later change to one reaches those that are kept.
        return self._twins[kind].copy()


def _inverted(definition: QuantumCircuit) -> QuantumCircuit:
    backwards = definition.copy_empty_like()
    backwards.global_phase = -definition.global_phase
    for instruction in reversed(definition.data):
        # An oracle is 4^n each of these two, and a Python object for every one would triple its memory.
        if instruction.name == "cx":
            backwards._append(instruction)
        elif instruction.name == "ry":
            backwards.ry(-instruction.params[0], *instruction.qubits)
        else:
            backwards._append(instruction.replace(operation=instruction.operation.inverse()))
    return backwards


def _reversed(definition: QuantumCircuit) -> QuantumCircuit:
    backwards = definition.copy_empty_like()
    for instruction in reversed(definition.data):
        plain = instruction.is_standard_gate()
        backwards._append(instruction if plain else instruction.replace(operation=instruction.operation.reverse_ops()))
    return backwards


@contextmanager
def _conjunction(circuit: QuantumCircuit, controls: Sequence[int], scratch: int) -> Iterator[list[int]]:
    """Fold k controls into two qubits with k − 2 Toffolis and one clean scratch qubit, and undo that afterwards.

    Once a pair is known to be 1 it is as good as clean, and can hold the next pair's product (Khattar and Gidney).
    """
    if len(controls) <= 2:
        yield list(controls)
        return
    steps = [(controls[0], controls[1], scratch)]
    steps += [(controls[i], controls[i + 1], controls[i - 1]) for i in range(2, len(controls) - 1, 2)]
    held = [target for _, _, target in steps] + [controls[-1]] * (len(controls) % 2)
    while len(held) > 2:
        steps.append((held.pop(), held.pop(), controls[2 * len(held) - 2]))
        held.append(steps[-1][2])

    def climb(order: Iterable[tuple[int, int, int]]) -> None:
        for first, second, target in order:
            circuit.ccx(first, second, target)
            if target != scratch:
                circuit.x(target)

    climb(steps)
    yield held
    climb(reversed(steps))


class Emitter:
    """With ``scratch`` qubits after every block's own, many-controlled gates are spelt out in Toffolis."""

    def __init__(self, scratch: int | None = None) -> None:
        self._spelt_out, self._scratch = scratch is not None, scratch or 0
        self._gates: dict[Block, SharedGate] = {}
        self._names: dict[str, int] = {}

    def gate(self, block: Block) -> SharedGate:
        if block not in self._gates:
            # Tools that tell gates by name must never find two definitions under one.
            self._names[block.name] = self._names.get(block.name, 0) + 1
            name = block.name if self._names[block.name] == 1 else f"{block.name}_v{self._names[block.name]}"
            definition = QuantumCircuit(block.width + self._scratch, name=name)
            self.write(block.operations, definition)
            self._gates[block] = SharedGate(name, definition, block.self_inverse)
        return self._gates[block]

    def write(self, operations: Iterable[Operation], circuit: QuantumCircuit) -> None:
        wires = circuit.qubits
        scratch = wires[len(wires) - self._scratch :]
        for operation in operations:
            match operation:
                case Gate(name=name, qubits=qubits):
                    getattr(circuit, name)(*qubits)
                case Rotation(name=name, qubit=qubit, angle=angle):
                    getattr(circuit, name)(angle(), qubit)
                case Flip() | Phase():
                    self._controlled(operation, circuit)
                case Multiplexor():
                    _multiplex(operation, circuit)
                case Call(block=block, qubits=qubits, inverse=inverse, times=times, last=last):
                    gate = self.gate(block).inverse() if inverse else self.gate(block)
                    instruction = CircuitInstruction(gate, [*(wires[qubit] for qubit in (*qubits, *last)), *scratch])
                    for _ in range(times):
                        circuit._append(instruction)
                case Loop(count=count, body=body):
                    self.write((each for index in range(count) for each in body(index)), circuit)

    def _controlled(self, operation: Flip | Phase, circuit: QuantumCircuit) -> None:
        qubits = list(operation.controls if isinstance(operation, Flip) else operation.qubits)
        zeros = [qubit for bit, qubit in enumerate(qubits) if not operation.pattern >> bit & 1]
        if zeros:
            circuit.x(zeros)
        if isinstance(operation, Flip):
            self._flip(circuit, qubits, operation.target)
        elif operation.angle is None:
            circuit.h(qubits[-1])
            self._flip(circuit, qubits[:-1], qubits[-1])
            circuit.h(qubits[-1])
        elif len(qubits) == 1:
            circuit.p(operation.angle, qubits[0])
        elif self._spelt_out:
            mark = circuit.num_qubits - self._scratch
            with _conjunction(circuit, qubits, circuit.num_qubits - 1) as pair:
                circuit.mcx(pair, mark)
                circuit.p(operation.angle, mark)
                circuit.mcx(pair, mark)
        else:
            circuit.mcp(operation.angle, qubits[:-1], qubits[-1])
        if zeros:
            circuit.x(zeros)

    def _flip(self, circuit: QuantumCircuit, controls: list[int], target: int) -> None:
        if not controls:
            circuit.x(target)
        elif self._spelt_out:
            with _conjunction(circuit, controls, circuit.num_qubits - 1) as pair:
                circuit.mcx(pair, target)
        else:
            circuit.mcx(controls, target)


def _multiplex(operation: Multiplexor, circuit: QuantumCircuit) -> None:
    """Each RY acts while the CX gates so far have added its mask's parity to the target."""
    target = (circuit.qubits[operation.target],)
    toggles = [CircuitInstruction(CXGate(), (circuit.qubits[control], *target)) for control in operation.controls]
    masks, angles = operation.terms()
    held = 0
    for mask, angle in zip([*masks.tolist(), 0], [*angles.tolist(), None], strict=True):
        while change := held ^ mask:
            bit = change.bit_length() - 1
            circuit._append(toggles[bit])
            held ^= 1 << bit
        if angle is not None:
            circuit.ry(angle, *target)
