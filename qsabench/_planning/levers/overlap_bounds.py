"""--overlap-bounds: plans use each overlap only as a lower bound. It costs queries, and asks less knowledge."""

from dataclasses import replace

from qsabench._planning.levers.lever import Lever
from qsabench_estimators.plans.promises import Step


class OverlapBounds(Lever):
    option, is_suggested = "overlap_bounds", False

    def changed_step(self, step: Step, is_first: bool) -> Step:
        return replace(step, overlap=replace(step.overlap, exact=False))
