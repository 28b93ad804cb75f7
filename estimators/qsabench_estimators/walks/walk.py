"""What the simulators need of a walk."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from qsabench_estimators.chains.chain import Chain
from qsabench_estimators.support.numerics import Array

Outward = Callable[[Array, Array, Array], Array]


def act(matrix: Any, vectors: Array) -> Array:
    """A matrix times complex vectors, without making a complex copy of a real matrix."""
    if np.iscomplexobj(matrix):
        return matrix @ vectors
    parts = np.ascontiguousarray(vectors, dtype=complex).reshape(len(vectors), -1).view(float)
    return np.ascontiguousarray(matrix @ parts).view(complex).reshape(-1, *vectors.shape[1:])


@dataclass(frozen=True, eq=False)
class WalkSpace:
    """Basis states |x⟩|slot⟩ of the state register and the walk's own register.

    ``swap`` is the permutation S, and ``clean`` gives the position of |x⟩|0⟩ for each x.
    """

    owner: Array
    slot: Array
    swap: Array
    clean: Array
    state_qubits: int
    slot_qubits: int
    #: What the state register holds for each state, where that is not its index.
    codes: Array | None = None

    @property
    def size(self) -> int:
        return len(self.owner)

    def by_owner(self, values: Array) -> Array:
        return np.bincount(self.owner, values, len(self.clean))

    def spread(self, amplitudes: Array) -> sparse.csr_array:
        """The map |x⟩ → Σ_slot amplitude·|x⟩|slot⟩."""
        starts = np.arange(self.size + 1, dtype=np.int32)
        return sparse.csr_array((amplitudes, self.owner, starts), shape=(self.size, len(self.clean)))

    def dense(self, vector: Array) -> Array:
        """The vector on all the qubits of both registers, the state register lowest."""
        full = np.zeros(1 << (self.state_qubits + self.slot_qubits), dtype=complex)
        full[
            (self.owner if self.codes is None else self.codes[self.owner])
            + (self.slot.astype(np.int64) << self.state_qubits)
        ] = vector
        return full


class LeakFactors(NamedTuple):
    """K = rows·inner, where row e of ``rows`` holds ``values[e]`` at ``columns[e]``: a few entries each."""

    columns: Array
    values: Array
    inner: sparse.csr_array

    def rows(self) -> sparse.csr_array:
        starts = np.arange(0, self.values.size + 1, self.values.shape[1])
        shape = (len(self.values), self.inner.shape[0])
        return sparse.csr_array((self.values.ravel(), self.columns.ravel(), starts), shape=shape)


class Walk(ABC):
    """One chain's oracle O. With T = O|·⟩|0⟩ = ``lift``, the block T†ST is the chain's discriminant.

    In arXiv:2605.23442, T is the partial isometry of Definition II.1, and (S, T) the encoding of Definition II.2.
    """

    chain: Chain
    space: WalkSpace
    lift: sparse.csr_array

    @abstractmethod
    def oracle(self, vectors: Array) -> Array: ...

    @abstractmethod
    def oracle_adjoint(self, vectors: Array) -> Array: ...

    @abstractmethod
    def leak_factors(self) -> LeakFactors:
        """K, the part of O†ST that leaves the clean states."""

    def swap(self, vectors: Array) -> Array:
        return np.take(vectors, self.space.swap, axis=0)

    def exchange(self, rest: Array, compiled: bool = False) -> tuple[Array, Outward]:
        """For two columns that are zero on the clean states: K†·rest, and the way back out.

        That maps (clean, linear, constant) to O†S(T·clean + O·rest·linear) + rest·constant.
        ``compiled`` allows a walk to use compiled loops.
        """
        lifted = self.oracle(rest)

        def outward(clean: Array, linear: Array, constant: Array) -> Array:
            return self.oracle_adjoint(self.swap(act(self.lift, clean) + lifted @ linear)) + rest @ constant

        return act(self.lift.T, self.swap(lifted)), outward
