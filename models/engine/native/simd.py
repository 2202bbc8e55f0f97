"""Vectors of eight float32, for use inside kernels.

Our hot loops run over 6 to 50 labels. LLVM's auto-vectoriser guards such short loops with alias
checks and scalar tails that cost more than the work, so rows are padded to whole vectors and the
vector operations are spelt out. LLVM lowers them to whatever the processor has.

Indices are flat offsets into C-contiguous arrays of any shape, and are not checked.
Vectors take `+ - * /` with each other.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from cixing.corpus.native.jit import Array

LANES = 8
LINE = 32  # int16 values in a cache line

_INT = ir.IntType(32)
_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTS = ir.VectorType(_INT, LANES)


def padded(count: int) -> int:
    """The length of a row that holds `count` values in whole vectors."""
    return -(-count // LANES) * LANES


def aligned(size: int, dtype: type[np.integer[Any]]) -> Array:
    """Zeros that start on a cache line. numpy, unlike numba, asks for huge pages."""
    width = np.dtype(dtype).itemsize
    zeros = np.zeros(size + 2 * LINE // width, dtype)
    return zeros[-zeros.ctypes.data % (2 * LINE) // width :][:size]


class _Vector(types.Type):
    def __init__(self) -> None:
        super().__init__(name="float32x8")


_VECTOR = _Vector()


@register_model(_Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _FLOATS)


def call(builder: Any, name: str, result: Any, *arguments: Any) -> Any:
    """Call one of LLVM's own functions."""
    signature = ir.FunctionType(result, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, signature, name), arguments)


def address_of(context: Any, builder: Any, signature: Any, arguments: Any, first: int = 0) -> Any:
    """The address of `array.flat[index]`, these being two successive arguments."""
    array, index = arguments[first : first + 2]
    kinds = signature.args[first:]
    data = context.make_array(kinds[0])(context, builder, array).data
    return builder.gep(data, [context.cast(builder, index, kinds[1], types.intp)])


def holds(array: Any, *dtypes: Any) -> bool:
    """Whether a numba type is that of a C-contiguous array of one of these."""
    return isinstance(array, types.Array) and array.layout == "C" and array.dtype in dtypes


def _broadcast(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.VectorType(value.type, LANES)(ir.Undefined), value, _INT(0))
    return builder.shuffle_vector(first, first, _INTS([0] * LANES))


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """Eight values of a float32 or int16 array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        stored = ir.VectorType(context.get_data_type(array.dtype), LANES)
        address = address_of(context, builder, signature, arguments)
        value = builder.load(builder.bitcast(address, stored.as_pointer()), align=2)
        return value if array.dtype == types.float32 else builder.sitofp(value, _FLOATS)

    return (_VECTOR(array, index), generate) if holds(array, types.float32, types.int16) else None


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write a vector to a float32 array, or its whole parts to an int32 array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = address_of(context, builder, signature, arguments)
        value = arguments[2]
        if array.dtype != types.float32:
            value = builder.fptosi(value, _INTS)
        builder.store(value, builder.bitcast(address, value.type.as_pointer()), align=4)
        return context.get_dummy_value()

    writable = holds(array, types.float32, types.int32) and array.mutable
    return (types.none(array, index, vector), generate) if writable else None


@intrinsic
def eight_bytes(_: Any, array: Any, index: Any) -> Any:
    """For a uint8 array: the integer whose bytes start at `index`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = address_of(context, builder, signature, arguments)
        return builder.load(builder.bitcast(address, ir.IntType(64).as_pointer()), align=1)

    return (types.int64(array, index), generate) if holds(array, types.uint8) else None


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Start bringing `array.flat[index]` into the cache. Any index is harmless."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = address_of(context, builder, signature, arguments)
        address = builder.bitcast(address, cgutils.voidptr_t)
        call(builder, "llvm.prefetch.p0", ir.VoidType(), address, _INT(0), _INT(3), _INT(1))
        return context.get_dummy_value()

    return types.none(array, index), generate


@intrinsic
def splat(_: Any, number: Any) -> Any:
    """A number in all eight lanes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _broadcast(builder, context.cast(builder, arguments[0], number, types.float32))

    return _VECTOR(number), generate


@intrinsic
def lane(_: Any, vector: Any, index: Any) -> Any:
    """One lane of a vector."""
    return types.float32(vector, index), lambda c, b, s, a: b.extract_element(a[0], a[1])


@intrinsic
def fma(_: Any, left: Any, right: Any, addend: Any) -> Any:
    """left * right + addend."""
    signature = _VECTOR(left, right, addend)
    return signature, lambda c, b, s, a: call(b, "llvm.fmuladd.v8f32", _FLOATS, *a)


@intrinsic
def sqrt(_: Any, vector: Any) -> Any:
    """The square root of each lane."""
    return _VECTOR(vector), lambda c, b, s, a: call(b, "llvm.sqrt.v8f32", _FLOATS, *a)


def _larger(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", left, right), left, right)


@intrinsic
def maximum(_: Any, left: Any, right: Any) -> Any:
    """The larger value in each lane."""
    return _VECTOR(left, right), lambda c, b, s, a: _larger(b, *a)


@intrinsic
def minimum(_: Any, left: Any, right: Any) -> Any:
    """The smaller value in each lane."""
    return _VECTOR(left, right), lambda c, b, s, a: b.select(b.fcmp_ordered("<", *a), *a)


@intrinsic
def where_greater(_: Any, left: Any, right: Any, yes: Any, no: Any) -> Any:
    """`yes` in the lanes where left > right, and `no` in the others."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", *arguments[:2]), *arguments[2:])

    return _VECTOR(left, right, yes, no), generate


def _reduce(builder: Any, vector: Any, combine: Callable[..., Any]) -> Any:
    for distance in (4, 2, 1):
        partners = _INTS([i ^ distance for i in range(LANES)])
        vector = combine(builder, vector, builder.shuffle_vector(vector, vector, partners))
    return builder.extract_element(vector, _INT(0))


@intrinsic
def total(_: Any, vector: Any) -> Any:
    """The sum of the lanes."""
    return types.float32(vector), lambda c, b, s, a: _reduce(b, a[0], ir.IRBuilder.fadd)


@intrinsic
def largest(_: Any, vector: Any) -> Any:
    """The largest lane."""
    return types.float32(vector), lambda c, b, s, a: _reduce(b, a[0], _larger)


def _bits(builder: Any, truths: Any) -> Any:
    return builder.zext(builder.bitcast(truths, ir.IntType(LANES)), ir.IntType(64))


@intrinsic
def at_least(_: Any, left: Any, right: Any) -> Any:
    """An integer whose bit i says that left[i] >= right[i]."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return _bits(builder, builder.fcmp_ordered(">=", *arguments))

    return types.int64(left, right), generate


@intrinsic
def matching(_: Any, array: Any, index: Any, value: Any, mask: Any) -> Any:
    """For an int64 array: an integer whose bit i says that `array[index + i] & mask == value`."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide = ir.VectorType(ir.IntType(64), LANES)
        address = builder.bitcast(
            address_of(context, builder, signature, arguments), wide.as_pointer()
        )
        masked = builder.and_(builder.load(address, align=8), _broadcast(builder, arguments[3]))
        return _bits(
            builder, builder.icmp_unsigned("==", masked, _broadcast(builder, arguments[2]))
        )

    signature = types.int64(array, index, types.int64, types.int64)
    return (signature, generate) if holds(array, types.int64) else None


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """The position of the lowest set bit; 64 for zero."""
    return types.int64(types.int64), lambda c, b, s, a: b.cttz(a[0], ir.IntType(1)(0))


@intrinsic
def exp(_: Any, vector: Any) -> Any:
    """e**x for -87 < x < 88, to a relative error near 1e-6."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # e**x = 2**k * e**r with k whole and |r| <= ln(2) / 2, where a Taylor series is exact
        # enough. Adding k to the exponent field multiplies by 2**k.
        def constant(value: float) -> Any:
            return _FLOATS([value] * LANES)

        ln2 = 0.6931471805599453
        k = builder.fmul(arguments[0], constant(1 / ln2))
        k = call(builder, "llvm.rint.v8f32", _FLOATS, k)
        r = call(builder, "llvm.fmuladd.v8f32", _FLOATS, k, constant(-ln2), arguments[0])
        series = constant(1 / 720)
        for factorial in (120, 24, 6, 2, 1, 1):
            term = constant(1 / factorial)
            series = call(builder, "llvm.fmuladd.v8f32", _FLOATS, series, r, term)
        exponent = builder.shl(builder.fptosi(k, _INTS), _INTS([23] * LANES))
        return builder.bitcast(builder.add(builder.bitcast(series, _INTS), exponent), _FLOATS)

    return _VECTOR(vector), generate


@intrinsic
def log(_: Any, vector: Any) -> Any:
    """The natural logarithm of positive numbers, to an error near 1e-7."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        # x = 2**k * m with m near 1, and log m = 2 * (s + s**3 / 3 + ...) for s = (m - 1) / (m + 1).
        def constant(value: float) -> Any:
            return _FLOATS([value] * LANES)

        def multiply_add(*vectors: Any) -> Any:
            return call(builder, "llvm.fmuladd.v8f32", _FLOATS, *vectors)

        bits = builder.bitcast(arguments[0], _INTS)
        root_half = _INTS([0x3F3504F3] * LANES)
        k = builder.ashr(builder.sub(bits, root_half), _INTS([23] * LANES))
        m = builder.bitcast(builder.sub(bits, builder.shl(k, _INTS([23] * LANES))), _FLOATS)
        s = builder.fdiv(builder.fsub(m, constant(1)), builder.fadd(m, constant(1)))
        series = constant(2 / 7)
        for odd in (5, 3, 1):
            series = multiply_add(series, builder.fmul(s, s), constant(2 / odd))
        whole = builder.fmul(builder.sitofp(k, _FLOATS), constant(0.6931471805599453))
        return multiply_add(series, s, whole)

    return _VECTOR(vector), generate


def _define(symbol: Callable[..., Any], instruction: str) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        return _VECTOR(left, right), lambda c, b, s, a: getattr(b, instruction)(*a)

    def implementation(left: Any, right: Any) -> Any:
        return apply(left, right)

    @overload(symbol)
    def on_vectors(left: Any, right: Any) -> Any:
        return implementation if left == right == _VECTOR else None


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")
_define(operator.truediv, "fdiv")
