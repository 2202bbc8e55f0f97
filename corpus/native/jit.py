"""The one place where functions become machine code."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock
from numpy.typing import NDArray

from cixing.corpus.native.forking import hold_across_forks
from cixing.corpus.native.kernel_cache import attach_cache

Array = NDArray[Any]
Function = TypeVar("Function", bound=Callable[..., Any])

as_int = cast(Callable[[Any], int], np.int64)  # in a kernel, so that a variable keeps one type

_OPTIONS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}

hold_across_forks(global_compiler_lock._lock)


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    dispatcher = numba.njit(**_OPTIONS)(function)
    attach_cache(dispatcher)
    return cast(Function, dispatcher)


def helper(function: Function) -> Function:
    """Compile a function that only kernels call.

    It is inlined and cannot allocate, which spares its array arguments the atomic reference
    counting that would otherwise dominate a hot loop.
    """
    options = {**_OPTIONS, "_nrt": False, "forceinline": True}
    return cast(Function, numba.njit(**options)(function))
