"""A plan's logical and physical costs, and where it would break even with the classical chain."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from typing import Any

from qsabench._circuits.stages import assembly_for, count_gates
from qsabench._planning.planner import Planned
from qsabench._results.evidence import ESTIMATED_LOWER_BOUND, GIVEN_AN_ESTIMATE
from qsabench._results.records import MOST_WRITTEN_BITS
from qsabench._results.verdict import counterpart
from qsabench_estimators.gates.break_even import break_even
from qsabench_estimators.gates.counts import GateCount
from qsabench_estimators.gates.hardware import OUT_OF_TIME, PhysicalCost, physical_cost

_MODEL = "Microsoft's qdk.qre, gate-based qubits, surface code, {} factories, least qubits × time"
# Past this many steps, the break-even point's own figures could leave the range of a double.
_MOST_CLASSICAL_STEPS = 1e100


def _writable(count: int) -> int | None:
    return count if count.bit_length() <= MOST_WRITTEN_BITS else None


def _synthesis(gates: GateCount, t_per_rotation: int) -> dict[str, Any]:
    return {
        "t_count": _writable(gates.t_count(t_per_rotation)),
        "t_per_rotation": t_per_rotation,
        "synthesis_error": gates.synthesis_error(t_per_rotation),
    }


def _break_even(planned: Planned, seconds: float | None, classical: Mapping[str, Any]) -> dict[str, Any] | None:
    options, promises = planned.options, planned.planner.promises
    chain = counterpart(classical, fitted=bool(planned.plan.simulated_errors), symmetric=promises.symmetric)
    if chain.get("evidence") == GIVEN_AN_ESTIMATE and chain["at_least"]:
        # There the upper bound is tens of times the lower one, and the truth is near the lower.
        chain = {"steps": chain["at_least"], "evidence": ESTIMATED_LOWER_BOUND}
    if not (seconds and chain["steps"]) or chain["steps"] > _MOST_CLASSICAL_STEPS:
        return None
    classical_seconds = chain["steps"] * options.classical_step_time * 1e-9 / options.classical_cores
    return break_even(seconds, classical_seconds, promises.gap(planned.betas[-1]).spectral)._asdict() | {
        "classical_runtime_seconds": classical_seconds,
        "classical_steps": chain["steps"],
        "classical_evidence": chain["evidence"],
    }


def _cost_record(planned: Planned, classical: Mapping[str, Any], out_of_time: bool) -> dict[str, Any]:
    options, assembly = planned.options, assembly_for(planned)
    gates, machine = count_gates(planned, assembly), options.machine()
    qubits = planned.system_qubits + planned.plan.ancillas + gates.workspace
    logical = {
        "logical_qubits": qubits,
        "system_qubits": planned.system_qubits,
        "ancillas": planned.plan.ancillas,
        "workspace": gates.workspace,
        "toffolis": _writable(gates.toffolis),
        "rotations": _writable(gates.rotations),
        **_synthesis(gates, gates.t_per_rotation(machine.synthesis_budget)),
        "measured_ands": _writable(gates.measured_ands),
        "rounding_error": gates.rounding,
        "construction": assembly.construction,
    }
    if not options.hardware:
        return {"logical": logical}
    full = options.machine_search == "full"
    physical = asdict(
        PhysicalCost(unfinished=OUT_OF_TIME) if out_of_time else physical_cost(qubits, gates, machine, full)
    )
    if (chosen := physical.pop("chosen_t_per_rotation")) is not None:
        physical |= _synthesis(gates, chosen)
    assumptions = asdict(machine) | {"model": _MODEL.format("round-based or Litinski" if full else "round-based")}
    assumptions |= {"classical_step_time": options.classical_step_time, "classical_cores": options.classical_cores}
    physical |= {"break_even": _break_even(planned, physical["runtime_seconds"], classical), "assumptions": assumptions}
    return {"logical": logical, "hardware": logical | physical}


def cost_records(plans: Sequence[Planned], classical: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    """For each plan ``logical`` and ``hardware``, as far as the options ask for them."""
    # The long part of a search depends on the machine alone, so after one has run out of time, so would all.
    out_of_time = False
    for planned in plans:
        asked = planned.options.gates or planned.options.hardware
        record = _cost_record(planned, classical, out_of_time) if asked else {}
        out_of_time = bool(record.get("hardware", {}).get("unfinished"))
        yield record
