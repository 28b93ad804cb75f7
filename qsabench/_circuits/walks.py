"""The oracle and the swap of each walk, as blocks on the state register and then the walk's own."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Protocol

import numpy as np

from qsabench._models.model import aligned
from qsabench._problems.family import Family
from qsabench._problems.gibbs import GibbsFamily
from qsabench_estimators.gates.blocks import Block, Call, Flip, Gate, Multiplexor, Operation, Phase
from qsabench_estimators.gates.preparation import tree
from qsabench_estimators.support.numerics import Array, qubits_for
from qsabench_estimators.walks.coin import move_preparation
from qsabench_estimators.walks.szegedy import SzegedyWalk, reachable_pairs


class WalkBlocks(Protocol):
    def oracle(self, name: str, beta: float) -> Block: ...

    def swap(self, control: int | None) -> list[Operation]:
        """S, where the control qubit is 1."""


class SzegedyBlocks:
    """Any chain, from a table of all its entries: about 2·4^n rotations per query."""

    def __init__(self, family: Family) -> None:
        self._family = family
        self._state = range(family.state_qubits)
        self._next = range(family.state_qubits, 2 * family.state_qubits)

    def _normals(self, beta: float) -> Array:
        chain = self._family.chain(beta)
        space = reachable_pairs(chain.pattern)
        table = np.zeros((1 << len(self._state),) * 2)
        table[space.owner, space.slot] = SzegedyWalk(chain, space).normals.data
        return table

    def _idle_rows(self, beta: float) -> Iterator[tuple[int, int]]:
        """Runs of states whose oracle is the identity, as (first, log2 of the length)."""
        if self._family.listable:
            chain = self._family.chain(beta)
            elsewhere = chain.pattern.row_sums(chain.probabilities * (chain.pattern.columns != 0))
            yield from ((int(state), 0) for state in np.flatnonzero(elsewhere == 0))
        first = self._family.states
        while first < 1 << len(self._state):
            yield first, (bits := (first & -first).bit_length() - 1)
            first += 1 << bits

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


class CoinBlocks:
    """Single-flip chains on binary energies. No state is ever listed: each spin looks up its neighbours."""

    def __init__(self, family: Family) -> None:
        assert isinstance(family, GibbsFamily)
        self._family = family
        self._move = range(family.sites, family.sites + qubits_for(family.sites))
        self._coin = self._move.stop
        self._moves = move_preparation(family.sites)
        local = [np.zeros([2] * len(near)) for near in family.neighbourhoods]
        for scope, table in family.model.terms():
            for site in scope:
                change = np.flip(table, scope.index(site)) - table
                local[site] += aligned(scope, change, family.neighbourhoods[site][::-1])
        #: For each spin, the change in H from flipping it, by the bits of its neighbourhood.
        self._rises = [rise.reshape(-1, 1) for rise in local]

    def _angles(self, site: int, beta: float) -> Array:
        acceptance = (1 - self._family.laziness) * self._family.kernel.moves(beta * self._rises[site])[:, 0]
        return np.arctan2(np.sqrt(1 - acceptance), np.sqrt(acceptance))

    def oracle(self, name: str, beta: float) -> Block:
        """RY(−α)·X·RY(α) takes the coin to √(1 − A)|0⟩ + √A|1⟩. Without its X, for other moves, it is nothing."""
        operations: list[Operation] = [Call(self._moves, self._move)] if self._move else []
        for site, near in enumerate(self._family.neighbourhoods):
            angles = partial(self._angles, site, beta)
            turn = Block("turn", len(near) + 1, [Multiplexor(range(len(near)), len(near), angles, pruned=True)])
            qubits = [*near, self._coin]
            operations += [
                Call(turn, qubits),
                Flip(self._move, site, self._coin),
                Call(turn, qubits, inverse=True),
            ]
        return Block(name, self._coin + 1, operations)

    def swap(self, control: int | None) -> list[Operation]:
        ones = [self._coin] if control is None else [self._coin, control]
        pattern = ((1 << len(ones)) - 1) << len(self._move)
        return [Flip([*self._move, *ones], pattern | site, site) for site in range(self._family.sites)]


WALK_BLOCKS: dict[str, Callable[[Family], WalkBlocks]] = {"szegedy": SzegedyBlocks, "coin": CoinBlocks}
