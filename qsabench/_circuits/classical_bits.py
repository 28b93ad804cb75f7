"""The classical registers that a circuit's measurements need."""

from collections import Counter
from collections.abc import Iterable

from qsabench_estimators.gates.blocks import Call, If, Loop, Measure, Operation, Repeat, While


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
