"""Energies whose chains are too large to write out: bounded, or enumerated where their states still fit in memory."""

import math
from collections.abc import Callable
from functools import cache, cached_property

from qsabench._problems.family import LOG_ROUNDING, Family
from qsabench._problems.gibbs import GibbsFamily
from qsabench._problems.models.bounds import ModelBounds
from qsabench._problems.models.elimination import Elimination
from qsabench._problems.models.evaluation import values_at
from qsabench._problems.recipe import Recipe
from qsabench_estimators.plans.promises import Gap, Overlap
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.evidence import Evidence
from qsabench_estimators.support.numerics import SMALLEST


class LargeGibbsFamily(GibbsFamily):
    """ln Z by elimination where the width allows, and proven bounds for the rest."""

    listable = False

    def __init__(self, recipe: Recipe) -> None:
        super().__init__(recipe)
        self._bounds = ModelBounds(self.model)

    @cached_property
    def _elimination(self) -> Elimination | None:
        return Elimination.of(self.varying)

    @cached_property
    def _log_z(self) -> Callable[[float], float] | None:
        """ln Z without the energy's constant, which no overlap depends on."""
        return cache(self._elimination.log_partition) if self._elimination else None

    def log_partition(self, beta: float) -> float | None:
        return self._log_z(beta) - beta * self._constant if self._log_z else None

    def log_partition_bounds(self, beta: float) -> tuple[float, float] | None:
        return None if self._log_z else self._bounds.log_partition(beta)

    def log_overlap(self, low: float, high: float) -> float:
        if self._log_z is None:
            return self._bounds.log_overlap(low, high)
        return min(0.0, 2 * self._log_z((low + high) / 2) - self._log_z(low) - self._log_z(high))

    def _overlap(self, low: float, high: float) -> Overlap:
        log_overlap, exact = self.log_overlap(low, high), self._log_z is not None
        # A difference of three ln Z carries their rounding, which matters where p is near 1.
        rounding = 0.0
        if self._log_z and low < high:
            rounding = LOG_ROUNDING * (self._bounds.log_states + self.sites + abs(self._log_z(high)))
        distance = math.sqrt(-math.expm1(log_overlap - rounding))
        evidence = Evidence.COMPUTED if exact else Evidence.BOUND
        return Overlap(math.exp(log_overlap), distance, evidence, exact, rounding)

    def other_samplers(self) -> list[str]:
        is_narrow = not self.is_enumerated and self._elimination
        return [*super().other_samplers(), *(["variable elimination, which is exact"] if is_narrow else [])]

    def gap_is_computed(self, beta: float) -> bool:
        return (beta == 0 and self.has_free_gap()) or self._has_closed_form

    def log_least_probability(self, beta: float) -> float:
        return -self._bounds.log_states - beta * self._bounds.spread

    def remarks(self) -> list[str]:
        if self.matrix_free and not (self.gaps_take_long or self._has_closed_form):
            return ["Nothing here rests on a computed gap. --enumerate computes the gaps, in up to a few minutes each."]
        return []

    @property
    def _has_closed_form(self) -> bool:
        return self.moves.is_uniform and self.kernel.metropolis_share == 1 and self._elimination is not None

    @cached_property
    def _least_energy(self) -> float:
        """min H without the energy's constant, or a lower bound on it."""
        return float(values_at(self.varying, self._elimination.lowest_state())) if self._elimination else 0.0

    def uniform_gap(self, log_weight: float) -> float:
        """Uniform moves under Metropolis have the gap 1/(N·max π). ``log_weight`` is −ln max π."""
        return (
            (1 - self.laziness)
            * self.kernel.metropolis_share
            * math.exp(min(0.0, log_weight - self._bounds.log_states))
        )

    def proven_gap(self, beta: float) -> float:
        """From Dobrushin's condition; not positive where that fails. It holds among even vectors too."""
        share = (1 - self.laziness) * self.kernel.heat_bath_share(max(self.model.cardinalities))
        gap = share * self.moves.single_share * self._bounds.heat_bath_gap(beta)
        if self.moves.is_uniform:
            log_z = self._log_z(beta) if self._log_z else self._bounds.log_partition(beta)[0] + beta * self._constant
            return max(gap, self.uniform_gap(max(0.0, log_z + beta * self._least_energy)))
        # Since the moves connect the states, every product of spins is changed by one of them at least.
        return max(gap, (1 - self.laziness) * self.kernel.free_gap(2) / self.moves.count) if beta == 0 else gap

    def why_no_bound(self, beta: float) -> str:
        if not self.moves.single_share:
            return "Dobrushin's bound needs every single flip among the moves"
        reach = self._bounds.reach(beta)
        return f"Dobrushin's bound does not reach beta = {beta:g}: it proves a gap up to beta = {reach:.3g}"

    def _interacting_gap(self, beta: float, even: bool) -> Gap:
        if (gap := self.proven_gap(beta)) < SMALLEST:
            if self.moves.is_uniform:
                raise InputError(f"the gap of uniform moves cannot be shown to be above {SMALLEST:g} here. Lower beta.")
            raise InputError(
                f"this model is too large for its spectral gap to be computed (about 2^{self.state_qubits} states), "
                f"and {self.why_no_bound(beta)}. Pass --monte-carlo to estimate the gaps, lower beta, or "
                "promise a lower bound with --spectral-gap."
            )
        return Gap.of_spectrum(gap, Evidence.COMPUTED if self._has_closed_form else Evidence.BOUND)

    def log_second_moment(self, first: float, last: float) -> float:
        if self._log_z is None:
            return (last - first) * self._bounds.spread
        return self._log_z(last) + self._log_z(2 * first - last) - 2 * self._log_z(first)

    def coupling_bound(self, beta: float) -> tuple[float, float] | None:
        if not (self.kernel.couples and self.moves.is_single):
            return None
        return math.log(self.sites), (1 - self.laziness) * (1 - self._bounds.total_influence(beta)) / self.sites


class EnumeratedFamily(LargeGibbsFamily):
    """All is computed, from a list of the energies and without a matrix."""

    is_enumerated = True
    gaps_take_long = True

    @cached_property
    def _log_z(self) -> Callable[[float], float]:
        return cache(lambda beta: self._log_sum(beta) - beta * self._excitations[1])

    def gap_is_computed(self, beta: float) -> bool:
        return True

    def _interacting_gap(self, beta: float, even: bool) -> Gap:
        return Family._gap(self, beta, even)

    def log_least_probability(self, beta: float) -> float:
        return -beta * float(self._excitations[0].max()) - self._log_sum(beta)

    def log_second_moment(self, first: float, last: float) -> float:
        return Family.log_second_moment(self, first, last)
