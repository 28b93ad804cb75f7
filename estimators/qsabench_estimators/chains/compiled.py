"""Products with a sparse matrix, compiled by numba. Import this only where the work repays the half second."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from qsabench_estimators.chains.lanes import load, spread, store
from qsabench_estimators.support.jit import jit
from qsabench_estimators.support.numerics import Array, aligned_zeros
from qsabench_estimators.support.threads import share_out

# With fewer nonzeros than this to work on, waking a thread costs more than it saves.
NONZEROS_PER_THREAD = 100_000
# Sums go by pieces of a fixed length, so that their last bits do not depend on the number of threads.
_PIECE = 1 << 13


@jit
def _clenshaw_rows(
    starts: Array, columns: Array, values: Array, mix: Array, block: Array, last: Array, before: Array,
    first_row: int, end_row: int,
) -> None:  # fmt: skip
    for row in range(first_row, end_row):
        mixed = spread(0.0) - load(before, row)
        for lane in range(8):
            mixed = mixed + spread(block[row, lane]) * load(mix, lane)
        product = spread(0.0)
        for entry in range(np.uint32(starts[row]), np.uint32(starts[row + 1])):
            product = product + spread(values[entry]) * load(last, columns[entry])
        store(before, row, mixed + spread(2.0) * product)


@jit
def _product_rows(
    starts: Array, columns: Array, values: Array, vector: Array, out: Array, first_row: int, end_row: int
) -> None:
    for row in range(first_row, end_row):
        total = 0.0
        for entry in range(np.uint32(starts[row]), np.uint32(starts[row + 1])):
            total += values[entry] * vector[np.uint32(columns[entry])]
        out[row] = total


@jit
def _two_product_rows(
    starts: Array, columns: Array, values: Array, first: Array, second: Array, first_out: Array, second_out: Array,
    first_row: int, end_row: int,
) -> None:  # fmt: skip
    for row in range(first_row, end_row):
        first_total = second_total = 0.0
        for entry in range(np.uint32(starts[row]), np.uint32(starts[row + 1])):
            column = np.uint32(columns[entry])
            first_total += values[entry] * first[column]
            second_total += values[entry] * second[column]
        first_out[row], second_out[row] = first_total, second_total


def _run(loop: Any, matrix: Any, *arrays: Array) -> None:
    work = partial(loop, matrix.indptr, matrix.indices, matrix.data, *arrays)
    share_out(work, matrix.shape[0], matrix.nnz // NONZEROS_PER_THREAD)


def clenshaw(matrix: Any, mixes: Any, block: Array) -> Array:
    """Σ_k U_k(matrix)·block·mix_k for a block of eight columns; ``mixes`` runs from the top k down."""
    last, before = (each.reshape(-1, 8) for each in aligned_zeros(2, 8 * len(block)))
    for mix in mixes:
        _run(_clenshaw_rows, matrix, np.ascontiguousarray(mix), block, last, before)
        last, before = before, last
    return last


def products(matrix: Any, vectors: Sequence[Array]) -> Sequence[Array]:
    """A CSR matrix times one real vector, or two."""
    outs = [np.empty(matrix.shape[0]) for _ in vectors]
    _run(_product_rows if len(vectors) == 1 else _two_product_rows, matrix, *vectors, *outs)
    return outs


@jit(reorders_sums=True)
def _project(image: Array, vector: Array, null: Array, sums: Array, first: int, end: int) -> None:
    for piece in range(first, end):
        along = drift = own_drift = 0.0
        for index in range(np.uint64(piece * _PIECE), np.uint64(min(len(image), (piece + 1) * _PIECE))):
            along += image[index] * vector[index]
            drift += image[index] * null[index]
            own_drift += vector[index] * null[index]
        sums[0, piece], sums[1, piece], sums[2, piece] = along, drift, own_drift


@jit(reorders_sums=True)
def _subtract(
    image: Array, vector: Array, null: Array, along: float, drift: float, sums: Array, first: int, end: int
) -> None:
    for piece in range(first, end):
        squares = 0.0
        for index in range(np.uint64(piece * _PIECE), np.uint64(min(len(image), (piece + 1) * _PIECE))):
            image[index] -= along * vector[index] + drift * null[index]
            squares += image[index] * image[index]
        sums[piece] = squares


def orthogonalise(image: Array, vector: Array, null: Array | None) -> tuple[float, float]:
    """Take orthonormal vectors out of ``image``. Returns its part along the first, and the norm of the rest."""
    # Without a second vector the first stands in, which costs no further traffic, and leaves a drift of 0 below.
    null = vector if null is None else null
    pieces, threads = -(-len(image) // _PIECE), len(image) // NONZEROS_PER_THREAD
    sums = np.empty((3, pieces))
    share_out(partial(_project, image, vector, null, sums), pieces, threads)
    along, drift, own_drift = sums.sum(axis=1).tolist()
    # The vector's own rounding along ``null`` would otherwise come back, and grow from step to step.
    drift -= along * own_drift
    share_out(partial(_subtract, image, vector, null, along, drift, sums[0]), pieces, threads)
    return along, float(np.sqrt(sums[0].sum()))


@jit
def _add_two(totals: Array, weights: Array, left: Array, right: Array, first: int, end: int) -> None:
    for piece in range(first, end):
        for row in range(len(totals)):
            of_left, of_right = weights[row, 0], weights[row, 1]
            for index in range(np.uint64(piece * _PIECE), np.uint64(min(len(left), (piece + 1) * _PIECE))):
                totals[row, index] += of_left * left[index] + of_right * right[index]


def add_two(totals: Array, weights: Array, left: Array, right: Array) -> None:
    """``totals += weights @ [left, right]``, in one pass."""
    share_out(
        partial(_add_two, totals, weights, left, right), -(-len(left) // _PIECE), len(left) // NONZEROS_PER_THREAD
    )


#: The states whose moves are summed together, so that each mask reads one stretch of memory.
SET_BLOCK = 1024


@jit
def set_rows(
    roots: Array, masks: Array, vector: Array, out: Array, scale: float, shift: float, keep: float, metropolis: bool,
    first_block: int, end_block: int,
) -> None:  # fmt: skip
    """The product of ``SetLaplacian``, on these blocks of states."""
    sums = np.empty(SET_BLOCK)
    for block in range(first_block, end_block):
        start = block * SET_BLOCK
        count = min(SET_BLOCK, len(roots) - start)
        sums[:] = 0.0
        for mask in masks:
            for place in range(count):
                own, other = np.uint64(start + place), np.uint64(start + place ^ mask)
                mine, theirs = roots[own], roots[other]
                total = max(mine * mine, theirs * theirs) if metropolis else mine * mine + theirs * theirs
                sums[place] += theirs / total * (theirs * vector[own] - mine * vector[other])
        for place in range(count):
            out[start + place] = scale * sums[place] + shift * vector[start + place] + keep * out[start + place]
