"""Threads that share work inside one kernel, in steps too short for Python's locks.

The work is a row of numbered *turns*. Each thread takes the next, waits until enough of the earlier
ones are done, and does it. So any number of threads may join, and one alone never waits.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import intrinsic

from cixing.corpus.native.jit import Array, helper
from cixing.models.engine.native.simd import address_of, aligned, call, holds

_TAKEN, _DONE = 0, 16  # on cache lines of their own
_SPINS = 2000  # looks, before a waiting thread offers its core to others


def new_turns() -> Array:
    """The counters that the threads share."""
    return aligned(2 * _DONE, np.int64)


@intrinsic
def _add_one(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        address = address_of(context, builder, signature, arguments)
        return builder.atomic_rmw("add", address, ir.IntType(64)(1), "acq_rel")

    return (types.int64(array, index), generate) if holds(array, types.int64) else None


@intrinsic
def _look(_: Any, array: Any, index: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load_atomic(address_of(context, builder, signature, arguments), "acquire", 8)

    return (types.int64(array, index), generate) if holds(array, types.int64) else None


@intrinsic
def _yield_core(_: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return call(builder, "sched_yield", ir.IntType(32))

    return types.int32(), generate


@helper
def take_turn(turns: Array) -> int:
    """The number of a turn that no other thread has."""
    return _add_one(turns, _TAKEN)


@helper
def wait_for(turns: Array, done: int) -> None:
    """Return once so many turns are done. What they wrote can then be read."""
    looks = 0
    while _look(turns, _DONE) < done:
        looks += 1
        if looks > _SPINS:
            _yield_core()


@helper
def end_turn(turns: Array) -> None:
    _add_one(turns, _DONE)
