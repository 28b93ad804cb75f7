"""One ancilla, rotation by rotation and oracle call by oracle call: the witness for the faster engine."""

import numpy as np

from qsabench_estimators.filters.filter import SignalFilter
from qsabench_estimators.filters.gadget import Projector
from qsabench_estimators.simulation.engine import OneAncillaEngine
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.walks.walk import Walk


class RotationEngine(OneAncillaEngine):
    def _query(self, walk: Walk, vectors: Array, adjoint: bool = False) -> Array:
        self.queries += 1
        return walk.oracle_adjoint(vectors) if adjoint else walk.oracle(vectors)

    def _reflect(self, walk: Walk, vectors: Array) -> Array:
        """R = O·(2|0⟩⟨0| − I)·O†."""
        vectors = -self._query(walk, vectors, adjoint=True)
        vectors[self.space.clean] *= -1
        return self._query(walk, vectors)

    def _walk_call(self, walk: Walk, state: Array, two_way: bool, inverse: bool) -> None:
        """W = R·S where the ancilla is 0, and under two-way control W† where it is 1."""
        if not inverse:
            state[:, 0] = walk.swap(state[:, 0])
        elif two_way:
            state[:, 1] = walk.swap(state[:, 1])
        reflected = slice(None) if two_way else slice(1)
        state[:, reflected] = self._reflect(walk, state[:, reflected])
        if inverse:
            state[:, 0] = walk.swap(state[:, 0])
        elif two_way:
            state[:, 1] = walk.swap(state[:, 1])

    def apply(self, chain: int, projector: Projector, angle: float) -> None:
        assert isinstance(projector.filter, SignalFilter)
        walk, matrices = self.walks[chain], projector.filter.rotations().matrices()
        state = self._query(walk, self.state) @ matrices[0].T
        for matrix in matrices[1:]:
            self._walk_call(walk, state, projector.two_way, inverse=False)
            state = state @ matrix.T
        state[:, 0] *= np.exp(1j * angle)
        for matrix in matrices[:0:-1]:
            state = state @ matrix.conj()
            self._walk_call(walk, state, projector.two_way, inverse=True)
        self.state = self._query(walk, state @ matrices[0].conj(), adjoint=True)
