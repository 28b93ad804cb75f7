"""What was chosen for a scheme's gates and its machine, and what was assumed, in words."""

from collections.abc import Iterator

from qsabench._records.comparison import Findings
from qsabench._records.schemes import SchemeResult
from qsabench._rendering.formats import counted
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


def assumptions(result: Findings) -> Iterator[str]:
    if not (machine := next((each.hardware.assumptions for each in result.schemes if each.hardware), None)):
        return
    yield (
        f"Hardware assumptions: {machine.model}; error rate {machine.error_rate:g}, gates of "
        f"{machine.gate_time} ns, measurements of {machine.measurement_time} ns, failure budget "
        f"{machine.failure_budget:g}. Synthesis and hardware errors come on top of ε."
    )
    points = [each.hardware.break_even for each in result.schemes if each.hardware and each.hardware.break_even]
    if not points:
        return
    sentence = (
        f"Break-even is modelled: a classical step takes {machine.classical_step_time:g} ns, shared by "
        f"{counted(machine.classical_cores, 'core')}; the chain's time grows as 1/gap and a plan's as 1/√gap, all "
        "else fixed."
    )
    if any(point.classical_evidence.is_like(UPPER_BOUND) for point in points):
        sentence += " The chain's steps are an upper bound, which favours the quantum side."
    if any(point.classical_evidence.is_like(LOWER_BOUND) for point in points):
        sentence += " The chain's steps are a lower bound from the estimated gap, which favours it."
    yield sentence
