"""The eigenvectors of a walk in its busy space, the invariant subspace of Lemma II.6 in arXiv:2605.23442."""

import math

import numpy as np

from qsabench_estimators.support.numerics import Array
from qsabench_estimators.walks.walk import Walk, act

_ROOT_HALF = math.sqrt(0.5)
_SIGNS = np.array([[1j], [-1j]])


class Modes:
    """For each eigenpair (cos θ, v) of D but the stationary one: e± = (v|0⟩ ± i·b)/√2, b = Kv/sin θ.

    O†WO has eigenvalue e^{±iθ} on e±. At θ = π the two merge, b is 0, and each is half the projector.
    Coefficients have shape (2, modes), the + row first.
    """

    def __init__(self, walk: Walk) -> None:
        self.walk = walk
        sample = walk.chain.sample
        # Lifting the stationary vector clear of the spectrum keeps slow modes from mixing with it.
        gaps, vectors = np.linalg.eigh(walk.chain.laplacian().toarray() + 3 * np.outer(sample, sample))
        gaps, self.vectors = gaps[:-1], np.ascontiguousarray(vectors[:, :-1])
        self.factors = walk.leak_factors()
        self.rows = self.factors.rows()
        inner = self.factors.inner @ self.vectors
        sines = np.sqrt(np.maximum(gaps * (2 - gaps), 0))
        for mode in np.flatnonzero(sines < 1e-3):
            sines[mode] = np.linalg.norm(self.rows @ inner[:, mode])
        sines[(sines < 1e-10) & (gaps > 1)] = 0
        self.phases = np.arctan2(sines, 1 - gaps)
        #: b = rows·leaks
        self.leaks = inner / np.where(sines > 0, sines, np.inf)

    def combine(self, coefficients: Array) -> Array:
        """Σ c±·e± as a vector of the walk's space."""
        plus, minus = coefficients * _ROOT_HALF
        vector = act(self.rows, act(self.leaks, 1j * (plus - minus)))
        vector[self.walk.space.clean] = act(self.vectors, plus + minus)
        return vector

    def project(self, vector: Array) -> Array:
        """⟨e±|vector⟩."""
        clean = act(self.vectors.T, vector[self.walk.space.clean])
        return (clean - _SIGNS * act(self.leaks.T, act(self.rows.T, vector))) * _ROOT_HALF

    def idle_part(self, vector: Array, eigenvalue: int) -> Array:
        """The part of a vector outside the busy space on which W = ±1."""
        walk = self.walk
        idle = vector - act(self.rows, act(self.leaks, act(self.leaks.T, act(self.rows.T, vector))))
        idle[walk.space.clean] = 0
        idle -= eigenvalue * walk.oracle_adjoint(walk.swap(walk.oracle(idle)))
        idle[walk.space.clean] = 0
        return idle / 2

    def inner(self, other: "Modes", weights: Array | None = None) -> tuple[Array, Array]:
        """⟨e_l|e′_j⟩ for equal signs, and for opposite ones; or the same with a weight for each state between."""
        vectors, rows = other.vectors, other.rows
        if weights is not None:
            vectors, rows = weights[:, None] * vectors, rows.multiply(weights[self.walk.space.owner, None])
        clean = self.vectors.T @ vectors
        leaked = self.leaks.T @ ((self.rows.T @ rows) @ other.leaks)
        return (clean + leaked) / 2, (clean - leaked) / 2

    def inner_by_state(self, other: "Modes", equal: Array, opposite: Array) -> Array:
        """Σ_lj weight_lj·⟨e_l|Π_x|e′_j⟩ for each state x, given real weights by kind of signs."""
        clean = np.einsum("xj,xj->x", self.vectors @ (equal + opposite), other.vectors)
        table = self.leaks @ (equal - opposite) @ other.leaks.T
        mine, theirs = self.factors, other.factors
        leaked = np.zeros(len(mine.values))
        for columns, values in zip(mine.columns.T, mine.values.T, strict=True):
            leaked += values * np.einsum("ek,ek->e", table[columns[:, None], theirs.columns], theirs.values)
        return (clean + self.walk.space.by_owner(leaked)) / 2
