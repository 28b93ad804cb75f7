"""Adding up a whole energy, or its change under any set of flips.

Its terms are taken as products of spins. Each of those is a parity of bits, which takes no Toffoli to form.
"""

import math
from collections.abc import Sequence
from functools import cache
from typing import Self

import numpy as np

from qsabench._algorithm.walks.fast.values import MOST_TABLE_ROWS, Sum, binary_places
from qsabench._problems.models.model import Model
from qsabench._problems.models.weights import OWN_ROUNDING, Weights, common_unit
from qsabench_estimators.gates.arithmetic import Arithmetic, Parity
from qsabench_estimators.gates.blocks import Block
from qsabench_estimators.gates.piecewise import piecewise
from qsabench_estimators.support.numerics import Array

# A sum of more bits would hold only the rounding of its weights.
_MOST_BITS = 52


class Adder:
    """constant + Σ weight·(−1)^parity, for the parities of some of ``width`` qubits."""

    #: A function of the sum is looked up in a table if it has fewer values than this, and else found by ``polynomial``.
    most_table_rows, polynomial = MOST_TABLE_ROWS, staticmethod(piecewise)

    def __init__(self, parities: Sequence[Array], weights: Array, constant: float, width: int) -> None:
        self._parities, self._weights, self._constant, self._width = parities, weights, constant, width
        self._sizes = 2 * np.abs(weights)
        self._span = float(self._sizes.sum())
        self.own_unit = common_unit(self._sizes, OWN_ROUNDING * self._span)
        self._blocks = cache(self._block)

    @classmethod
    def of(cls, model: Model) -> Self:
        weights = Weights.of(model)
        parities = [row.astype(np.int32) for rows, _ in weights.products for row in rows]
        return cls(parities, weights.values, weights.constant, len(model.cardinalities))

    def change_under_flips(self) -> Self:
        """Make the adder for H(x ⊕ m) − H(x), where the mask m is held in as many qubits again."""
        flipped, weights = [np.concatenate([each, each + self._width]) for each in self._parities], self._weights
        return type(self)([*flipped, *self._parities], np.concatenate([weights, -weights]), 0.0, 2 * self._width)

    def _unit(self, allowed: float) -> float:
        """The weights' own unit, unless rounding them to a power of two takes fewer bits."""
        if (own := self.own_unit) and self._span / own < MOST_TABLE_ROWS:
            return own
        coarsest = max(min(4 * allowed / len(self._sizes), self._span), self._span * 2.0**-_MOST_BITS)
        return max(own or 0.0, 2.0 ** math.floor(math.log2(coarsest)))

    def _total(self, work: Arithmetic, parities: Sequence[Parity], counts: Array) -> list[int]:
        """Add up each count whose parity is 1, keeping every carry."""
        terms = [
            (work.copy(parities[each]), place)
            for place, have in binary_places(counts)
            for each in np.flatnonzero(have).tolist()
        ]
        return work.total(terms, int(counts.sum()).bit_length())

    def in_units(self, work: Arithmetic, unit: float) -> Sum:
        """Add the sum up, with twice each weight rounded to a multiple of this unit."""
        counts = np.rint(self._sizes / unit)
        parities = [Parity(each, bool(weight > 0)) for each, weight in zip(self._parities, self._weights, strict=True)]
        largest, error = int(counts.sum()), float(np.abs(self._sizes - unit * counts).sum()) / 2
        bits, base = self._total(work, parities, counts), self._constant - unit * largest / 2
        return Sum(bits, base, unit, largest, 0.0 if unit == self.own_unit else error, OWN_ROUNDING * self._span)

    def add(self, work: Arithmetic, allowed: float) -> Sum:
        """Add the sum up, to within ``allowed``."""
        return self.in_units(work, self._unit(allowed))

    def _block(self, unit: float) -> tuple[Block, Sum]:
        value = self.in_units(work := Arithmetic(), unit)
        return Block("sum_of_terms", self._width, work.operations, workspace=work.used), value

    def block(self, allowed: float) -> tuple[Block, Sum]:
        """Give the sum as a block, which is shared by all callers whose allowed error leads to the same unit."""
        return self._blocks(self._unit(allowed))
