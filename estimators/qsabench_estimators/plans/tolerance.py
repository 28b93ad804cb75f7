"""How far off the overlaps may be, for a plan that takes them to be exact. docs/theory/bounds.md has the method."""

import numpy as np

from qsabench_estimators.plans.plan import Plan
from qsabench_estimators.plans.stage import Drift
from qsabench_estimators.support.numerics import Array

# Below this, a relative error is the rounding of the overlap itself.
_LEAST, _POINTS = 1e-15, 96
# A bound that uses all of ε still holds it, whatever the rounding of its sum.
_ROUNDING = 1e-9


def _last_that_holds(plan: Plan, errors: Array) -> int:
    """The place of the largest of these rising relative errors at which the bound is within ε; −1 if at none."""
    drift = Drift(*np.zeros((3, len(errors))))
    factors = 1 + np.outer([-1, 1], errors)
    with np.errstate(all="ignore"):
        for stage in plan.stages:
            overlaps = np.clip(stage.step.overlap.value * factors, 0, 1)
            drift = stage.outline.drift(stage, overlaps, drift)
        holds = np.hypot(drift.error, drift.miss / 2) + drift.miss / 2 <= plan.request.eps * (1 + _ROUNDING)
    return int(np.argmin(np.append(holds, False))) - 1


def overlap_tolerance(plan: Plan) -> float | None:
    """The largest relative error of its overlaps, either way, at which the plan's bound still holds ε, to about 1%.

    None for a plan that needs only lower bounds on them, or that has no bound.
    """
    if plan.simulated_errors or not any(stage.outline.uses_exact_overlap for stage in plan.stages):
        return None
    coarse = np.geomspace(_LEAST, 1, _POINTS)
    if (last := _last_that_holds(plan, coarse)) < 0:
        return 0.0
    errors = np.concatenate([coarse[:last], np.geomspace(coarse[last], coarse[min(last + 1, _POINTS - 1)], _POINTS)])
    return float(errors[max(last, _last_that_holds(plan, errors))])
