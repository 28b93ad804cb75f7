"""Classical arithmetic on clean workspace, for few Toffolis.

Every result gets a qubit of its own and stays until the whole computation is run backwards. That way back holds only
ANDs that are uncomputed by measurement, and so costs no Toffoli (Gidney, arXiv:1709.06648).
"""

from collections import defaultdict, deque
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from qsabench_estimators.gates.blocks import SHARED_SCRATCH, And, Flip, Gate, Loop, Operation, Xor
from qsabench_estimators.support.numerics import Array

_NO_QUBITS = np.zeros(0, dtype=np.int32)


@dataclass(frozen=True, eq=False)
class Parity:
    """A bit that takes no Toffoli to make: the sum of some qubits, and perhaps 1, modulo 2."""

    qubits: Array
    negated: bool = False

    @classmethod
    def of(cls, *qubits: int) -> "Parity":
        return cls(np.array(qubits, dtype=np.int32))

    def __xor__(self, other: "Parity") -> "Parity":
        return Parity(np.concatenate([self.qubits, other.qubits]), self.negated != other.negated)

    def __invert__(self) -> "Parity":
        return Parity(self.qubits, not self.negated)

    @property
    def is_zero(self) -> bool:
        return not len(self.qubits) and not self.negated

    @property
    def is_one(self) -> bool:
        return not len(self.qubits) and self.negated

    def added_to(self, target: int) -> list[Operation]:
        operations: list[Operation] = [Xor(self.qubits, target)] if len(self.qubits) else []
        return [*operations, Gate("x", (target,))] if self.negated else operations


ZERO, ONE = Parity(_NO_QUBITS), Parity(_NO_QUBITS, negated=True)


def chosen(one_hot: Array, where: Array) -> Parity:
    """Whether the qubit that is set, of a one-hot register, is one of those ``where``."""
    return Parity(one_hot[where])


class Leaf(NamedTuple):
    """The 2^level numbers from ``start``, and the qubit that is 1 where a register holds one of them."""

    start: int
    level: int
    qubit: int


class Arithmetic:
    """Collects operations. ``used`` workspace qubits are taken already, and more are handed out from there on."""

    def __init__(self, used: int = len(SHARED_SCRATCH), spare: Iterable[int] = ()) -> None:
        self.operations: list[Operation] = []
        self.used = used
        self._spare = list(spare)

    def fresh(self) -> int:
        self.used += 1
        return -self.used

    def spare(self, count: int) -> list[int]:
        """Lend clean qubits, which must be left clean. Every call lends the same ones."""
        self._spare += [self.fresh() for _ in range(count - len(self._spare))]
        return self._spare[:count]

    def repeat(self, count: int, step: Callable[["Arithmetic", int], None]) -> None:
        """Add so many steps, which are written out only when a circuit is built.

        The first is counted for all, so they may differ only in Clifford gates, and may take no new qubits.
        """

        def body(index: int) -> list[Operation]:
            step(own := Arithmetic(), index)
            return own.operations

        self.operations.append(Loop(count, body))

    def add_to(self, target: int, bit: Parity) -> None:
        self.operations += bit.added_to(target)

    def copy(self, bit: Parity) -> int:
        self.add_to(qubit := self.fresh(), bit)
        return qubit

    def _with_qubits(self, bits: Sequence[Parity], operation: Callable[..., Operation]) -> None:
        """Apply an operation to qubits that hold these bits for the while."""
        qubits: list[int] = []
        filling: list[Operation] = []
        for bit, scratch in zip(bits, SHARED_SCRATCH, strict=False):
            is_a_qubit = len(bit.qubits) == 1 and not bit.negated and bit.qubits[0] not in qubits
            qubits.append(int(bit.qubits[0]) if is_a_qubit else scratch)
            filling += [] if is_a_qubit else bit.added_to(scratch)
        self.operations += [*filling, operation(*qubits), *filling]

    def product_into(self, target: int, first: Parity, second: Parity, clears: bool = False) -> None:
        """Set a clean qubit to the product of two bits; or with ``clears``, take that product out of it again."""
        if first.is_one or second.is_one:
            self.add_to(target, second if first.is_one else first)
        elif not (first.is_zero or second.is_zero):
            self.and_into(target, first, second, clears)

    def and_into(self, target: int, first: Parity, second: Parity, clears: bool = False) -> None:
        """Do as ``product_into`` does, with an AND even where a bit is constant."""
        self._with_qubits([first, second], lambda one, other: And(one, other, target, clears))

    def product(self, first: Parity, second: Parity) -> Parity:
        if first.is_zero or second.is_one:
            return first
        if second.is_zero or first.is_one:
            return second
        self.product_into(qubit := self.fresh(), first, second)
        return Parity.of(qubit)

    def add_product_to(self, target: int, first: Parity, second: Parity) -> None:
        """Add the product of two bits to a qubit that need not be clean, which takes a Toffoli each way."""
        if not (first.is_zero or second.is_zero):
            self._with_qubits([first, second], lambda *controls: Flip(controls, 0b11, target))

    def swap_where(self, condition: Parity, first: int, second: int) -> None:
        if not condition.is_zero:
            self._with_qubits([condition], lambda control: Gate("cswap", (control, first, second)))

    def decode(self, bits: Sequence[int], is_leaf: Callable[[int, int], bool]) -> list[Leaf]:
        """One qubit for each range of a register's values, in rising order, at a Toffoli each. Bit 0 comes first.

        Ranges are halved until ``is_leaf(start, level)``.
        """
        leaves, waiting = [], [Leaf(0, len(bits), self.copy(ONE))]
        while waiting:
            start, level, qubit = leaf = waiting.pop()
            if not level or is_leaf(start, level):
                leaves.append(leaf)
                continue
            upper, node = self.fresh(), ONE if level == len(bits) else Parity.of(qubit)
            self.product_into(upper, node, Parity.of(bits[level - 1]))
            self.add_to(qubit, Parity.of(upper))
            waiting += [Leaf(start + (1 << level - 1), level - 1, upper), Leaf(start, level - 1, qubit)]
        return leaves

    def one_hot(self, bits: Sequence[int], count: int) -> Array:
        """A qubit for each of a register's first ``count`` values."""
        leaves = self.decode(bits, lambda start, _: start >= count)
        return np.array([leaf.qubit for leaf in leaves if leaf.start < count], dtype=np.int32)

    def look_up(self, bits: Sequence[int], table: Array) -> list[Parity]:
        """The row of a table of bits that a register names. Rows past the table's end may give anything.

        The low bits are decoded once. Each further value of the high ones costs a Toffoli per column.
        """
        rows, columns = table.shape
        low = min(range(len(bits) + 1), key=lambda each: min(rows, 1 << each) + (columns + 1) * ((rows - 1) >> each))
        within = self.one_hot(bits[:low], page := min(rows, 1 << low))
        first = table[:page]
        results = [chosen(within, column) for column in first.T]
        if rows > page:
            for number, qubit in enumerate(self.one_hot(bits[low:], -(-rows // page))[1:], 1):
                part = table[number * page : (number + 1) * page]
                for index, changes in enumerate((part != first[: len(part)]).T):
                    results[index] ^= self.product(Parity.of(qubit), chosen(within[: len(part)], changes))
        return results

    def total(self, terms: Iterable[tuple[int, int]], width: int) -> list[int]:
        """The ``width`` bits of Σ qubit·2^place modulo 2^width, at about a Toffoli a term. It uses up those qubits."""
        columns: dict[int, deque[int]] = defaultdict(deque)
        for qubit, place in terms:
            columns[place].append(qubit)
        bits = []
        for place in range(width):
            column = columns[place]
            while len(column) > 1:
                *others, kept = (column.popleft() for _ in range(min(3, len(column))))
                if place + 1 < width:
                    columns[place + 1].append(self._carry(others, kept))
                self.add_to(kept, Parity.of(*others))
                column.append(kept)
            bits.append(column[0] if column else self.fresh())
        return bits

    def _carry(self, others: Sequence[int], last: int) -> int:
        """The majority of three bits is c + (a + c)(b + c) modulo 2. The carry of two is their product."""
        carry = self.fresh()
        if len(others) == 1:
            self.product_into(carry, Parity.of(others[0]), Parity.of(last))
            return carry
        for other in others:
            self.add_to(other, Parity.of(last))
        self.product_into(carry, Parity.of(others[0]), Parity.of(others[1]))
        self.add_to(carry, Parity.of(last))
        return carry


def in_binary_places(angles: Array, step: float, places: int) -> tuple[Array, Array, float]:
    """Round angles to multiples of ``step``, for a table of their bits.

    Gives the angle of each binary place, the bits along a new last axis, and the largest error.
    """
    steps = np.rint(angles / step).astype(np.int64)
    bits = steps[..., None] >> np.arange(places) & 1 == 1
    return step * 2.0 ** np.arange(places), bits, float(np.abs(angles - step * steps).max())
