"""Chains that factor cheaply, such as paths, strips and stars: a count of their eigenvalues, and inverse iteration."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from qsabench_estimators.chains.laplacian import SparseLaplacian
from qsabench_estimators.chains.spectrum.lanczos import TOLERANCE, lowest_by_inverse
from qsabench_estimators.support.memory import free_memory
from qsabench_estimators.support.numerics import SMALLEST, Array
from qsabench_estimators.support.progress import progress

# Multiplications that a factorisation may take: to check a gap (per nonzero, about a Lanczos run), or to find one.
_CHECKING_WORK_PER_NONZERO = 200
_SOLVING_WORK = 5e9
# Bisection factors fifty times, so it takes only chains with this much work per state; and stops at this width of ln δ.
_BISECTING_WORK, _BISECTED_TO = 200, 1e-12
# A large chain with more neighbours than this is rarely thin, and even asking would slow its gap down.
_THIN_ROW, _LARGE_NONZEROS = 10, 500_000
_BYTES_PER_FACTOR_ENTRY = 50
# What rounding can move an eigenvalue by in a factorisation, as a share of the largest entry.
_ROUNDING = 1e-13
# Keeps the factors well conditioned, as a share of the largest entry.
_SHIFT = 4e-9
_MOST_INVERSE_STEPS = 300


class _Sweep(NamedTuple):
    order: Array
    widest_front: int


def _thin_sweep(laplacian: sparse.csr_array, most_work: float) -> _Sweep | None:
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
    return _Sweep(order, int(front.max())) if cheap else None


def _may_be_thin(laplacian: sparse.csr_array) -> bool:
    return bool(laplacian.nnz <= max(_LARGE_NONZEROS, _THIN_ROW * laplacian.shape[0]))


def bisected_gap(listed: SparseLaplacian) -> float | None:
    """By counting eigenvalues alone, for the thinnest chains. In linear time, however small or crowded the gap."""
    laplacian = listed.matrix
    if not _may_be_thin(laplacian) or (sweep := _thin_sweep(laplacian, _BISECTING_WORK * laplacian.shape[0])) is None:
        return None
    from qsabench_estimators.chains.spectrum.frontal import EigenvalueCount

    has_two_below = EigenvalueCount(listed.chain, *sweep).has_two_below
    low, high, halvings = math.log(SMALLEST), math.log(4.0), 0
    if has_two_below(SMALLEST):
        return None
    while high - low > _BISECTED_TO:
        progress("Bisecting for the gap", (halvings := halvings + 1) / 60)
        middle = (low + high) / 2
        low, high = (low, middle) if has_two_below(math.exp(middle)) else (middle, high)
    progress("Bisecting for the gap", 1)
    return math.exp(low)


def _factor(laplacian: sparse.csr_array, order: Array, shift: float) -> Any:
    """L·D·Lᵀ of the shifted matrix in this order, as SuperLU's L·U with the pivots left on the diagonal."""
    shifted = laplacian.sorted_indices()[order][:, order] + shift * sparse.eye_array(len(order))
    return splu(shifted.tocsc(), permc_spec="NATURAL", diag_pivot_thresh=0, options={"SymmetricMode": True})


def hides_lower_gap(laplacian: sparse.csr_array, gap: float) -> bool | None:
    """Whether an eigenvalue other than 0 lies below ``gap``, less its tolerance. None where telling is not cheap.

    By Sylvester's law of inertia, the matrix less σ has as many negative pivots as eigenvalues below σ.
    """
    if not _may_be_thin(laplacian):
        return None
    rounding = _ROUNDING * float(laplacian.data.max())
    sweep = _thin_sweep(laplacian, _CHECKING_WORK_PER_NONZERO * laplacian.nnz)
    if sweep is None or gap <= 2 * rounding:
        return None
    try:
        factors = _factor(laplacian, sweep.order, -(gap - max(TOLERANCE * gap, rounding)))
    except RuntimeError:
        return None
    if (factors.perm_r != factors.perm_c).any():
        return None
    return int(np.sum(factors.U.diagonal() < 0)) > 1


def factored_gap(listed: SparseLaplacian) -> float | None:
    """Lanczos on the inverse, for long thin chains, on which it crawls otherwise."""
    laplacian, null = listed.matrix, listed.sample
    if (sweep := _thin_sweep(laplacian, _SOLVING_WORK)) is None:
        return None
    order, shift = sweep.order, _SHIFT * float(laplacian.data.max())
    factors, ordered_null = _factor(laplacian, order, shift), null[order]
    found = lowest_by_inverse(factors.solve, shift, ordered_null, listed.random_source(), _MOST_INVERSE_STEPS)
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
