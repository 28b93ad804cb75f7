"""Whether flipping every bit leaves an energy unchanged, read from its terms."""

import numpy as np

from qsabench._problems.models.model import Model, Terms
from qsabench._problems.models.products import spin_coefficients, summed_products
from qsabench_estimators.support.numerics import Array

# Odd parts cancel if what is left is within the rounding of their sum, as a share of their sizes.
_ROUNDING = 4e-16
# A term on k bits has 2^(k − 1) odd products to follow.
_WIDEST_EXPANDED_TERM = 12


def _odd_part(group: Terms) -> Array:
    """Flipping every bit reverses a flat table."""
    return (group.flat - group.flat[:, ::-1]) / 2


def why_not_symmetric(model: Model) -> str | None:
    """None if H(x) = H(x with every bit flipped): if, as a polynomial in spins, it has no product of odd degree."""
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
