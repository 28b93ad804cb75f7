"""An energy's range and its values, from its terms and with no list of all its states."""

import math

import numpy as np

from qsabench._problems.models.model import Model, Terms
from qsabench_estimators.support.numerics import Array, qubits_for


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


def fits_in_bits(model: Model, most: int) -> bool:
    """Whether every value of the variables is a state, and no term takes more than so many bits."""
    widths = (sum(map(qubits_for, each.tables.shape[1:])) for each in model.groups)
    return model.cut_at is None and not model.forbids_states and max(widths, default=0) <= most


def in_bits(model: Model) -> Model:
    """Give each variable bits of its own, lowest first. A value that it does not have counts as its last."""
    if model.binary:
        return model
    widths = np.array(list(map(qubits_for, model.cardinalities)))
    firsts, groups = np.cumsum(widths) - widths, []
    for group in model.groups:
        own = list(map(qubits_for, group.tables.shape[1:]))
        padding = [(0, 0), *((0, (1 << width) - size) for width, size in zip(own, group.tables.shape[1:], strict=True))]
        scopes = [
            firsts[column] + bit
            for column, width in zip(group.scopes.T, own, strict=True)
            for bit in range(width)[::-1]
        ]
        groups.append(
            Terms(np.column_stack(scopes), np.pad(group.tables, padding, "edge").reshape(-1, *[2] * sum(own)))
        )
    return Model((2,) * int(widths.sum()), tuple(groups), model.offset)
