"""One stage's efficient combinations of an outline and its filters, as a group of the knapsack."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import reduce
from typing import NamedTuple

import numpy as np

from qsabench_estimators.filters.gadget import FilterDesigner, Projector
from qsabench_estimators.plans.budgets.knapsack import Group
from qsabench_estimators.plans.budgets.shares import design_projector
from qsabench_estimators.plans.promises import Gap, Step
from qsabench_estimators.plans.stage import Count, Load, Outline, Stage
from qsabench_estimators.plans.steps import Side
from qsabench_estimators.support.numerics import SMALLEST, Array, pareto

# Counts can exceed the range of a float. In units that leave them this many bits, their sums stay exact.
_COUNT_BITS = 50


def unit_for(count: Count) -> int:
    """Choose the unit in which the knapsack holds a count of this size."""
    return 1 << max(0, int(count).bit_length() - _COUNT_BITS)


def efficient_projectors(
    gadget: FilterDesigner, gap: Gap, log_leaks: list[float], loosest: float, two_way: bool
) -> list[Projector]:
    """The gadget's filters for these leaks, under either control, that no other beats in both degree and leak."""
    phases = {False: gap.phase} | ({True: gap.two_way_phase} if two_way and gap.two_way_phase > gap.phase else {})
    found = [
        (filter, log_leak, is_two_way)
        for is_two_way, phase in phases.items()
        for filter, log_leak in gadget.menu(phase, log_leaks)
        if log_leak <= loosest
    ]
    if not found:
        return [design_projector(gadget, gap, min(log_leaks), two_way)]
    degrees, leaks = np.array([float(each[0].degree) for each in found]), np.array([each[1] for each in found])
    return [Projector(*found[index]) for index in pareto(degrees, leaks).tolist()]


class Weights(NamedTuple):
    """What a unit of error and a unit of the chance of a miss take of the knapsack."""

    error: float
    miss: float


class Offer(NamedTuple):
    """Options, with costs in units that suit the plan and errors in units of ε; and an option's stage, by repeats."""

    group: Group
    stage: Callable[[int, int], Stage]


class StageMenu:
    """A stage's outlines and each side's filters, in a plan of about ``plan_queries``."""

    def __init__(
        self,
        step: Step,
        outlines: Sequence[Outline],
        projectors: Mapping[Side, Sequence[Projector]],
        eps: float,
        plan_queries: Count,
    ) -> None:
        self._step, self._outlines, self._projectors = step, outlines, projectors
        self._eps, self._unit = eps, unit_for(plan_queries)
        self._phase_unit = unit_for(max((own[-1].queries for own in projectors.values()), default=0))
        self._phase_costs = {
            side: np.array([each.queries / self._phase_unit for each in own]) for side, own in projectors.items()
        }
        self._log_leaks = {side: np.array([each.log_leak for each in own]) for side, own in projectors.items()}

    def offer(self, weights: Weights) -> Offer:
        # The outlines load their two sides in much the same ratio, so one front of pairs serves them all.
        pairs = self._efficient_pairs(self._outlines[-1].loads, weights)
        count = len(next(iter(pairs.values()), [0]))
        costs, errors = np.zeros((2, len(self._outlines), count))
        for cost, error, outline in zip(costs, errors, self._outlines, strict=True):
            if outline.loads:
                each_side, phases = self._costs(outline.loads)
                cost += phases * self._phase_unit / self._unit * sum(each_side[side][pairs[side]] for side in each_side)
                logs, log_scale = self._log_errors(outline.loads, weights)
                total = reduce(np.logaddexp, (logs[side][pairs[side]] for side in logs))
                # Capped a little above ε, which is as useless as any larger error and cannot overflow.
                error += np.exp(np.minimum(total + log_scale - math.log(self._eps), 1))
            error += (weights.error * outline.error + weights.miss * outline.miss) / self._eps
        front = pareto(costs.ravel(), errors.ravel())
        front = front[errors.ravel()[front] <= max(1, errors.min())]

        def stage(option: int, repeats: int) -> Stage:
            row, pair = divmod(int(front[option]), count)
            projectors = {side: self._projectors[side][pairs[side][pair]] for side in self._outlines[row].loads}
            return Stage(replace(self._step, repeats=repeats), self._outlines[row], projectors)

        return Offer(Group(costs.ravel()[front], errors.ravel()[front], self._step.repeats), stage)

    def _costs(self, loads: Mapping[Side, Load]) -> tuple[dict[Side, Array], Count]:
        """The queries of each filter under these loads, per selective phase's worth of passes, and that worth."""
        passes = max(load.passes for load in loads.values())
        costs = {}
        for side, load in loads.items():
            # A selective phase has two passes to each use. A lone pass has a use of its own.
            further_queries = (4 * load.uses - 2 * load.passes) / passes
            costs[side] = load.passes / passes * self._phase_costs[side] + further_queries / self._phase_unit
        return costs, passes / 2 if passes % 2 else passes // 2

    def _log_errors(self, loads: Mapping[Side, Load], weights: Weights) -> tuple[dict[Side, Array], float]:
        """ln of what each filter takes of the knapsack under these loads, less a common term; and that term."""
        per_power = {
            side: (weights.error * load.first_order, weights.error * load.second_order + weights.miss * load.miss)
            for side, load in loads.items()
        }
        scale = max(SMALLEST, *map(max, per_power.values()))
        logs = {}
        for side, coefficients in per_power.items():
            terms = [
                power * self._log_leaks[side] + math.log(coefficient / scale)
                for power, coefficient in enumerate(coefficients, 1)
                if coefficient / scale
            ]
            logs[side] = reduce(np.logaddexp, terms) if terms else np.full(len(self._log_leaks[side]), -np.inf)
        return logs, math.log(scale)

    def _efficient_pairs(self, loads: Mapping[Side, Load], weights: Weights) -> dict[Side, Array]:
        """For each side, its filter's place in each efficient choice of filters."""
        if not loads:
            return {}
        costs, logs = self._costs(loads)[0].values(), self._log_errors(loads, weights)[0].values()
        front = pareto(reduce(np.add.outer, costs).ravel(), reduce(np.logaddexp.outer, logs).ravel())
        return dict(zip(loads, np.unravel_index(front, [len(each) for each in costs]), strict=True))
