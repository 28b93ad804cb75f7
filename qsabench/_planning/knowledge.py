"""The promises about a schedule: computed, bounded, or taken from the user and checked where they can be."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

from qsabench._algorithm.walks import WALKS
from qsabench._algorithm.walks.kind import SHARE_OF_EPS
from qsabench._options import Options
from qsabench._planning.levers import asked_in, changed_step
from qsabench._problems.problem import Problem
from qsabench._problems.rounding import Rounding, rounding_of
from qsabench._problems.sources.gaps import PromisedGaps, UnmixedError
from qsabench_estimators.plans.promises import Gap, Step
from qsabench_estimators.support.progress import progress


def _with_progress(betas: Sequence[float]) -> Iterator[float]:
    for done, beta in enumerate(betas):
        progress("Computing gaps", done / len(betas))
        yield beta
    progress("Computing gaps", 1)


class Promises:
    """The overlaps and gaps that plans may assume of a problem, under the levers that are asked for and valid."""

    def __init__(self, problem: Problem, options: Options, finest: float = 1.0) -> None:
        """Where the walk rounds the energy, the samples may move by a share of ε, and by no more than ``finest``."""
        self.rounded_within = min(SHARE_OF_EPS * options.eps, finest)
        self.problem, self._options, promised = problem, options, options.spectral_gap
        self._gap_at = (problem.gaps if promised is None else PromisedGaps(promised, problem.gaps)).at
        obstacles = {lever: lever.obstacle(problem, options) for lever in asked_in(options)}
        self._levers = [lever for lever, obstacle in obstacles.items() if not obstacle]
        #: For each lever that is not valid, the reason.
        self.left_out = {lever.option: obstacle for lever, obstacle in obstacles.items() if obstacle}
        self.symmetric = any(lever.needs_only_even_vectors for lever in self._levers)
        # The best plans try every lever that needs no permission.
        self._both_ends = options.best or any(lever.needs_lower_end for lever in self._levers)

    @cached_property
    def rounding(self) -> Rounding:
        if not WALKS[self._options.walk].rounds_the_energy:
            return Rounding(self.problem)
        return rounding_of(self.problem, self._options.last_beta, self.rounded_within)

    def gap(self, beta: float) -> Gap:
        gap = self._gap_at(beta, self.symmetric)
        return replace(gap, lower_end=self.problem.gaps.lower_end(beta, gap.spectral)) if self._both_ends else gap

    def settle_gaps(self, betas: Sequence[float]) -> None:
        # The coldest first: it is the likeliest to be refused.
        for beta in _with_progress(betas[::-1]):
            self.gap(beta)

    def has_gap(self, beta: float) -> bool:
        """False between the chains that runs can time and those that a flood can."""
        try:
            self.gap(beta)
        except UnmixedError:
            return False
        return True

    def with_gaps(self, betas: Sequence[float]) -> list[float]:
        """Leave out of a schedule the stops that have no gap. Its two ends must have one."""
        self.settle_gaps([betas[0], betas[-1]])
        return [beta for beta in _with_progress(betas) if self.has_gap(beta)]

    def step(self, low: float, high: float, gap: Callable[[float], Gap] | None = None) -> Step:
        """State the promises about one stage. ``gap`` may stand in for the true gaps, where those are not at hand."""
        gap, rounding = gap or self.gap, self.rounding
        overlap = rounding.overlap(self.problem.overlaps.between(low, high), low, high)
        step = Step(overlap, rounding.gap(gap(low), low), rounding.gap(gap(high), high))
        return self.with_levers(step, is_first=low == self._options.first_beta)

    def with_levers(self, step: Step, is_first: bool) -> Step:
        return changed_step(self._levers, step, is_first)

    def facts(self, betas: Sequence[float]) -> list[Step]:
        """State what is known of the problem itself along a schedule, before any lever or rounding."""
        between = self.problem.overlaps.between
        return [Step(between(low, high), self.gap(low), self.gap(high)) for low, high in pairwise(betas)]

    def steps(self, betas: Sequence[float]) -> list[Step]:
        self.settle_gaps(betas)
        return [self.step(low, high) for low, high in pairwise(betas)]
