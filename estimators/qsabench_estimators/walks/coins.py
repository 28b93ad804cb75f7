"""The lean walk, whose move is made where many coins all come up 0.

O prepares the moves, and turns each coin k for which bit k of the rise is 1. S flips the chosen spins where all the
coins are 0. So O†SO only ever adds, for each state and move, multiples of the one vector O†|0…0⟩ of the coins. A whole
schedule therefore stays within a space of one such vector for each chain, however many coins there are.
"""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from qsabench_estimators.chains.chain import Chain
from qsabench_estimators.support.numerics import Array, qubits_for
from qsabench_estimators.walks.coin import leaks_to, move_matrix
from qsabench_estimators.walks.walk import LeakFactors, Walk, WalkSpace


def coin_angles(rate: float, coins: int) -> Array:
    """Give the angle θ of each coin k, for which cos²θ = e^{−rate·2^k}."""
    exponents = rate * 2.0 ** np.arange(coins)
    return np.arctan2(np.sqrt(-np.expm1(-exponents)), np.exp(-exponents / 2))


def on_every_coin(angles: Array) -> Array:
    """List O†|0…0⟩ on all the coins, the first lowest. The last axis of ``angles`` runs over the coins."""
    factors = np.moveaxis(np.stack([np.cos(angles), -np.sin(angles)], axis=-1), -2, 0)
    return reduce(lambda low, high: (high[..., None] * low[..., None, :]).reshape(*low.shape[:-1], -1), factors)


def in_their_own_span(angles: Array) -> Array:
    """List the same vectors in a basis of |0…0⟩ and of what the chains add to it. The axes are rise, chain and coin."""
    accepted = np.cos(angles).prod(axis=-1)
    inner = np.stack([np.cos(angles - angles[:, [each]]).prod(axis=-1) for each in range(angles.shape[1])], axis=-1)
    values, vectors = np.linalg.eigh(inner - accepted[:, :, None] * accepted[:, None, :])
    rest = vectors * np.sqrt(np.maximum(values, 0))[:, None, :]
    found = np.concatenate([accepted[..., None], rest], axis=-1)
    return found / np.linalg.norm(found, axis=-1, keepdims=True)


def coins_space(spins: int, masks: Sequence[int] | Array, directions: int) -> WalkSpace:
    """Slots hold the move in their low bits, and above it a direction of the coins, of which the first is |0…0⟩."""
    slots = directions << qubits_for(len(masks))
    owner, slot = np.divmod(np.arange(slots << spins), slots)
    swap = (owner ^ np.pad(masks, (0, slots - len(masks)))[slot]) * slots + slot
    return WalkSpace(owner.astype(np.int32), slot, swap, np.arange(1 << spins) * slots, spins, qubits_for(slots))


class CoinsWalk(Walk):
    """A reflection that exchanges |0…0⟩ with O†|0…0⟩ stands in for the turning of the coins. It gives the same O†SO."""

    def __init__(self, chain: Chain, space: WalkSpace, untossed: Array) -> None:
        """``untossed[x, move]`` is O†|0…0⟩."""
        self.chain, self.space, (_, count, directions) = chain, space, untossed.shape
        self._moves = move_matrix(count)
        self._shape = (chain.states, directions, len(self._moves), -1)
        bisectors = np.pad(untossed, [(0, 0), (0, len(self._moves) - count), (0, 0)]).swapaxes(1, 2)
        bisectors[:, 0] += 1
        self._bisectors = (bisectors / np.linalg.norm(bisectors, axis=1, keepdims=True))[..., None]
        start = np.zeros(space.size)
        start[space.clean] = 1
        self.lift = space.spread(self.oracle(start))

    def _toss(self, vectors: Array) -> Array:
        return 2 * self._bisectors * np.sum(self._bisectors * vectors, axis=1, keepdims=True) - vectors

    def oracle(self, vectors: Array) -> Array:
        return self._toss(self._moves @ vectors.reshape(self._shape)).reshape(vectors.shape)

    def oracle_adjoint(self, vectors: Array) -> Array:
        return (self._moves.T @ self._toss(vectors.reshape(self._shape))).reshape(vectors.shape)

    def leak_factors(self) -> LeakFactors:
        return leaks_to(self, self.chain.pattern.columns.reshape(self.chain.states, -1))
