"""Physical qubits and run time, from Microsoft's resource estimator. The error-correction model is all theirs."""

import importlib.util
import math
import os
import sys
from dataclasses import asdict, dataclass
from typing import NamedTuple

from qsabench_estimators.gates.counts import GateCount
from qsabench_estimators.gates.machines import LARGEST_CODE_DISTANCE, Machine
from qsabench_estimators.support.errors import InputError

# The estimator counts gates and nanoseconds in 64 bits.
_LARGEST_COUNT = 2**64
# A T gate fewer per rotation takes 3.7 times the synthesis error, and may not fit. Two more leave almost none.
_T_COUNT_CHANGES = (-1, 0, 1, 2)
OUT_OF_TIME = "the estimator found no configuration in the time allowed, though one may exist"


@dataclass(frozen=True)
class PhysicalCost:
    """The configuration with the least product of qubits and time, or why there is none. All of it is modelled."""

    infeasible: str | None = None
    physical_qubits: int | None = None
    factory_qubits: int | None = None
    runtime_seconds: float | None = None
    code_distance: int | None = None
    hardware_error: float | None = None
    #: The efficient trades of the one for the other that the search found, as [physical qubits, seconds].
    frontier: list[list[float]] | None = None
    #: The kind of factory; whether Toffolis take CCZ states; and by what factor the run is slowed for them.
    factory: str | None = None
    ccz_states: bool | None = None
    slow_down: float | None = None
    chosen_t_per_rotation: int | None = None
    #: Why the search was stopped, which says nothing of whether a machine exists.
    unfinished: str | None = None


def require_estimator() -> None:
    if importlib.util.find_spec("qdk") is None:
        raise InputError(
            "--hardware needs Microsoft's estimator: in the qsabench checkout run pip install '.[hardware]', "
            "or pip install qdk. --gates gives the logical counts without it."
        )


def physical_cost(
    qubits: int, gates: GateCount, machine: Machine, full_search: bool = True, frontier_t_gates: float = math.inf
) -> PhysicalCost:
    """Search for the machine with the least product of qubits and time.

    Without ``full_search``, only one kind of T factory is tried, at full speed and the usual T gates per rotation.
    A run of more than ``frontier_t_gates`` is slowed only as far as that can lower the product.
    """
    from qsabench_estimators.gates.qdk_process import search_frontier

    require_estimator()
    # Our own search never sends telemetry. This carries that over to a qdk that the user imports later.
    if "qdk" not in sys.modules:
        os.environ.setdefault("QDK_PYTHON_TELEMETRY", "none")
    if not gates.toffolis and not gates.rotations:
        return PhysicalCost("nothing to estimate: the plan needs no non-Clifford gate")
    t_per_rotation = gates.t_per_rotation(machine.synthesis_budget)
    slowest_step = LARGEST_CODE_DISTANCE * machine.kind.slowest_round(machine)
    t_counts = [t_per_rotation + each for each in _T_COUNT_CHANGES] if gates.rotations else [0]
    steps = gates.t_count(t_counts[-1] if full_search else t_per_rotation) + gates.rotations + gates.measured_ands
    if steps * slowest_step >= _LARGEST_COUNT:
        return PhysicalCost("it would run for decades at the least, past what the estimator can count")
    if gates.rounding >= machine.synthesis_budget:
        return PhysicalCost(
            "its angles would need more digits than double precision has, to keep to the failure budget"
        )
    counts = {
        "qubits": qubits,
        "t_per_rotation": t_per_rotation,
        "t_counts": t_counts,
        "largest_distance": LARGEST_CODE_DISTANCE,
        "most_slow_down": _LARGEST_COUNT // (steps * slowest_step),
        "full": full_search,
        "whole_frontier": gates.t_count(t_per_rotation) <= frontier_t_gates,
    }
    frontier = search_frontier(counts | asdict(gates) | asdict(machine))
    if frontier is None:
        return PhysicalCost(unfinished=OUT_OF_TIME)
    if not frontier:
        return PhysicalCost(
            f"no surface code up to distance {LARGEST_CODE_DISTANCE} and no factory meets the failure budget "
            f"at this error rate{machine.kind.limit}"
        )
    # Not the fewest qubits: that end of the frontier gives up far more time than it saves in qubits.
    best = min(frontier, key=lambda entry: (entry["qubits"] * entry["nanoseconds"], entry["qubits"]))
    return PhysicalCost(
        physical_qubits=best["qubits"],
        factory_qubits=best["factory_qubits"],
        runtime_seconds=best["nanoseconds"] / 1e9,
        code_distance=best["code_distance"],
        hardware_error=max(0.0, best["error"] + gates.rounding - gates.synthesis_error(best["t_per_rotation"])),
        factory=best["factory"],
        ccz_states=best["ccz_states"],
        slow_down=best["slow_down"],
        chosen_t_per_rotation=best["t_per_rotation"],
        frontier=sorted([entry["qubits"], entry["nanoseconds"] / 1e9] for entry in frontier),
    )


class BreakEven(NamedTuple):
    spectral_gap: float
    runtime_seconds: float


def break_even(quantum_seconds: float, classical_seconds: float, spectral_gap: float) -> BreakEven:
    """From the two run times at one gap δ, if the quantum one grows as 1/√δ and the classical one as 1/δ."""
    lag = quantum_seconds / classical_seconds
    return BreakEven(spectral_gap / lag / lag, quantum_seconds * lag)
