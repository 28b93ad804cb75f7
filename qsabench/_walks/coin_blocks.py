"""The coin walk's oracle and swap, as blocks."""

from functools import partial

import numpy as np

from qsabench._models.model import aligned
from qsabench._problems.gibbs import GibbsFamily
from qsabench_estimators.gates.blocks import Block, Call, Flip, Multiplexor, Operation
from qsabench_estimators.support.numerics import Array, qubits_for
from qsabench_estimators.walks.coin import move_preparation


class CoinBlocks:
    """Single-flip chains on binary energies. No state is ever listed: each spin looks up its neighbours."""

    construction = "a rotation table for each site"

    def __init__(self, family: GibbsFamily) -> None:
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
        acceptance = (1 - self._family.laziness) * self._family.kernel.acceptance(beta * self._rises[site])[:, 0]
        return np.arctan2(np.sqrt(1 - acceptance), np.sqrt(acceptance))

    def loading(self, beta: float) -> list[Call]:
        return []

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
