"""The tight budget: the cheapest integers whose proven error bound is at most ε.

Each stage offers its efficient combinations of an outline and its filters, and a knapsack picks one per stage.
It reads gaps and overlaps only, never a simulated error.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from qsabench_estimators.plans.budgets.knapsack import choose
from qsabench_estimators.plans.budgets.menu import StageMenu, Weights, efficient_projectors
from qsabench_estimators.plans.budgets.shares import design_projector, equal_shares
from qsabench_estimators.plans.plan import EPS_ROUNDING, Pairing, Plan, Request
from qsabench_estimators.plans.promises import Step
from qsabench_estimators.plans.stage import Count, Load, Stage
from qsabench_estimators.plans.steps import Side
from qsabench_estimators.support.numerics import SMALLEST
from qsabench_estimators.support.progress import progress

# All distances here are in ln(error), from the share of ε that a part is expected to get.
# Rounding to integers moves a part's best error by a step or two of its own, which is within this distance.
_NEAR = 2.5
# A cheap part may be worth making almost exact, to leave its share to the others. This is as far as that pays.
_FAR_BELOW = 14.0
# Always on the list, so that a plan that fits exists even without the far steps.
_SAFE_BELOW = 6.0
# Between a tiny share and ε itself there are at most this many far steps.
_MOST_STEPS_ABOVE = 40
# An amplifier takes a little under half of its stage's share, and its lengths are coarser than a filter's degrees.
_AMPLIFIER_BELOW, _AMPLIFIER_COARSER = 0.5, 2.0
# A stage that needs no filter under the weighted budget is priced with one phase whose η is this far below ε.
_IDLE_BELOW = 3.0
_ONE_PHASE = Load(uses=1, passes=2, first_order=1.0)
# Where a plan can miss, its error is usually about this share of ε. A few tangents find the true one.
_FIRST_TANGENT, _FREE_TANGENTS, _MOST_TANGENTS = 0.6, 2, 8
# A filter that lets more than this through is no filter.
_LOOSEST = math.log(0.95)


@dataclass(frozen=True)
class _Search:
    """How finely to list the options: steps in ln(error) near a part's expected share, and away from it."""

    near: float
    far: float | None

    def targets(self, centre: float, top: float, coarsen: float = 1.0) -> list[float]:
        centre = min(centre, top)
        grid = [np.arange(centre - _NEAR, centre + _NEAR, self.near * coarsen), np.array([centre - _SAFE_BELOW, top])]
        if self.far:
            grid.append(np.arange(centre - _FAR_BELOW, centre - _NEAR, self.far * coarsen))
            grid.append(np.arange(centre + _NEAR, top, max(self.far * coarsen, (top - centre) / _MOST_STEPS_ABOVE)))
        return list(np.unique(np.minimum(np.concatenate(grid), top)).tolist())


# The fine steps reach every degree up to a few hundred. With many stages, their roundings average out anyway.
_FINE, _COARSE, _MOST_FINE_STAGES = _Search(1 / 32, 1 / 4), _Search(1 / 6, None), 16


def _nominal(scheme: Pairing, stage: Stage, request: Request) -> Mapping[Side, tuple[Load, Count]]:
    """Each side's load and queries under the weighted budget, by which its share of ε is foreseen."""
    if stage.projectors:
        return {side: (load, load.queries(stage.projectors[side])) for side, load in stage.outline.loads.items()}
    log_leak = math.log(request.eps) - _IDLE_BELOW
    return {
        side: (_ONE_PHASE, design_projector(scheme.gadget, side.gap(stage.step), log_leak, request.two_way).queries)
        for side in (Side.TARGET, Side.SOURCE)
    }


def _log_leaks(search: _Search, nominal: Load, longest: Load, log_share: float, top: float) -> list[float]:
    """The leaks to list for one side: around that which takes half of its share, and up to that which takes ε."""
    order = 1 if longest.first_order else 2

    def per_power(load: Load) -> float:
        return load.first_order if order == 1 else load.second_order + load.miss

    if not per_power(longest):
        return [min(longest.loosest, _LOOSEST)]
    centre = (log_share - math.log(2 * max(per_power(nominal), 1))) / order
    loosest = (top - math.log(min(per_power(longest), per_power(nominal) or 1, 1))) / order
    return search.targets(centre, min(loosest, longest.loosest, max(top, _LOOSEST)))


def stage_menus(scheme: Pairing, reference: Plan, request: Request) -> list[StageMenu]:
    steps = [stage.step for stage in reference.stages]
    search, top = _FINE if len(steps) <= _MOST_FINE_STAGES else _COARSE, math.log(request.eps)
    nominal = [_nominal(scheme, stage, request) for stage in reference.stages]
    totals = [sum(cost for _, cost in sides.values()) for sides in nominal]
    log_total = math.log(sum(step.repeats * total for step, total in zip(steps, totals, strict=True)))

    def log_share(cost: Count) -> float:
        """Costs grow as ln(1/error), so at the optimum each part's error is about its share of the cost."""
        return top + math.log(cost) - log_total

    log_errors = [search.targets(log_share(total) - _AMPLIFIER_BELOW, top, _AMPLIFIER_COARSER) for total in totals]
    errors = [[max(math.exp(each), SMALLEST) for each in own] for own in log_errors]
    menus: list[StageMenu] = []
    for step, sides, outlines in zip(steps, nominal, scheme.amplifier.menus(steps, request, errors), strict=True):
        progress("Finding the tight budget", len(menus) / len(steps))
        projectors = {}
        for side, longest in outlines[-1].loads.items():
            load, cost = sides.get(side) or sides[Side.TARGET]
            log_leaks = _log_leaks(search, load, longest, log_share(cost), top)
            projectors[side] = efficient_projectors(
                scheme.gadget, side.gap(step), log_leaks, longest.loosest, request.two_way
            )
        menus.append(StageMenu(step, outlines, projectors, request.eps, reference.queries))
    progress("Finding the tight budget", 1)
    return menus


def _cheapest(menus: Sequence[StageMenu], reference: Plan, weights: Weights, capacity: float) -> Plan | None:
    offers = [menu.offer(weights) for menu in menus]
    if not (choice := choose([offer.group for offer in offers], capacity)):
        return None
    stages = [
        offer.stage(option, repeats)
        for offer, picks in zip(offers, choice, strict=True)
        for option, repeats in sorted(picks.items())
    ]
    return replace(reference, stages=tuple(stages))


def _with_misses(menus: Sequence[StageMenu], reference: Plan) -> Plan | None:
    """With the error x·ε and the chance of a miss y·ε, the bound is within ε where x² + y ≤ 1.

    A knapsack takes a straight line, so it is given tangents of that curve. They let in a little too much, and the
    first plan that keeps to the curve itself is therefore the cheapest.
    """
    eps, touching, capacity = reference.request.eps, _FIRST_TANGENT, 1 - EPS_ROUNDING
    for attempt in range(_MOST_TANGENTS):
        weights = Weights(2 * touching / (1 + touching**2), 1 / (1 + touching**2))
        if (plan := _cheapest(menus, reference, weights, capacity)) is None:
            break
        if plan.error_bound <= eps:
            return plan
        touching = plan.error / eps
        # Where the best plans take turns on either side of the tangent's point, move the line inwards.
        if attempt >= _FREE_TANGENTS:
            capacity -= 2.0 ** (attempt - _FREE_TANGENTS) * (touching**2 + plan.miss / eps - 1) / (1 + touching**2)
    # The chord, which lets in nothing wrong.
    return _cheapest(menus, reference, Weights(1.0, 1.0), 1 - EPS_ROUNDING)


def tight(scheme: Pairing, steps: Sequence[Step], request: Request) -> Plan:
    rivals = [equal_shares(scheme, steps, request, weighted) for weighted in (True, False)]
    if not (reference := rivals[0]).queries:
        return reference
    menus = stage_menus(scheme, reference, request)
    found = (
        _with_misses(menus, reference)
        if reference.miss
        else _cheapest(menus, reference, Weights(1.0, 1.0), 1 - EPS_ROUNDING)
    )
    return min(
        (plan for plan in (found, *rivals) if plan and plan.error_bound <= request.eps), key=lambda plan: plan.queries
    )
