"""A plan's logical and physical costs."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from qsabench._circuits.stages import count_gates
from qsabench._planning.planner import Planned
from qsabench._results.records import MOST_WRITTEN_BITS
from qsabench_estimators.gates.hardware import OUT_OF_TIME, PhysicalCost, physical_cost

_MODEL = "Microsoft's qdk.qre, gate-based qubits, surface code, round-based factories, least qubits × time"


def _writable(count: int) -> int | None:
    return count if count.bit_length() <= MOST_WRITTEN_BITS else None


def _cost_record(planned: Planned, out_of_time: bool) -> dict[str, Any]:
    gates, machine = count_gates(planned), planned.options.machine()
    t_per_rotation = gates.t_per_rotation(machine.synthesis_budget)
    qubits = planned.system_qubits + planned.plan.ancillas + gates.workspace
    logical = {
        "logical_qubits": qubits,
        "system_qubits": planned.system_qubits,
        "ancillas": planned.plan.ancillas,
        "workspace": gates.workspace,
        "toffolis": _writable(gates.toffolis),
        "rotations": _writable(gates.rotations),
        "t_count": _writable(gates.t_count(t_per_rotation)),
        "t_per_rotation": t_per_rotation,
        "synthesis_error": gates.synthesis_error(t_per_rotation),
    }
    if not planned.options.hardware:
        return {"logical": logical}
    physical = asdict(PhysicalCost(OUT_OF_TIME) if out_of_time else physical_cost(qubits, gates, machine))
    return {
        "logical": logical,
        "hardware": logical | physical | {"assumptions": asdict(machine) | {"model": _MODEL}},
    }


def cost_records(plans: Sequence[Planned]) -> Iterator[dict[str, Any]]:
    """For each plan ``logical`` and ``hardware``, as far as the options ask for them."""
    # The long part of a search depends on the machine alone, so after one has run out of time, so would all.
    out_of_time = False
    for planned in plans:
        record = _cost_record(planned, out_of_time) if planned.options.gates or planned.options.hardware else {}
        out_of_time = record.get("hardware", {}).get("infeasible") == OUT_OF_TIME
        yield record
