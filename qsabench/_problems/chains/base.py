"""What the rest of the program may ask of a problem's chains, whatever they were made from."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache, partial

import numpy as np

from qsabench._problems.models.kernels import KERNELS
from qsabench._problems.models.kernels.kernel import Kernel
from qsabench._problems.models.model import Model
from qsabench._problems.models.moves import SINGLE, MoveChoice, Moves, moves_for
from qsabench_estimators.chains import spectrum
from qsabench_estimators.chains.chain import Chain
from qsabench_estimators.chains.laplacian import Laplacian, SparseLaplacian
from qsabench_estimators.chains.sites import Sites
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array, qubits_for

# A law is uniform if its logarithms differ by no more than the rounding of finding it from a matrix.
_UNIFORM = 1e-14


def log_sum_exp(values: Array) -> float:
    top = values.max()
    return float(top + np.log(np.exp(values - top).sum()))


@dataclass(frozen=True, eq=False)
class Recipe:
    """All that decides the chains of an energy."""

    model: Model
    kernel: str = "heat-bath"
    laziness: float = 0.0
    moves: MoveChoice = (SINGLE,)
    #: For an energy that was rounded: the unit of which the weights of its products of spins are multiples.
    unit: float | None = None

    @property
    def rule(self) -> Kernel:
        return KERNELS[self.kernel]

    @cached_property
    def move_set(self) -> Moves:
        return moves_for(self.model, self.moves)


class MarkovChains(ABC):
    """A reversible chain for each β, all on the same states. A subclass gives the chain and its stationary law."""

    #: Whether ``chain`` can write a matrix out; and whether ``laplacian`` works without one.
    listable, matrix_free = True, False
    #: For an energy: what its chains are made from, the energy itself, and the number of its variables.
    recipe: Recipe | None = None
    model: Model | None = None
    variables: int | None = None
    #: The largest β that makes sense; and whether there is a chain at every β up to it, or only a list of them.
    last_beta, has_any_beta = math.inf, True
    #: The laziness that was added to an energy's chain, and whether that chain could be periodic without it.
    laziness, may_need_laziness = 0.0, False
    #: How far min H lies above the sum of its terms' minima. It adds to the rounding of an overlap.
    least_excitation = 0.0
    #: What tells this kernel from others on the same problem.
    kernel_name: str | None = None
    #: None if flipping every bit commutes with every chain; and None if the variables can be updated in turn.
    why_not_symmetric: str | None = (
        "it is read from the terms of an energy on bits, and this problem is given by its matrices"
    )
    why_no_scan: str | None = "it needs the variables of an energy"
    #: None if every law is proportional to e^{−β·H} for one H.
    why_no_energy: str | None = "this problem is given by its chains"

    def __init__(self, states: int, nonzeros: int, notes: Sequence[str] = ()) -> None:
        self.states, self.state_qubits, self.nonzeros, self.notes = states, qubits_for(states), nonzeros, list(notes)
        self._cached_chain = lru_cache(1 if nonzeros > 1e6 else 16)(self._chain)

    @abstractmethod
    def _chain(self, beta: float) -> Chain: ...

    @abstractmethod
    def log_stationary(self, beta: float) -> Array: ...

    def chain(self, beta: float) -> Chain:
        return self._cached_chain(beta)

    def sample(self, beta: float) -> Array:
        """Give the amplitudes √π of the quantum sample."""
        return np.exp(self.log_stationary(beta) / 2)

    def is_uniform(self, beta: float) -> bool:
        return bool(np.ptp(self.log_stationary(beta)) <= _UNIFORM)

    def log_partition(self, beta: float) -> float | None:
        """Sum ln Z over all the states. It is None for chains that have no energy."""
        return None

    def energies(self) -> Array:
        """List an H for which every law is proportional to e^{−β·H}."""
        raise InputError("this problem is given by its chains, and has no energy. Give --of a value for each state.")

    def energy_from(self, excitation: float) -> float:
        """Give the energy that lies so far above the sum of its terms' minima."""
        return float(self.energies().min()) + excitation - self.least_excitation

    def values_of(self, model: Model) -> Array:
        """List, for each state, a function of the same variables."""
        return model.energies()[: self.states]

    def written_out(self, beta: float, even: bool) -> Chain:
        """Give the chain; or with ``even``, the chain on pairs of states that the flip of every bit swaps."""
        return self.chain(beta).folded() if even else self.chain(beta)

    def laplacian(self, beta: float, even: bool = False) -> Laplacian:
        """Give I − D, on all vectors or on the ``even`` ones of symmetric chains."""
        return SparseLaplacian(self.written_out(beta, even))

    def flips_without_a_matrix(self, beta: float) -> bool:
        """Whether ``laplacian`` is a chain of single flips that is held as its weights alone."""
        return False

    def closed_form_gap(self, beta: float, even: bool, may_enumerate: bool) -> float | None:
        """Give the gap where a formula does. Some formulas take a sum or a search over all the states."""
        return None

    def solved_gap(self, beta: float, even: bool) -> float:
        """Compute the gap as an eigenvalue."""
        write_out = partial(self.written_out, beta, even) if self.listable else None
        return spectrum.spectral_gap(self.laplacian(beta, even), write_out)

    def known_lower_end(self, beta: float) -> float:
        """Bound 1 + λ_min from below without solving for it. This default is Gershgorin's bound."""
        chain = self.chain(beta)
        return 2 * float(chain.probabilities[chain.pattern.diagonal].min())

    def sites_view(self) -> Sites | None:
        """Give an energy's states and moves, for samplers that choose which move to make."""
        return None

    def on_one_pattern(self, betas: Sequence[float]) -> Callable[[int], Chain]:
        """Make the chains of a schedule by index, with one pattern of entries, so that their walks share a space."""
        return lambda index: self.chain(betas[index])


class EnergyChains(MarkovChains):
    """The chains that a recipe makes: pick a move, and accept it by the kernel's rule."""

    recipe: Recipe
    model: Model
    variables: int
    why_no_energy = None

    def __init__(self, recipe: Recipe, states: int, nonzeros: int, notes: Sequence[str] = ()) -> None:
        super().__init__(states, nonzeros, notes)
        self.recipe, self.model, self.moves, self.kernel = recipe, recipe.model, recipe.move_set, recipe.rule
        self.variables, self.laziness, self.kernel_name = len(self.model.cardinalities), recipe.laziness, recipe.kernel
        self.why_no_scan = self.moves.why_not_in_turn

    def energies(self) -> Array:
        return self.values_of(self.model)
