"""An energy on bits as a polynomial: the products of variables that its terms share, added up."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from qsabench._problems.models.model import Terms
from qsabench_estimators.support.numerics import Array


def spin_coefficients(tables: Array) -> Array:
    """Column m multiplies the product of the spins in the bits of m, the scope's last variable being bit 0."""
    for bit in range(tables.shape[1].bit_length() - 1):
        halves = tables.reshape(len(tables), -1, 2, 1 << bit)
        tables = np.stack([halves.sum(axis=2), halves[:, :, 0] - halves[:, :, 1]], axis=2).reshape(tables.shape) / 2
    return tables


def summed_products(
    expansions: Iterable[tuple[Terms, Array]], rounding: float, odd_only: bool = False
) -> Iterator[tuple[Array, Array]]:
    """For each degree from 1 up, the products that do not cancel, as rows of variables, and their weights.

    Each group comes with its coefficients. Column m multiplies the product of the variables in the bits of m, the
    scope's last being bit 0. A sum has cancelled if it is within ``rounding`` of the ranges of its terms.
    """
    found: dict[int, list[tuple[Array, Array, Array]]] = defaultdict(list)
    for group, coefficients in expansions:
        width, sizes = group.scopes.shape[1], np.ptp(group.flat, axis=1)
        for mask in range(1, 1 << width):
            if mask.bit_count() % 2 or not odd_only:
                variables = group.scopes[:, [width - 1 - bit for bit in range(width) if mask >> bit & 1]]
                found[mask.bit_count()].append((np.sort(variables, axis=1), coefficients[:, mask], sizes))
    for degree in sorted(found):
        variables, coefficients, sizes = (np.concatenate(each) for each in zip(*found[degree], strict=True))
        distinct, which = np.unique(variables, axis=0, return_inverse=True)
        weights = np.bincount(which.ravel(), coefficients)
        kept = np.abs(weights) > rounding * np.bincount(which.ravel(), sizes)
        yield distinct[kept], weights[kept]
