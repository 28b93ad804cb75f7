"""The even and weighted budgets: ε/ℓ for each stage, half of it for the amplifier."""

import math
from collections.abc import Sequence

from qsabench_estimators.filters.gadget import Gadget, SelectivePhase
from qsabench_estimators.plans.plan import Plan, Scheme, Stage
from qsabench_estimators.plans.promises import Gap, Step


def design_phase(gadget: Gadget, gap: Gap, log_leak: float, two_way: bool) -> SelectivePhase:
    """The gadget's own design, under two-way control only where that is valid and cheaper."""
    phase = SelectivePhase(*gadget.design(gap.phase, log_leak))
    if two_way and gap.two_way_phase > gap.phase:
        doubled = SelectivePhase(*gadget.design(gap.two_way_phase, log_leak), two_way=True)
        if doubled.queries < phase.queries:
            return doubled
    return phase


def share_stage(scheme: Scheme, step: Step, share: float, two_way: bool, weighted: bool) -> Stage:
    """A stage that errs by at most ``share``: η = share/(4M), for M phases or their weight."""
    amplification = scheme.amplifier.design(step.overlap, share / 2)
    if not amplification.rounds:
        return Stage(step, amplification)
    load = amplification.weight if weighted else amplification.rounds
    log_leak = math.log(share / 8) - math.log(load)
    phases = tuple(design_phase(scheme.gadget, gap, log_leak, two_way) for gap in (step.target, step.source))
    return Stage(step, amplification, phases)


def equal_shares(scheme: Scheme, steps: Sequence[Step], eps: float, two_way: bool, weighted: bool) -> Plan:
    share = eps / sum(step.repeats for step in steps)
    return Plan(scheme, eps, tuple(share_stage(scheme, step, share, two_way, weighted) for step in steps))
