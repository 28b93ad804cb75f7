"""Quadratic energies as square matrices."""

import numpy as np
from scipy import sparse

from qsabench import _limits as limits
from qsabench._problems.models.foreign import quadratic_model
from qsabench._problems.readers.matrix import Matrix
from qsabench._problems.readers.reading import Reading
from qsabench_estimators.support.errors import InputError

# Two couplings that differ by less than this share are one, but for rounding.
_ROUNDING = 1e-9


def _reading(matrix: Matrix, upper: sparse.sparray, spin: bool, meaning: str) -> Reading:
    entries = sparse.coo_array(upper)
    entries.eliminate_zeros()
    limits.require_within(entries.nnz, limits.MOST_TERMS, "terms")
    pairs = np.column_stack(entries.coords).astype(int)
    model = quadratic_model(entries.shape[0], pairs, entries.data, spin)
    return Reading(model, meaning, matrix.notes, variables=matrix.labels, lines=matrix.lines, aside=matrix.aside)


def as_ising(matrix: Matrix) -> Reading:
    """Read a square matrix as Ising couplings. Each counts once, whether it stands in one triangle or in both."""
    if not np.isfinite(matrix.entries.data).all():
        raise InputError("a coupling or a field is not finite.")
    upper, lower = sparse.triu(matrix.entries, format="csr"), sparse.triu(matrix.entries.T, format="csr")
    if not sparse.triu(upper, 1).nnz:
        upper = lower
    elif sparse.triu(lower, 1).nnz and not (differences := abs(upper - lower)).max() <= _ROUNDING * abs(upper).max():
        row, column = np.unravel_index(differences.argmax(), differences.shape)
        raise InputError(
            f"the coupling in row {row + 1}, column {column + 1} is not that in row {column + 1}, column {row + 1}. "
            "J must be symmetric, or fill one triangle only."
        )
    meaning = "couplings, with H = Σ_{i<j} J·s·s + Σ h·s, h on the diagonal, and bit 1 for s = +1"
    return _reading(matrix, upper, True, meaning)


def as_qubo(matrix: Matrix) -> Reading:
    upper = sparse.triu(matrix.entries) + sparse.triu(matrix.entries.T, 1)
    return _reading(matrix, upper, False, "a QUBO to minimise, with H = xᵀQx over both triangles, and x in {0, 1}")


def advice_on_couplings(matrix: Matrix) -> str:
    """Name the formats of energies, for a matrix that has their look: symmetric, triangular or partly negative."""
    upper, lower = sparse.triu(matrix.entries, 1), sparse.triu(matrix.entries.T, 1)
    if upper.nnz and lower.nnz and (upper != lower).nnz and not ((upper.data < 0).any() or (lower.data < 0).any()):
        return ""
    return "If it holds the couplings of an energy, pass --format ising-matrix or --format qubo-matrix."
