"""Sixteen floats as one value in Numba, which LLVM maps to the vectors of any processor.

Numba's own vectorising keeps a DTW's running values in memory; these stay in registers.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

LANES = 16
_VECTOR, _INDICES = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(ir.IntType(32), LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__("lanes")


_lanes = _LanesType()
register_model(_LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _pointer(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    return builder.bitcast(builder.gep(data, [values[1]]), _VECTOR.as_pointer())


def _is_flat(array: Any) -> bool:
    return (array.dtype, array.ndim, array.layout) == (types.float32, 1, "C")


def _load(_: Any, array: Any, index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_pointer(context, builder, signature, values), align=4)

    return (_lanes(array, types.intp), emit) if _is_flat(array) else None


def _store(_: Any, array: Any, index: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _pointer(context, builder, signature, values), align=4)

    return (types.void(array, types.intp, _lanes), emit) if _is_flat(array) else None


def _spread(_: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.insert_element(_VECTOR(None), values[0], ir.IntType(32)(0))
        return builder.shuffle_vector(first, first, _INDICES([0] * LANES))

    return _lanes(types.float32), emit


def _cheaper(builder: Any, a: Any, b: Any) -> Any:
    """Costs are never negative, so they order as their bits do; integer minima are the faster."""
    a, b = (builder.bitcast(value, _INDICES) for value in (a, b))
    return builder.bitcast(builder.select(builder.icmp_signed("<", a, b), a, b), _VECTOR)


def _lesser(builder: Any, a: Any, b: Any) -> Any:
    """LLVM may reorder integer minima, but not these: `b` can be what a chain is waiting for."""
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _greater(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _lowest(_: Any, vector: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        least = values[0]
        for half in (8, 4, 2, 1):
            other = builder.shuffle_vector(least, least, _INDICES([n ^ half for n in range(LANES)]))
            least = _lesser(builder, least, other)
        return builder.extract_element(least, ir.IntType(32)(0))

    return types.float32(_lanes), emit


def _binary(operation: Callable[[Any, Any, Any], Any]) -> Any:
    def typed(_: Any, one: Any, other: Any) -> Any:
        return _lanes(_lanes, _lanes), lambda _, builder, __, values: operation(builder, *values)

    return intrinsic(typed)


# Neither `load` nor `store` checks its index.
load: Any = intrinsic(_load)
store: Any = intrinsic(_store)
spread: Any = intrinsic(_spread)
lowest: Any = intrinsic(_lowest)
plus = _binary(lambda builder, a, b: builder.fadd(a, b, flags=["contract"]))
minus = _binary(lambda builder, a, b: builder.fsub(a, b))
times = _binary(lambda builder, a, b: builder.fmul(a, b, flags=["contract"]))
lesser, lesser_last, greater = _binary(_cheaper), _binary(_lesser), _binary(_greater)
