"""Tiny gaps of chains too large to invert: isolate all the slow modes, then measure them without cancellation.

A Chebyshev filter leaves only the slow modes in a block of random vectors. On their span, the Dirichlet form
Σ (√P(x,y)·v_x − √P(y,x)·v_y)² is a sum of squares, so an error e in a vector costs e² and not e.
"""

import math

import numpy as np

from qsabench_estimators.chains.chain import Chain
from qsabench_estimators.chains.laplacian import SparseLaplacian
from qsabench_estimators.support.memory import free_memory
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.support.progress import progress

# Modes count as slow below this share of the top of the spectrum. The filter shrinks all others by e^-40.
_SLOW = 1e-4
_DEGREE = round(20 / math.sqrt(_SLOW))
_MOST_WORK = 1.5e11
_MOST_BLOCKS = 32
_SPARE_COLUMNS = 6
_EDGES_AT_ONCE = 1 << 15


def _dirichlet_factor(chain: Chain, basis: Array) -> Array:
    """R with RᵀR = basisᵀ·(I − D)·basis, by QR of the differences along the edges."""
    pattern, roots = chain.pattern, np.sqrt(chain.probabilities)
    rows = pattern.rows
    edges = np.flatnonzero(rows < pattern.columns)
    factor: Array = np.zeros((basis.shape[1],) * 2)
    for start in range(0, len(edges), _EDGES_AT_ONCE):
        some = edges[start : start + _EDGES_AT_ONCE]
        there = roots[some, None] * basis[rows[some]]
        back = roots[pattern.mirror[some], None] * basis[pattern.columns[some]]
        factor = np.asarray(np.linalg.qr(np.vstack([factor, there - back]), mode="r"))
    return factor


def _slow_span(listed: SparseLaplacian, top: float) -> Array | None:
    """An orthonormal basis of the slow modes, once further random vectors add nothing to it."""
    from qsabench_estimators.chains.compiled import clenshaw

    chain, laplacian = listed.chain, listed.matrix
    # The fast modes go to [−1, 1], where U_n stays small, and the slow ones just above.
    scaled = laplacian.data * (-2 / (top * (1 - _SLOW)))
    scaled[chain.pattern.diagonal] += (1 + _SLOW) / (1 - _SLOW)
    mixes = [np.eye(8), *[np.zeros((8, 8))] * _DEGREE]
    blocks = min(_MOST_BLOCKS, _MOST_WORK / (_DEGREE * laplacian.nnz), free_memory() / (400 * chain.states))
    random, filtered = listed.random_source(), np.zeros((chain.states, 0))
    for done in range(int(blocks)):
        progress("Resolving a very small gap", done / blocks)
        block = clenshaw(chain.pattern.matrix(scaled), mixes, random.standard_normal((chain.states, 8)))
        filtered = np.hstack([filtered, block])
        basis, sizes, _ = np.linalg.svd(filtered, full_matrices=False)
        if np.sum(sizes < 1e-11 * sizes[0]) >= _SPARE_COLUMNS:
            return np.ascontiguousarray(basis)
    return None


def slow_mode_gap(listed: SparseLaplacian) -> float | None:
    """δ down to about 1e-20, or None. What the span misses is fast, so a residual r costs at most r²/fast."""
    chain, laplacian = listed.chain, listed.matrix
    # ⟨v|I − D|v⟩ ≤ 2·max of its diagonal, by the Dirichlet form.
    top = 2 * float(laplacian.data.max())
    basis = _slow_span(listed, top) if top > 1e-100 else None
    progress("Resolving a very small gap", 1)
    if basis is None:
        return None
    _, sizes, rotation = np.linalg.svd(_dirichlet_factor(chain, basis))
    gap, vector = float(sizes[-2] ** 2), basis @ rotation[-2]
    residual = float(np.linalg.norm(laplacian @ vector - gap * vector)) + 1e-16 * top
    fast = _SLOW * top / 10
    return gap if gap < fast and residual**2 <= 5e-7 * gap * fast else None
