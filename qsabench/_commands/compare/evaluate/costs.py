"""A plan's logical and physical costs, and where it would break even with the classical side."""

import math
from collections.abc import Callable, Sequence
from dataclasses import asdict
from typing import Any, NamedTuple

from qsabench._algorithm.prepare import count_gates
from qsabench._commands.compare.evaluate.simulations import Allowance
from qsabench._options import Options
from qsabench._planning.entry import Entry
from qsabench._planning.runnable import Planned
from qsabench._results.records.classical import ClassicalResult, RivalResult
from qsabench._results.records.costs import (
    MOST_WRITTEN_BITS,
    BreakEvenResult,
    HardwareResult,
    LogicalResult,
    MachineResult,
)
from qsabench_estimators.gates.counts import GateCount
from qsabench_estimators.gates.hardware import OUT_OF_TIME, PhysicalCost, break_even, physical_cost
from qsabench_estimators.support.evidence import LOWER_BOUND, Claim, Evidence
from qsabench_estimators.support.threads import in_the_background

_MODEL = "Microsoft's qdk.qre, {}, {} factories, least qubits × time"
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


def logical_result(planned: Entry, ancillas: int, gates: GateCount, construction: str) -> LogicalResult:
    """Record gates that run on a plan's walk and machine."""
    return LogicalResult(
        logical_qubits=planned.system_qubits + ancillas + gates.workspace,
        system_qubits=planned.system_qubits,
        ancillas=ancillas,
        workspace=gates.workspace,
        toffolis=_writable(gates.toffolis),
        rotations=_writable(gates.rotations),
        **_synthesis(gates, gates.t_per_rotation(planned.options.modelled_machine().synthesis_budget)),
        measured_ands=_writable(gates.measured_ands),
        rounding_error=gates.rounding,
        construction=construction,
        query_toffolis=planned.options.query_toffolis,
    )


def _logical(planned: Entry) -> tuple[LogicalResult, GateCount]:
    gates = count_gates(planned.plan, assembly := planned.assembly())
    return logical_result(planned, planned.plan.ancillas, gates, assembly.construction), gates


class Costs(NamedTuple):
    """A plan's gates, its machine, and the gates of the same scheme under the tight budget."""

    logical: LogicalResult | None
    hardware: HardwareResult | None
    tight: LogicalResult | None


class Opponent(NamedTuple):
    """The classical steps that a plan's run time is set against. ``rival`` is None for the plain chain."""

    steps: int | None
    claim: Claim | None
    rival: str | None = None
    #: The time of one that has no steps.
    seconds: float | None = None

    @classmethod
    def of(cls, rival: RivalResult) -> "Opponent":
        return cls(
            None if rival.updates is None else math.ceil(rival.updates), rival.evidence, rival.name, rival.seconds
        )


def plain_chain(planned: Planned, classical: ClassicalResult) -> Opponent:
    """Set a proven plan against the chain from its worst start, and a fitted one against that from the first law."""
    chain = classical.counterpart(fitted=bool(planned.plan.simulated_errors), symmetric=planned.symmetric)
    if chain.evidence and Evidence.ESTIMATED in chain.evidence.given and chain.at_least:
        # There the upper bound is tens of times the lower one, and the truth is near the lower.
        return Opponent(chain.at_least, LOWER_BOUND.resting_on(chain.evidence.given))
    return Opponent(chain.steps, chain.evidence)


def with_break_even(hardware: HardwareResult, planned: Planned, opponent: Opponent) -> HardwareResult:
    steps, claim, rival, seconds = opponent
    if steps and steps <= _MOST_CLASSICAL_STEPS:
        seconds = hardware.assumptions.classical_seconds(steps)
    if not (hardware.runtime_seconds and seconds and claim):
        return HardwareResult.of({**hardware, "break_even": None})
    # A plan without a walk only reweights the uniform law. Its chance is the gap of Metropolis with uniform proposals.
    chance = planned.plan.stages[-1].step.overlap.value
    gap = planned.promises.gap(planned.walked_betas[-1]).spectral if planned.has_a_walk else chance
    point = BreakEvenResult(
        **break_even(hardware.runtime_seconds, seconds, gap)._asdict(),
        classical_runtime_seconds=seconds,
        classical_steps=steps,
        classical_evidence=claim,
        rival=rival,
    )
    return HardwareResult.of({**hardware, "break_even": point})


def hardware_result(
    options: Options, logical: LogicalResult, gates: GateCount, allowance: Allowance, out_of_time: bool
) -> HardwareResult:
    """Search for a machine. The long part depends on the machine alone, so once one is ``out_of_time``, all are."""
    is_full, modelled = options.machine_search == "full", options.modelled_machine()
    cost = PhysicalCost(unfinished=OUT_OF_TIME)
    if not out_of_time:
        cost = physical_cost(logical.logical_qubits, gates, modelled, is_full, allowance.frontier_t_gates)
    figures = {**logical, **asdict(cost)}
    if (chosen := figures.pop("chosen_t_per_rotation")) is not None:
        figures |= _synthesis(gates, chosen)
    machine = MachineResult(
        **asdict(modelled),
        model=_MODEL.format(modelled.kind.qubits, modelled.kind.factories[0 if is_full else 1]),
        classical_step_time=options.classical_step_time,
        classical_cores=options.classical_cores,
    )
    return HardwareResult(**figures, break_even=None, assumptions=machine)


def start_costing(plans: Sequence[Entry], allowance: Allowance) -> Callable[[], list[Costs]]:
    """Count each plan's gates, and start the search for its machine, as far as the options ask for them.

    The search runs in another process, so the caller can go on until it asks for the result.
    """
    counted = [_logical(each) if each.options.counts_gates else None for each in plans]
    tight = [_logical(each.tight)[0] if own and each.tight else None for each, own in zip(plans, counted, strict=True)]

    def with_machines() -> list[Costs]:
        found, out_of_time = [], False
        for planned, own, twin in zip(plans, counted, tight, strict=True):
            hardware = None
            if own and planned.options.hardware:
                hardware = hardware_result(planned.options, *own, allowance, out_of_time)
                out_of_time = hardware.ran_out_of_time
            found.append(Costs(own and own[0], hardware, twin))
        return found

    return in_the_background(with_machines) if any(each.options.hardware for each in plans) else with_machines
