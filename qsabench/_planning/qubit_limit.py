"""Choosing, among plans and walks, the cheapest that fits in so many logical qubits."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import replace

from qsabench._algorithm.prepare import count_gates
from qsabench._algorithm.walks import walks_for
from qsabench._planning.runnable import Planned
from qsabench_estimators.support.errors import InputError


def _on_each_walk(planned: Planned) -> Iterator[Planned]:
    """List the plan on each walk that suits its problem: its own first, and then by the fewest gates."""
    return map(planned.on_walk, walks_for(planned.chains, preferred=planned.options.walk))


class QubitLimit:
    """Picks plans of at ``most`` so many logical qubits, or of any size if that is None."""

    def __init__(self, most: int | None) -> None:
        self.most = most
        #: For each role in which nothing fits, the logical qubits of its smallest plan.
        self.needed: dict[str, int] = {}

    def pick(self, role: str, cheapest_first: Iterable[Planned]) -> Planned | None:
        smallest, seen = math.inf, set()
        for candidate in cheapest_first:
            if self.most is None:
                return replace(candidate, role=role)
            if (form := (candidate.plan.ancillas, candidate.plan.scheme.name, candidate.plan.restarts)) in seen:
                continue
            seen.add(form)
            for planned in _on_each_walk(candidate):
                if (qubits := planned.system_qubits + planned.plan.ancillas) < smallest:
                    smallest = min(smallest, qubits + count_gates(planned.plan, planned.assembly()).workspace)
                if smallest <= self.most:
                    return replace(planned, role=role)
        self.needed[role] = int(smallest)
        return None

    def require_any(self, picked: Iterable[Planned | None]) -> list[Planned]:
        if not (fitting := [each for each in picked if each]):
            raise InputError(
                f"no plan fits in {self.most:,} logical qubits. The smallest needs {min(self.needed.values()):,}."
            )
        return fitting
