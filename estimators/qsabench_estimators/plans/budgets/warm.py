"""Plans with a warm start: any scheme's plan for the warm sample, on a share of ε, and then a reweighting."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

from qsabench_estimators.plans.amplifier import PhaseAmplifier
from qsabench_estimators.plans.budgets import LOOSE_BUDGETS, make_plan
from qsabench_estimators.plans.budgets.menu import efficient_projectors
from qsabench_estimators.plans.budgets.restart import Repeated
from qsabench_estimators.plans.budgets.shares import design_projector
from qsabench_estimators.plans.plan import EPS_ROUNDING, Pairing, Plan, Request
from qsabench_estimators.plans.promises import Step
from qsabench_estimators.plans.reweighting import (
    Arriving,
    MeasuredReweighting,
    RestartedReweighting,
    Reweighting,
    UnitaryReweighting,
)
from qsabench_estimators.plans.stage import Stage, trace_distance
from qsabench_estimators.plans.steps import Side
from qsabench_estimators.support.errors import InputError

#: The shares of ε that the tight budget offers to the warm plan. The cost is flat near its best.
WARM_SHARES = (0.3, 0.12, 0.55)
# The filter's η is sought between these, by so many bisections of its logarithm.
_LOG_LEAKS, _BISECTIONS = (-700.0, math.log(0.5)), 20
# With more rounds or runs than this, the mean of the queries could overflow.
_MOST_REPEATS = 1e120


def _keeps_to(eps: float, outline: Reweighting) -> bool:
    return trace_distance(*map(float, outline.whole)) <= eps * (1 - EPS_ROUNDING)


def _with_a_filter(scheme: Pairing, request: Request, outline: Reweighting) -> Stage:
    """Give an outline the cheapest filter that what is left of ε allows."""
    safe, loose = _LOG_LEAKS
    for _ in range(_BISECTIONS):
        middle = (safe + loose) / 2
        safe, loose = (
            (middle, loose) if _keeps_to(request.eps, replace(outline, leak=math.exp(middle))) else (safe, middle)
        )
    gap = outline.step.source
    if request.budget in LOOSE_BUDGETS:
        projector = design_projector(scheme.gadget, gap, safe, request.two_way)
    else:
        projector = efficient_projectors(scheme.gadget, gap, [safe], safe, request.two_way)[0]
    return Stage(outline.step, replace(outline, leak=math.exp(projector.log_leak)), {Side.SOURCE: projector})


def _last_stages(
    scheme: Pairing, carrier: PhaseAmplifier, kind: type[Reweighting], step: Step, request: Request, arriving: Arriving
) -> Iterator[Stage]:
    errors = kind.errors_to_try(request.eps - trace_distance(*map(float, arriving)))
    if request.budget in LOOSE_BUDGETS:
        amplifications = [carrier.design(step.overlap, errors[0])]
    else:
        amplifications = carrier.menu(step.overlap, errors)
    for amplification in (each for each in amplifications if each.rounds < _MOST_REPEATS):
        if _keeps_to(request.eps, outline := kind(step, amplification, arriving, 0.0)):
            stage = _with_a_filter(scheme, request, outline) if outline.needs_a_filter else Stage(step, outline)
            assert isinstance(stage.outline, Reweighting)
            if _keeps_to(request.eps, stage.outline) and stage.outline.runs < _MOST_REPEATS:
                yield stage


def _joined(warm: Plan | None, last: Stage) -> tuple[Stage, ...]:
    assert isinstance(last.outline, Reweighting)
    if not (warm and last.outline.restarts):
        return (*(warm.stages if warm else ()), last)
    repeated = (
        replace(stage, outline=Repeated(stage.outline, 1 / last.outline.runs, bound))
        for stage, (_, bound) in zip(warm.stages, warm.bounds_so_far(), strict=True)
    )
    return (*repeated, last)


def _kinds(scheme: Pairing, request: Request) -> list[type[Reweighting]]:
    """Schemes that only measure have no fixed cost to keep, so they always restart."""
    if not scheme.amplifier.is_unitary:
        return [RestartedReweighting]
    if request.restart:
        return [RestartedReweighting, MeasuredReweighting]
    return [MeasuredReweighting if request.measure else UnitaryReweighting]


def warm_started(
    scheme: Pairing,
    carrier: PhaseAmplifier,
    steps: Sequence[Step],
    request: Request,
    shares: Sequence[float] = WARM_SHARES,
) -> Plan:
    """Plan a schedule whose last step reweights, with ``carrier`` for its amplifier.

    The even and weighted budgets give that step an equal share of ε, but at least half where it restarts.
    """
    (*before, last), plans = steps, list[Plan]()
    for kind in _kinds(scheme, request):
        if request.budget in LOOSE_BUDGETS:
            shares = [min(len(before) / len(steps), 0.5 if kind.measures else 1.0)]
        for share in shares if before else [0.0]:
            own = replace(request, eps=share * request.eps, restart=request.restart and kind.restarts)
            warm = make_plan(scheme, before, own) if before else None
            arriving = Arriving(warm.error, warm.miss) if warm else Arriving()
            stages = _last_stages(scheme, carrier, kind, last, request, arriving)
            plans += (Plan(scheme, request, _joined(warm, each)) for each in stages)
    if not plans:
        raise InputError(
            f"no reweighting by {scheme.name} reaches eps at the chance p = {last.overlap.value:.3g}. Start nearer to "
            "the last beta, or use fpaa with --budget tight."
        )
    return min(plans, key=lambda plan: plan.queries)
