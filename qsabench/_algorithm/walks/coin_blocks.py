"""The coin walk's oracle and swap for spins, as blocks."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from qsabench._problems.chains.gibbs import GibbsChains
from qsabench._problems.models.model import aligned
from qsabench._problems.models.moves import FlippedSets
from qsabench_estimators.gates.blocks import Block, Call, Flip, Gate, Multiplexor, Operation, Xor
from qsabench_estimators.support.numerics import Array, qubits_for
from qsabench_estimators.walks.coin import move_preparation


def _angles(acceptance: Array) -> Array:
    return np.arctan2(np.sqrt(1 - acceptance), np.sqrt(acceptance))


class _Blocks:
    def __init__(self, chains: GibbsChains) -> None:
        self._chains = chains
        self._move = range(chains.variables, chains.variables + qubits_for(chains.moves.count))
        self._coin = self._move.stop
        self._moves = [Call(move_preparation(chains.moves.count), self._move)] if self._move else []

    def loading(self, beta: float) -> list[Call]:
        return []

    def _tossing(
        self, controls: Sequence[int], angles: Callable[[], Array], flips: Sequence[Operation], pruned: bool
    ) -> list[Operation]:
        """RY(−α)·X·RY(α) takes the coin to √(1 − A)|0⟩ + √A|1⟩. Without its X, for other moves, it is nothing."""
        turn = Block("turn", len(controls) + 1, [Multiplexor(range(len(controls)), len(controls), angles, pruned)])
        return [Call(turn, [*controls, self._coin]), *flips, Call(turn, [*controls, self._coin], inverse=True)]


class CoinBlocks(_Blocks):
    """No state is ever listed: each move looks up its neighbours."""

    def __init__(self, chains: GibbsChains) -> None:
        super().__init__(chains)
        self.construction = f"a rotation table for each {'move' if isinstance(chains.moves, FlippedSets) else 'site'}"
        #: For each move, the change in H from making it, by the bits of its neighbourhood.
        self._rises = []
        for near, changes in zip(chains.move_neighbourhoods, chains.terms_changed, strict=True):
            tables = (aligned(scope, change, near[::-1]) for scope, change in changes)
            self._rises.append(sum(tables, np.zeros([2] * len(near))).reshape(-1, 1))

    def _angles(self, move: int, beta: float) -> Array:
        return _angles((1 - self._chains.laziness) * self._chains.kernel.acceptance(beta * self._rises[move])[:, 0])

    def oracle(self, name: str, beta: float) -> Block:
        operations: list[Operation] = [*self._moves]
        for move, near in enumerate(self._chains.move_neighbourhoods):
            flips = [Flip(self._move, move, self._coin)]
            operations += self._tossing(near, partial(self._angles, move, beta), flips, pruned=True)
        return Block(name, self._coin + 1, operations)

    def swap(self, control: int | None) -> list[Operation]:
        """Between two fans of CX from a set's first spin, flipping that one flips them all."""
        ones = [self._coin] if control is None else [self._coin, control]
        pattern, operations = ((1 << len(ones)) - 1) << len(self._move), list[Operation]()
        for move, (first, *others) in enumerate(self._chains.moves.sets):
            fan = [Xor(np.array([first]), each) for each in others]
            operations += [*fan, Flip([*self._move, *ones], pattern | move, first), *fan]
        return operations


class UniformBlocks(_Blocks):
    """The move register has a qubit for each spin, which says whether to flip it."""

    construction = "a rotation table of all states and moves"

    def oracle(self, name: str, beta: float) -> Block:
        def angles() -> Array:
            return _angles(np.pad(self._chains.acceptance(beta), [(0, 0), (1, 0)])).T.ravel()

        unless_empty: list[Operation] = [Gate("x", (self._coin,)), Flip(self._move, 0, self._coin)]
        tossing = self._tossing(range(self._coin), angles, unless_empty, pruned=False)
        return Block(name, self._coin + 1, [*self._moves, *tossing])

    def swap(self, control: int | None) -> list[Operation]:
        ones = [self._coin] if control is None else [self._coin, control]
        return [Flip([move, *ones], (2 << len(ones)) - 1, site) for site, move in enumerate(self._move)]
