"""What was chosen for a scheme's gates and its machine, and what was assumed, in words."""

from collections.abc import Iterator, Sequence

from qsabench._results.records.costs import CostedPlan, MachineResult
from qsabench._results.records.schemes import SchemeResult
from qsabench._results.rendering.formats import counted
from qsabench_estimators.gates.hardware import OUT_OF_TIME
from qsabench_estimators.support.evidence import LOWER_BOUND, UPPER_BOUND


def scheme_remarks(scheme: SchemeResult) -> Iterator[str]:
    logical, hardware = scheme.logical, scheme.hardware
    if logical and logical.construction:
        rounded = f" Its rounding, at most {logical.rounding_error:.1e}, is in the synthesis error."
        yield f"oracle from {logical.construction}.{rounded if logical.rounding_error else ''}"
    if not hardware:
        return
    if hardware.ran_out_of_time:
        yield f"no machine is given: {OUT_OF_TIME}. That is no result; run it again, or try --machine-search basic."
    elif hardware.infeasible:
        yield f"infeasible on this machine: {hardware.infeasible}."
    if hardware.factory:
        speed = "at full speed" if hardware.slow_down == 1 else f"slowed {hardware.slow_down:g} times"
        yield (
            f"code distance {hardware.code_distance}, {hardware.factory} factories of "
            f"{'CCZ and T' if hardware.ccz_states else 'T'} states, {speed}, "
            f"{hardware.t_per_rotation} T gates per rotation."
        )


def in_words(machine: MachineResult) -> str:
    """Name a machine, and the classical computer beside it."""
    text = (
        f"{machine.model}; error rate {machine.error_rate:g}, gates of {machine.gate_time} ns, measurements of "
        f"{machine.measurement_time} ns, failure budget {machine.failure_budget:g}"
    )
    if machine.classical_step_time:
        cores = counted(machine.classical_cores, "core")
        text += f"; a classical step takes {machine.classical_step_time:g} ns, shared by {cores}"
    return text


def column(plan: CostedPlan) -> dict[str, str]:
    """Give a plan's row the name of its machine, if it has one."""
    return {"machine": in_words(plan.hardware.assumptions)} if plan.hardware else {}


def assumptions(plans: Sequence[CostedPlan]) -> Iterator[str]:
    if not (machines := [each.hardware for each in plans if each.hardware]):
        return
    yield f"Hardware assumptions: {in_words(machines[0].assumptions)}. Synthesis and hardware errors come on top of ε."
    if not (points := [each.break_even for each in machines if each.break_even]):
        return
    opponent = f"the best rival, {points[0].rival}" if points[0].rival else "the plain chain"
    sentence = (
        f"The classical run time is that of {opponent}. Break-even is modelled: that time grows as 1/gap and a "
        "plan's as 1/√gap, all else fixed."
    )
    if any(point.classical_evidence.is_like(UPPER_BOUND) for point in points):
        sentence += " The classical steps are an upper bound, which favours the quantum side."
    if any(point.classical_evidence.is_like(LOWER_BOUND) for point in points):
        sentence += " The classical steps are a lower bound from the estimated gap, which favours them."
    yield sentence
