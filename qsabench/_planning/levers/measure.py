"""--measure: the ancillas are measured after each phase, so that a filter's error is of second order."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, ClassVar

from qsabench._planning.entry import Entry
from qsabench._planning.levers.lever import Lever
from qsabench_estimators.plans.plan import Request


class Measure(Lever):
    """Its notes also cover the amplifiers that measure of themselves."""

    option = "measure"
    without: ClassVar[dict[str, Any]] = {"measure": False}

    def changed_request(self, request: Request) -> Request:
        return replace(request, measure=True)

    def notes(self, entries: Sequence[Entry]) -> Iterator[str]:
        if names := " and ".join(dict.fromkeys(each.plan.scheme.name for each in entries if each.plan.restarts)):
            yield f"After a miss, {names} must start again, so the first sample must be cheap to make again."
        if any(each.plan.measures for each in entries):
            yield (
                "A plan that measures is no longer a unitary, so it cannot sit inside amplitude estimation. "
                "Its error counts every miss as a wrong output."
            )
        yield from (each.note for each in entries if each.note)
