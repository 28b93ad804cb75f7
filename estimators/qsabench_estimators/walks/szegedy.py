"""The Szegedy walk and its oracle (Definitions II.3 and II.4 of arXiv:2605.23442), by Householder reflections."""

import numpy as np
from scipy import sparse

from qsabench_estimators.chains.chain import Chain, Pattern
from qsabench_estimators.support.numerics import Array, qubits_for
from qsabench_estimators.walks.walk import LeakFactors, Outward, Walk, WalkSpace, act


def reachable_pairs(pattern: Pattern) -> WalkSpace:
    """The pattern's pairs, then those (x, 0) and (0, x) that it lacks. O and S never leave them."""
    to_zero = np.flatnonzero(pattern.columns == 0)
    rows = pattern.rows
    missing = np.setdiff1d(np.arange(pattern.states, dtype=np.int32), rows[to_zero])
    added = len(rows) + np.arange(len(missing), dtype=np.int32)
    clean = np.empty(pattern.states, dtype=np.intp)
    clean[rows[to_zero]], clean[missing] = to_zero, added
    zeros = np.zeros_like(missing)
    qubits = qubits_for(pattern.states)
    return WalkSpace(
        owner=np.concatenate([rows, missing, zeros]),
        slot=np.concatenate([pattern.columns, zeros, missing]),
        swap=np.concatenate([pattern.mirror, added + len(missing), added], dtype=np.intp),
        clean=clean,
        state_qubits=qubits,
        slot_qubits=qubits,
    )


class SzegedyWalk(Walk):
    """For each x, O is the reflection I − 2|h_x⟩⟨h_x| that exchanges |0⟩ and |P(x, ·)⟩; h_x = 0 if they are equal."""

    def __init__(self, chain: Chain, space: WalkSpace) -> None:
        self.chain, self.space = chain, space
        steps = np.zeros(space.size)
        np.sqrt(chain.probabilities, out=steps[: len(chain.probabilities)])
        self.lift = space.spread(steps)
        normals = -steps
        normals[space.clean] = 0
        # 1 − √P(x, 0), which would cancel where P(x, 0) is near 1.
        first = space.by_owner(normals**2) / (1 + steps[space.clean])
        normals[space.clean] = first
        normals /= np.sqrt(np.where(first > 0, 2 * first, 1))[space.owner]
        self.normals = sparse.csr_array((normals, self.lift.indices, self.lift.indptr), shape=self.lift.shape)
        self._onto_normals = self.normals.T

    def oracle(self, vectors: Array) -> Array:
        reflected = act(self.normals, -2 * act(self._onto_normals, vectors))
        reflected += vectors
        return reflected

    def oracle_adjoint(self, vectors: Array) -> Array:
        return self.oracle(vectors)

    def exchange(self, rest: Array, compiled: bool = False) -> tuple[Array, Outward]:
        if not compiled:
            return super().exchange(rest)
        from qsabench_estimators.walks.szegedy_compiled import szegedy_exchange

        space = self.space
        return szegedy_exchange(space.owner, space.swap, self.lift.data, self.normals.data, self.chain.states, rest)

    def leak_factors(self) -> LeakFactors:
        space, states = self.space, self.chain.states
        values = np.column_stack([self.lift.data[space.swap], self.normals.data])
        values[space.clean] = 0
        reflected = -2 * (self._onto_normals @ self.lift[space.swap])
        inner = sparse.vstack([sparse.eye_array(states), reflected], format="csr")
        return LeakFactors(np.column_stack([space.slot, space.owner + states]), values, inner)
