"""The gates of each method, on a walk that fits in the qubits allowed, and its machine."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from qsabench._commands.answer.circuits.rounds import Rounds
from qsabench._commands.answer.options import AnswerOptions
from qsabench._commands.answer.plan.methods import Method
from qsabench._commands.compare.evaluate.costs import hardware_result, logical_result
from qsabench._commands.compare.evaluate.simulations import Allowance
from qsabench._results.records.costs import HardwareResult, LogicalResult
from qsabench_estimators.gates.counts import GateCount
from qsabench_estimators.support.errors import InputError


class Costed(NamedTuple):
    method: Method
    logical: LogicalResult | None = None
    hardware: HardwareResult | None = None


def _counted(method: Method, asked: AnswerOptions) -> Iterator[tuple[LogicalResult, GateCount, Method]]:
    """Count on its own walk, and then on each other that may be used."""
    for walk in method.walks(asked.kept):
        gates = (rounds := Rounds(moved := method.on_walk(walk))).gates()
        yield logical_result(moved.last, moved.ancillas, gates, rounds.construction), gates, moved


def costs(methods: Sequence[Method], asked: AnswerOptions, allowance: Allowance) -> tuple[list[Costed], dict[str, int]]:
    """Give the gates and machine of each method that fits in --max-qubits, and the qubits that each other one needs."""
    if not (asked.counts_gates or asked.max_qubits):
        return [Costed(each) for each in methods], {}
    found, needed, out_of_time = [], dict[str, int](), False
    for method in methods:
        tried = []
        for logical, gates, moved in _counted(method, asked):
            tried.append(logical.logical_qubits)
            if logical.logical_qubits <= (asked.max_qubits or logical.logical_qubits):
                hardware = hardware_result(asked, logical, gates, allowance, out_of_time) if asked.hardware else None
                out_of_time = bool(hardware and hardware.ran_out_of_time)
                found.append(Costed(moved, logical, hardware))
                break
        else:
            needed[method.name] = min(tried)
    if not found:
        raise InputError(
            f"no method fits in {asked.max_qubits:,} logical qubits. The smallest needs {min(needed.values()):,}."
        )
    return found, needed
