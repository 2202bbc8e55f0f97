"""Cache lines of 32 int16, for use inside kernels. Feature weights are summed in these.

As in `simd`, indices are flat offsets into C-contiguous arrays, and are not checked.
"""

from collections.abc import Iterable
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

from cixing.corpus.native.jit import Array, helper
from cixing.models.engine.native.simd import LANES, LINE, address_of, call, holds

HALF = LINE // 2
NARROW = 6  # scores, of which one line holds those of five tokens


class _Line(types.Type):
    def __init__(self) -> None:
        super().__init__(name="int16x32")


_LINE = _Line()
_SHORTS = ir.VectorType(ir.IntType(16), LINE)


@register_model(_Line)
class _LineModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _SHORTS)


@intrinsic
def zero_line(_: Any) -> Any:
    """A line of zeros, held in registers."""
    return _LINE(), lambda c, b, s, a: _SHORTS([0] * LINE)


def _lanes(numbers: Iterable[int]) -> Any:
    numbers = list(numbers)
    return ir.VectorType(ir.IntType(32), len(numbers))(numbers)


def _adding(count: int) -> Any:
    """For an int16 array: a line, plus `count` values from `index` on, saturating."""
    read = ir.VectorType(ir.IntType(16), count)

    @intrinsic
    def plus(_: Any, line: Any, array: Any, index: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            address = address_of(context, builder, signature, arguments, 1)
            term = builder.load(builder.bitcast(address, read.as_pointer()), align=2)
            term = builder.shuffle_vector(term, read([0] * count), _lanes(range(LINE)))
            return call(builder, "llvm.sadd.sat.v32i16", _SHORTS, arguments[0], term)

        return (_LINE(line, array, index), generate) if holds(array, types.int16) else None

    return plus


@intrinsic
def plus_share(_: Any, line: Any, array: Any, index: Any, share: Any) -> Any:
    """For an int16 array with no negative value: a line, plus `share` / 65536 of that from `index` on."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        wide = ir.VectorType(ir.IntType(32), LINE)
        address = address_of(context, builder, signature, arguments, 1)
        term = builder.load(builder.bitcast(address, _SHORTS.as_pointer()), align=2)
        first = builder.insert_element(_SHORTS(ir.Undefined), arguments[3], ir.IntType(32)(0))
        shares = builder.shuffle_vector(first, first, _lanes([0] * LINE))
        product = builder.mul(builder.zext(term, wide), builder.zext(shares, wide))
        upper = builder.trunc(builder.lshr(product, wide([16] * LINE)), _SHORTS)
        return builder.add(arguments[0], upper)

    fits = holds(array, types.int16) and share == types.uint16
    return (_LINE(line, array, index, share), generate) if fits else None


def _storing(count: int) -> Any:
    """Write the first `count` values of a line to an int16 array."""

    @intrinsic
    def store(_: Any, array: Any, index: Any, line: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
            address = address_of(context, builder, signature, arguments)
            values = builder.shuffle_vector(arguments[2], arguments[2], _lanes(range(count)))
            builder.store(values, builder.bitcast(address, values.type.as_pointer()), align=2)
            return context.get_dummy_value()

        writable = holds(array, types.int16) and array.mutable
        return (types.none(array, index, line), generate) if writable else None

    return store


plus_line, plus_half = _adding(LINE), _adding(HALF)
store_line, store_start = _storing(LINE), _storing(LANES)


@intrinsic
def slide(_: Any, low: Any, high: Any) -> Any:
    """The line that starts `NARROW` values into `low` and runs on into `high`."""
    lanes = _lanes(range(NARROW, NARROW + LINE))
    return _LINE(low, high), lambda c, b, s, a: b.shuffle_vector(a[0], a[1], lanes)


@helper
def add_line(target: Array, at: int, source: Array, start: int) -> None:
    """`target[at:at + LINE] += source[start:start + LINE]`, saturating."""
    store_line(target, at, plus_line(plus_line(zero_line(), target, at), source, start))
