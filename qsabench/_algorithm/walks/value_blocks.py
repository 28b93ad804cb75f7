"""The coin walk's oracle and swap for variables of more than two values, as blocks."""

from collections.abc import Sequence
from functools import cache, partial
from itertools import accumulate, combinations

import numpy as np

from qsabench._problems.chains.gibbs import GibbsChains
from qsabench._problems.models.model import aligned
from qsabench_estimators.gates.blocks import Block, Call, Flip, Multiplexor, Operation, Rotation, Xor
from qsabench_estimators.support.numerics import Array, qubits_for
from qsabench_estimators.walks.coin import move_preparation
from qsabench_estimators.walks.values import coin_angle, value_angles


def exchange(
    first: Sequence[int], second: Sequence[int], size: int, controls: Sequence[int], pattern: int
) -> list[Operation]:
    """Where the controls hold the pattern, swap two registers that hold different values below ``size``."""
    qubits, operations = [*first, *second], list[Operation]()
    for low, high in combinations(range(size), 2):
        one, other = low | high << len(first), high | low << len(first)
        pivot, *rest = (place for place in range(len(qubits)) if (one ^ other) >> place & 1)
        # After this fan, the two states differ in the pivot alone, and agree elsewhere with the one that has it 0.
        fan, held = [Xor(np.array([qubits[pivot]]), qubits[each]) for each in rest], other if one >> pivot & 1 else one
        others = held & (1 << pivot) - 1 | held >> pivot + 1 << pivot
        flip = Flip(
            [*controls, *qubits[:pivot], *qubits[pivot + 1 :]], pattern | others << len(controls), qubits[pivot]
        )
        operations += [*fan, flip, *fan]
    return operations


class ValueRegisters:
    """The qubits of each variable, of the move, of the next value and of the coin; and each variable's own energies."""

    def __init__(self, chains: GibbsChains) -> None:
        self.chains, self.sizes = chains, chains.model.cardinalities
        ends = list(accumulate(map(qubits_for, self.sizes)))
        self.variables = [range(end - qubits_for(size), end) for end, size in zip(ends, self.sizes, strict=True)]
        self.move = range(ends[-1], ends[-1] + qubits_for(chains.variables))
        self.value = range(self.move.stop, self.move.stop + qubits_for(max(self.sizes)))
        self.coin = self.value.stop
        self.neighbours = [[each for each in near if each != site] for site, near in enumerate(chains.neighbourhoods)]
        self._terms = [list[tuple[list[int], Array]]() for _ in self.sizes]
        for scope, table in chains.varying.terms():
            for site in scope:
                self._terms[site].append((scope, table))

    def energies(self, site: int) -> Array:
        """Tabulate a variable's terms of H, with an axis for each neighbour, last one first, and then its own."""
        axes = [*self.neighbours[site][::-1], site]
        return sum((aligned(*term, axes) for term in self._terms[site]), np.zeros([self.sizes[each] for each in axes]))

    def coin_turn(self) -> Operation:
        """Rotate the coin so that, from |0⟩, it stays with the chance of the laziness, as in the simulator."""
        return Rotation("ry", self.coin, partial(coin_angle, self.chains.laziness))

    def angles(self, energies: Array, beta: float, widths: Sequence[int]) -> list[Array]:
        """For each qubit of the value, its angles by the other axes, which are padded to these numbers of qubits."""
        chances = self.chains.kernel.update(beta * energies)
        padding = [(0, (1 << width) - length) for width, length in zip(widths, chances.shape[:-1], strict=True)]
        return value_angles(np.pad(chances, [*padding, (0, 0)], mode="edge"), len(self.value))


class ValueBlocks:
    construction = "a tree of rotation tables for each variable"

    def __init__(self, chains: GibbsChains) -> None:
        self._registers = ValueRegisters(chains)

    def loading(self, beta: float) -> list[Call]:
        return []

    def _drawing(self, site: int, beta: float) -> list[Operation]:
        """RY(α/2) and RY(−α/2) cancel, unless the move flips the qubit between them."""
        own = self._registers
        near = [own.variables[each] for each in (site, *own.neighbours[site])]
        levels = cache(lambda: own.angles(own.energies(site), beta, [len(each) for each in near[::-1]]))

        def half(level: int, sign: float) -> Operation:
            controls = [*own.value[level + 1 :], *(qubit for each in near for qubit in each)]
            return Multiplexor(controls, own.value[level], lambda: sign * levels()[level].ravel() / 2)

        operations: list[Operation] = []
        for level in reversed(range(len(near[0]))):
            flip = Flip(own.move, site, own.value[level])
            operations += [half(level, 1), flip, half(level, -1), flip]
        return operations

    def oracle(self, name: str, beta: float) -> Block:
        own = self._registers
        moves = [Call(move_preparation(len(own.sizes)), own.move)] if own.move else []
        drawing = (each for site in range(len(own.sizes)) for each in self._drawing(site, beta))
        return Block(name, own.coin + 1, [*moves, own.coin_turn(), *drawing])

    def swap(self, control: int | None) -> list[Operation]:
        own = self._registers
        ones = [own.coin] if control is None else [own.coin, control]
        pattern = ((1 << len(ones)) - 1) << len(own.move)
        return [
            each
            for site, (qubits, size) in enumerate(zip(own.variables, own.sizes, strict=True))
            for each in exchange(qubits, own.value, size, [*own.move, *ones], pattern | site)
        ]
