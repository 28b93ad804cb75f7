"""The moves that a chain picks from: one variable at a time, some sets of spins, or any set at all."""

from collections.abc import Sequence
from functools import cached_property
from itertools import combinations

import numpy as np

from qsabench import _limits as limits
from qsabench._problems.models.model import Model
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.support.progress import progress

SINGLE, BONDS, GLOBAL, UNIFORM = NAMES = ("single", "bonds", "global", "uniform")
#: What --moves holds: names, and tuples of variables.
MoveChoice = tuple[str | tuple[int, ...], ...]
# Whether sets connect the states is found by elimination, whose rows may have so many bits in all.
_MOST_ELIMINATED_BITS = 2e9


def words_for(choice: MoveChoice) -> str:
    """Write moves as --moves takes them, where a set is its variables with + between."""
    return ",".join(each if isinstance(each, str) else "+".join(map(str, each)) for each in choice)


class Moves:
    """Updates of one variable. The subclasses flip several spins at once."""

    is_single, is_uniform = True, False
    #: How a message calls them.
    in_words = "single flips"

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

    def least_flipping_share(self, even: bool) -> float:
        """The least such chance over all products, or those of even degree. At β = 0 it sets the gap."""
        return self.flipping_share(2 if even else 1)

    def require_connected(self) -> None:
        """Refuse moves that cannot reach every state from every other."""


class FlippedSets(Moves):
    is_single, in_words = False, "these moves"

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

    def least_flipping_share(self, even: bool) -> float:
        products = np.arange(1, 1 << self.variables)
        products = products[np.bitwise_count(products) % 2 == 0] if even else products
        changing = np.zeros(len(products), dtype=np.int32)
        for mask in self.masks:
            changing += np.bitwise_count(products & mask) & 1
        return int(changing.min()) / self.count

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


class AnySet(Moves):
    """Proposes any state, the present one included."""

    is_single, is_uniform, in_words = False, True, "uniform moves"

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


def _bonds(model: Model) -> list[tuple[int, ...]]:
    """Two variables are neighbours if they share a term that is not constant."""
    pairs = [np.zeros((0, 2), dtype=int)]
    for group in model.groups:
        scopes = np.sort(group.scopes[group.flat.min(axis=1) < group.flat.max(axis=1)], axis=1)
        pairs += [scopes[:, each] for each in combinations(range(scopes.shape[1]), 2)]
    return list(map(tuple, np.unique(np.concatenate(pairs), axis=0).tolist()))


def moves_for(model: Model, choice: MoveChoice) -> Moves:
    """A set that is named twice counts once."""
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
        if each == BONDS:
            sets += _bonds(model)
        elif isinstance(each, str):
            sets += [(spin,) for spin in spins] if each == SINGLE else [tuple(spins)]
        elif max(each) >= len(spins):
            raise InputError(f"a move flips variable {max(each)}, and the variables run from 0 to {len(spins) - 1}.")
        else:
            sets.append(each)
    if not sets:
        raise InputError("no two variables of this energy share a term, so it has no bonds. Use --moves single.")
    limits.require_within(len(sets), limits.MOST_TERMS, "moves")
    sets = list(dict.fromkeys(sets))
    return Moves(model) if sets == [(spin,) for spin in spins] else FlippedSets(model, sets)
