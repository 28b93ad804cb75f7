"""Floods of a cold energy's lowest states, which give the gaps and ln Z that its runs cannot."""

import math
from collections.abc import Callable
from functools import cache, cached_property, partial

from qsabench._problems.chains.gibbs import GibbsChains
from qsabench._problems.sources.large import LargeModel, Needs
from qsabench._problems.sources.monte_carlo import GAP_PRECISION, GAP_WORK, MonteCarlo
from qsabench_estimators.cold.flood import MOST_SPINS, SIZES, Flood, quenched_minima
from qsabench_estimators.plans.promises import Interval
from qsabench_estimators.sampling.gap import GapEstimate, least_work
from qsabench_estimators.support.numerics import Array, CompiledRule

# A chain is cold where a small flood holds this share of the annealed Z.
_LEAST_SHARE = 0.3
# At an effort of 1, a flood stops at this many states, or at a gap within this share of what the runs aim for.
_MOST_STATES, _PRECISION_SHARE = SIZES[4], 0.7
# A flood that has no interval by then goes one size further, which takes about as long as the runs may.
_LAST_RESORT = 4
# Two estimates agree if their intervals come within this factor of each other.
_AGREEMENT = 1.1
_QUENCHING = (0, 5)
_NOTE = (
    "Runs cannot mix at the coldest betas, so those gaps are estimated by flooding: from the chain on the lowest "
    "states, as ever more of them are added."
)


def can_be_flooded(chains: GibbsChains) -> bool:
    return chains.model.binary and chains.moves.has_flip_loops and chains.variables <= MOST_SPINS


class FloodingMonteCarlo(MonteCarlo):
    """Runs come first wherever they can mix. A flood then only checks them."""

    def __init__(self, large: LargeModel, needs: Needs) -> None:
        super().__init__(large, needs)
        self._flood = cache(lambda even: Flood(self._energy, self._minima, even))
        self.flooded_gap, self._flooded_at = cache(self._gap_of_the_flood), set[tuple[float, bool]]()

    @cached_property
    def _minima(self) -> Array:
        sampler = self._sampler(CompiledRule.HEAT_BATH, GAP_WORK, "Quenching", *_QUENCHING)
        try:
            return quenched_minima(sampler, self._needs.last_beta, self._starts.lowest)
        finally:
            sampler.finish()

    @property
    def _widest_flood(self) -> Flood:
        """With the symmetry, a set of pairs of states holds twice as much."""
        return self._flood(self._chains.why_not_symmetric is None)

    def _seen(self, beta: float) -> tuple[float, float]:
        flood, (lowest, floor) = self._widest_flood, super()._seen(beta)
        return min(lowest, float(flood.lowest(SIZES[2])[1].min())), max(floor, flood.log_floor(beta))

    def is_cold(self, beta: float) -> bool:
        if self._annealing is None or self._chains.kernel.compiled_as is None or beta == 0:
            return False
        annealed = self._annealing.combination({beta: 1.0}).value
        # No set can hold more than its size times the weight of the lowest state, which spares most floods.
        if math.log(2 * SIZES[2] / _LEAST_SHARE) - beta * self._lowest_energy < annealed:
            return False
        return self._widest_flood.log_floor(beta) >= annealed + math.log(_LEAST_SHARE)

    def _gap_of_the_flood(self, beta: float, even: bool, most: float, last_resort: float = 0) -> GapEstimate:
        precision = _PRECISION_SHARE * GAP_PRECISION / math.sqrt(self._needs.effort)
        return self._flood(even).gap(beta, self._chains.kernel.acceptance, precision, most, last_resort)

    def _is_frozen(self, beta: float, even: bool) -> bool:
        """Whether a small flood shows that no run could mix within the work allowed."""
        return (
            self.is_cold(beta) and least_work(self.flooded_gap(beta, even, 0).at_most) > GAP_WORK * self._needs.effort
        )

    def gap(self, beta: float, even: bool) -> GapEstimate | str:
        most, moving = _MOST_STATES * self._needs.effort, 1 - self._chains.laziness
        in_full = partial(self.flooded_gap, beta, even, most, _LAST_RESORT * most)
        if not (self._is_frozen(beta, even) and in_full().interval):
            runs = super().gap(beta, even)
            if isinstance(runs, str) or not self.is_cold(beta):
                return runs
            # Where the runs have an answer, a small flood is enough to check it.
            flooded = (self.flooded_gap(beta, even, 0) if runs.interval else in_full()).times(moving)
            if not flooded.interval:
                return runs if runs.interval else runs._replace(reason=f"{runs.reason}, and {flooded.reason}")
            low, high = runs.interval[1:] if runs.interval else (0.0, runs.at_most)
            if max(low, flooded.interval.low) > _AGREEMENT * min(high, flooded.interval.high):
                return GapEstimate(
                    None, max(high, flooded.at_most), "the runs and a flood of the lowest states disagree"
                )
            if runs.interval:
                return runs
        self._flooded_at.add((beta, even))
        return in_full().times(moving)

    def note_on(self, beta: float, even: bool) -> str | None:
        return _NOTE if (beta, even) in self._flooded_at else None

    @cached_property
    def _ends_frozen(self) -> bool:
        return self._is_frozen(self._needs.last_beta, self._chains.why_not_symmetric is None)

    def _flooded_log_partition(self, beta: float) -> Interval | None:
        """Give the flood's ln Z where it is needed: where the annealing is in doubt, or the last β is frozen."""
        if not (self._partition and self.is_cold(beta)):
            return None
        is_needed = self._partition.log_partition(beta) is None or self._ends_frozen
        return self._widest_flood.log_partition(beta) if is_needed else None

    def log_partition(self, beta: float) -> Interval | None:
        annealed, constant = super().log_partition(beta), beta * self._chains.constant
        if flooded := self._flooded_log_partition(beta):
            return Interval(*(each - constant for each in flooded))
        if annealed and self.is_cold(beta):
            return annealed.above(self._widest_flood.log_floor(beta) - constant)
        return annealed

    def log_overlap(self, low: float, high: float, proven: Callable[[], float]) -> Interval | None:
        annealed = super().log_overlap(low, high, proven)
        first = self._flooded_log_partition(low) if annealed else None
        middle, last = (first and self._flooded_log_partition(each) for each in ((low + high) / 2, high))
        if not (annealed and first and middle and last):
            return annealed
        value = min(0.0, 2 * middle.value - first.value - last.value)
        least, most = 2 * middle.low - first.high - last.high, 2 * middle.high - first.low - last.low
        return Interval(value, min(least, value), min(0.0, most)) if least > annealed.low else annealed
