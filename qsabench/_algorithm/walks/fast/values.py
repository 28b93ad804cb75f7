"""The chosen spin's field in a small register: as a sum in fixed point, or as the pattern of its neighbours."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np

from qsabench._algorithm.walks.fast.fields import LocalFields
from qsabench._algorithm.walks.fast.gathering import Gathered
from qsabench._problems.models.weights import OWN_ROUNDING, common_unit
from qsabench_estimators.gates.arithmetic import ONE, Arithmetic, Parity, chosen
from qsabench_estimators.support.numerics import Array

#: A table with more rows than this would take more Toffolis than a polynomial, and millions of CX gates.
MOST_TABLE_ROWS = 1 << 14
# A register of more bits would cost more than any accuracy that doubles can describe.
_MOST_BITS = 120


@dataclass(frozen=True, eq=False)
class Patterns:
    """The field is ``table[v]`` where the bits hold v."""

    bits: Sequence[int]
    table: Array


@dataclass(frozen=True, eq=False)
class Sum:
    """The field is within ``error`` of base + unit·v, where the bits hold v, which is at most ``largest``."""

    bits: Sequence[int]
    base: float
    unit: float
    largest: int
    error: float
    #: A field within this of 0 is 0, but for the model's own rounding.
    noise: float

    def tabulated(self) -> Patterns:
        return Patterns(self.bits, _without_noise(self.base + self.unit * np.arange(self.largest + 1), self.noise))


def _without_noise(table: Array, noise: float) -> Array:
    """Near a field of 0, the angle of a Metropolis chain that is not lazy would magnify the noise to its root."""
    return np.where(np.abs(table) <= noise, 0, table)


def patterns(fields: LocalFields, gathered: Gathered, move_bits: Sequence[int]) -> Patterns | None:
    """Tabulate the local field for each move and each setting of the slots. Give None if the table is too long."""
    settings = 1 << min(len(gathered.slots), _MOST_BITS)
    if fields.moves * settings > MOST_TABLE_ROWS:
        return None
    table = np.repeat(fields.constants[:, None], settings, axis=1)
    for slots, moves, weights in gathered.products:
        mask = sum(1 << slot for slot in slots)
        table[moves] += np.outer(weights, np.arange(settings) & mask == mask)
    return Patterns([*gathered.slots, *move_bits], _without_noise(table.ravel(), OWN_ROUNDING * np.abs(table).max()))


def binary_places(numbers: Array) -> Iterator[tuple[int, Array]]:
    """List each binary place that occurs in these whole numbers, with the numbers that have it."""
    for place in range(int(numbers.max(initial=0)).bit_length()):
        if (have := np.floor(np.ldexp(numbers, -place)) % 2 == 1).any():
            yield place, have


def _terms(work: Arithmetic, gathered: Gathered, counts: Sequence[Array]) -> Iterator[tuple[int, int]]:
    """Qubits and their places, which add up to Σ|count|·(the product of its slots, or 1 less that for a count < 0)."""

    @cache
    def qubit_of(slots: tuple[int, ...]) -> int:
        if len(slots) == 1:
            return gathered.slots[slots[0]]
        work.product_into(qubit := work.fresh(), Parity.of(qubit_of(slots[:-1])), Parity.of(gathered.slots[slots[-1]]))
        return qubit

    # All products are made before the first of their qubits is changed.
    qubits = [qubit_of(product.slots) for product in gathered.products]
    for product, qubit, count in zip(gathered.products, qubits, counts, strict=True):
        moves, seen_by = gathered.moves[product.moves], gathered.moves_that_see(product.slots)
        work.add_to(qubit, chosen(moves, count < 0))
        places = list(binary_places(np.abs(count)))
        for number, (place, have) in enumerate(places, 1):
            # For the moves that do not see a product it is 0 already.
            if have.sum() == seen_by and number == len(places):
                yield qubit, place
            else:
                work.product_into(
                    masked := work.fresh(), Parity.of(qubit), ONE if have.sum() == seen_by else chosen(moves, have)
                )
                yield masked, place


def own_unit(fields: LocalFields) -> tuple[float | None, float]:
    """Give the unit that all the fields' weights share, if they do; and the largest sum of their sizes in one field."""
    sizes = np.abs(fields.constants)
    for moves, _, weights in fields.rows:
        sizes += np.bincount(moves, np.abs(weights), fields.moves)
    shared = np.abs(np.concatenate([fields.constants - fields.constants.min(), *(row[2] for row in fields.rows)]))
    return common_unit(shared, OWN_ROUNDING * sizes.max()), float(sizes.max())


def _unit(own: float | None, scale: float, coarsest: float) -> tuple[float, bool]:
    """The weights' own unit, unless rounding them to a power of two takes fewer bits. And whether it is their own."""
    power = 2.0 ** math.floor(math.log2(max(min(coarsest, 4 * scale), scale * 2.0**-_MOST_BITS) or 1))
    return (own, True) if own and (own >= power or scale / own <= MOST_TABLE_ROWS) else (power, False)


def summed(work: Arithmetic, fields: LocalFields, gathered: Gathered, allowed: float) -> Sum:
    """Add up the field: exactly where the weights share a unit, and else rounded, to err by at most ``allowed``."""

    def by_move(values: Iterable[Array]) -> Array:
        total = np.zeros(fields.moves)
        for product, each in zip(gathered.products, values, strict=True):
            total[product.moves] += each
        return total

    weights = [product.weights for product in gathered.products]
    own, scale = own_unit(fields)
    terms, noise = 1 + by_move(map(np.ones_like, weights)).max(), OWN_ROUNDING * scale
    unit, is_own = _unit(own, scale, 2 * allowed / terms)
    shifts = fields.constants - fields.constants.min()
    counts, shift_counts = [np.rint(each / unit) for each in weights], np.rint(shifts / unit)
    errors = by_move(np.abs(each - unit * count) for each, count in zip(weights, counts, strict=True))
    error = float((errors + np.abs(shifts - unit * shift_counts)).max())
    # Each move's field starts from its least value, so that every term is positive.
    least = shift_counts + by_move(np.minimum(count, 0) for count in counts)
    offsets = least - least.min()
    largest = (offsets + by_move(map(np.abs, counts))).max()
    # Past 2^53 that sum was rounded, and the register must not be too short.
    largest = int(largest) + (int(largest * terms) >> 52)
    all_terms = list(_terms(work, gathered, counts))
    all_terms += [(work.copy(chosen(gathered.moves, have)), place) for place, have in binary_places(offsets)]
    base = float(fields.constants.min() + unit * least.min())
    bits = work.total(all_terms, largest.bit_length())
    return Sum(bits, base, unit, largest, 0.0 if is_own and error <= noise else error, noise)
