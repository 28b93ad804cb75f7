"""The coin walk for single-flip chains, after Lemieux et al. (arXiv:1910.01659).

O puts the move register in the uniform superposition of the spins, then turns the coin to
√(1 − A)|0⟩ + √A|1⟩, A being the chance that the move is made. S flips the chosen spin where the coin is 1.
"""

import numpy as np
from scipy import sparse

from qsabench_estimators.chains.chain import Chain
from qsabench_estimators.gates.blocks import Block
from qsabench_estimators.gates.preparation import hadamards, padded, tree, unprepare
from qsabench_estimators.support.numerics import Array, qubits_for
from qsabench_estimators.walks.walk import LeakFactors, Walk, WalkSpace


def _uniform(spins: int) -> Array:
    return padded(np.full(spins, spins**-0.5), qubits_for(spins))


def move_preparation(spins: int) -> Block:
    qubits = qubits_for(spins)
    if spins == 1 << qubits:
        return hadamards("moves", qubits)
    return Block("moves", qubits, tree(lambda: _uniform(spins), qubits))


def _move_matrix(spins: int) -> Array:
    from scipy.linalg import hadamard

    moves = 1 << qubits_for(spins)
    return hadamard(moves) / np.sqrt(moves) if spins == moves else unprepare(_uniform(spins), np.eye(moves))


def coin_space(spins: int) -> WalkSpace:
    """Slots hold the move in their low bits and the coin above it."""
    moves = 1 << qubits_for(spins)
    owner, slot = np.divmod(np.arange(2 * moves << spins, dtype=np.int32), 2 * moves)
    flips = np.zeros(2 * moves, dtype=np.int32)
    flips[moves : moves + spins] = 1 << np.arange(spins)
    swap = (owner ^ flips[slot]).astype(np.intp) * 2 * moves + slot
    return WalkSpace(owner, slot, swap, np.arange(1 << spins) * 2 * moves, spins, qubits_for(spins) + 1)


class CoinWalk(Walk):
    def __init__(self, chain: Chain, space: WalkSpace, acceptance: Array) -> None:
        """``acceptance[x, i]`` is A for flipping spin i of state x."""
        self.chain, self.space = chain, space
        states, spins = acceptance.shape
        self._moves = _move_matrix(spins)
        self._shape = (states, 2, len(self._moves), -1)
        self._stay = np.sqrt(1 - acceptance)[:, :, None]
        self._go = np.sqrt(acceptance)[:, :, None]
        start = np.zeros(space.size)
        start[space.clean] = 1
        self.lift = space.spread(self.oracle(start))

    def _toss(self, vectors: Array) -> Array:
        """Reflect the coin in place. Values of the move register that name no spin leave it alone."""
        spins = self._go.shape[1]
        tails, heads = vectors[:, 0, :spins], vectors[:, 1, :spins]
        turned = self._go * tails - self._stay * heads
        tails *= self._stay
        tails += self._go * heads
        heads[...] = turned
        return vectors

    def oracle(self, vectors: Array) -> Array:
        return self._toss(self._moves @ vectors.reshape(self._shape)).reshape(vectors.shape)

    def oracle_adjoint(self, vectors: Array) -> Array:
        return (self._moves.T @ self._toss(vectors.reshape(self._shape).copy())).reshape(vectors.shape)

    def leak_factors(self) -> LeakFactors:
        space = self.space
        flips = np.array([0, *(1 << np.arange(space.state_qubits))])
        origin = space.owner[space.swap]
        columns = space.owner[:, None] ^ flips
        values = self.oracle_adjoint((columns == origin[:, None]) * self.lift.data[space.swap, None])
        values[space.clean] = 0
        return LeakFactors(columns, values, sparse.eye_array(self.chain.states, format="csr"))
