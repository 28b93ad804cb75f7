"""Plans and promises as JSON data. docs/reference.md lists the keys, which later releases keep."""

import shlex
from collections.abc import Sequence
from typing import Any

from qsabench._results.evidence import evidence_record
from qsabench._results.files import FORMAT_VERSION
from qsabench._version import VERSION
from qsabench_estimators.plans.plan import Plan
from qsabench_estimators.plans.promises import Step
from qsabench_estimators.plans.stage import Stage

# Python's own JSON reader refuses integers of more than 4,300 digits.
MOST_WRITTEN_BITS = 13_000

_COUNTS = ("queries", "walk_calls", "selective_phases")


def _stage(stage: Stage, first: int) -> dict[str, Any]:
    """Counts and the bound cover all ``repeats`` stages of the entry, so that entries add up to the totals."""
    record: dict[str, Any] = {"stage": first, "repeats": stage.step.repeats, "overlap": stage.step.overlap.value}
    record |= {name: stage.step.repeats * getattr(stage, name) for name in (*_COUNTS, "error_bound")}
    filters = {
        side.name.lower(): {"degree": each.filter.degree, "ancillas": each.filter.ancillas, "two_way": each.two_way,
                            "log_leak": each.log_leak, **each.filter.parameters}
        for side, each in stage.projectors.items()
    }  # fmt: skip
    return record | {"ancillas": stage.ancillas, "amplifier": dict(stage.outline.parameters), "filters": filters}


def scheme_record(
    plan: Plan, system_qubits: int, walk: str, flags: Sequence[str], tight: Plan | None
) -> dict[str, Any]:
    """``tight`` is the same scheme under the tight budget, unless the plan has that budget itself."""
    stages, first = [], 0
    for stage in plan.stages:
        stages.append(_stage(stage, first) | {"qubits": system_qubits + stage.ancillas})
        first += stage.step.repeats
    return {
        "name": plan.scheme.name,
        **{name: getattr(plan, name) for name in _COUNTS},
        "ancillas": plan.ancillas,
        "qubits": system_qubits + plan.ancillas,
        "error_bound": plan.error_bound,
        "tight": None if tight is None else {"queries": tight.queries, "ancillas": tight.ancillas},
        "role": None,
        "walk": walk,
        "flags": shlex.join(flags),
        "budget": plan.request.budget,
        "own_options": None,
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
