"""The even and weighted budgets: ε/ℓ for each stage, half of it for the amplifier, as in the proof of Theorem V.1."""

import math
from collections.abc import Collection, Sequence

from qsabench_estimators.filters.gadget import FilterDesigner, Projector
from qsabench_estimators.plans.plan import Pairing, Plan, Request
from qsabench_estimators.plans.promises import Gap, Step
from qsabench_estimators.plans.stage import Load, Stage

# The gadgets' own formulas are not meant for a filter that lets more through.
_LOOSEST_LEAK = 0.5


def design_projector(gadget: FilterDesigner, gap: Gap, log_leak: float, two_way: bool) -> Projector:
    """The gadget's own design, under two-way control only where that is valid and cheaper."""
    projector = Projector(*gadget.design(gap.phase, log_leak))
    if two_way and gap.two_way_phase > gap.phase:
        doubled = Projector(*gadget.design(gap.two_way_phase, log_leak), two_way=True)
        if doubled.filter.degree < projector.filter.degree:
            return doubled
    return projector


def _common_log_leak(loads: Collection[Load], error: float) -> float:
    """ln of the one η at which these loads' errors and chances of a miss add up to ``error``."""
    linear, quadratic = sum(load.first_order for load in loads), sum(load.second_order + load.miss for load in loads)
    per_leak = linear / 2 + math.hypot(linear / 2, math.sqrt(quadratic) * math.sqrt(error))
    return math.log(error) - math.log(max(per_leak, error / _LOOSEST_LEAK))


def share_stages(scheme: Pairing, steps: Sequence[Step], request: Request, share: float, weighted: bool) -> list[Stage]:
    """Stages that err by at most ``share`` each. Both filters get one η: share/(4M), for M unitary phases."""
    stages = []
    for step, outline in zip(steps, scheme.amplifier.designs(steps, request, share / 2), strict=True):
        loads = outline.loads if weighted else outline.plain_loads
        log_leak = _common_log_leak(loads.values(), share / 2)
        projectors = {
            side: design_projector(scheme.gadget, side.gap(step), min(log_leak, load.loosest), request.two_way)
            for side, load in loads.items()
        }
        stages.append(Stage(step, outline, projectors))
    return stages


def equal_shares(scheme: Pairing, steps: Sequence[Step], request: Request, weighted: bool) -> Plan:
    share = request.eps / sum(step.repeats for step in steps)
    return Plan(scheme, request, tuple(share_stages(scheme, steps, request, share, weighted)))
