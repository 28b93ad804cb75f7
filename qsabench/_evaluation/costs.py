"""A plan's logical and physical costs, and where it would break even with the classical chain."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from qsabench._circuits.stages import assembly_for, count_gates
from qsabench._options import Options
from qsabench._planning.planned import Planned
from qsabench._records.classical import ClassicalResult
from qsabench._records.costs import MOST_WRITTEN_BITS, BreakEvenResult, HardwareResult, LogicalResult, MachineResult
from qsabench_estimators.gates.break_even import break_even
from qsabench_estimators.gates.counts import GateCount
from qsabench_estimators.gates.hardware import OUT_OF_TIME, PhysicalCost, physical_cost
from qsabench_estimators.support.evidence import LOWER_BOUND, Evidence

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


def logical_result(planned: Planned, ancillas: int, gates: GateCount, construction: str) -> LogicalResult:
    """Record gates that run on a plan's walk and machine."""
    return LogicalResult(
        logical_qubits=planned.system_qubits + ancillas + gates.workspace,
        system_qubits=planned.system_qubits,
        ancillas=ancillas,
        workspace=gates.workspace,
        toffolis=_writable(gates.toffolis),
        rotations=_writable(gates.rotations),
        **_synthesis(gates, gates.t_per_rotation(planned.options.machine().synthesis_budget)),
        measured_ands=_writable(gates.measured_ands),
        rounding_error=gates.rounding,
        construction=construction,
    )


def _logical(planned: Planned) -> tuple[LogicalResult, GateCount]:
    gates = count_gates(planned, assembly := assembly_for(planned))
    return logical_result(planned, planned.plan.ancillas, gates, assembly.construction), gates


def workspace_of(planned: Planned) -> int:
    return count_gates(planned, assembly_for(planned)).workspace


def _break_even(
    planned: Planned, seconds: float | None, classical: ClassicalResult, machine: MachineResult
) -> BreakEvenResult | None:
    chain = classical.counterpart(fitted=bool(planned.plan.simulated_errors), symmetric=planned.symmetric)
    steps, claim = chain.steps, chain.evidence
    if claim and Evidence.ESTIMATED in claim.given and chain.at_least:
        # There the upper bound is tens of times the lower one, and the truth is near the lower.
        steps, claim = chain.at_least, LOWER_BOUND.resting_on(claim.given)
    if not (seconds and steps and claim) or steps > _MOST_CLASSICAL_STEPS:
        return None
    classical_seconds = machine.classical_seconds(steps)
    return BreakEvenResult(
        **break_even(seconds, classical_seconds, planned.promises.gap(planned.betas[-1]).spectral)._asdict(),
        classical_runtime_seconds=classical_seconds,
        classical_steps=steps,
        classical_evidence=claim,
    )


def hardware_result(options: Options, logical: LogicalResult, gates: GateCount, out_of_time: bool) -> HardwareResult:
    """Search for a machine. The long part depends on the machine alone, so once one is ``out_of_time``, all are."""
    is_full = options.machine_search == "full"
    cost = PhysicalCost(unfinished=OUT_OF_TIME)
    if not out_of_time:
        cost = physical_cost(logical.logical_qubits, gates, options.machine(), is_full)
    figures = {**logical, **asdict(cost)}
    if (chosen := figures.pop("chosen_t_per_rotation")) is not None:
        figures |= _synthesis(gates, chosen)
    machine = MachineResult(
        **asdict(options.machine()),
        model=_MODEL.format("round-based or Litinski" if is_full else "round-based"),
        classical_step_time=options.classical_step_time,
        classical_cores=options.classical_cores,
    )
    return HardwareResult(**figures, break_even=None, assumptions=machine)


def costs(
    plans: Sequence[Planned], counterparts: Sequence[ClassicalResult]
) -> Iterator[tuple[LogicalResult | None, HardwareResult | None, LogicalResult | None]]:
    """Count each plan's gates and search for its machine, as far as the options ask for them."""
    out_of_time = False
    for planned, classical in zip(plans, counterparts, strict=True):
        logical = hardware = None
        if planned.options.gates or planned.options.hardware:
            logical, gates = _logical(planned)
        if logical and planned.options.hardware:
            hardware = hardware_result(planned.options, logical, gates, out_of_time)
            point = _break_even(planned, hardware.runtime_seconds, classical, hardware.assumptions)
            hardware = HardwareResult.of({**hardware, "break_even": point})
            out_of_time = hardware.ran_out_of_time
        yield logical, hardware, _logical(planned.tight)[0] if logical and planned.tight else None
