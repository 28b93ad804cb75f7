"""Eight doubles as one SIMD value, for compiled loops. numba does not vectorise across a gather by itself.

An array is read in rows of eight. Lanes add, subtract, multiply and divide with the usual signs.

This raw LLVM makes the product with a single-flip chain, which is most of a large gap's time, 4 to 6 times as fast as
the plain loop over states and bits (the benchmark ``MatrixFreeProduct.track_over_plain_loop``). A plain loop in
blocks, which numba does vectorise for all but the lowest bits, was still 1.5 to 2.7 times slower at 16 to 23 spins.
"""

import operator
from typing import Any

import numba
from llvmlite import ir
from numba.extending import intrinsic, models, overload, register_model

WIDTH = 8


class _Lanes(numba.types.Type):
    pass


_LANES = _Lanes("qsabench_lanes")
_VECTOR, _ORDER = ir.VectorType(ir.DoubleType(), WIDTH), ir.VectorType(ir.IntType(32), WIDTH)
_BLANK = ir.Constant(_VECTOR, ir.Undefined)
# Its type stubs keep the first argument, which callers do not pass.
_intrinsic: Any = intrinsic


@register_model(_Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


def _row_pointer(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    data = arguments[0]
    if isinstance(signature.args[0], numba.types.Array):
        data = context.make_array(signature.args[0])(context, builder, data).data
    row = context.cast(builder, arguments[1], signature.args[1], numba.types.intp)
    return builder.gep(builder.bitcast(data, _VECTOR.as_pointer()), [row])


@_intrinsic
def address(_: Any, array: Any) -> Any:
    """Stands in for an array that the caller keeps alive. Unlike it, it is handed on without counting references."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return context.make_array(array)(context, builder, arguments[0]).data

    return numba.types.CPointer(array.dtype)(array), generate


@_intrinsic
def load(_: Any, block: Any, row: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_row_pointer(context, builder, signature, arguments), align=8)

    return _LANES(block, row), generate


@_intrinsic
def store(_: Any, block: Any, row: Any, lanes: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[2], _row_pointer(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return numba.types.void(block, row, lanes), generate


@_intrinsic
def spread(_: Any, value: Any) -> Any:
    """One number in every lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        first = builder.insert_element(_BLANK, arguments[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, _BLANK, ir.Constant(_ORDER, [0] * WIDTH))

    return _LANES(numba.types.float64), generate


@_intrinsic
def exchange(_: Any, lanes: Any, mask: Any) -> Any:
    """Lane i takes the value of lane i xor ``mask``, which should be known when compiling."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        result = arguments[0]
        for bit in (1, 2, 4):
            swapped = builder.shuffle_vector(result, _BLANK, ir.Constant(_ORDER, [i ^ bit for i in range(WIDTH)]))
            whole = arguments[1].type
            is_set = builder.icmp_unsigned("!=", builder.and_(arguments[1], whole(bit)), whole(0))
            result = builder.select(is_set, swapped, result)
        return result

    return _LANES(lanes, numba.types.intp), generate


@_intrinsic
def larger(_: Any, left: Any, right: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments), *arguments)

    return _LANES(left, right), generate


def _define(sign: Any, instruction: str) -> None:
    @_intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            return getattr(builder, instruction)(*arguments, flags=("contract",))

        return _LANES(left, right), generate

    @overload(sign, strict=False)
    def for_lanes(left: Any, right: Any) -> Any:
        return (lambda left, right: apply(left, right)) if left is right is _LANES else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
