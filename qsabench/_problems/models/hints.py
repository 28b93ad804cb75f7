"""States that a model's own terms single out, which no run of the chain may ever find."""

import numpy as np

from qsabench._problems.models.model import Model
from qsabench_estimators.sampling.starts import ANY
from qsabench_estimators.support.numerics import Array

# So many terms are looked at, the deepest first, and the first few of them each lead a hint.
_MOST_TERMS, _MOST_HINTS = 256, 16
# Runs find the lowest entry of a smaller table by chance.
_SMALLEST_TABLE = 8


def _deepest_terms(model: Model) -> list[tuple[Array, Array]]:
    """Scopes and tables, by how far the lowest entry lies below the median."""
    found = []
    for group in model.groups:
        if group.flat.shape[1] >= _SMALLEST_TABLE:
            depths = np.median(group.flat, axis=1) - group.flat.min(axis=1)
            deepest = np.argsort(-depths, kind="stable")[:_MOST_TERMS]
            found += [(depths[at], group.scopes[at], group.tables[at]) for at in deepest if depths[at] > 0]
    return [(scope, table) for _, scope, table in sorted(found, key=lambda term: -term[0])[:_MOST_TERMS]]


def planted_states(model: Model) -> Array:
    """Build candidates for low-energy states, one per row.

    Each row minimises one deep term, and then the other terms greedily. Variables that no term sets stay ``ANY``.
    """
    terms = _deepest_terms(model)
    hints = np.full((min(len(terms), _MOST_HINTS), len(model.cardinalities)), ANY)
    for hint, leader in zip(hints, terms, strict=False):
        for scope, table in (leader, *terms):
            left = table[tuple(slice(None) if value == ANY else value for value in hint[scope].tolist())]
            hint[scope[hint[scope] == ANY]] = np.unravel_index(np.argmin(left), np.shape(left))
    return hints
