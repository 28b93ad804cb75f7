"""The moves that a chain picks from: one variable at a time, some sets of spins, or any set at all."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from itertools import combinations
from typing import TYPE_CHECKING

import numpy as np

from qsabench import _limits as limits
from qsabench._problems.models.kernels.kernel import Kernel
from qsabench._problems.models.model import Model
from qsabench_estimators.chains.sites import Sites
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array, CompiledRule
from qsabench_estimators.support.progress import progress

if TYPE_CHECKING:
    from qsabench_estimators.chains.laplacian import Laplacian
    from qsabench_estimators.sampling.sampler import Sampler

#: For each move, the terms that it changes: their variables, and the table of that change.
Changes = Sequence[Sequence[tuple[list[int], Array]]]
SINGLE, UNIFORM = "single", "uniform"
#: What --moves holds: names, and tuples of variables.
MoveChoice = tuple[str | tuple[int, ...], ...]
# Whether sets connect the states is found by elimination, whose rows may have so many bits in all.
_MOST_ELIMINATED_BITS = 2e9


def words_for(choice: MoveChoice) -> str:
    """Write moves as --moves takes them, where a set is its variables with + between."""
    return ",".join(each if isinstance(each, str) else "+".join(map(str, each)) for each in choice)


class Moves:
    """The moves that a chain picks from, and all that depends on their kind.

    This class updates one variable at a time. Its subclasses flip several spins at once.
    """

    #: How a message calls them, and one of them.
    in_words, one_in_words = "single flips", "change of one variable"
    #: Whether they are what the compiled loops for single flips make. Dobrushin's coupling and floods need that too.
    has_flip_loops = True
    #: None if a classical scan can make them one after another, and Monte Carlo runs can time them.
    why_not_in_turn: str | None = None

    def __init__(self, model: Model) -> None:
        self._model, self.variables = model, len(model.cardinalities)

    @cached_property
    def sets(self) -> Sequence[Sequence[int]]:
        """The variables that each move may change."""
        return [(each,) for each in range(self.variables)]

    @property
    def count(self) -> int:
        """The chain picks one of so many."""
        return len(self.sets)

    @cached_property
    def masks(self) -> Array:
        """For spins, what each move adds to a state's index, bit by bit. None is 0."""
        return np.array([sum(1 << each for each in variables) for variables in self.sets], dtype=np.int64)

    @property
    def row_length(self) -> int:
        """The states that one step can reach."""
        return 1 + sum(self._model.cardinalities) - self.variables

    @property
    def single_share(self) -> float:
        """The chance of picking a single flip if all of those are among the moves, and else 0."""
        return 1.0

    def flipping_share(self, spins: int) -> float:
        """Bound the least chance, over products of so many spins, of picking a move that changes the product."""
        return spins / self.variables

    def free_gap(self, one_variable: float, even: bool, may_enumerate: bool) -> float | None:
        """Give the chain's gap at β = 0, from that of one variable's update. None if that is out of reach."""
        return one_variable * (2 if even else 1) / self.variables

    def redraw_share(self, kernel: Kernel) -> float:
        """Bound the gap from below, as a share of 1/(N·max π). A share of 1 means that the gap is just that."""
        return 0.0

    def lowest_eigenvalue(self, kernel: Kernel) -> float:
        """Bound from below the eigenvalues of the chain without laziness."""
        return kernel.lowest_eigenvalue

    @property
    def product_length(self) -> int:
        """The work for each state in a product with the chain, where its matrix is not written out."""
        return self.row_length

    @property
    def choices(self) -> Sequence[int]:
        """For each move, how many outcomes it chooses among, staying put included."""
        return self._model.cardinalities

    def outcomes(self, states: Array) -> Iterator[Array]:
        """For each move, give the index that each of these states may go to, in a column for each outcome."""
        stride = 1
        for size in self._model.cardinalities:
            digits = (states // stride % size)[:, None]
            yield states[:, None] + ((digits + np.arange(1, size)) % size - digits) * stride
            stride *= size

    def neighbourhoods(self, of_variables: list[list[int]], terms_changed: Callable[[], Changes]) -> list[list[int]]:
        """For each move, list the variables that its change of energy depends on."""
        return of_variables

    def in_turn(self, energies: Array, acceptance: Callable[[Array], Array], targets: Sequence[Array] | None) -> Sites:
        """Give the moves to a classical sampler that makes them one after another."""
        return Sites(energies, self.count, acceptance, targets)

    def made_by(self, sampler: "Sampler") -> "Sampler":
        """Make a Monte Carlo sampler use these moves."""
        return sampler

    def laplacian(self, energies: Array, beta: float, rate: float, rule: CompiledRule, folded: bool) -> "Laplacian":
        """Give I − D for spins, held as the states' energies and no matrix. Each move is picked at this ``rate``."""
        from qsabench_estimators.chains.laplacian import FlipLaplacian

        return FlipLaplacian(energies, beta, rate, rule, folded=folded)

    def require_connected(self) -> None:
        """Refuse moves that cannot reach every state from every other."""


class _SpinFlips(Moves):
    """Moves that each flip the spins of one of the ``masks``."""

    one_in_words, has_flip_loops = "move", False

    @property
    def choices(self) -> Sequence[int]:
        return (2,) * len(self.masks)

    def outcomes(self, states: Array) -> Iterator[Array]:
        return (states[:, None] ^ mask for mask in self.masks)


class FlippedSets(_SpinFlips):
    """A list of sets of spins, such as each spin alone and each bond."""

    in_words = "these moves"

    def __init__(self, model: Model, sets: Sequence[tuple[int, ...]]) -> None:
        super().__init__(model)
        self.sets = sets

    @property
    def row_length(self) -> int:
        return 1 + self.count

    @cached_property
    def _uses(self) -> Array:
        return np.bincount(np.concatenate(self.sets), minlength=self.variables)

    @property
    def single_share(self) -> float:
        return self.variables / self.count if sum(len(each) == 1 for each in self.sets) == self.variables else 0.0

    def flipping_share(self, spins: int) -> float:
        return min(1.0, float(np.sort(self._uses)[:spins].sum()) / self.count)

    def neighbourhoods(self, of_variables: list[list[int]], terms_changed: Callable[[], Changes]) -> list[list[int]]:
        return [sorted({site for scope, _ in changes for site in scope}) for changes in terms_changed()]

    def in_turn(self, energies: Array, acceptance: Callable[[Array], Array], targets: Sequence[Array] | None) -> Sites:
        return Sites(energies, self.count, acceptance, masks=self.masks)

    def made_by(self, sampler: "Sampler") -> "Sampler":
        return sampler.flipping(self.sets)

    def laplacian(self, energies: Array, beta: float, rate: float, rule: CompiledRule, folded: bool) -> "Laplacian":
        from qsabench_estimators.chains.many_flips import SetLaplacian

        return SetLaplacian(energies, beta, rate, rule, folded, self.masks)

    def free_gap(self, one_variable: float, even: bool, may_enumerate: bool) -> float | None:
        """Search all the products of spins for the one that the fewest moves change."""
        if not may_enumerate:
            return None
        products = np.arange(1, 1 << self.variables)
        products = products[np.bitwise_count(products) % 2 == 0] if even else products
        changing = np.zeros(len(products), dtype=np.int32)
        for mask in self.masks:
            changing += np.bitwise_count(products & mask) & 1
        return one_variable * (int(changing.min()) / self.count)

    def _rank(self) -> int:
        """Over the field of two elements."""
        if self.variables**2 > _MOST_ELIMINATED_BITS:
            raise InputError("too large: it cannot be checked that these moves connect the states. Add single.")
        leading: dict[int, int] = {}
        for done, variables in enumerate(self.sets):
            progress("Checking that the moves connect the states", done / self.count)
            row = sum(1 << each for each in variables)
            while row.bit_length() in leading:
                row ^= leading[row.bit_length()]
            leading |= {row.bit_length(): row} if row else {}
        progress("Checking that the moves connect the states", 1)
        return len(leading)

    def require_connected(self) -> None:
        if self.single_share:
            return
        if not self._uses.all():
            reason = f"none of them flips variable {int(np.argmin(self._uses))}"
        elif all(len(each) % 2 == 0 for each in self.sets):
            reason = "each flips an even number of spins, so the parity of the spins that are up never changes"
        elif (rank := self._rank()) < self.variables:
            reason = f"combined in every way they reach only 2^{rank} of the 2^{self.variables} states"
        else:
            return
        raise InputError(f"these moves do not connect the states: {reason}. Add single, as in --moves single,bonds.")


class AnySet(_SpinFlips):
    """Proposes any state, the present one included."""

    in_words, why_not_in_turn = "uniform moves", "uniform moves cannot be made in turn"
    # The chain is never multiplied out. A product with it takes a few passes over the states.
    product_length = 32

    @property
    def count(self) -> int:
        return 1 << self.variables

    @cached_property
    def masks(self) -> Array:
        return np.arange(1, self.count)

    @property
    def row_length(self) -> int:
        return self.count

    @property
    def single_share(self) -> float:
        return self.variables / self.count

    def flipping_share(self, spins: int) -> float:
        return 0.5

    def free_gap(self, one_variable: float, even: bool, may_enumerate: bool) -> float:
        return one_variable * 0.5

    def redraw_share(self, kernel: Kernel) -> float:
        return kernel.metropolis_share

    def lowest_eigenvalue(self, kernel: Kernel) -> float:
        """Bound the chain's eigenvalues from below. Under both built-in kernels it is positive semidefinite."""
        return kernel.lowest_eigenvalue if kernel.compiled_as is None else 0.0

    def laplacian(self, energies: Array, beta: float, rate: float, rule: CompiledRule, folded: bool) -> "Laplacian":
        from qsabench_estimators.chains.many_flips import UniformLaplacian

        return UniformLaplacian(energies, beta, rate, rule, folded=folded)


def _bonds(model: Model) -> list[tuple[int, ...]]:
    """List the pairs of variables that share a term which is not constant."""
    pairs = [np.zeros((0, 2), dtype=int)]
    for group in model.groups:
        scopes = np.sort(group.scopes[group.flat.min(axis=1) < group.flat.max(axis=1)], axis=1)
        pairs += [scopes[:, each] for each in combinations(range(scopes.shape[1]), 2)]
    return list(map(tuple, np.unique(np.concatenate(pairs), axis=0).tolist()))


#: The names that --moves takes, each with the sets of spins that it flips. Any of them can be combined.
NAMED_SETS: dict[str, Callable[[Model], list[tuple[int, ...]]]] = {
    SINGLE: lambda model: [(spin,) for spin in range(len(model.cardinalities))],
    "bonds": _bonds,
    "global": lambda model: [tuple(range(len(model.cardinalities)))],
}
NAMES = (*NAMED_SETS, UNIFORM)


def moves_for(model: Model, choice: MoveChoice) -> Moves:
    """Make the moves that --moves names for this model. A set that is named twice counts once."""
    if choice == (SINGLE,):
        return Moves(model)
    if not model.binary:
        raise InputError(
            "--moves flips spins, so it needs binary variables and a state for every value of the bits. Drop it."
        )
    if choice == (UNIFORM,):
        return AnySet(model)
    spins, sets = range(len(model.cardinalities)), list[tuple[int, ...]]()
    for each in choice:
        if isinstance(each, str):
            sets += NAMED_SETS[each](model)
        elif max(each) >= len(spins):
            raise InputError(f"a move flips variable {max(each)}, and the variables run from 0 to {len(spins) - 1}.")
        else:
            sets.append(each)
    if not sets:
        raise InputError("no two variables of this energy share a term, so it has no bonds. Use --moves single.")
    limits.require_within(len(sets), limits.MOST_TERMS, "moves")
    sets = list(dict.fromkeys(sets))
    return Moves(model) if sets == NAMED_SETS[SINGLE](model) else FlippedSets(model, sets)
