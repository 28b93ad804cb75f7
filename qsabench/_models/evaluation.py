"""An energy's range and its values, from its terms and with no list of all its states."""

import math

import numpy as np

from qsabench._models.model import Model
from qsabench_estimators.support.numerics import Array


def bounds_on(model: Model) -> tuple[float, float]:
    """Bound H by the least and the greatest value of each term."""
    low, high = (
        math.fsum([model.offset, *(extreme(group.flat, axis=1).sum() for group in model.groups)])
        for extreme in (np.min, np.max)
    )
    return low, high


def values_at(model: Model, variables: Array) -> Array:
    """Give H at some states, whose variables lie along the last axis."""
    total = np.full(variables.shape[:-1], float(model.offset))
    for scope, table in model.terms():
        total += table[tuple(variables[..., each] for each in scope)]
    return total
