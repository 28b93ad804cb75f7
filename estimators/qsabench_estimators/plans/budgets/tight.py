"""The tight budget: the cheapest integers whose proven error bound is at most ε.

Each stage offers its efficient combinations of an amplifier length and two filters, and a knapsack picks
one per stage. It reads gaps and overlaps only, never a simulated error.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from qsabench_estimators.filters.gadget import Gadget, SelectivePhase
from qsabench_estimators.plans.amplifier import Amplification
from qsabench_estimators.plans.budgets.knapsack import Group, choose
from qsabench_estimators.plans.budgets.shares import design_phase, equal_shares
from qsabench_estimators.plans.plan import Plan, Scheme, Stage
from qsabench_estimators.plans.promises import Gap, Step
from qsabench_estimators.support.numerics import SMALLEST, Array, pareto
from qsabench_estimators.support.progress import progress


@dataclass(frozen=True)
class _Search:
    """How finely to list the options: steps in ln(error) near a part's expected share, and away from it."""

    near: float
    far: float | None

    def targets(self, centre: float, top: float, coarsen: float = 1.0) -> list[float]:
        centre = min(centre, top)
        grid = [np.arange(centre - 2.5, centre + 2.5, self.near * coarsen), np.array([centre - 6, top])]
        if self.far:
            grid.append(np.arange(centre - 14, centre - 2.5, self.far * coarsen))
            grid.append(np.arange(centre + 2.5, top, max(self.far * coarsen, (top - centre) / 40)))
        return sorted({min(float(value), top) for value in np.concatenate(grid)})


@dataclass(frozen=True)
class _Menu:
    """A stage's efficient options, with costs in units of ``scale`` queries and errors in units of ε."""

    step: Step
    amplifications: list[Amplification]
    sides: list[list[SelectivePhase]]
    picks: Array
    options: Group

    def stage(self, option: int, repeats: int) -> Stage:
        length, *rungs = self.picks[option]
        amplification = self.amplifications[length]
        phases = tuple(side[rung] for side, rung in zip(self.sides, rungs, strict=True))
        return Stage(replace(self.step, repeats=repeats), amplification, phases if amplification.rounds else ())


def _phases(gadget: Gadget, gap: Gap, log_leaks: list[float], two_way: bool) -> list[SelectivePhase]:
    phases = [SelectivePhase(*rated) for rated in gadget.menu(gap.phase, log_leaks)]
    if two_way and gap.two_way_phase > gap.phase:
        phases += [SelectivePhase(*rated, two_way=True) for rated in gadget.menu(gap.two_way_phase, log_leaks)]
    costs = np.array([float(phase.queries) for phase in phases])
    return [phases[index] for index in pareto(costs, np.array([phase.log_leak for phase in phases]))]


def _menu(
    step: Step, amplifications: list[Amplification], sides: list[list[SelectivePhase]], eps: float, scale: int
) -> _Menu:
    unit = 1 << max(0, max(side[-1].queries for side in sides).bit_length() - 50)
    queries = np.add.outer(*([phase.queries / unit for phase in side] for side in sides)).ravel()
    log_leaks = np.logaddexp.outer(*([phase.log_leak for phase in side] for side in sides)).ravel()
    # Both sides have the same rounds and weight, so one front of pairs serves every length.
    pairs = pareto(queries, log_leaks)
    costs = np.outer([each.rounds * unit / scale for each in amplifications], queries[pairs])
    errors = np.zeros_like(costs)
    for row, each in zip(errors, amplifications, strict=True):
        if each.rounds:
            row += np.exp(np.minimum(log_leaks[pairs] + math.log(2 * each.weight) - math.log(eps), 1))
        row += each.error / eps
    front = pareto(costs.ravel(), errors.ravel())
    front = front[errors.ravel()[front] <= max(1, errors.min())]
    picks = np.column_stack([front // len(pairs), *np.divmod(pairs[front % len(pairs)], len(sides[1]))])
    options = Group(costs.ravel()[front], errors.ravel()[front], step.repeats)
    return _Menu(step, amplifications, sides, picks, options)


def tight(scheme: Scheme, steps: Sequence[Step], eps: float, two_way: bool) -> Plan:
    rivals = [equal_shares(scheme, steps, eps, two_way, weighted) for weighted in (True, False)]
    reference = rivals[0]
    if not reference.queries:
        return reference
    search = _Search(1 / 32, 1 / 4) if len(steps) <= 16 else _Search(1 / 6, None)
    top = math.log(eps)

    # Costs grow as ln(1/error), so at the optimum each part's error is about its share of the cost.
    nominal = [
        [
            max(stage.amplification.rounds, 1) * phase.queries
            for phase in stage.phases
            or [design_phase(scheme.gadget, gap, top - 3, two_way) for gap in (step.target, step.source)]
        ]
        for stage, step in zip(reference.stages, steps, strict=True)
    ]
    log_total = math.log(sum(step.repeats * sum(costs) for step, costs in zip(steps, nominal, strict=True)))
    scale = 1 << max(0, reference.queries.bit_length() - 50)
    menus: list[_Menu] = []
    for step, stage, costs in zip(steps, reference.stages, nominal, strict=True):
        progress("Finding the tight budget", len(menus) / len(steps))
        log_errors = search.targets(top + math.log(sum(costs)) - log_total - 0.5, top, coarsen=2)
        amplifications = scheme.amplifier.menu(step.overlap, [max(math.exp(e), SMALLEST) for e in log_errors])
        load = math.log(4 * max(stage.amplification.weight, 0.5))
        sides = [
            _phases(scheme.gadget, gap, search.targets(top + math.log(cost) - log_total - load, top), two_way)
            for gap, cost in zip((step.target, step.source), costs, strict=True)
        ]
        menus.append(_menu(step, amplifications, sides, eps, scale))
    progress("Finding the tight budget", 1)

    if choice := choose([menu.options for menu in menus], 1 - 1e-11):
        stages = [
            menu.stage(option, repeats)
            for menu, picks in zip(menus, choice, strict=True)
            for option, repeats in sorted(picks.items())
        ]
        rivals.insert(0, Plan(scheme, eps, tuple(stages)))
    return min((plan for plan in rivals if plan.error_bound <= eps), key=lambda plan: plan.queries)
