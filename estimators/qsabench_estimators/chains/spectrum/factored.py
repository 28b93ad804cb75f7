"""Chains that factor cheaply, such as paths, strips and stars: a count of their eigenvalues, and inverse iteration."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from qsabench_estimators.chains.spectrum.lanczos import TOLERANCE, lowest_eigenvalue, random_source
from qsabench_estimators.support.memory import free_memory
from qsabench_estimators.support.numerics import Array

# Multiplications that a factorisation may take: to check a gap (per nonzero, about a Lanczos run), or to find one.
_CHECKING_WORK_PER_NONZERO = 200
_SOLVING_WORK = 5e9
# A large chain with more neighbours than this is rarely thin, and even asking would slow its gap down.
_THIN_ROW, _LARGE_NONZEROS = 10, 500_000
_BYTES_PER_FACTOR_ENTRY = 50
# What rounding can move an eigenvalue by in a factorisation, as a share of the largest entry.
_ROUNDING = 1e-13
# Keeps the factors well conditioned, as a share of the largest entry.
_SHIFT = 4e-9
_MOST_INVERSE_STEPS = 300


def _thin_order(laplacian: sparse.csr_array, most_work: float) -> Array | None:
    """A sweep from one end of the chain to the other, if eliminating the states in that order is cheap."""
    states = laplacian.shape[0]
    graph = sparse.csr_array((np.ones(laplacian.nnz), laplacian.indices.copy(), laplacian.indptr), laplacian.shape)
    far_end = csgraph.breadth_first_order(graph, 0, return_predecessors=False)[-1]
    order = csgraph.breadth_first_order(graph, far_end, return_predecessors=False)[::-1]
    position = np.empty(states, dtype=np.int32)
    position[order] = np.arange(states)
    # A state is in the front from the elimination of its first neighbour until its own.
    joins = np.minimum.reduceat(position[laplacian.indices], laplacian.indptr[:-1])
    front = np.cumsum(np.bincount(joins, minlength=states) - 1.0) + 1
    cheap = np.sum(front**2) <= most_work and _BYTES_PER_FACTOR_ENTRY * front.sum() <= free_memory()
    return order if cheap else None


def _factor(laplacian: sparse.csr_array, order: Array, shift: float) -> Any:
    """L·D·Lᵀ of the shifted matrix in this order, as SuperLU's L·U with the pivots left on the diagonal."""
    shifted = laplacian.sorted_indices()[order][:, order] + shift * sparse.eye_array(len(order))
    return splu(shifted.tocsc(), permc_spec="NATURAL", diag_pivot_thresh=0, options={"SymmetricMode": True})


def hides_lower_gap(laplacian: sparse.csr_array, gap: float) -> bool | None:
    """Whether an eigenvalue other than 0 lies below ``gap``, less its tolerance. None where telling is not cheap.

    By Sylvester's law of inertia, the matrix less σ has as many negative pivots as eigenvalues below σ.
    """
    if laplacian.nnz > max(_LARGE_NONZEROS, _THIN_ROW * laplacian.shape[0]):
        return None
    rounding = _ROUNDING * float(laplacian.data.max())
    order = _thin_order(laplacian, _CHECKING_WORK_PER_NONZERO * laplacian.nnz)
    if order is None or gap <= 2 * rounding:
        return None
    try:
        factors = _factor(laplacian, order, -(gap - max(TOLERANCE * gap, rounding)))
    except RuntimeError:
        return None
    if (factors.perm_r != factors.perm_c).any():
        return None
    return int(np.sum(factors.U.diagonal() < 0)) > 1


def factored_gap(laplacian: sparse.csr_array, null: Array) -> float | None:
    """Lanczos on the inverse, for long thin chains, on which it crawls otherwise."""
    if (order := _thin_order(laplacian, _SOLVING_WORK)) is None:
        return None
    shift = _SHIFT * float(laplacian.data.max())
    factors, ordered_null = _factor(laplacian, order, shift), null[order]

    def threshold_for(value: float) -> float | None:
        gap = -1 / value - shift
        return -1 / (gap * (1 - TOLERANCE) + shift) if gap > 0 else None

    found = lowest_eigenvalue(
        lambda vectors: [-factors.solve(vector) for vector in vectors],
        ordered_null,
        random_source(laplacian),
        threshold_for,
        _MOST_INVERSE_STEPS,
    )
    if found is None:
        return None
    # The factors' rounding may exceed the tolerance, so the matrix itself has the last word. One more solve
    # damps the fast modes, which its residual weighs most.
    vector = np.empty_like(null)
    vector[order] = factors.solve(found.vector())
    vector -= (null @ vector) * null
    vector /= np.linalg.norm(vector)
    image = laplacian @ vector
    gap = float(vector @ image)
    return gap if np.linalg.norm(image - gap * vector) <= TOLERANCE * gap else None
