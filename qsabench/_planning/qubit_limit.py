"""Choosing, among plans and walks, the cheapest that fits in so many logical qubits."""

import math
from collections.abc import Collection, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache

from qsabench._algorithm.prepare import count_gates
from qsabench._algorithm.walks import WALKS
from qsabench._options import Options
from qsabench._planning.planner import Planner
from qsabench._planning.runnable import Planned
from qsabench._problems.problem import Problem
from qsabench_estimators.support.errors import InputError


def for_walk(problem: Problem, options: Options, walk: str, pinned: Collection[str]) -> tuple[Problem, Options]:
    """Give the problem and the options for another walk, with the kernel that it needs unless the kernel is pinned."""
    if (kernel := WALKS[walk].kernel) not in (None, options.kernel) and "kernel" not in pinned:
        problem = problem.with_chain(kernel=kernel)
        laziness = options.laziness if "laziness" in pinned else problem.least_laziness()
        problem, options = problem.with_laziness(laziness), replace(options, kernel=kernel, laziness=laziness)
    WALKS[walk].require(problem.chains)
    return problem, replace(options, walk=walk)


def walks_to_try(own: str, pinned: Collection[str]) -> list[str]:
    """List a plan's own walk, and unless that is pinned, the others by the fewest gates."""
    return [own] if "walk" in pinned else list(dict.fromkeys([own, *reversed(WALKS)]))


class QubitLimit:
    """Picks plans of at ``most`` so many logical qubits, or of any size if that is None.

    To fit, a plan may take another walk and that walk's kernel, but it keeps the options that are ``pinned``.
    """

    def __init__(self, most: int | None, pinned: Collection[str]) -> None:
        self.most, self._pinned = most, pinned
        #: For each role in which nothing fits, the logical qubits of its smallest plan.
        self.needed: dict[str, int] = {}
        self._for_walk = cache(lambda problem, options, walk: for_walk(problem, options, walk, pinned))

    def _on_each_walk(self, planned: Planned) -> Iterator[Planned]:
        for walk in walks_to_try(planned.options.walk, self._pinned):
            with suppress(InputError):
                problem, moved = self._for_walk(planned.problem, planned.asked, walk)
                is_alike = WALKS[walk].rounds_the_energy == planned.walk.rounds_the_energy and not planned.warm
                if is_alike or walk == planned.options.walk:
                    yield planned.on_walk(walk)
                    continue
                # The promises differ, so it is planned again on the same schedule.
                options = replace(planned.options, walk=walk, kernel=moved.kernel, laziness=moved.laziness)
                yield Planner(problem, options.on_schedule(planned.betas)).plan(options.schemes[0])

    def pick(self, role: str, cheapest_first: Iterable[Planned]) -> Planned | None:
        smallest, seen = math.inf, set()
        for candidate in cheapest_first:
            if self.most is None:
                return replace(candidate, role=role)
            if (form := (candidate.plan.ancillas, candidate.plan.scheme.name, candidate.plan.restarts)) in seen:
                continue
            seen.add(form)
            for planned in self._on_each_walk(candidate):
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
