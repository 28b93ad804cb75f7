"""--symmetric: where flipping every bit keeps the energy, filters are built for the gap among even vectors."""

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

from qsabench._options import Options
from qsabench._planning.entry import Entry
from qsabench._planning.levers.lever import Lever
from qsabench_estimators.support.evidence import Evidence

if TYPE_CHECKING:
    from qsabench._problems.family import Family


class Symmetric(Lever):
    option = "symmetric"
    is_free, needs_only_even_vectors = True, True

    def obstacle(self, family: "Family", options: Options) -> str | None:
        return family.why_not_symmetric

    def notes(self, entries: Sequence[Entry]) -> Iterator[str]:
        if any(each.symmetric and each.plan.stages[-1].step.target.evidence is Evidence.BOUND for each in entries):
            yield "--symmetric saves little here: past enumeration, the bound on the gap is that of all vectors."
