"""The weights of an energy's products of spins: the unit that they share, or their rounding to one."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from typing import NamedTuple

import numpy as np

from qsabench._problems.models.model import Model, Terms
from qsabench._problems.models.products import spin_coefficients, summed_products
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.memory import require_memory
from qsabench_estimators.support.numerics import Array

#: A sum of doubles is known to about this share of the sizes of its terms. Less than that is the model's own rounding.
OWN_ROUNDING = 1e-15
# Weights that are multiples of one unit are summed exactly, unless that unit is finer than this share of the least.
_FINEST_SHARE = 1 << 16
# With more bits than this in the sum of all the weights, doubles would no longer add them exactly.
_MOST_BITS = 48


def common_unit(sizes: Array, noise: float) -> float | None:
    """The largest number of which all the sizes are whole multiples, to within the noise."""
    sizes = np.unique(sizes[sizes > noise])
    if not len(sizes):
        return 1.0
    divisor = 1
    while divisor <= _FINEST_SHARE:
        counts = np.rint(sizes / sizes[0] * divisor)
        # The largest size gives the unit with the least noise.
        if (np.abs(sizes - counts * (unit := float(sizes[-1] / counts[-1]))) <= noise).all():
            return unit
        worst = np.argmax(np.abs(sizes / sizes[0] * divisor - counts))
        further = Fraction(sizes[worst] / sizes[0] * divisor).limit_denominator(_FINEST_SHARE).denominator
        if further == 1:
            return None
        divisor *= further
    return None


class Rounded(NamedTuple):
    """An energy H′ whose weights are multiples of ``unit``. H − H′ stays within ±spread/2."""

    model: Model
    unit: float
    spread: float


@dataclass(frozen=True, eq=False)
class Weights:
    """An energy on bits as constant + Σ weight·Π spins, where the bit 0 is the spin +1."""

    model: Model
    constant: float
    #: For each degree, the rows of variables and their weights.
    products: Sequence[tuple[Array, Array]]

    @classmethod
    def of(cls, model: Model) -> "Weights":
        found = list(summed_products(((each, spin_coefficients(each.flat)) for each in model.groups), OWN_ROUNDING))
        return cls(model, math.fsum([model.offset, *(each.flat.mean(axis=1).sum() for each in model.groups)]), found)

    @cached_property
    def values(self) -> Array:
        return np.concatenate([np.zeros(0), *(each for _, each in self.products)])

    def _spread(self, unit: float) -> float:
        return 2 * float(np.abs(self.values - unit * np.rint(self.values / unit)).sum())

    def _in_multiples_of(self, unit: float) -> Model:
        entries = sum(len(rows) << rows.shape[1] for rows, _ in self.products)
        require_memory(32.0 * entries, "rounding this energy", "Use --walk fast.")
        groups = []
        for rows, weights in self.products:
            signs = 1 - 2.0 * (np.indices([2] * rows.shape[1]).sum(axis=0) % 2)
            if (kept := (counts := np.rint(weights / unit)) != 0).any():
                groups.append(Terms(rows[kept], np.multiply.outer(unit * counts[kept], signs)))
        return Model(self.model.cardinalities, tuple(groups), self.constant)

    def rounded(self, allowed: float) -> Rounded:
        """Round to the largest power of two that keeps the spread within ``allowed``, unless there is a unit."""
        total = float(np.abs(self.values).sum())
        if (own := common_unit(np.abs(self.values), OWN_ROUNDING * total)) and total < own * 2.0**_MOST_BITS:
            return Rounded(self.model, own, 0.0)
        top = math.floor(math.log2(total))
        for unit in 2.0 ** np.arange(top, top - _MOST_BITS, -1):
            if (spread := self._spread(unit)) <= allowed:
                return Rounded(self._in_multiples_of(unit), float(unit), spread)
        raise InputError(
            "so fine an accuracy needs more digits of this energy's weights than double precision has. Ask for less, "
            "or use --walk fast, which does not change the chain."
        )
