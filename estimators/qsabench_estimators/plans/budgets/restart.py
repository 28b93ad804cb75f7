"""Amplify roughly, check the result with one filter, and start again after any miss.

The check removes whatever error the stages left, so they need only succeed most of the time and not to within ε.
docs/theory/bounds.md has the proof.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from qsabench_estimators.filters.gadget import Projector
from qsabench_estimators.gates.blocks import Operation
from qsabench_estimators.plans.budgets.menu import efficient_projectors
from qsabench_estimators.plans.budgets.shares import design_projector
from qsabench_estimators.plans.plan import EPS_ROUNDING, Plan, Request
from qsabench_estimators.plans.stage import Count, Drift, Load, Outline, Stage
from qsabench_estimators.plans.steps import Side, StageBuilder, StageSimulator
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array

# The errors that the rough plan is tried at. The cost is flat near its best, so a few will do.
_ROUGH_ERRORS = (0.03, 0.08, 0.15, 0.25, 0.4, 0.6)
# With a longer attempt than this, the mean of the queries could overflow.
_MOST_QUERIES = 1e250


@dataclass(frozen=True)
class Attempted(Outline):
    """A stage of the rough plan, in an attempt that succeeds with at least ``chance``. The last has the ``check``."""

    rough: Outline
    chance: float
    #: The rough plan's bound after this stage.
    rough_error: float
    #: The output's error per unit of the check's η.
    check: float | None = None

    measures, cost_is_fixed, restarts = True, False, True

    @cached_property
    def loads(self) -> Mapping[Side, Load]:
        runs = 1 / self.chance
        loads = {side: Load(runs * load.uses, runs * load.passes) for side, load in self.rough.loads.items()}
        return loads if self.check is None else loads | {Side.CHECK: Load(runs, runs, first_order=self.check)}

    @property
    def error(self) -> float:
        return 0.0

    @property
    def passing_error(self) -> float:
        return self.rough_error if self.check is None else 0.0

    @property
    def parameters(self) -> Mapping[str, float]:
        return self.rough.parameters

    @property
    def uses_exact_overlap(self) -> bool:
        return self.rough.uses_exact_overlap

    def drift(self, stage: Stage, overlaps: Array, before: Drift) -> Drift:
        """That of the rough plan, until the check."""
        rough = self.rough.drift(stage, overlaps, before)
        if self.check is None:
            return rough
        spread = rough.error / np.sqrt(1 - rough.miss - rough.error**2)
        return Drift(math.exp(stage.projectors[Side.CHECK].log_leak) * spread, 0 * rough.miss, rough.passing)

    @property
    def listed_phases(self) -> int:
        return self.rough.listed_phases

    def angles(self) -> Array:
        return self.rough.angles()

    def operations(self, builder: StageBuilder) -> Iterable[Operation]:
        return [*self.rough.operations(builder), *(() if self.check is None else builder.test(Side.CHECK))]

    def counted_operations(
        self, builder: StageBuilder, loads: Mapping[Side, Load]
    ) -> list[tuple[Count, Sequence[Operation]]]:
        runs = [loads[side].uses / self.simulated_uses(side) for side in loads]
        return [(max(runs, default=0), list(self.operations(builder)))]

    def simulate(self, simulator: StageSimulator) -> None:
        self.rough.simulate(simulator)
        if self.check is not None:
            simulator.test_or_restart(Side.CHECK)

    def simulated_uses(self, side: Side) -> Count:
        return 1 if side is Side.CHECK else self.rough.simulated_uses(side)

    def cost_exponent(self, stage: Stage, rates: Array, before: Array) -> Array:
        from scipy.special import expm1, log1p

        once = sum(load.queries(stage.projectors[side]) for side, load in self.loads.items()) * self.chance
        attempt = before + rates * float(stage.step.repeats * once)
        return attempt if self.check is None else np.asarray(log1p(expm1(attempt) / self.chance))


class Repeated(Attempted):
    """A stage of any form, in an attempt that a later stage may send back to the start."""

    def ancillas(self, projector: Projector) -> int:
        return self.rough.ancillas(projector)

    def counted_operations(
        self, builder: StageBuilder, loads: Mapping[Side, Load]
    ) -> list[tuple[Count, Sequence[Operation]]]:
        return [(times / self.chance, each) for times, each in self.rough.counted_operations(builder, self.rough.loads)]

    def cost_exponent(self, stage: Stage, rates: Array, before: Array) -> Array:
        return self.rough.cost_exponent(replace(stage, outline=self.rough), rates, before)


def _checked(rough: Plan, request: Request, tight: bool) -> Plan:
    """An attempt has at least 1 − miss − error² of its weight on the sample, and at most error² outside it."""
    chance = 1 - rough.miss - rough.error**2
    spread = rough.error / math.sqrt(chance)
    stages = [
        Stage(stage.step, Attempted(stage.outline, chance, bound), stage.projectors)
        for stage, (_, bound) in zip(rough.stages, rough.bounds_so_far(), strict=True)
    ]
    last, gadget = stages.pop(), rough.scheme.gadget
    if last.step.repeats > 1:
        stages.append(replace(last, step=replace(last.step, repeats=last.step.repeats - 1)))
    gap, log_leak = last.step.target, math.log((1 - EPS_ROUNDING) * request.eps / spread)
    if tight:
        check = efficient_projectors(gadget, gap, [log_leak], log_leak, request.two_way)[0]
    else:
        check = design_projector(gadget, gap, log_leak, request.two_way)
    outline = Attempted(rough.stages[-1].outline, chance, rough.error_bound, spread)
    stages.append(Stage(replace(last.step, repeats=1), outline, {**last.projectors, Side.CHECK: check}))
    return Plan(rough.scheme, request, tuple(stages))


def with_restarts(plan_for: Callable[[Request], Plan], request: Request, tight: bool) -> Plan:
    """The cheapest of the measured plan for ε itself, and of rougher ones with a check."""
    plans, faults = [plan_for(request)], []
    for eps in (rough_errors := [each for each in _ROUGH_ERRORS if each > 2 * request.eps]):
        try:
            rough = plan_for(replace(request, eps=eps))
            if rough.error > 2 * request.eps and rough.queries < _MOST_QUERIES:
                plans.append(_checked(rough, request, tight))
        # A user's function may serve only some of these errors.
        except InputError as fault:
            faults.append(fault)
    if faults and len(faults) == len(rough_errors):
        raise faults[0]
    return min(plans, key=lambda plan: plan.queries)
