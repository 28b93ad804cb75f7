"""Plans and promises as JSON data. docs/reference.md lists the keys, which later releases keep."""

import math
import shlex
from collections.abc import Iterator, Sequence
from typing import Any

from qsabench._results.evidence import evidence_record
from qsabench._results.files import FORMAT_VERSION
from qsabench._results.formats import percentage
from qsabench._results.text import labels
from qsabench._version import VERSION
from qsabench_estimators.plans.percentile import percentile
from qsabench_estimators.plans.plan import Plan
from qsabench_estimators.plans.promises import Step
from qsabench_estimators.plans.stage import Count, Stage
from qsabench_estimators.plans.tolerance import overlap_tolerance

# Python's own JSON reader refuses integers of more than 4,300 digits.
MOST_WRITTEN_BITS = 13_000

_COUNTS = ("queries", "walk_calls", "selective_phases")


def _stage(stage: Stage) -> dict[str, Any]:
    filters = {
        side.value: {"degree": each.filter.degree, "ancillas": each.filter.ancillas, "two_way": each.two_way,
                            "log_leak": each.log_leak, **each.filter.parameters}
        for side, each in stage.projectors.items()
    }  # fmt: skip
    return {"ancillas": stage.ancillas, "amplifier": dict(stage.outline.parameters), "filters": filters}


def _stages(plan: Plan, system_qubits: int) -> Iterator[dict[str, Any]]:
    """Counts and the bound cover all ``repeats`` stages of an entry, so that entries add up to the totals."""
    first = 0
    so_far: dict[str, Count] = dict.fromkeys(_COUNTS, 0)
    for stage, (own_bound, bound_so_far) in zip(plan.stages, plan.bounds_so_far(), strict=True):
        record: dict[str, Any] = {"stage": first, "repeats": stage.step.repeats, "overlap": stage.step.overlap.value}
        for name, before in so_far.items():
            so_far[name] += stage.step.repeats * getattr(stage, name)
            # Means are rounded up as running totals.
            record[name] = math.ceil(so_far[name]) - math.ceil(before)
        record |= {"error_bound": own_bound, "bound_so_far": bound_so_far}
        yield record | _stage(stage) | {"qubits": system_qubits + stage.ancillas}
        first += stage.step.repeats


def _rests_on(plan: Plan) -> list[str]:
    steps = [stage.step for stage in plan.stages]
    return sorted({each.evidence.value for step in steps for each in (step.overlap, step.source, step.target)})


def scheme_record(
    plan: Plan, system_qubits: int, walk: str, flags: Sequence[str], tight: Plan | None
) -> dict[str, Any]:
    """``tight`` is the same scheme under the tight budget, unless the plan has that budget itself."""
    stages = list(_stages(plan, system_qubits))
    varies = not (plan.cost_is_fixed and plan.scheme.amplifier.is_unitary)
    return {
        "name": plan.scheme.name,
        **{name: math.ceil(getattr(plan, name)) for name in _COUNTS},
        "expected_queries": float(plan.queries) if varies else None,
        "queries_99th_percentile": percentile(plan, 0.99) if varies else None,
        "ancillas": plan.ancillas,
        "qubits": system_qubits + plan.ancillas,
        "error_bound": plan.error_bound,
        "overlap_tolerance": overlap_tolerance(plan),
        "tight": None if tight is None else {"queries": math.ceil(tight.queries), "ancillas": tight.ancillas},
        "role": None,
        "walk": walk,
        "flags": shlex.join(flags),
        "budget": plan.request.budget,
        "own_options": None,
        "measured": plan.measures,
        "free_start": any(stage.step.free_source for stage in plan.stages),
        "symmetric": False,
        "rests_on": _rests_on(plan),
        "betas": [],
        "stages": stages,
        "simulation": None,
        "not_simulated": None,
        "logical": None,
        "hardware": None,
    }


def promises_record(steps: Sequence[Step]) -> dict[str, Any]:
    gaps = [steps[0].source, *(step.target for step in steps)]
    return {
        "stages": sum(step.repeats for step in steps),
        "overlaps": [step.overlap.value for step in steps],
        "spectral_gaps": [gap.spectral for gap in gaps],
        "phase_gaps": [gap.phase for gap in gaps],
        "overlap_evidence": [step.overlap.evidence.value for step in steps],
        "gap_evidence": [gap.evidence.value for gap in gaps],
        "overlap_intervals": [step.overlap.at_most and [step.overlap.value, step.overlap.at_most] for step in steps],
        "spectral_gap_intervals": [gap.at_most and [gap.spectral, gap.at_most] for gap in gaps],
    }


def result_record(
    eps: float,
    command: Sequence[str],
    problem: dict[str, Any],
    schemes: list[dict[str, Any]],
    notes: list[str],
) -> dict[str, Any]:
    return {
        "format_version": FORMAT_VERSION,
        "eps": eps,
        "problem": problem,
        "schemes": schemes,
        "classical": None,
        "notes": notes,
        "evidence": evidence_record(problem, schemes),
        "command": shlex.join(["qsabench", *command]),
        "qsabench_version": VERSION,
    }


def two_way_notes(plans: Sequence[Plan]) -> list[str]:
    """Where two-way control was asked for and left out."""
    two_way = [each.two_way for plan in plans for stage in plan.stages for each in stage.projectors.values()]
    if all(two_way):
        return []
    where = "some of the filters" if any(two_way) else "any filter"
    return [
        f"Two-way control is not used for {where}: the chain has an eigenvalue near −1, or the lower end of its "
        "spectrum is unknown, or it would save nothing."
    ]


def tolerance_notes(schemes: Sequence[dict[str, Any]]) -> list[str]:
    """How well the overlaps must be known, for each plan that takes them to be exact."""
    needs = [
        f"{name} to {percentage(scheme['overlap_tolerance'])}"
        for name, scheme in zip(labels({"schemes": schemes}), schemes, strict=True)
        if scheme["overlap_tolerance"] is not None
    ]
    if not needs:
        return []
    return [
        f"These plans keep their bounds only if every overlap is known: {', '.join(needs)}. An overlap is a ratio of "
        "partition functions, which is seldom known so well; --overlap-bounds plans with lower bounds alone."
    ]


def measuring_notes(plans: Sequence[Plan]) -> list[str]:
    notes = []
    if names := " and ".join(dict.fromkeys(plan.scheme.name for plan in plans if plan.restarts)):
        notes.append(f"After a miss, {names} must start again, so the first sample must be cheap to make again.")
    if any(plan.measures for plan in plans):
        notes.append(
            "A plan that measures is no longer a unitary, so it cannot sit inside amplitude estimation. "
            "Its error counts every miss as a wrong output."
        )
    return notes
