"""--two-way: one control qubit chooses between the walk and its inverse, which about halves a filter."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from qsabench._planning.entry import Entry
from qsabench._planning.levers.lever import Lever
from qsabench_estimators.plans.plan import Request


class TwoWay(Lever):
    """A budget uses it filter by filter, where the lower end of the spectrum allows."""

    option = "two_way"
    is_suggested, is_free, needs_lower_end = False, True, True

    def changed_request(self, request: Request) -> Request:
        return replace(request, two_way=True)

    def notes(self, entries: Sequence[Entry]) -> Iterator[str]:
        stages = [stage for each in entries if self.is_asked(each.asked) for stage in each.plan.stages]
        is_used = [projector.two_way for stage in stages for projector in stage.projectors.values()]
        if not all(is_used):
            yield (
                f"Two-way control is not used for {'some of the filters' if any(is_used) else 'any filter'}: the chain "
                "has an eigenvalue near −1, or the lower end of its spectrum is unknown, or it would save nothing."
            )
