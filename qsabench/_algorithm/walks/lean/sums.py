"""Sums in one register: a whole energy or its like, and the chosen spin's field."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from qsabench._algorithm.walks.fast.fields import LocalFields, Product
from qsabench._algorithm.walks.fast.gathering import Gathered
from qsabench._algorithm.walks.fast.sums import Adder
from qsabench_estimators.gates.arithmetic import ONE, Arithmetic, Parity, chosen
from qsabench_estimators.gates.in_place import Register, piecewise_in_place, where
from qsabench_estimators.support.numerics import Array


class LeanAdder(Adder):
    """Adds a term at a time, and evaluates a function of the sum in place, so its qubits do not grow with the terms."""

    most_table_rows, polynomial = 64, staticmethod(piecewise_in_place)

    def _total(self, work: Arithmetic, parities: Sequence[Parity], counts: Array) -> list[int]:
        (register := Register(work)).add_weights(parities, counts.astype(np.int64).tolist())
        return register.bits


def less(work: Arithmetic, bits: Sequence[int], constant: int, places: int) -> Register:
    """Take a constant from a sum. The result, in two's complement, has a sign and so many places."""
    (register := Register(work, bits)).widen(places + 1)
    register.add(where(ONE, -constant, len(register.bits)))
    return register


def _halves(weights: Array, unit: float) -> Array:
    return np.rint(weights / (2 * unit)).astype(np.int64)


def _middles(fields: LocalFields, unit: float) -> Array:
    """Give each move's field in units, with every product of bits at ½. A product then adds ± half its weight."""
    middles = np.rint(fields.constants / unit).astype(np.int64)
    for moves, _, weights in fields.rows:
        np.add.at(middles, moves, _halves(weights, unit))
    return middles


def largest_field(fields: LocalFields, unit: float) -> int:
    """Bound the size of every field, in units."""
    sizes = np.abs(_middles(fields, unit))
    for moves, _, weights in fields.rows:
        np.add.at(sizes, moves, np.abs(_halves(weights, unit)))
    return int(sizes.max())


def _of_the_move(one_hot: Array, numbers: Array, width: int) -> list[Parity]:
    """Give the bits of the number that belongs to the move that was picked."""
    return [chosen(one_hot, numbers >> place & 1 == 1) for place in range(width)]


def add_field(work: Arithmetic, fields: LocalFields, gathered: Gathered, unit: float, keeps_carries: bool) -> Register:
    """Add up the chosen spin's field in two's complement. The small terms go first, while the register is narrow."""
    sizes = np.abs(middles := _middles(fields, unit))
    start = _of_the_move(gathered.moves, middles, max(2, int(sizes.max()).bit_length() + 1))
    register = Register(work, list(map(work.copy, start)), keeps_carries)
    partials = [work.fresh() for _ in range(max((len(each.slots) for each in gathered.products), default=1) - 1)]
    alike: dict[tuple[int, int], list[Product]] = {}
    for product in sorted(gathered.products, key=lambda each: np.abs(each.weights).max()):
        sizes[product.moves] += np.abs(_halves(product.weights, unit))
        alike.setdefault((max(2, int(sizes.max()).bit_length() + 1), len(product.slots)), []).append(product)

    def term(products: list[Product], width: int, own: Arithmetic, index: int, add: Callable[..., None]) -> None:
        slots, moves, weights = products[index]
        first, *others = (gathered.slots[each] for each in slots)
        held = [first, *partials[: len(others)]]
        ands = [(held[place + 1], Parity.of(held[place]), Parity.of(each)) for place, each in enumerate(others)]
        for each in ands:
            own.and_into(*each)
        add(_of_the_move(gathered.moves[moves], _halves(weights, unit), width), ~Parity.of(held[-1]))
        for each in reversed(ands):
            own.and_into(*each, clears=True)

    for (width, _), products in alike.items():
        register.widen(width, sign=Parity.of(register.bits[-1]))
        register.add_each(len(products), partial(term, products, width))
    return register
