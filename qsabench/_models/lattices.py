"""Built-in models on a grid. Site (r, c) is variable r·C + c."""

import numpy as np

from qsabench import _limits as limits
from qsabench._models.model import Model
from qsabench_estimators.support.errors import InputError
from qsabench_estimators.support.numerics import Array


def _edges(rows: int, columns: int, periodic: bool) -> Array:
    if rows < 1 or columns < 1:
        raise InputError("a grid needs at least one row and one column.")
    limits.require_within(rows * columns, limits.MOST_VARIABLES, "sites")
    sites = np.arange(rows * columns).reshape(rows, columns)
    edges = []
    for grid in (sites, sites.T):
        # Around a side of two, the wrapping edge would be the same edge again.
        line = np.hstack([grid, grid[:, :1]]) if periodic and grid.shape[1] > 2 else grid
        edges.append(np.column_stack([line[:, :-1].ravel(), line[:, 1:].ravel()]))
    return np.concatenate(edges)


def _in_field(model: Model, field: float) -> Model:
    sites = np.arange(len(model.cardinalities) if field else 0)
    return model.with_field(sites, np.full(len(sites), -field), [-1, 1])


def potts(rows: int, columns: int, q: int = 3, periodic: bool = False) -> Model:
    """H = the number of neighbours in different ones of q colours."""
    edges = _edges(rows, columns, periodic)
    if q < 2:
        raise InputError(f"q must be at least 2, not {q}.")
    limits.require_within(max(len(edges), 1) * q * q, limits.MOST_TABLE_ENTRIES, "table entries")
    return Model.pairwise(rows * columns, edges, np.ones(len(edges)), 1 - np.eye(q))


def ising(rows: int, columns: int, field: float = 0.0, periodic: bool = False) -> Model:
    """H = the number of disagreeing neighbours − field·Σ s, where bit 1 is s = +1."""
    return _in_field(potts(rows, columns, 2, periodic), field)


def glass(rows: int, columns: int, seed: int = 0, field: float = 0.0, periodic: bool = False) -> Model:
    """H = the number of unsatisfied bonds − field·Σ s, each bond being ±J with equal chance."""
    edges = _edges(rows, columns, periodic)
    if seed < 0:
        raise InputError("the seed must not be negative.")
    # The raw stream, which NumPy keeps the same from version to version.
    opposed = np.random.PCG64(seed).random_raw(len(edges)) >> np.uint64(63) == 1
    model = Model.pairwise(rows * columns, edges, np.where(opposed, -1.0, 1.0), 1 - np.eye(2), int(opposed.sum()))
    return _in_field(model, field)
