"""The Gibbs distributions of an energy, with single-site chains.

These are the samples of Corollary VI.1 in arXiv:2605.23442.
"""

import math
from functools import cached_property

import numpy as np

from qsabench import _limits as limits
from qsabench._models.kernels import KERNELS
from qsabench._models.model import Model
from qsabench._models.moves import SiteMoves, row_length
from qsabench._models.symmetry import why_not_symmetric
from qsabench._problems.family import Family
from qsabench_estimators.chains.chain import Chain
from qsabench_estimators.chains.laplacian import WIDEST_LOG_WEIGHTS, FlipLaplacian, Laplacian
from qsabench_estimators.chains.sites import Sites
from qsabench_estimators.plans.promises import Gap
from qsabench_estimators.support.errors import UnresolvableError
from qsabench_estimators.support.evidence import Evidence
from qsabench_estimators.support.memory import require_memory
from qsabench_estimators.support.numerics import Array

# From here on, products without a matrix repay the loading of their compiled loop.
_MATRIX_FREE_FROM = 1 << 15
_PIECE = 1 << 15
# A matrix-free chain, with the vectors of the search for its gap.
_BYTES_PER_STATE = 60.0


def is_listable(model: Model) -> bool:
    return model.states <= limits.MOST_STATES and model.states * row_length(model) <= limits.MOST_NONZEROS


class GibbsFamily(Family):
    model: Model

    def __init__(self, names: list[str], model: Model, kernel: str, laziness: float) -> None:
        super().__init__(names, model.states, model.states * row_length(model), [])
        self.model, self.kernel, self.laziness = model, KERNELS[kernel], laziness
        self._kernel_name, self.may_need_laziness = kernel, self.kernel.lowest_eigenvalue < 0
        self.sites = self.variables = len(model.cardinalities)
        self.varying, self._constant = model.without_constants()
        is_compiled = model.binary and self.kernel.compiled_as is not None
        self.matrix_free = is_compiled and _MATRIX_FREE_FROM <= model.states <= limits.MOST_ENUMERATED_STATES

    @cached_property
    def _excitations(self) -> tuple[Array, float]:
        """H − min H, and how far min H lies above the sum of the terms' minima."""
        energies = self.varying.energies()
        energies -= (least := float(energies.min()))
        return energies, least

    def _log_overlap_size(self, low: float, high: float) -> float:
        return super()._log_overlap_size(low, high) + (high - low) * self._excitations[1]

    @cached_property
    def _moves(self) -> SiteMoves:
        mend = "Use a smaller problem, or qsabench estimate."
        require_memory(45.0 * self.nonzeros, f"a chain of {self.states:,} states", mend)
        return self.kernel.moves(self.model)

    def with_laziness(self, laziness: float) -> Family:
        return self if laziness == self.laziness else type(self)(self.names, self.model, self._kernel_name, laziness)

    def sites_view(self) -> Sites:
        targets = None if self.model.binary else self._moves.targets_by_variable()
        return Sites(self._excitations[0], self.sites, self.kernel.acceptance, targets)

    def other_samplers(self) -> list[str]:
        clusters = ["cluster updates, which suit a ferromagnet"] if self.model.is_ferromagnet else []
        return [*clusters, *super().other_samplers()]

    def log_stationary(self, beta: float) -> Array:
        logs = -beta * self._excitations[0]
        logs -= self._log_sum(beta)
        return logs

    def _log_sum(self, beta: float) -> float:
        """ln Σ e^{−β·(H − min H)}, by pieces that stay in cache."""
        energies = self._excitations[0]
        return math.log(
            math.fsum(np.exp(-beta * energies[at : at + _PIECE]).sum() for at in range(0, len(energies), _PIECE))
        )

    def log_partition(self, beta: float) -> float | None:
        return self._log_sum(beta) - beta * (self._excitations[1] + self._constant)

    def _chain(self, beta: float) -> Chain:
        probabilities = self._moves.probabilities(beta * self._excitations[0], self.laziness)
        return Chain(self._moves.pattern, probabilities, self.log_stationary(beta))

    def weights_fit(self, beta: float) -> bool:
        return self.matrix_free and beta * self._excitations[0].max() <= WIDEST_LOG_WEIGHTS

    def laplacian(self, beta: float, even: bool = False) -> Laplacian:
        if self.kernel.compiled_as and self.weights_fit(beta):
            energies, rate = (
                self._excitations[0][: self.states // 2 if even else None],
                (1 - self.laziness) / self.sites,
            )
            require_memory(
                _BYTES_PER_STATE * len(energies), f"a chain of {self.states:,} states", "Use a smaller problem."
            )
            return FlipLaplacian(energies, beta, rate, self.kernel.compiled_as, folded=even)
        if not self.listable:
            raise UnresolvableError(
                f"at beta = {beta:g} the weights of these {self.sites} spins span more than a factor of "
                f"e^{WIDEST_LOG_WEIGHTS:.0f}, which is unresolvable in double precision. Lower beta."
            )
        return super().laplacian(beta, even)

    @cached_property
    def why_not_symmetric(self) -> str | None:
        return why_not_symmetric(self.varying)

    def is_uniform(self, beta: float) -> bool:
        return beta == 0

    def _gap(self, beta: float, even: bool) -> Gap:
        if beta == 0 and self.model.cut_at is None:
            # The variables are independent. The slowest mode is that of one of them, and the slowest even one of two.
            free_gap = min(map(self.kernel.free_gap, set(self.model.cardinalities))) * (2 if even else 1)
            return Gap.of_spectrum((1 - self.laziness) * free_gap / self.sites, Evidence.COMPUTED)
        return self._interacting_gap(beta, even)

    def _interacting_gap(self, beta: float, even: bool) -> Gap:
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
        return self._moves.acceptance(beta * self._excitations[0], self.laziness)
