"""The Gibbs distributions of an energy, with their chains.

These are the samples of Corollary VI.1 in arXiv:2605.23442.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial

import numpy as np

from qsabench import _limits as limits
from qsabench._problems.family import Family
from qsabench._problems.models.model import Model
from qsabench._problems.models.move_table import MoveTable
from qsabench._problems.models.symmetry import why_not_symmetric
from qsabench._problems.recipe import Recipe
from qsabench_estimators.chains import spectrum
from qsabench_estimators.chains.chain import Chain
from qsabench_estimators.chains.laplacian import WIDEST_LOG_WEIGHTS, FlipLaplacian, Laplacian, OddFlipLaplacian
from qsabench_estimators.chains.many_flips import SetLaplacian, UniformLaplacian
from qsabench_estimators.chains.sites import Sites
from qsabench_estimators.plans.promises import Gap
from qsabench_estimators.support.errors import UnresolvableError
from qsabench_estimators.support.evidence import Evidence
from qsabench_estimators.support.memory import require_memory
from qsabench_estimators.support.numerics import Array, CompiledRule

# From here on, products without a matrix repay the loading of their compiled loop.
_MATRIX_FREE_FROM, _MATRIX_FREE_NONZEROS = 1 << 15, 2_000_000
_UNIFORM_PASSES = 32
_PIECE = 1 << 15
# A matrix-free chain, with the vectors of the search for its gap.
_BYTES_PER_STATE = 60.0


def is_listable(recipe: Recipe) -> bool:
    states = recipe.model.states
    return states <= limits.MOST_STATES and states * recipe.move_set.row_length <= limits.MOST_NONZEROS


class GibbsFamily(Family):
    model: Model
    recipe: Recipe

    def __init__(self, recipe: Recipe) -> None:
        self.recipe, self.model, self.moves = recipe, recipe.model, recipe.move_set
        # A uniform move is never multiplied out. Its products take a few passes over the states.
        row_length = _UNIFORM_PASSES if self.moves.is_uniform and not is_listable(recipe) else self.moves.row_length
        super().__init__(recipe.names, self.model.states, self.model.states * row_length, [])
        self.kernel, self.laziness = recipe.rule, recipe.laziness
        # Under both built-in rules, the uniform chain's entries are a positive definite function of the energies.
        is_positive = self.moves.is_uniform and self.kernel.compiled_as is not None
        self._lowest_eigenvalue = 0.0 if is_positive else self.kernel.lowest_eigenvalue
        self.may_need_laziness = self._lowest_eigenvalue < 0
        self.sites = self.variables = len(self.model.cardinalities)
        self.varying, self._constant = self.model.without_constants()
        is_compiled = self.model.binary and self.kernel.compiled_as is not None
        is_large = self.states >= _MATRIX_FREE_FROM or self.states * self.moves.row_length > _MATRIX_FREE_NONZEROS
        self.matrix_free = is_compiled and is_large and self.states <= limits.MOST_ENUMERATED_STATES

    @cached_property
    def _excitations(self) -> tuple[Array, float]:
        """H − min H, and how far min H lies above the sum of the terms' minima."""
        energies = self.varying.energies()
        energies -= (least := float(energies.min()))
        return energies, least

    def _log_overlap_size(self, low: float, high: float) -> float:
        return super()._log_overlap_size(low, high) + (high - low) * self._excitations[1]

    @cached_property
    def move_table(self) -> MoveTable:
        mend = "Use a smaller problem, or qsabench estimate."
        require_memory(45.0 * self.nonzeros, f"a chain of {self.states:,} states", mend)
        return MoveTable(self.model, self.moves, self.kernel.acceptance)

    def with_laziness(self, laziness: float) -> Family:
        return self if laziness == self.laziness else type(self)(replace(self.recipe, laziness=laziness))

    def sites_view(self) -> Sites | None:
        if self.moves.is_uniform:
            return None
        targets = None if self.model.binary else self.move_table.targets_by_variable()
        masks = None if self.moves.is_single else self.moves.masks
        return Sites(self._excitations[0], self.moves.count, self.kernel.acceptance, targets, masks)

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
        probabilities = self.move_table.probabilities(beta * self._excitations[0], self.laziness)
        return Chain(self.move_table.pattern, probabilities, self.log_stationary(beta))

    def weights_fit(self, beta: float) -> bool:
        return self.matrix_free and beta * self._excitations[0].max() <= WIDEST_LOG_WEIGHTS

    def flips_without_a_matrix(self, beta: float) -> bool:
        return self.moves.is_single and self.weights_fit(beta)

    def _energies_and_rate(self, folded: bool) -> tuple[Array, float]:
        """Give what a matrix-free chain is made from, if there is room for it."""
        energies = self._excitations[0][: self.states // 2 if folded else None]
        require_memory(_BYTES_PER_STATE * len(energies), f"a chain of {self.states:,} states", "Use a smaller problem.")
        return energies, (1 - self.laziness) / self.moves.count

    def _solved_gap(self, beta: float, even: bool, write_out: Callable[[], Chain] | None) -> float:
        rule = self.kernel.compiled_as
        if even or not (rule and self.flips_without_a_matrix(beta)) or self.why_not_symmetric:
            return super()._solved_gap(beta, even, write_out)
        energies, rate = self._energies_and_rate(folded=True)
        # The heat bath of a ferromagnet is monotone, so it has an odd slowest mode: see docs/theory/bounds.md.
        is_odd = rule is CompiledRule.HEAT_BATH and self.model.is_ferromagnet
        evens = None if is_odd else partial(self.laplacian, beta, True)
        return spectrum.gap_by_halves(OddFlipLaplacian(energies, beta, rate, rule), evens, write_out)

    def laplacian(self, beta: float, even: bool = False) -> Laplacian:
        if self.kernel.compiled_as and self.weights_fit(beta):
            energies, rate = self._energies_and_rate(even)
            if self.moves.is_single:
                return FlipLaplacian(energies, beta, rate, self.kernel.compiled_as, folded=even)
            if self.moves.is_uniform:
                return UniformLaplacian(energies, beta, rate, self.kernel.compiled_as, folded=even)
            return SetLaplacian(energies, beta, rate, self.kernel.compiled_as, even, self.moves.masks)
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

    def has_free_gap(self) -> bool:
        """Whether the gap at β = 0 has a closed form. For sets of spins it takes a search of all their products."""
        return self.model.cut_at is None and (self.is_enumerated or self.moves.is_single or self.moves.is_uniform)

    def _gap(self, beta: float, even: bool) -> Gap:
        if beta == 0 and self.has_free_gap():
            # The variables are independent. The slowest mode is the product of them that the fewest moves change.
            free_gap = (1 - self.laziness) * min(map(self.kernel.free_gap, set(self.model.cardinalities)))
            if self.moves.is_single:
                return Gap.of_spectrum(free_gap * (2 if even else 1) / self.sites, Evidence.COMPUTED)
            return Gap.of_spectrum(free_gap * self.moves.least_flipping_share(even), Evidence.COMPUTED)
        if self.moves.is_uniform and self.kernel.metropolis_share == 1 and self.is_enumerated:
            return Gap.of_spectrum((1 - self.laziness) * math.exp(self._log_sum(beta)) / self.states, Evidence.COMPUTED)
        return self._interacting_gap(beta, even)

    def _interacting_gap(self, beta: float, even: bool) -> Gap:
        return super()._gap(beta, even)

    def _known_lower_end(self, beta: float) -> float:
        return 1 + self.laziness + (1 - self.laziness) * self._lowest_eigenvalue

    @cached_property
    def neighbourhoods(self) -> list[list[int]]:
        """For each variable, itself and those that share a term with it."""
        near = [{site} for site in range(self.sites)]
        for scope, _ in self.model.terms():
            for site in scope:
                near[site].update(scope)
        return [sorted(sites) for sites in near]

    @cached_property
    def terms_changed(self) -> list[list[tuple[list[int], Array]]]:
        """For each move that flips spins, the terms that it changes, each with the table of that change."""
        terms, holding = list(self.model.terms()), [list[int]() for _ in range(self.sites)]
        for number, (scope, _) in enumerate(terms):
            for site in scope:
                holding[site].append(number)
        changed = []
        for members in map(set, self.moves.sets):
            touched = (terms[each] for each in sorted({number for site in members for number in holding[site]}))
            changes = [
                (scope, np.flip(table, tuple(axis for axis, site in enumerate(scope) if site in members)) - table)
                for scope, table in touched
            ]
            changed.append([(scope, change) for scope, change in changes if change.any()])
        return changed

    @cached_property
    def move_neighbourhoods(self) -> list[list[int]]:
        """For each move that flips spins, the variables that its change of energy depends on."""
        if self.moves.is_single:
            return self.neighbourhoods
        return [sorted({site for scope, _ in changes for site in scope}) for changes in self.terms_changed]

    def updates(self, beta: float) -> list[Array]:
        """For each variable and state, the chance of each next value, once the variable is picked."""
        sizes, energies, found = self.model.cardinalities, beta * self._excitations[0], []
        for site, size in enumerate(sizes):
            chances = self.kernel.update(np.moveaxis(energies.reshape(-1, size, math.prod(sizes[:site])), 1, -1))
            found.append(np.broadcast_to(chances, (*chances.shape[:2], size, size)).swapaxes(1, 2).reshape(-1, size))
        return found

    def acceptance(self, beta: float) -> Array:
        """For each state and move, the chance that the move is made once it is picked."""
        return self.move_table.acceptance(beta * self._excitations[0], self.laziness)
