"""Reversible Markov chains, held sparse."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from qsabench_estimators.support.numerics import Array


@dataclass(frozen=True, eq=False)
class Pattern:
    """A symmetric set of pairs (x, y) with the whole diagonal, in compressed rows that need not be sorted.

    ``mirror`` gives the position of (y, x), and ``diagonal`` that of (x, x). The chains of one problem share it.
    """

    starts: Array
    columns: Array
    mirror: Array
    diagonal: Array

    def __post_init__(self) -> None:
        # SciPy sorts indices in place on some paths, which would scramble every chain that shares them.
        self.columns.setflags(write=False)

    @classmethod
    def covering(cls, *matrices: sparse.csr_array) -> "Pattern":
        union = sparse.eye_array(matrices[0].shape[0], dtype=bool, format="csr")
        for matrix in matrices:
            present = matrix.astype(bool)
            union = union + present + present.T
        union.sort_indices()
        starts, columns = union.indptr.astype(np.int32), union.indices.astype(np.int32)
        positions = sparse.csr_array((np.arange(union.nnz, dtype=np.int32), columns, starts))
        rows = np.repeat(np.arange(union.shape[0]), np.diff(starts))
        return cls(starts, columns, positions.T.tocsr().data, np.flatnonzero(rows == columns))

    @property
    def states(self) -> int:
        return len(self.diagonal)

    @property
    def rows(self) -> Array:
        return np.repeat(np.arange(self.states, dtype=np.int32), np.diff(self.starts))

    def row_sums(self, values: Array) -> Array:
        return np.add.reduceat(values, self.starts[:-1])

    def matrix(self, values: Array) -> sparse.csr_array:
        return sparse.csr_array((values, self.columns, self.starts), shape=(self.states, self.states))

    def read(self, matrix: sparse.csr_array) -> Array:
        """The entries of a matrix at these pairs."""
        return np.asarray(matrix[self.rows, self.columns], dtype=float).ravel()


@dataclass(frozen=True, eq=False)
class Chain:
    """P(x, y) at the pairs of ``pattern``, and ln π."""

    pattern: Pattern
    probabilities: Array
    log_stationary: Array

    @property
    def states(self) -> int:
        return self.pattern.states

    @cached_property
    def sample(self) -> Array:
        """The amplitudes √π of the quantum sample."""
        amplitudes = np.exp(self.log_stationary / 2)
        return amplitudes / np.sqrt(np.sum(amplitudes**2))

    def transition(self) -> sparse.csr_array:
        return self.pattern.matrix(self.probabilities)

    def discriminant(self) -> sparse.csr_array:
        """D(x, y) = √(P(x, y)·P(y, x)), which is symmetric and has P's eigenvalues."""
        roots = np.sqrt(self.probabilities)
        roots *= roots[self.pattern.mirror]
        return self.pattern.matrix(roots)

    def folded(self) -> "Chain":
        """The chain on pairs of a state and its complement, for one that commutes with flipping every bit.

        Its eigenvalues are those of the even vectors.
        """
        half = self.states // 2
        end = self.pattern.starts[half]
        columns = np.minimum(self.pattern.columns[:end], self.states - 1 - self.pattern.columns[:end])
        matrix = sparse.csr_array(
            (self.probabilities[:end].copy(), columns, self.pattern.starts[: half + 1].copy()), (half, half)
        )
        matrix.sum_duplicates()
        pattern = Pattern.covering(matrix)
        return Chain(pattern, pattern.read(matrix), self.log_stationary[:half] + np.log(2))

    def laplacian(self) -> sparse.csr_array:
        """I − D. Its diagonal sums the moves out of each state, where 1 − P(x, x) would lose them."""
        moves = self.probabilities.copy()
        moves[self.pattern.diagonal] = 0
        leaving = self.pattern.row_sums(moves)
        np.sqrt(moves, out=moves)
        moves *= moves[self.pattern.mirror]
        np.negative(moves, out=moves)
        moves[self.pattern.diagonal] = leaving
        return self.pattern.matrix(moves)
