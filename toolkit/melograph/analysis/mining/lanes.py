"""64 bytes of numbers as one value in Numba, which LLVM maps to the vectors of any processor.

Numba's own vectorising keeps a DTW's running values in memory; these stay in registers. A vector
holds float32, int32 or int16, as did the array that it came from. No index is checked.
"""

from __future__ import annotations

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

LANES, SHORT_LANES = 16, 32  # of four bytes, and of two
FLOATS = ir.VectorType(ir.FloatType(), LANES)
INTS, SHORTS = ir.VectorType(ir.IntType(32), LANES), ir.VectorType(ir.IntType(16), SHORT_LANES)
_VECTORS = {types.float32: FLOATS, types.int32: INTS, types.int16: SHORTS}


class Lanes(types.Type):
    def __init__(self, dtype: Any) -> None:
        self.dtype = dtype
        super().__init__(f"lanes of {dtype}")


register_model(Lanes)(
    lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTORS[kind.dtype])
)


def vectors(count: int, dtype: type = np.float32) -> Any:
    """Zeros for so many, of which none straddles two lines of the processor's cache."""
    room = np.zeros(64 * (count + 1), np.uint8)
    return room[-room.ctypes.data % 64 :][: 64 * count].view(dtype)


def shuffled(builder: Any, a: Any, b: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(a, b, ir.VectorType(ir.IntType(32), len(order))(order))


def _is_flat(array: Any) -> bool:
    return array.dtype in _VECTORS and array.layout == "C"


def _data(context: Any, builder: Any, kind: Any, array: Any) -> Any:
    return context.make_array(kind)(context, builder, array).data


def _vector_at(context: Any, builder: Any, kind: Any, array: Any, number: Any) -> Any:
    first = builder.bitcast(_data(context, builder, kind, array), _VECTORS[kind.dtype].as_pointer())
    return builder.gep(first, [number])


def _load(_: Any, array: Any, number: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(_vector_at(context, builder, array, *values), align=2)

    return (Lanes(array.dtype)(array, types.intp), emit) if _is_flat(array) else None


def _store(_: Any, array: Any, number: Any, value: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], _vector_at(context, builder, array, *values[:2]), align=2)

    return (types.void(array, types.intp, Lanes(array.dtype)), emit) if _is_flat(array) else None


def _spread(_: Any, value: Any) -> Any:
    """In every lane. Python's own numbers become float32 and int32."""
    dtype = types.float32 if isinstance(value, types.Float) else types.int32
    dtype = value if value == types.int16 else dtype

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = builder.insert_element(_VECTORS[dtype](None), values[0], ir.IntType(32)(0))
        return shuffled(builder, first, first, [0] * first.type.count)

    return Lanes(dtype)(dtype), emit


def _transpose(_: Any, columns: Any, number: Any, series: Any, starts: Any, offset: Any) -> Any:
    """Sixteen samples from each of `starts + offset`, a start to a lane, from that vector on."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        firsts, index, rows = _data(context, builder, starts, values[3]), values[1].type, []
        samples = builder.gep(_data(context, builder, series, values[2]), [values[4]])
        for lane in range(LANES):
            first = builder.gep(samples, [builder.load(builder.gep(firsts, [index(lane)]))])
            rows.append(builder.load(builder.bitcast(first, FLOATS.as_pointer()), align=4))
        zipped = [n // 2 + n % 2 * LANES for n in range(LANES)]
        halves = zipped, [n + LANES // 2 for n in zipped]
        for _round in range(4):  # four perfect shuffles
            pairs = zip(rows[: LANES // 2], rows[LANES // 2 :], strict=True)
            rows = [shuffled(builder, a, b, half) for a, b in pairs for half in halves]
        target = _vector_at(context, builder, columns, *values[:2])
        for column, row in enumerate(rows):
            builder.store(row, builder.gep(target, [index(column)]), align=4)

    kinds = [(array.dtype, array.layout) for array in (columns, series, starts)]
    fits = kinds == [(types.float32, "C"), (types.float32, "C"), (types.int64, "C")]
    return (types.void(columns, types.intp, series, starts, types.intp), emit) if fits else None


load: Any = intrinsic(_load)
store: Any = intrinsic(_store)
spread: Any = intrinsic(_spread)
transpose: Any = intrinsic(_transpose)
