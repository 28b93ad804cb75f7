"""Whole circuits and their pieces, in Qiskit."""

from typing import TYPE_CHECKING

from qsabench._circuits.assembly import Assembly
from qsabench._circuits.classical_bits import register_sizes
from qsabench._circuits.size import CircuitSize
from qsabench._circuits.stages import algorithm
from qsabench._planning.planned import Planned
from qsabench_estimators.gates.blocks import Block
from qsabench_estimators.gates.counts import GateCounter
from qsabench_estimators.plans.plan import Plan
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.memory import require_memory
from qsabench_estimators.support.progress import progress

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

MOST_INSTRUCTIONS = 30_000_000
_BYTES_PER_INSTRUCTION = 250
# A selective phase is a circuit of its own, which weighs as much as this many instructions.
_PHASE_WEIGHT = 30
# A call names every qubit of the workspace. This many of them weigh as much as an instruction.
_QUBITS_PER_INSTRUCTION = 30


def magnitude(count: int) -> str:
    return f"{count:,}" if count < 10**12 else f"about 2^{count.bit_length() - 1}"


def _own_workspace(block: Block) -> int:
    (size := CircuitSize()).flattened(block)
    return size.workspace


def require_buildable(block: Block, selective_phases: int = 0) -> None:
    size = CircuitSize()
    size.flattened(block)
    # Most blocks also have an inverse.
    instructions = 2 * sum(size.own.values()) + _PHASE_WEIGHT * selective_phases
    instructions += (2 * size.calls + selective_phases) * size.workspace // _QUBITS_PER_INSTRUCTION
    mend = (
        "Use --walk fast or coin for an energy, a cheaper plan (--scheme cheb-fpaa --budget tight --two-way) "
        "or a smaller problem; compare --gates counts the gates without building them."
    )
    if instructions > MOST_INSTRUCTIONS:
        raise InputError(
            f"too large: the circuit's distinct blocks would hold {magnitude(instructions)} instructions, "
            f"and the limit is {MOST_INSTRUCTIONS:,}. {mend}"
        )
    require_memory(_BYTES_PER_INSTRUCTION * instructions, "building this circuit", mend)


def to_qiskit(block: Block, state_qubits: int, system_qubits: int, toffoli: bool) -> "QuantumCircuit":
    """The block's operations on named registers."""
    from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister

    from qsabench._circuits.emission import Emitter

    scratch = GateCounter().block(block).workspace if toffoli else _own_workspace(block)
    sizes = {
        "state": state_qubits,
        "step": system_qubits - state_qubits,
        "ancilla": block.width - system_qubits,
        "workspace": scratch,
    }
    circuit = QuantumCircuit(*(QuantumRegister(size, name) for name, size in sizes.items() if size), name=block.name)
    for name, bits in register_sizes(block.operations).items():
        circuit.add_register(ClassicalRegister(bits, name))
    emitter = Emitter(scratch, spelt_out=toffoli)
    for done, operation in enumerate(block.operations):
        progress("Building the circuit", done / len(block.operations))
        emitter.write([operation], circuit)
    progress("Building the circuit", 1)
    return circuit


def written_phases(plan: Plan) -> int:
    """The selective phases, each of which is a block of its own."""
    return sum(stage.step.repeats * stage.outline.listed_phases for stage in plan.stages)


def build_circuit(
    planned: Planned, assembly: Assembly, toffoli: bool = False, stage: int | None = None
) -> "QuantumCircuit":
    require_buildable(algorithm(planned, assembly, for_counting=True), written_phases(planned.plan))
    return to_qiskit(
        algorithm(planned, assembly, only_stage=stage), len(assembly.state), planned.system_qubits, toffoli
    )
