"""The coin walk for chains that flip spins, after Lemieux et al. (arXiv:1910.01659).

O puts the move register in the uniform superposition of the moves, then turns the coin to
√(1 − A)|0⟩ + √A|1⟩, A being the chance that the move is made. S flips the chosen spins where the coin is 1.
"""

import numpy as np
from scipy import sparse

from qsabench_estimators.chains.chain import Chain
from qsabench_estimators.gates.blocks import Block
from qsabench_estimators.gates.preparation import hadamards, padded, tree, unprepare
from qsabench_estimators.support.numerics import Array, qubits_for
from qsabench_estimators.walks.walk import LeakFactors, Walk, WalkSpace


def _uniform(count: int) -> Array:
    return padded(np.full(count, count**-0.5), qubits_for(count))


def move_preparation(count: int) -> Block:
    qubits = qubits_for(count)
    if count == 1 << qubits:
        return hadamards("moves", qubits)
    return Block("moves", qubits, tree(lambda: _uniform(count), qubits))


def move_matrix(count: int) -> Array:
    from scipy.linalg import hadamard

    moves = 1 << qubits_for(count)
    return hadamard(moves) / np.sqrt(moves) if count == moves else unprepare(_uniform(count), np.eye(moves))


def coin_space(spins: int, masks: Array) -> WalkSpace:
    """Slots hold the move in their low bits and the coin above it. Move m flips the bits of ``masks[m]``."""
    moves = 1 << qubits_for(len(masks))
    owner, slot = np.divmod(np.arange(2 * moves << spins, dtype=np.int32), 2 * moves)
    flips = np.zeros(2 * moves, dtype=np.int32)
    flips[moves : moves + len(masks)] = masks
    swap = (owner ^ flips[slot]).astype(np.intp) * 2 * moves + slot
    return WalkSpace(owner, slot, swap, np.arange(1 << spins) * 2 * moves, spins, qubits_for(len(masks)) + 1)


def leaks_to(walk: Walk, targets: Array) -> LeakFactors:
    """For a walk whose chain goes from each state to a row of distinct ``targets``, itself among them."""
    space = walk.space
    columns = targets[space.owner]
    values = walk.oracle_adjoint((columns == space.owner[space.swap, None]) * walk.lift.data[space.swap, None])
    values[space.clean] = 0
    return LeakFactors(columns, values, sparse.eye_array(walk.chain.states, format="csr"))


class CoinWalk(Walk):
    def __init__(self, chain: Chain, space: WalkSpace, acceptance: Array, count: int) -> None:
        """``acceptance[x]`` holds A for the last of so many moves. One before those flips nothing."""
        self.chain, self.space = chain, space
        self._moves, self._named = move_matrix(count), slice(count - acceptance.shape[1], count)
        self._shape = (chain.states, 2, len(self._moves), -1)
        self._stay = np.sqrt(1 - acceptance)[:, :, None]
        self._go = np.sqrt(acceptance)[:, :, None]
        start = np.zeros(space.size)
        start[space.clean] = 1
        self.lift = space.spread(self.oracle(start))

    def _toss(self, vectors: Array) -> Array:
        """Reflect the coin in place. Values of the move register that flip nothing leave it alone."""
        tails, heads = vectors[:, 0, self._named], vectors[:, 1, self._named]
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
        return leaks_to(self, self.chain.pattern.columns.reshape(self.chain.states, -1))
