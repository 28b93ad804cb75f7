"""The promises about a schedule: computed, bounded, or taken from the user and checked where they can be."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise

from qsabench._problems.family import Family
from qsabench._problems.matrices import ListedFamily
from qsabench_estimators.chains.spectrum.lanczos import gap_at_most
from qsabench_estimators.plans.promises import Evidence, Gap, Step
from qsabench_estimators.support.errors import InputError, UnresolvableError
from qsabench_estimators.support.progress import progress


class Promises:
    """``symmetric`` and ``free_start`` hold only where they were asked for and are valid."""

    def __init__(
        self,
        family: Family,
        first_beta: float,
        promised_gap: float | None = None,
        both_ends: bool = False,
        symmetric: bool = False,
        free_start: bool = False,
        overlap_bounds: bool = False,
    ) -> None:
        self.family, self._first_beta, self._promised, self._both_ends = family, first_beta, promised_gap, both_ends
        self.symmetric = symmetric and family.why_not_symmetric is None
        self.free_start = free_start and family.is_uniform(first_beta)
        self._overlap_bounds = overlap_bounds
        self.gap = cache(self._gap)

    def _check(self, beta: float, promised: float) -> None:
        if not self.family.gap_is_computed(beta):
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

    def _gap(self, beta: float) -> Gap:
        if self._promised is None:
            gap = self.family.gap(beta, self.symmetric)
        else:
            gap = Gap.of_spectrum(self._promised, Evidence.PROMISED)
            self._check(beta, self._promised)
        return replace(gap, lower_end=self.family.lower_end(beta, gap.spectral)) if self._both_ends else gap

    def settle_gaps(self, betas: Sequence[float]) -> None:
        # The coldest first: it is the likeliest to be refused.
        for done, beta in enumerate(reversed(betas)):
            progress("Computing gaps", done / len(betas))
            self.gap(beta)
        progress("Computing gaps", 1)

    def step(self, low: float, high: float, gap: Callable[[float], Gap] | None = None) -> Step:
        """With the promised gaps, or with others that stand in for them."""
        overlap, gap = self.family.overlap(low, high), gap or self.gap
        if self._overlap_bounds:
            overlap = replace(overlap, exact=False)
        return Step(overlap, gap(low), gap(high), free_source=self.free_start and low == self._first_beta)

    def steps(self, betas: Sequence[float]) -> list[Step]:
        self.settle_gaps(betas)
        return [self.step(low, high) for low, high in pairwise(betas)]
