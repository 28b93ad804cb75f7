"""Products with a sparse matrix, compiled by numba. Import this only where the work repays the half second."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic, models, register_model

from qsabench_estimators.support.jit import jit
from qsabench_estimators.support.numerics import Array
from qsabench_estimators.support.threads import share_out

# With fewer nonzeros than this to work on, waking a thread costs more than it saves.
_NONZEROS_PER_THREAD = 100_000


class _Lanes(numba.types.Type):
    """Eight doubles in one SIMD value. numba does not vectorise across the rows of a gather by itself."""


_LANES = _Lanes("qsabench_lanes")
_VECTOR = ir.VectorType(ir.DoubleType(), 8)
# Its type stubs keep the first argument, which callers do not pass.
_intrinsic: Any = intrinsic


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _row_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    row = context.cast(builder, arguments[1], signature.args[1], numba.types.intp)
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [row])


@_intrinsic
def _load(_: Any, block: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, arguments), align=8)

    return _LANES(block, row), generate


@_intrinsic
def _store(_: Any, block: Any, row: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _row_pointer(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return numba.types.void(block, row, lanes), generate


@_intrinsic
def _add_scaled(_: Any, total: Any, scale: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        blank = ir.Constant(_VECTOR, ir.Undefined)
        first = builder.insert_element(blank, arguments[1], ir.IntType(32)(0))
        spread = builder.shuffle_vector(first, blank, ir.Constant(ir.VectorType(ir.IntType(32), 8), [0] * 8))
        product = builder.fmul(spread, arguments[2], flags=("contract",))
        return builder.fadd(arguments[0], product, flags=("contract",))

    return _LANES(total, numba.types.float64, lanes), generate


@jit
def _clenshaw_rows(
    starts: Array, columns: Array, values: Array, mix: Array, block: Array, last: Array, before: Array,
    first_row: int, end_row: int,
) -> None:  # fmt: skip
    zero = _load(mix, 8)
    for row in range(first_row, end_row):
        mixed = _add_scaled(zero, -1.0, _load(before, row))
        for lane in range(8):
            mixed = _add_scaled(mixed, block[row, lane], _load(mix, lane))
        product = zero
        for entry in range(np.uint32(starts[row]), np.uint32(starts[row + 1])):
            product = _add_scaled(product, values[entry], _load(last, columns[entry]))
        _store(before, row, _add_scaled(mixed, 2.0, product))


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
    share_out(work, matrix.shape[0], matrix.nnz // _NONZEROS_PER_THREAD)


def _aligned(rows: int) -> Array:
    """Zeros whose rows of eight each fill one cache line."""
    raw = np.zeros(8 * rows + 8)
    skip = -raw.ctypes.data % 64 // 8
    return raw[skip : skip + 8 * rows].reshape(rows, 8)


def clenshaw(matrix: Any, mixes: Any, block: Array) -> Array:
    """Σ_k U_k(matrix)·block·mix_k for a block of eight columns; ``mixes`` runs from the top k down."""
    # Staggered, since arrays a power of two apart compete for the same cache sets.
    last, before = _aligned(len(block)), _aligned(len(block) + 37)[37:]
    padded = _aligned(9)
    for mix in mixes:
        padded[:8] = mix
        _run(_clenshaw_rows, matrix, padded, block, last, before)
        last, before = before, last
    return last


def product(matrix: Any, vector: Array) -> Array:
    """A CSR matrix times a real vector."""
    out = np.empty(matrix.shape[0])
    _run(_product_rows, matrix, vector, out)
    return out


def two_products(matrix: Any, vectors: Sequence[Array]) -> Sequence[Array]:
    """A CSR matrix times two real vectors."""
    outs = [np.empty(matrix.shape[0]) for _ in vectors]
    _run(_two_product_rows, matrix, *vectors, *outs)
    return outs
