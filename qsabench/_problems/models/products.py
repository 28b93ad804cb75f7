"""An energy on bits as a sum of products of spins, and the symmetry that this shows."""

from collections import defaultdict
from collections.abc import Iterable, Iterator

import numpy as np

from qsabench._problems.models.model import Model, Terms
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


# Odd parts cancel if what is left is within the rounding of their sum, as a share of their sizes.
_ROUNDING = 4e-16
# A term on k bits has 2^(k − 1) odd products to follow.
_WIDEST_EXPANDED_TERM = 12


def _odd_part(group: Terms) -> Array:
    """Flipping every bit reverses a flat table."""
    return (group.flat - group.flat[:, ::-1]) / 2


def why_not_symmetric(model: Model) -> str | None:
    """Say why flipping every bit changes H; or give None if H has no product of an odd number of spins."""
    if not model.binary:
        return "it needs an energy on binary variables, with a state for every value of the bits"
    if len(model.cardinalities) < 2:
        return "it needs at least two spins"
    expansions = []
    for group in model.groups:
        odd, width = _odd_part(group), group.scopes.shape[1]
        if (np.abs(odd) <= _ROUNDING * np.abs(group.flat)).all():
            continue
        if width > _WIDEST_EXPANDED_TERM:
            return (
                f"flipping every bit changes a term on {width} variables, which is too wide to set against the others"
            )
        expansions.append((group, spin_coefficients(odd)))
    for spins, _ in summed_products(expansions, _ROUNDING, odd_only=True):
        if len(spins):
            named = ", ".join(map(str, spins[0]))
            return f"flipping every bit changes the energy, as by a field or an odd term on the variables {named}"
    return None


def is_odd(model: Model) -> bool:
    """Whether its terms show that flipping every bit mirrors the energy about its average."""
    if any(group.scopes.shape[1] > _WIDEST_EXPANDED_TERM for group in model.groups):
        return False
    products = summed_products(((group, spin_coefficients(group.flat)) for group in model.groups), _ROUNDING)
    return all(spins.shape[1] % 2 or not len(spins) for spins, _ in products)
