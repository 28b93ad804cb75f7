"""The overlaps p of a problem's samples, and its ln Z: summed over the states, bounded, or estimated."""

import math
from abc import ABC, abstractmethod
from functools import cache, partial
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from qsabench._problems.chains.base import MarkovChains, log_sum_exp
from qsabench._problems.sources.large import LargeModel
from qsabench_estimators.plans.promises import Interval, Overlap
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.evidence import Evidence
from qsabench_estimators.support.numerics import SMALLEST

if TYPE_CHECKING:
    from qsabench._problems.sources.monte_carlo import MonteCarlo

#: The rounding of a sum of logarithms, per unit of their size: a few units of the last place.
_LOG_ROUNDING = 1e-15


class Reweighed(NamedTuple):
    """What a warm start must know: a reference H₀ ≤ min H, and the chance p = e^{(β − β*)·H₀}·Z(β)/Z(β*)."""

    #: H₀ without the energy's constant, which is the sum of its terms' minima.
    reference: float
    chance: Overlap


def _chance(log_chance: float, evidence: Evidence, rounding: float = 0.0, at_most: float | None = None) -> Overlap:
    if (log_chance := min(0.0, log_chance)) < math.log(SMALLEST):
        raise InputError(
            f"the chance of reweighting is below {SMALLEST:g}, too small to count with. Raise --warm-start."
        )
    distance, is_exact = math.sqrt(-math.expm1(log_chance - rounding)), evidence is Evidence.COMPUTED
    return Overlap(math.exp(log_chance), distance, evidence, is_exact, rounding, at_most)


class Overlaps(ABC):
    """All that is known of the stationary laws: their overlaps, their ln Z, and what classical bounds need of them."""

    def __init__(self) -> None:
        #: The overlap of the samples at two betas, with its evidence.
        self.between = cache(self._between)

    @abstractmethod
    def _between(self, low: float, high: float) -> Overlap: ...

    @abstractmethod
    def log_overlap(self, low: float, high: float) -> float:
        """Give ln p, or a lower bound on it."""

    @abstractmethod
    def log_partition(self, beta: float) -> float | None:
        """Give ln Z where it is computed."""

    @abstractmethod
    def log_least_probability(self, beta: float) -> float:
        """Give ln min π, or a lower bound on it."""

    @abstractmethod
    def log_second_moment(self, first: float, last: float) -> float:
        """Give ln Σ π_first²/π_last, or an upper bound on it."""

    @abstractmethod
    def reweighed(self, warm: float, cold: float) -> Reweighed:
        """Say what is known of reweighting the law at one β to that at a larger one."""

    def log_partition_bounds(self, beta: float) -> tuple[float, float] | None:
        """Give proven bounds on ln Z, where it is not computed."""
        return None

    def log_partition_interval(self, beta: float) -> Interval | None:
        """Give an estimate of ln Z, where there is one."""
        return None

    def doubts(self) -> list[str]:
        """Say what weakens the figures that were given so far."""
        return []


class ComputedOverlaps(Overlaps):
    """Sums over all the states."""

    def __init__(self, chains: MarkovChains) -> None:
        super().__init__()
        self._chains, self._logs = chains, chains.log_stationary

    def log_overlap(self, low: float, high: float) -> float:
        return min(0.0, 2 * log_sum_exp((self._logs(low) + self._logs(high)) / 2))

    def _between(self, low: float, high: float) -> Overlap:
        value = math.exp(log_overlap := self.log_overlap(low, high))
        source, target = self._chains.sample(low), self._chains.sample(high)
        distance = math.sqrt(np.sum((source - math.sqrt(value) * target) ** 2))
        # Rounded up, since a stage without phases errs by exactly this much.
        distance = min(1.0, distance * (1 + 1e-11) + 2e-15)
        # The size of the logarithms that ln p is summed from, on the states that matter.
        size = 1 + math.log(self._chains.states) - log_overlap + (high - low) * self._chains.least_excitation
        return Overlap(value, distance, Evidence.COMPUTED, True, _LOG_ROUNDING * size)

    def log_partition(self, beta: float) -> float | None:
        return self._chains.log_partition(beta)

    def log_least_probability(self, beta: float) -> float:
        return float(self._logs(beta).min())

    def log_second_moment(self, first: float, last: float) -> float:
        return log_sum_exp(2 * self._logs(first) - self._logs(last))

    def reweighed(self, warm: float, cold: float) -> Reweighed:
        """With H₀ = min H, the chance is one over the largest ratio of the two laws."""
        log_chance, least = -float((self._logs(cold) - self._logs(warm)).max()), self._chains.least_excitation
        size = 1 + math.log(self._chains.states) + cold * least
        return Reweighed(least, _chance(log_chance, Evidence.COMPUTED, _LOG_ROUNDING * size))


class BoundedOverlaps(Overlaps):
    """Ratios of the exact Z where a large model has one, and otherwise proven bounds."""

    def __init__(self, large: LargeModel) -> None:
        super().__init__()
        self._large, self._chains, self._bounds = large, large.chains, large.bounds

    def log_overlap(self, low: float, high: float) -> float:
        if (log_z := self._large.log_z) is None:
            return self._bounds.log_overlap(low, high)
        return min(0.0, 2 * log_z((low + high) / 2) - log_z(low) - log_z(high))

    def _between(self, low: float, high: float) -> Overlap:
        log_overlap, log_z, rounding = self.log_overlap(low, high), self._large.log_z, 0.0
        # A difference of three ln Z carries their rounding, which matters where p is near 1.
        if log_z and low < high:
            rounding = _LOG_ROUNDING * (self._bounds.log_states + self._chains.variables + abs(log_z(high)))
        distance = math.sqrt(-math.expm1(log_overlap - rounding))
        evidence = Evidence.COMPUTED if log_z else Evidence.BOUND
        return Overlap(math.exp(log_overlap), distance, evidence, bool(log_z), rounding)

    def log_partition(self, beta: float) -> float | None:
        return self._large.log_z(beta) - beta * self._chains.constant if self._large.log_z else None

    def log_partition_bounds(self, beta: float) -> tuple[float, float] | None:
        return None if self._large.log_z else self._bounds.log_partition(beta)

    def log_least_probability(self, beta: float) -> float:
        return -self._bounds.log_states - beta * self._bounds.spread

    def log_second_moment(self, first: float, last: float) -> float:
        if (log_z := self._large.log_z) is None:
            return (last - first) * self._bounds.spread
        return log_z(last) + log_z(2 * first - last) - 2 * log_z(first)

    def reweighed(self, warm: float, cold: float) -> Reweighed:
        """Without an exact Z, Jensen's inequality bounds p by the mean energy at β = 0, which no colder law exceeds."""
        least, log_z = self._large.least_energy, self._large.log_z
        if log_z is None:
            mean = self._bounds.log_states - self._bounds.log_partition(1.0)[0] - self._chains.constant
            return Reweighed(least, _chance(-(cold - warm) * (mean - least), Evidence.BOUND))
        rounding = _LOG_ROUNDING * (self._bounds.log_states + self._chains.variables + 2 * cold * least)
        return Reweighed(least, _chance((cold - warm) * least + log_z(cold) - log_z(warm), Evidence.COMPUTED, rounding))


class EnumeratedOverlaps(BoundedOverlaps):
    """For an ``EnumeratedModel``, which needs no bounds. Its overlaps are ratios of Z too."""

    def log_least_probability(self, beta: float) -> float:
        return -beta * self._chains.highest_excitation - self._chains.log_sum(beta)

    def log_second_moment(self, first: float, last: float) -> float:
        return ComputedOverlaps(self._chains).log_second_moment(first, last)


class EstimatedOverlaps(BoundedOverlaps):
    """Estimates by Monte Carlo, wherever they are better than the proven bounds and Z is not exact."""

    def __init__(self, large: LargeModel, estimator: "MonteCarlo") -> None:
        super().__init__(large)
        self._estimator = estimator

    def _estimate(self, low: float, high: float) -> Interval | None:
        return self._estimator.log_overlap(low, high, proven=partial(super().log_overlap, low, high))

    def log_overlap(self, low: float, high: float) -> float:
        interval = self._estimate(low, high)
        return interval.low if interval else super().log_overlap(low, high)

    def _between(self, low: float, high: float) -> Overlap:
        if (interval := self._estimate(low, high)) is None:
            return super()._between(low, high)
        distance = math.sqrt(-math.expm1(interval.low))
        return Overlap(math.exp(interval.low), distance, Evidence.ESTIMATED, False, at_most=math.exp(interval.high))

    def reweighed(self, warm: float, cold: float) -> Reweighed:
        """Take the lowest energy that was found for the lowest there is."""
        if self._large.log_z or not (found := self._estimator.reweighed(warm, cold)):
            return super().reweighed(warm, cold)
        lowest, (_, low, high) = found
        return Reweighed(lowest, _chance(low, Evidence.ESTIMATED, at_most=math.exp(min(0.0, high))))

    def log_partition_interval(self, beta: float) -> Interval | None:
        return self._estimator.log_partition(beta)

    def doubts(self) -> list[str]:
        return self._estimator.doubts()
