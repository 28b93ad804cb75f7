"""The Szegedy oracle (Definition II.4 of arXiv:2605.23442) and swap, as blocks."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from qsabench._problems.chains.base import MarkovChains
from qsabench_estimators.gates.blocks import Block, Call, Gate, Operation, Phase
from qsabench_estimators.gates.preparation import tree
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.walks.szegedy import SzegedyWalk, reachable_pairs


class SzegedyBlocks:
    """Any chain, from a table of all its entries: about 2·4^n rotations per query."""

    construction = "a table of the whole chain"

    def __init__(self, chains: MarkovChains) -> None:
        self._chains = chains
        self._state = range(chains.state_qubits)
        self._next = range(chains.state_qubits, 2 * chains.state_qubits)

    def _normals(self, beta: float) -> Array:
        chain = self._chains.chain(beta)
        space = reachable_pairs(chain.pattern)
        table = np.zeros((1 << len(self._state),) * 2)
        table[space.owner, space.slot] = SzegedyWalk(chain, space).normals.data
        return table

    def _idle_rows(self, beta: float) -> Iterator[tuple[int, int]]:
        """Runs of states whose oracle is the identity, as (first, log2 of the length)."""
        if self._chains.listable:
            chain = self._chains.chain(beta)
            elsewhere = chain.pattern.row_sums(chain.probabilities * (chain.pattern.columns != 0))
            yield from ((int(state), 0) for state in np.flatnonzero(elsewhere == 0))
        first = self._chains.states
        while first < 1 << len(self._state):
            yield first, (bits := (first & -first).bit_length() - 1)
            first += 1 << bits

    def loading(self, beta: float) -> list[Call]:
        return []

    def oracle(self, name: str, beta: float) -> Block:
        """U·(I − 2|0⟩⟨0|)·U†, where U prepares the Householder normal h_x. Idle rows undo the reflection."""
        both = range(self._next.stop)
        preparation = tree(partial(self._normals, beta), len(self._next), len(self._state))
        normals = Block(name.replace("oracle", "normals"), len(both), preparation)
        wires = [*self._next, *self._state]
        undo = [Phase(both[bits:], first >> bits) for first, bits in self._idle_rows(beta)]
        operations: list[Operation] = [
            Call(normals, wires, inverse=True),
            Phase(self._next, 0),
            *undo,
            Call(normals, wires),
        ]
        return Block(name, len(both), operations, self_inverse=True)

    def swap(self, control: int | None) -> list[Operation]:
        pairs = zip(self._state, self._next, strict=True)
        return [Gate("swap", pair) if control is None else Gate("cswap", (control, *pair)) for pair in pairs]
