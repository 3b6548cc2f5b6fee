"""What kernels do with vectors, lane by lane. Sums of int16 stop at the ends of their range."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import Any

from llvmlite import ir
from numba import types
from numba.core.cgutils import get_or_insert_function
from numba.extending import intrinsic

from melograph.analysis.mining.lanes import (
    FLOATS,
    INTS,
    LANES,
    SHORT_LANES,
    SHORTS,
    Lanes,
    shuffled,
)

SHORT_MOST = 2**15 - 1
SHORT_SQUARE = 2**16  # the square of an int16 is counted in these, rounded down


def _is_less(builder: Any, a: Any, b: Any) -> Any:
    return (builder.fcmp_ordered if a.type == FLOATS else builder.icmp_signed)("<", a, b)


def _lesser(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(_is_less(builder, a, b), a, b)


def _greater(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(_is_less(builder, b, a), a, b)


def _saturated(builder: Any, name: str, a: Any, b: Any) -> Any:
    kind = ir.FunctionType(SHORTS, [SHORTS, SHORTS])
    function = get_or_insert_function(builder.module, kind, f"llvm.{name}.sat.v{SHORT_LANES}i16")
    return builder.call(function, [a, b])


def _plus(builder: Any, a: Any, b: Any) -> Any:
    if a.type == SHORTS:
        return _saturated(builder, "sadd", a, b)
    return builder.fadd(a, b, flags=["contract"]) if a.type == FLOATS else builder.add(a, b)


def _minus(builder: Any, a: Any, b: Any) -> Any:
    if a.type == SHORTS:
        return _saturated(builder, "ssub", a, b)
    return (builder.fsub if a.type == FLOATS else builder.sub)(a, b)


def _squared(builder: Any, gap: Any) -> Any:
    if gap.type == FLOATS:
        return builder.fmul(gap, gap, flags=["contract"])
    wide = builder.sext(gap, ir.VectorType(ir.IntType(32), SHORT_LANES))
    return builder.trunc(builder.lshr(builder.mul(wide, wide), wide.type(16)), SHORTS)


def _outside(builder: Any, total: Any, over: Any, under: Any) -> Any:
    gap = _greater(builder, _greater(builder, over, under), total.type(None))
    return _plus(builder, total, _squared(builder, gap))


def _cell(builder: Any, diagonal: Any, above: Any, left: Any, gap: Any) -> Any:
    """Costs are never negative, so floats order as their bits do, and an integer minimum uses
    another unit of the processor. `left` is what the chain of cells waits for, so it comes last."""
    bits = [builder.bitcast(v, INTS) if v.type == FLOATS else v for v in (diagonal, above)]
    earlier = builder.bitcast(_lesser(builder, *bits), left.type)
    return _plus(builder, _lesser(builder, earlier, left), _squared(builder, gap))


def _narrowed(builder: Any, a: Any, b: Any) -> Any:
    def whole(half: Any) -> Any:
        low, high = FLOATS(float(-SHORT_MOST)), FLOATS(float(SHORT_MOST))
        return builder.fptosi(_lesser(builder, _greater(builder, half, low), high), INTS)

    return builder.trunc(shuffled(builder, whole(a), whole(b), list(range(SHORT_LANES))), SHORTS)


def _moved_up(lanes: int, builder: Any, a: Any, b: Any) -> Any:
    return shuffled(builder, a, b, list(range(LANES - lanes, 2 * LANES - lanes)))


def _below(builder: Any, a: Any, b: Any) -> Any:
    bits = builder.bitcast(_is_less(builder, a, b), ir.IntType(a.type.count))
    return builder.zext(bits, ir.IntType(64))


def _of_one(operation: Callable[..., Any]) -> Any:
    def typed(_: Any, a: Any) -> Any:
        return a(a), lambda _, builder, __, values: operation(builder, *values)

    return intrinsic(typed)


def _of_two(operation: Callable[..., Any], result: Any = None) -> Any:
    def typed(_: Any, a: Any, b: Any) -> Any:
        return (result or a)(a, a), lambda _, builder, __, values: operation(builder, *values)

    return intrinsic(typed)


def _of_three(operation: Callable[..., Any]) -> Any:
    def typed(_: Any, a: Any, b: Any, c: Any) -> Any:
        return a(a, a, a), lambda _, builder, __, values: operation(builder, *values)

    return intrinsic(typed)


def _of_four(operation: Callable[..., Any]) -> Any:
    def typed(_: Any, a: Any, b: Any, c: Any, d: Any) -> Any:
        return d(a, a, c, c), lambda _, builder, __, values: operation(builder, *values)

    return intrinsic(typed)


plus, minus, lesser, greater = map(_of_two, (_plus, _minus, _lesser, _greater))
times = _of_two(lambda builder, a, b: builder.fmul(a, b))
squared = _of_one(_squared)
size_of = _of_one(lambda builder, a: _greater(builder, a, builder.sub(a.type(None), a)))
halved = _of_one(lambda builder, a: builder.ashr(a, a.type(1)))
masked = _of_two(lambda builder, a, bits: builder.and_(a, bits))
if_less = _of_four(lambda builder, a, b, c, d: builder.select(_is_less(builder, a, b), c, d))
outside = _of_three(_outside)  # a total, plus the square of whichever of two gaps is positive
cell = _of_four(_cell)  # of a DTW
narrowed = _of_two(_narrowed, Lanes(types.int16))  # two of floats, clipped and cut towards zero
# The second moved up by so many lanes, with the last of the first coming in.
up_one, up_two = (_of_two(partial(_moved_up, lanes)) for lanes in (1, 2))
below = _of_two(_below, types.int64)  # a bit for each lane in which the first is the less
first_bit = _of_one(lambda builder, bits: builder.cttz(bits, ir.IntType(1)(0)))
bit_count = _of_one(lambda builder, bits: builder.ctpop(bits))
