"""The even and weighted budgets: ε/ℓ for each stage, half of it for the amplifier, as in the proof of Theorem V.1."""

import math
from collections.abc import Sequence

from qsabench_estimators.filters.gadget import FilterDesigner, Projector
from qsabench_estimators.plans.plan import Pairing, Plan, Request
from qsabench_estimators.plans.promises import Gap, Step
from qsabench_estimators.plans.stage import Stage


def design_projector(gadget: FilterDesigner, gap: Gap, log_leak: float, two_way: bool) -> Projector:
    """The gadget's own design, under two-way control only where that is valid and cheaper."""
    projector = Projector(*gadget.design(gap.phase, log_leak))
    if two_way and gap.two_way_phase > gap.phase:
        doubled = Projector(*gadget.design(gap.two_way_phase, log_leak), two_way=True)
        if doubled.filter.degree < projector.filter.degree:
            return doubled
    return projector


def share_stages(scheme: Pairing, steps: Sequence[Step], request: Request, share: float, weighted: bool) -> list[Stage]:
    """Stages that err by at most ``share`` each. Both filters get one η: share/(4M), for M phases or their weight."""
    stages = []
    for step, outline in zip(steps, scheme.amplifier.designs(steps, request, share / 2), strict=True):
        loads = outline.loads if weighted else outline.plain_loads
        log_leak = math.log(share / 2) - math.log(max(sum(load.first_order for load in loads.values()), share))
        projectors = {
            side: design_projector(scheme.gadget, side.gap(step), log_leak, request.two_way) for side in loads
        }
        stages.append(Stage(step, outline, projectors))
    return stages


def equal_shares(scheme: Pairing, steps: Sequence[Step], request: Request, weighted: bool) -> Plan:
    share = request.eps / sum(step.repeats for step in steps)
    return Plan(scheme, request, tuple(share_stages(scheme, steps, request, share, weighted)))
