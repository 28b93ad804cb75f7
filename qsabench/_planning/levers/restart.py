"""--restart: a rough measured plan is checked once at its end, and started again after a miss."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, ClassVar

from qsabench._planning.entry import Entry
from qsabench._planning.levers.lever import Lever
from qsabench_estimators.plans.plan import Request


class Restart(Lever):
    option = "restart"
    without: ClassVar[dict[str, Any]] = {"restart": False, "measure": True}

    def changed_request(self, request: Request) -> Request:
        return replace(request, measure=True, restart=True)

    def notes(self, entries: Sequence[Entry]) -> Iterator[str]:
        if any(self.is_asked(each.options) and each.plan.cost_is_fixed for each in entries):
            yield "--restart is left out of the plans that it would not make cheaper."
