"""The promises about a schedule: computed, bounded, or taken from the user and checked where they can be."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from itertools import pairwise

from qsabench._options import Options
from qsabench._planning.levers import asked_in, changed_step
from qsabench._problems.family import Family, UnmixedError
from qsabench._problems.matrices import ListedFamily
from qsabench_estimators.chains.spectrum.lanczos import gap_at_most
from qsabench_estimators.plans.promises import Gap, Step
from qsabench_estimators.support.errors import InputError, UnresolvableError
from qsabench_estimators.support.evidence import Evidence
from qsabench_estimators.support.progress import progress


def _with_progress(betas: Sequence[float]) -> Iterator[float]:
    for done, beta in enumerate(betas):
        progress("Computing gaps", done / len(betas))
        yield beta
    progress("Computing gaps", 1)


class Promises:
    """The overlaps and gaps that plans may assume of a family, under the levers that are asked for and valid."""

    def __init__(self, family: Family, options: Options) -> None:
        self.family, self._options, self._checked = family, options, set[float]()
        obstacles = {lever: lever.obstacle(family, options) for lever in asked_in(options)}
        self._levers = [lever for lever, obstacle in obstacles.items() if not obstacle]
        #: For each lever that is not valid, the reason.
        self.left_out = {lever.option: obstacle for lever, obstacle in obstacles.items() if obstacle}
        self.symmetric = any(lever.needs_only_even_vectors for lever in self._levers)
        # The best plans try every lever that needs no permission.
        self._both_ends = options.best or any(lever.needs_lower_end for lever in self._levers)

    def _check(self, beta: float, promised: float) -> None:
        """Refuse a promise that a computed gap contradicts."""
        if beta in self._checked or not self.family.gap_is_computed(beta):
            return
        try:
            actual = self.family.gap(beta, self.symmetric).spectral
            found = f"{actual:.10g}"
        except UnresolvableError:
            actual = gap_at_most(self.family.laplacian(beta, self.symmetric))
            found = f"at most {actual:.3g}"
        if promised > actual * (1 + 1e-9):
            where = f"of chain {beta + 1:g}" if isinstance(self.family, ListedFamily) else f"at beta = {beta:g}"
            raise InputError(
                f"the promised --spectral-gap {promised:g} is contradicted: the computed gap {where} is {found}. "
                "Lower the promise; it must hold for every chain."
            )
        self._checked.add(beta)

    def gap(self, beta: float) -> Gap:
        if (promised := self._options.spectral_gap) is None:
            gap = self.family.gap(beta, self.symmetric)
        else:
            gap = Gap.of_spectrum(promised, Evidence.PROMISED)
            self._check(beta, promised)
        return replace(gap, lower_end=self.family.lower_end(beta, gap.spectral)) if self._both_ends else gap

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
        gap = gap or self.gap
        step = Step(self.family.overlap(low, high), gap(low), gap(high))
        return changed_step(self._levers, step, is_first=low == self._options.first_beta)

    def steps(self, betas: Sequence[float]) -> list[Step]:
        self.settle_gaps(betas)
        return [self.step(low, high) for low, high in pairwise(betas)]
