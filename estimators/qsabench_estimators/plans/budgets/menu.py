"""One stage's efficient combinations of an outline and its filters, as a group of the knapsack."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import reduce

import numpy as np

from qsabench_estimators.filters.gadget import FilterDesigner, Projector
from qsabench_estimators.plans.budgets.knapsack import Group
from qsabench_estimators.plans.promises import Gap, Step
from qsabench_estimators.plans.stage import Count, Load, Outline, Side, Stage
from qsabench_estimators.support.numerics import SMALLEST, Array, pareto

# Counts can exceed the range of a float. In units that leave them this many bits, their sums stay exact.
_COUNT_BITS = 50


def _unit(count: Count) -> int:
    return 1 << max(0, int(count).bit_length() - _COUNT_BITS)


def efficient_projectors(gadget: FilterDesigner, gap: Gap, log_leaks: list[float], two_way: bool) -> list[Projector]:
    """The gadget's filters for these leaks, under either control, that no other beats in both degree and leak."""
    projectors = [Projector(*rated) for rated in gadget.menu(gap.phase, log_leaks)]
    if two_way and gap.two_way_phase > gap.phase:
        projectors += [Projector(*rated, two_way=True) for rated in gadget.menu(gap.two_way_phase, log_leaks)]
    costs = np.array([float(each.queries) for each in projectors])
    return [projectors[index] for index in pareto(costs, np.array([each.log_leak for each in projectors]))]


class StageMenu:
    """``group`` has costs in units that suit a plan of about ``plan_queries``, and errors in units of ε."""

    def __init__(
        self,
        step: Step,
        outlines: Sequence[Outline],
        projectors: Mapping[Side, Sequence[Projector]],
        eps: float,
        plan_queries: Count,
    ) -> None:
        self._step, self._outlines, self._projectors = step, outlines, projectors
        self._phase_unit = _unit(max(own[-1].queries for own in projectors.values()))
        self._phase_costs = {
            side: np.array([each.queries / self._phase_unit for each in own]) for side, own in projectors.items()
        }
        self._log_leaks = {side: np.array([each.log_leak for each in own]) for side, own in projectors.items()}
        # The outlines load their two sides in much the same ratio, so one front of pairs serves them all.
        self._pairs = self._efficient_pairs(outlines[-1].loads)
        count, unit = len(next(iter(self._pairs.values()), [0])), _unit(plan_queries)
        costs, errors = np.zeros((2, len(outlines), count))
        for cost, error, outline in zip(costs, errors, outlines, strict=True):
            if outline.loads:
                each_side, phases = self._costs(outline.loads)
                cost += phases * self._phase_unit / unit * sum(each_side[side][self._pairs[side]] for side in each_side)
                logs, log_scale = self._log_errors(outline.loads)
                total = reduce(np.logaddexp, (logs[side][self._pairs[side]] for side in logs))
                # Capped a little above ε, which is as useless as any larger error and cannot overflow.
                error += np.exp(np.minimum(total + log_scale - math.log(eps), 1))
            error += outline.error / eps
        front = pareto(costs.ravel(), errors.ravel())
        front = front[errors.ravel()[front] <= max(1, errors.min())]
        self._picks = np.divmod(front, count)
        self.group = Group(costs.ravel()[front], errors.ravel()[front], step.repeats)

    def _costs(self, loads: Mapping[Side, Load]) -> tuple[dict[Side, Array], Count]:
        """The queries of each filter under these loads, per selective phase's worth of passes, and that worth."""
        passes = max(load.passes for load in loads.values())
        costs = {}
        for side, load in loads.items():
            # A selective phase has two passes to each use. A lone pass has a use of its own.
            further_queries = (4 * load.uses - 2 * load.passes) / passes
            costs[side] = load.passes / passes * self._phase_costs[side] + further_queries / self._phase_unit
        return costs, passes / 2 if passes % 2 else passes // 2

    def _log_errors(self, loads: Mapping[Side, Load]) -> tuple[dict[Side, Array], float]:
        """ln of each filter's error under these loads, less a common term, and that term."""
        scale = max(SMALLEST, *(load.first_order for load in loads.values()))
        shares = {side: max(load.first_order / scale, SMALLEST) for side, load in loads.items()}
        return {side: self._log_leaks[side] + math.log(share) for side, share in shares.items()}, math.log(scale)

    def _efficient_pairs(self, loads: Mapping[Side, Load]) -> dict[Side, Array]:
        """For each side, its filter's place in each efficient choice of filters."""
        if not loads:
            return {}
        costs, logs = self._costs(loads)[0].values(), self._log_errors(loads)[0].values()
        front = pareto(reduce(np.add.outer, costs).ravel(), reduce(np.logaddexp.outer, logs).ravel())
        return dict(zip(loads, np.unravel_index(front, [len(each) for each in costs]), strict=True))

    def stage(self, option: int, repeats: int) -> Stage:
        outline, pair = self._outlines[self._picks[0][option]], self._picks[1][option]
        projectors = {side: self._projectors[side][self._pairs[side][pair]] for side in outline.loads}
        return Stage(replace(self._step, repeats=repeats), outline, projectors)
