"""Adding up a whole energy, or its change under any set of flips.

Its terms are taken as products of spins. Each of those is a parity of bits, which takes no Toffoli to form.
"""

import math
from collections.abc import Sequence
from functools import cache

import numpy as np

from qsabench._algorithm.walks.fast.fields import OWN_ROUNDING
from qsabench._algorithm.walks.fast.values import MOST_TABLE_ROWS, Sum, binary_places, common_unit
from qsabench._problems.models.model import Model
from qsabench._problems.models.products import spin_coefficients, summed_products
from qsabench_estimators.gates.arithmetic import Arithmetic, Parity
from qsabench_estimators.gates.blocks import Block
from qsabench_estimators.support.numerics import Array

# A sum of more bits would hold only the rounding of its weights.
_MOST_BITS = 52


class Adder:
    """constant + Σ weight·(−1)^parity, for the parities of some of ``width`` qubits."""

    def __init__(self, parities: Sequence[Array], weights: Array, constant: float, width: int) -> None:
        self._parities, self._weights, self._constant, self._width = parities, weights, constant, width
        self._sizes = 2 * np.abs(weights)
        self._span = float(self._sizes.sum())
        self._own_unit = common_unit(self._sizes, OWN_ROUNDING * self._span)
        self._blocks = cache(self._block)

    @classmethod
    def of(cls, model: Model) -> "Adder":
        found = list(summed_products(((each, spin_coefficients(each.flat)) for each in model.groups), OWN_ROUNDING))
        constant = math.fsum([model.offset, *(each.flat.mean(axis=1).sum() for each in model.groups)])
        weights = np.concatenate([np.zeros(0), *(each for _, each in found)])
        return cls(
            [row.astype(np.int32) for rows, _ in found for row in rows], weights, constant, len(model.cardinalities)
        )

    def change_under_flips(self) -> "Adder":
        """Make the adder for H(x ⊕ m) − H(x), where the mask m is held in as many qubits again."""
        flipped = [np.concatenate([each, each + self._width]) for each in self._parities]
        return Adder([*flipped, *self._parities], np.concatenate([self._weights, -self._weights]), 0.0, 2 * self._width)

    def _unit(self, allowed: float) -> float:
        """The weights' own unit, unless rounding them to a power of two takes fewer bits."""
        if (own := self._own_unit) and self._span / own < MOST_TABLE_ROWS:
            return own
        coarsest = max(min(4 * allowed / len(self._sizes), self._span), self._span * 2.0**-_MOST_BITS)
        return max(own or 0.0, 2.0 ** math.floor(math.log2(coarsest)))

    def _sum(self, work: Arithmetic, unit: float) -> Sum:
        counts = np.rint(self._sizes / unit)
        terms = [
            (work.copy(Parity(self._parities[each], bool(self._weights[each] > 0))), place)
            for place, have in binary_places(counts)
            for each in np.flatnonzero(have).tolist()
        ]
        largest, error = int(counts.sum()), float(np.abs(self._sizes - unit * counts).sum()) / 2
        bits, base = work.total(terms, largest.bit_length()), self._constant - unit * largest / 2
        return Sum(bits, base, unit, largest, 0.0 if unit == self._own_unit else error, OWN_ROUNDING * self._span)

    def add(self, work: Arithmetic, allowed: float) -> Sum:
        """Add the sum up, to within ``allowed``."""
        return self._sum(work, self._unit(allowed))

    def _block(self, unit: float) -> tuple[Block, Sum]:
        value = self._sum(work := Arithmetic(), unit)
        return Block("sum_of_terms", self._width, work.operations, workspace=work.used), value

    def block(self, allowed: float) -> tuple[Block, Sum]:
        """Give the sum as a block, which is shared by all callers whose allowed error leads to the same unit."""
        return self._blocks(self._unit(allowed))
