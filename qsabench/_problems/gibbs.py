"""The Gibbs distributions of an energy, with single-site chains: listed where they can be, bounded beyond.

These are the samples of Corollary VI.1 in arXiv:2605.23442.
"""

import math
from collections.abc import Callable
from functools import cache, cached_property

from qsabench import _limits as limits
from qsabench._models.bounds import ModelBounds
from qsabench._models.elimination import Elimination
from qsabench._models.kernels import KERNELS, SiteMoves, row_length
from qsabench._models.model import Model
from qsabench._models.symmetry import why_not_symmetric
from qsabench._problems.family import LOG_ROUNDING, Family, log_sum_exp
from qsabench_estimators.chains.chain import Chain
from qsabench_estimators.plans.promises import Evidence, Overlap
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.memory import require_memory
from qsabench_estimators.support.numerics import Array


def gibbs_family(names: list[str], model: Model, kernel: str, laziness: float) -> "GibbsFamily":
    listable = model.states <= limits.MOST_STATES and model.states * row_length(model) <= limits.MOST_NONZEROS
    return (GibbsFamily if listable else LargeGibbsFamily)(names, model, kernel, laziness)


class GibbsFamily(Family):
    def __init__(self, names: list[str], model: Model, kernel: str, laziness: float) -> None:
        super().__init__(names, model.states, model.states * row_length(model), [])
        self.model, self.kernel, self.laziness = model, KERNELS[kernel], laziness
        self.sites = len(model.cardinalities)
        self.varying, self._constant = model.without_constants()

    @cached_property
    def _excitations(self) -> tuple[Array, float]:
        """H − min H, and how far min H lies above the sum of the terms' minima."""
        energies = self.varying.energies()
        return energies - energies.min(), float(energies.min())

    def _log_overlap_size(self, low: float, high: float) -> float:
        return super()._log_overlap_size(low, high) + (high - low) * self._excitations[1]

    @cached_property
    def _moves(self) -> SiteMoves:
        mend = "Use a smaller problem, or qsabench estimate."
        require_memory(45.0 * self.nonzeros, f"a chain of {self.states:,} states", mend)
        return SiteMoves(self.model)

    def log_stationary(self, beta: float) -> Array:
        logs = -beta * self._excitations[0]
        return logs - log_sum_exp(logs)

    def log_partition(self, beta: float) -> float | None:
        return log_sum_exp(-beta * self._excitations[0]) - beta * (self._excitations[1] + self._constant)

    def _chain(self, beta: float) -> Chain:
        probabilities = self._moves.probabilities(self.kernel, beta * self._excitations[0], self.laziness)
        return Chain(self._moves.pattern, probabilities, self.log_stationary(beta))

    @cached_property
    def why_not_symmetric(self) -> str | None:
        return why_not_symmetric(self.varying)

    def is_uniform(self, beta: float) -> bool:
        return beta == 0

    def _gap(self, beta: float, even: bool) -> tuple[float, Evidence]:
        if beta == 0 and self.model.cut_at is None:
            # The variables are independent. The slowest mode is that of one of them, and the slowest even one of two.
            free_gap = self.kernel.free_gap(max(self.model.cardinalities)) * (2 if even else 1)
            return (1 - self.laziness) * free_gap / self.sites, Evidence.COMPUTED
        return self._interacting_gap(beta, even)

    def _interacting_gap(self, beta: float, even: bool) -> tuple[float, Evidence]:
        return super()._gap(beta, even)

    def _known_lower_end(self, beta: float) -> float:
        return 1 + self.laziness + (1 - self.laziness) * self.kernel.lowest_eigenvalue

    @cached_property
    def neighbourhoods(self) -> list[list[int]]:
        """For each variable, itself and those that share a term with it."""
        near = [{site} for site in range(self.sites)]
        for scope, _ in self.model.terms():
            for site in scope:
                near[site].update(scope)
        return [sorted(sites) for sites in near]

    def acceptance(self, beta: float) -> Array:
        """For each state and move, the chance that the move is made once its variable is picked."""
        return self._moves.acceptance(self.kernel, beta * self._excitations[0], self.laziness)


class LargeGibbsFamily(GibbsFamily):
    """Too many states to list: ln Z by elimination where the width allows, and proven bounds for the rest."""

    listable = False

    def __init__(self, names: list[str], model: Model, kernel: str, laziness: float) -> None:
        super().__init__(names, model, kernel, laziness)
        self._bounds = ModelBounds(model)

    @cached_property
    def _log_z(self) -> Callable[[float], float] | None:
        """ln Z without the energy's constant, which no overlap depends on."""
        elimination = Elimination.of(self.varying)
        return cache(elimination.log_partition) if elimination else None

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

    def gap_is_computed(self, beta: float) -> bool:
        return beta == 0

    def log_least_probability(self, beta: float) -> float:
        return -self._bounds.log_states - beta * self._bounds.spread

    def _interacting_gap(self, beta: float, even: bool) -> tuple[float, Evidence]:
        """A bound for all vectors holds for the even ones too."""
        share = (1 - self.laziness) * self.kernel.heat_bath_share(max(self.model.cardinalities))
        if (gap := share * self._bounds.heat_bath_gap(beta)) <= 0:
            raise InputError(
                f"this model is too large for its spectral gap to be computed (about 2^{self.state_qubits} states), "
                f"and Dobrushin's bound does not reach beta = {beta:g}. Promise a lower bound with --spectral-gap."
            )
        return gap, Evidence.BOUND

    def log_second_moment(self, first: float, last: float) -> float:
        if self._log_z is None:
            return (last - first) * self._bounds.spread
        return self._log_z(last) + self._log_z(2 * first - last) - 2 * self._log_z(first)

    def coupling_bound(self, beta: float) -> tuple[float, float] | None:
        if self.kernel is not KERNELS["heat-bath"]:
            return None
        return math.log(self.sites), (1 - self.laziness) * (1 - self._bounds.total_influence(beta)) / self.sites
