"""Cache lines of 32 int16, for use inside kernels. Feature weights are summed in these.

As in `simd`, indices are flat offsets into C-contiguous arrays, and are not checked.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic, models, register_model

from cixing.corpus.native.jit import Array, helper
from cixing.models.engine.native.simd import LANES, LINE, address_of, call, holds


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


@intrinsic
def plus_line(_: Any, line: Any, array: Any, index: Any) -> Any:
    """For an int16 array: `line + array[index:index + LINE]`, saturating."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = address_of(context, builder, signature, arguments, 1)
        term = builder.load(builder.bitcast(address, _SHORTS.as_pointer()), align=2)
        return call(builder, "llvm.sadd.sat.v32i16", _SHORTS, arguments[0], term)

    return (_LINE(line, array, index), generate) if holds(array, types.int16) else None


@intrinsic
def store_line(_: Any, array: Any, index: Any, line: Any) -> Any:
    """Write a line to an int16 array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = address_of(context, builder, signature, arguments)
        builder.store(arguments[2], builder.bitcast(address, _SHORTS.as_pointer()), align=2)
        return context.get_dummy_value()

    writable = holds(array, types.int16) and array.mutable
    return (types.none(array, index, line), generate) if writable else None


@intrinsic
def slide(_: Any, low: Any, high: Any) -> Any:
    """The line that starts `LANES` values into `low` and runs on into `high`."""
    lanes = ir.VectorType(ir.IntType(32), LINE)(list(range(LANES, LANES + LINE)))
    return _LINE(low, high), lambda c, b, s, a: b.shuffle_vector(a[0], a[1], lanes)


@helper
def add_line(target: Array, at: int, source: Array, start: int) -> None:
    """`target[at:at + LINE] += source[start:start + LINE]`, saturating."""
    store_line(target, at, plus_line(plus_line(zero_line(), target, at), source, start))
