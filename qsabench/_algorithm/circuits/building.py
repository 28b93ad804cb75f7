"""Whole circuits and their pieces, in Qiskit."""

from collections import Counter
from collections.abc import Iterable
from typing import TYPE_CHECKING

from qsabench._algorithm.circuits.size import CircuitSize
from qsabench._algorithm.prepare import StageCircuit, prepare
from qsabench._algorithm.selective_phase import Assembly
from qsabench_estimators.gates.blocks import Block, Call, If, Loop, Measure, Operation, Repeat, While, whole
from qsabench_estimators.gates.counts import GateCounter
from qsabench_estimators.plans.plan import Plan
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.memory import require_memory
from qsabench_estimators.support.progress import progress

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


def register_sizes(operations: Iterable[Operation]) -> dict[str, int]:
    written: Counter[str] = Counter()
    appended: Counter[str] = Counter()

    def visit(operations: Iterable[Operation], times: int) -> None:
        for operation in operations:
            match operation:
                case Measure(qubits=qubits, register=register, append=True):
                    appended[register] += times * len(qubits)
                case Measure(qubits=qubits, register=register):
                    written[register] = max(written[register], len(qubits))
                case Call(block=block) if block.measures:
                    visit(block.operations, times)
                case Loop(count=count, body=body) if count:
                    visit(body(0), times * count)
                case If(body=each, otherwise=other):
                    visit([*each, *other], times)
                case While(body=each) | Repeat(body=each):
                    visit(each, times)

    visit(operations, 1)
    return dict(sorted((written | appended).items()))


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


def to_qiskit(block: Block, assembly: Assembly, toffoli: bool) -> "QuantumCircuit":
    """Turn a block into a Qiskit circuit with named registers. ``toffoli`` spells out each multi-controlled gate."""
    from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister

    from qsabench._algorithm.circuits.emission import Emitter

    scratch = GateCounter().block(block).workspace if toffoli else _own_workspace(block)
    sizes = {
        "state": len(assembly.state),
        "step": len(assembly.system) - len(assembly.state),
        "ancilla": block.width - len(assembly.system),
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
    """Count the selective phases that a built circuit holds, each as a block of its own."""
    return sum(stage.step.repeats * stage.outline.listed_phases for stage in plan.stages)


def build_circuit(plan: Plan, assembly: Assembly, toffoli: bool = False, stage: int | None = None) -> "QuantumCircuit":
    """Write a plan, or one of its stages, as a Qiskit circuit. One that would not fit in memory is refused first."""
    require_buildable(prepare(plan, assembly, for_counting=True), written_phases(plan))
    if stage is None:
        return to_qiskit(prepare(plan, assembly), assembly, toffoli)
    if stage not in range(len(stages := list(plan.each_stage()))):
        raise InputError(f"the plan has stages 0 to {len(stages) - 1}, and no stage {stage}.")
    block = StageCircuit(assembly, stage, stages[stage], plan.ancillas, for_counting=False).block()
    return to_qiskit(Block(plan.scheme.name, block.width, [whole(block)]), assembly, toffoli)
