"""The fast walk for variables of more than two values.

The chosen variable's neighbours are gathered by colour, and then put in order. Variables whose terms are alike share
their rows of one table, which holds the angles of the tree that draws the next value.
"""

import math
from collections.abc import Sequence
from functools import lru_cache, reduce
from operator import xor

import numpy as np

from qsabench._algorithm.walks.fast.blocks import allowed_by
from qsabench._algorithm.walks.fast.fields import by_variable, colouring
from qsabench._algorithm.walks.fast.rotations import half_turn, move_preparation
from qsabench._algorithm.walks.kind import Precision
from qsabench._algorithm.walks.value_blocks import ValueRegisters, exchange
from qsabench._problems.chains.gibbs import GibbsChains
from qsabench_estimators.gates.arithmetic import ZERO, Arithmetic, Parity, chosen
from qsabench_estimators.gates.blocks import Block, Call, Operation, Rotation
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array, qubits_for

#: The angles of the table, before they are written in bits.
MOST_ANGLES = 4_500_000


class Kinds:
    """The distinct tables of a variable's energies by its neighbours' values, and which one each variable has."""

    def __init__(self, registers: ValueRegisters) -> None:
        own, degree = registers, max(map(len, registers.neighbours))
        #: The qubits of the first neighbour, of the second, and so on.
        self.widths = [
            max(len(own.variables[near[place]]) for near in own.neighbours if place < len(near))
            for place in range(degree)
        ]
        #: Whether the chances of the next value depend on the present one, as with Metropolis's rule.
        self.sees_own = own.chains.kernel.update(np.zeros(3)).shape[0] > 1
        angles = ((1 << len(own.value)) - 1) * (max(own.sizes) if self.sees_own else 1) << sum(self.widths)
        numbers: dict[tuple[tuple[int, ...], bytes], int] = {}
        self.tables: list[Array] = []
        self.of_variable = np.zeros(len(own.sizes), dtype=int)
        for site in range(len(own.sizes)):
            if angles * max(len(self.tables), 1) > MOST_ANGLES:
                raise InputError(
                    "too large: the fast walk looks a variable of more than two values up by all its neighbours' "
                    f"values, and that table would have over {MOST_ANGLES:,} angles. Use --walk coin or szegedy."
                )
            table = own.energies(site)
            self.of_variable[site] = numbers.setdefault((table.shape, table.tobytes()), len(self.tables))
            self.tables += [table] if self.of_variable[site] == len(self.tables) else []


class FastValueBlocks:
    def __init__(self, chains: GibbsChains, precision: Precision) -> None:
        own = self._registers = ValueRegisters(chains)
        self._kinds, self._qubits = Kinds(own), range(own.coin + 1)
        # Each qubit's rotation is off by half of its angle's error, which is half a step.
        self._places = math.ceil(math.log2(1 + math.pi * len(own.value) / (4 * allowed_by(precision))))
        self._gather(work := Arithmetic())
        self._gathering = Block("field", len(self._qubits), work.operations, workspace=work.used)
        self.construction = (
            f"neighbours gathered in order, angles by a table for {len(self._kinds.tables)} kinds of variable"
        )
        self.of_chain = lru_cache(4)(self._chain_blocks)

    def _gather(self, work: Arithmetic) -> None:
        own, kinds = self._registers, self._kinds
        needed, moves = own.chains.neighbourhoods, work.one_hot(own.move, len(own.sizes))
        colours = colouring(needed, len(own.sizes))
        slots = [[work.fresh() for _ in own.value] for _ in range(colours.max() + 1)]
        self._own = [work.fresh() for _ in own.value]
        for site, loading in enumerate(by_variable(needed, len(own.sizes))):
            for pair in zip(own.variables[site], slots[colours[site]], strict=False):
                work.swap_where(chosen(moves, loading), *pair)
        for colour, slot in enumerate(slots):
            for pair in zip(slot, self._own, strict=True):
                work.swap_where(chosen(moves, colours == colour), *pair)
        self._index = []
        for place, width in enumerate(kinds.widths):
            held_in = np.array([colours[near[place]] if place < len(near) else -1 for near in own.neighbours])
            for bit in range(width):
                parts = (
                    work.product(chosen(moves, held_in == colour), Parity.of(slot[bit]))
                    for colour, slot in enumerate(slots)
                )
                self._index.append(work.copy(reduce(xor, parts)))
        # Where the move may name no variable, the first kind is kept for that, and turns nothing.
        self._first_kind = int(len(own.sizes) != 1 << len(own.move))
        numbers = kinds.of_variable + self._first_kind
        self._index += [
            work.copy(chosen(moves, numbers >> bit & 1 == 1)) for bit in range(qubits_for(int(numbers.max()) + 1))
        ]
        self._has_size = {
            size: work.copy(chosen(moves, np.array(own.sizes) == size)) for size in sorted(set(own.sizes))
        }

    def _angles(self, beta: float) -> list[Array]:
        """For each qubit of the value: its angles by the table's row, the present value, and the qubits above it."""
        own, kinds, by_kind = self._registers, self._kinds, []
        for table in kinds.tables:
            # A neighbour that a variable lacks is a further axis, on which nothing depends.
            table = table.reshape(*[1] * (len(kinds.widths) + 1 - table.ndim), *table.shape)
            by_kind.append(own.angles(table, beta, [*kinds.widths[::-1], len(own.value) * kinds.sees_own]))
        levels = [np.stack([*[0 * each[0]] * self._first_kind, *each]) for each in zip(*by_kind, strict=True)]
        return [each.reshape(-1, *each.shape[-2:]) for each in levels]

    def _turning(
        self, used: int, level: int, words: Sequence[Sequence[Parity]], step: float
    ) -> tuple[list[Operation], int]:
        """Pick a qubit's angle by the qubits above it and the present value, turn it, and put the pick away."""
        own, work = self._registers, Arithmetic(used)
        choosing = [*own.value[level + 1 :], *(self._own if self._kinds.sees_own else ())]
        word = list(words[0])
        if choosing:
            cases = [Parity.of(each) for each in work.one_hot(choosing, len(words)).tolist()]
            word = [reduce(xor, map(work.product, cases, bits), ZERO) for bits in zip(*words, strict=True)]
        pick = Block("pick", len(self._qubits), work.operations, workspace=work.used)
        parts = [(step * 2.0**place, bit) for place, bit in enumerate(word) if not bit.is_zero]
        turns: list[Operation] = [Rotation("ry", own.value[level], lambda: sum(part for part, _ in parts) / 2)]
        turns += [each for part, bit in parts for each in half_turn(own.value[level], part, bit)]
        return [Call(pick, self._qubits), *turns, Call(pick, self._qubits, inverse=True)], work.used

    def _chain_blocks(self, beta: float) -> tuple[Block, Block]:
        levels, step, work = (
            self._angles(beta),
            math.pi / ((1 << self._places) - 1),
            Arithmetic(self._gathering.workspace),
        )
        steps = [np.rint(each / step).astype(np.int64) for each in levels]
        rounding = sum(float(np.abs(each - step * own).max()) / 2 for each, own in zip(levels, steps, strict=True))
        words = np.hstack([each.reshape(len(each), -1) for each in steps])
        table = np.stack([words >> place & 1 == 1 for place in range(self._places)], axis=-1).reshape(len(words), -1)
        work.operations.append(Call(self._gathering, self._qubits))
        bits = iter(work.look_up(self._index, table))
        by_level = [[[next(bits) for _ in range(self._places)] for _ in range(each[0].size)] for each in levels]
        turning = [self._turning(work.used, level, by_level[level], step) for level in reversed(range(len(levels)))]
        operations = [self._registers.coin_turn(), *(each for own, _ in turning for each in own)]
        return (
            Block("load", len(self._qubits), work.operations, workspace=work.used),
            Block("draw", len(self._qubits), operations, workspace=max(used for _, used in turning), rounding=rounding),
        )

    def loading(self, beta: float) -> list[Call]:
        return [Call(self.of_chain(beta)[0], self._qubits)]

    def oracle(self, name: str, beta: float) -> Block:
        own = self._registers
        moves = [Call(move_preparation(len(own.sizes)), own.move)] if own.move else []
        return Block(name, len(self._qubits), [*moves, *(Call(each, self._qubits) for each in self.of_chain(beta))])

    def swap(self, control: int | None) -> list[Operation]:
        own, operations = self._registers, list[Operation]()
        for size, has_size in self._has_size.items():
            controls = [own.coin, has_size, *([] if control is None else [control])]
            operations += exchange(self._own, own.value, size, controls, (1 << len(controls)) - 1)
        return operations
