"""Blocks as Qiskit gates. A block is built once, however often it is called."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from qiskit import QuantumCircuit
from qiskit.circuit import CircuitInstruction
from qiskit.circuit.library import CXGate

from qsabench._algorithm.circuits.shared_gate import SharedGate
from qsabench_estimators.gates.blocks import (
    SHARED_SCRATCH,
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
    """The ``workspace`` follows every block's own qubits. ``spelt_out`` writes many-controlled gates in Toffolis."""

    def __init__(self, workspace: int, spelt_out: bool) -> None:
        self._spelt_out, self._scratch = spelt_out, workspace
        toffoli = QuantumCircuit(3)
        toffoli.ccx(0, 1, 2)
        self._and = SharedGate("temporary_and", toffoli)
        self._gates: dict[Block, SharedGate] = {}
        self._names: dict[str, int] = {}
        self._used_bits: Counter[str] = Counter()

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
                case Xor(qubits=sources, target=target):
                    for source in sources.tolist():
                        circuit._append(CircuitInstruction(CXGate(), (wires[source], wires[target])))
                case And(first=first, second=second, target=target, clears=clears):
                    gate = self._and.inverse() if clears else self._and
                    circuit._append(CircuitInstruction(gate, (wires[first], wires[second], wires[target])))
                case Multiplexor():
                    _multiplex(operation, circuit)
                case Call(block=block) if block.measures:
                    self.write(block.operations, circuit)
                case Call(block=block, qubits=qubits, inverse=inverse, times=times, last=last):
                    gate = self.gate(block).inverse() if inverse else self.gate(block)
                    instruction = CircuitInstruction(gate, [*(wires[qubit] for qubit in (*qubits, *last)), *scratch])
                    for _ in range(times):
                        circuit._append(instruction)
                case Loop(count=count, body=body):
                    self.write((each for index in range(count) for each in body(index)), circuit)
                case Measure():
                    self._measure(operation, circuit)
                case Reset(qubits=qubits):
                    circuit.reset(list(qubits))
                case If() | While() | Repeat():
                    self._control_flow(operation, circuit)

    def _measure(self, operation: Measure, circuit: QuantumCircuit) -> None:
        first, count = self._used_bits[operation.register], len(operation.qubits)
        circuit.measure(list(operation.qubits), _register(circuit, operation.register)[first : first + count])
        if operation.append:
            self._used_bits[operation.register] += count

    def _control_flow(self, operation: If | While | Repeat, circuit: QuantumCircuit) -> None:
        def written(operations: Iterable[Operation]) -> QuantumCircuit:
            self.write(operations, body := circuit.copy_empty_like())
            return body

        body, wires = written(operation.body), (circuit.qubits, circuit.clbits)
        if isinstance(operation, Repeat):
            circuit.for_loop(range(operation.count), None, body, *wires)
            return
        condition = _register(circuit, operation.register), operation.value
        if isinstance(operation, While):
            circuit.while_loop(condition, body, *wires)
        else:
            circuit.if_else(condition, body, written(operation.otherwise) if operation.otherwise else None, *wires)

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
            mark = circuit.num_qubits - min(self._scratch, len(SHARED_SCRATCH))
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


def _register(circuit: QuantumCircuit, name: str) -> Any:
    return next(register for register in circuit.cregs if register.name == name)


def _multiplex(operation: Multiplexor, circuit: QuantumCircuit) -> None:
    """Write a rotation whose angle depends on the controls, as one RY for each parity of them, joined by CX gates."""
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
