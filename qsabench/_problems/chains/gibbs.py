"""The Gibbs distributions of an energy, with their chains.

These are the samples of Corollary VI.1 in arXiv:2605.23442.
"""

import math
from functools import cached_property, partial

import numpy as np

from qsabench import _limits as limits
from qsabench._problems.chains.base import EnergyChains, Recipe
from qsabench._problems.models.move_table import MoveTable
from qsabench._problems.models.products import why_not_symmetric
from qsabench_estimators.chains import spectrum
from qsabench_estimators.chains.chain import Chain
from qsabench_estimators.chains.laplacian import WIDEST_LOG_WEIGHTS, Laplacian, OddFlipLaplacian
from qsabench_estimators.chains.sites import Sites
from qsabench_estimators.support.errors import UnresolvableError
from qsabench_estimators.support.memory import require_memory
from qsabench_estimators.support.numerics import Array, CompiledRule

# From here on, products without a matrix repay the loading of their compiled loop.
_MATRIX_FREE_FROM, _MATRIX_FREE_NONZEROS = 1 << 15, 2_000_000
_PIECE = 1 << 15
# A matrix-free chain, with the vectors of the search for its gap.
_BYTES_PER_STATE = 60.0


class GibbsChains(EnergyChains):
    """The chains whose laws are π = e^{−βH}/Z on all the states. Corollary VI.1 prepares their samples."""

    def __init__(self, recipe: Recipe) -> None:
        states, moves = recipe.model.states, recipe.move_set
        self.listable = states <= limits.MOST_STATES and states * moves.row_length <= limits.MOST_NONZEROS
        super().__init__(recipe, states, states * (moves.row_length if self.listable else moves.product_length))
        self._lowest_eigenvalue = moves.lowest_eigenvalue(self.kernel)
        self.may_need_laziness = self._lowest_eigenvalue < 0
        #: The energy less a constant, such that each of its terms has the minimum 0; and that constant.
        self.varying, self.constant = self.model.without_constants()
        is_compiled = self.model.binary and self.kernel.compiled_as is not None
        is_large = states >= _MATRIX_FREE_FROM or states * moves.row_length > _MATRIX_FREE_NONZEROS
        self.matrix_free = is_compiled and is_large and states <= limits.MOST_ENUMERATED_STATES

    @cached_property
    def _excitations(self) -> tuple[Array, float]:
        """H − min H, and how far min H lies above the sum of the terms' minima."""
        energies = self.varying.energies()
        energies -= (least := float(energies.min()))
        return energies, least

    @property
    def least_excitation(self) -> float:  # type: ignore[override]
        return self._excitations[1]

    @property
    def highest_excitation(self) -> float:
        """max H − min H."""
        return float(self._excitations[0].max())

    def energy_from(self, excitation: float) -> float:
        return self.constant + excitation

    def sites_view(self) -> Sites | None:
        targets = None if self.model.binary else self.move_table.targets_by_variable()
        return None if self.why_no_scan else self.moves.in_turn(self._excitations[0], self.kernel.acceptance, targets)

    @cached_property
    def move_table(self) -> MoveTable:
        mend = "Use a smaller problem, or qsabench estimate."
        require_memory(45.0 * self.nonzeros, f"a chain of {self.states:,} states", mend)
        return MoveTable(self.model, self.moves, self.kernel.acceptance)

    def log_stationary(self, beta: float) -> Array:
        logs = -beta * self._excitations[0]
        logs -= self.log_sum(beta)
        return logs

    def log_sum(self, beta: float) -> float:
        """ln Σ e^{−β·(H − min H)}, by pieces that stay in cache."""
        energies = self._excitations[0]
        return math.log(
            math.fsum(np.exp(-beta * energies[at : at + _PIECE]).sum() for at in range(0, len(energies), _PIECE))
        )

    def log_partition(self, beta: float) -> float | None:
        return self.log_sum(beta) - beta * (self._excitations[1] + self.constant)

    def _chain(self, beta: float) -> Chain:
        probabilities = self.move_table.probabilities(beta * self._excitations[0], self.laziness)
        return Chain(self.move_table.pattern, probabilities, self.log_stationary(beta))

    def weights_fit(self, beta: float) -> bool:
        return self.matrix_free and beta * self.highest_excitation <= WIDEST_LOG_WEIGHTS

    def flips_without_a_matrix(self, beta: float) -> bool:
        return self.moves.has_flip_loops and self.weights_fit(beta)

    def _energies_and_rate(self, folded: bool) -> tuple[Array, float]:
        """Give what a matrix-free chain is made from, if there is room for it."""
        energies = self._excitations[0][: self.states // 2 if folded else None]
        require_memory(_BYTES_PER_STATE * len(energies), f"a chain of {self.states:,} states", "Use a smaller problem.")
        return energies, (1 - self.laziness) / self.moves.count

    def solved_gap(self, beta: float, even: bool) -> float:
        """Where flipping every bit keeps the energy, solve for the odd and the even vectors apart, at half the size."""
        rule = self.kernel.compiled_as
        if even or not (rule and self.flips_without_a_matrix(beta)) or self.why_not_symmetric:
            return super().solved_gap(beta, even)
        energies, rate = self._energies_and_rate(folded=True)
        # The heat bath of a ferromagnet is monotone, so it has an odd slowest mode: see docs/theory/bounds.md.
        is_odd = rule is CompiledRule.HEAT_BATH and self.model.is_ferromagnet
        evens = None if is_odd else partial(self.laplacian, beta, True)
        write_out = partial(self.chain, beta) if self.listable else None
        return spectrum.gap_by_halves(OddFlipLaplacian(energies, beta, rate, rule), evens, write_out)

    def free_gap(self, even: bool, may_enumerate: bool) -> float | None:
        """Give the gap at β = 0, where the slowest mode is the product of variables that the fewest moves change."""
        if self.model.cut_at is not None:
            return None
        one_variable = (1 - self.laziness) * min(map(self.kernel.free_gap, set(self.model.cardinalities)))
        return self.moves.free_gap(one_variable, even, may_enumerate)

    def closed_form_gap(self, beta: float, even: bool, may_enumerate: bool) -> float | None:
        if beta == 0 and (gap := self.free_gap(even, may_enumerate)) is not None:
            return gap
        if may_enumerate and self.moves.redraw_share(self.kernel) == 1:
            return (1 - self.laziness) * math.exp(self.log_sum(beta)) / self.states
        return None

    def laplacian(self, beta: float, even: bool = False) -> Laplacian:
        if self.kernel.compiled_as and self.weights_fit(beta):
            energies, rate = self._energies_and_rate(even)
            return self.moves.laplacian(energies, beta, rate, self.kernel.compiled_as, even)
        if not self.listable:
            raise UnresolvableError(
                f"at beta = {beta:g} the weights of these {self.variables} spins span more than a factor of "
                f"e^{WIDEST_LOG_WEIGHTS:.0f}, which is unresolvable in double precision. Lower beta."
            )
        return super().laplacian(beta, even)

    @cached_property
    def why_not_symmetric(self) -> str | None:  # type: ignore[override]
        return why_not_symmetric(self.varying)

    def is_uniform(self, beta: float) -> bool:
        return beta == 0

    def known_lower_end(self, beta: float) -> float:
        return 1 + self.laziness + (1 - self.laziness) * self._lowest_eigenvalue

    @cached_property
    def neighbourhoods(self) -> list[list[int]]:
        """For each variable, itself and those that share a term with it."""
        near = [{site} for site in range(self.variables)]
        for scope, _ in self.model.terms():
            for site in scope:
                near[site].update(scope)
        return [sorted(sites) for sites in near]

    @cached_property
    def terms_changed(self) -> list[list[tuple[list[int], Array]]]:
        """For each move that flips spins, the terms that it changes, each with the table of that change."""
        terms, holding = list(self.model.terms()), [list[int]() for _ in range(self.variables)]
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
        return self.moves.neighbourhoods(self.neighbourhoods, lambda: self.terms_changed)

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
