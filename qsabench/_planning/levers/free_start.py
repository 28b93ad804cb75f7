"""--free-start: a phase about a uniform first sample is made from its preparation, without queries."""

from dataclasses import replace
from typing import TYPE_CHECKING

from qsabench._options import Options
from qsabench._planning.levers.lever import Lever
from qsabench_estimators.plans.promises import Step

if TYPE_CHECKING:
    from qsabench._problems.family import Family


class FreeStart(Lever):
    option, is_free = "free_start", True

    def obstacle(self, family: "Family", options: Options) -> str | None:
        if family.is_uniform(options.first_beta):
            return None
        return "the first law is not uniform, so no circuit that prepares it is known"

    def changed_step(self, step: Step, is_first: bool) -> Step:
        return replace(step, free_source=is_first)
