"""Loading something once a process, however many threads ask for it."""

import functools
import threading
from collections.abc import Callable
from typing import Any, TypeVar, cast

from cixing.corpus.native import jit  # noqa: F401  (its lock, an inner one, is registered first)
from cixing.corpus.native.forking import hold_across_forks

Load = TypeVar("Load", bound=Callable[..., Any])

_LOADING = threading.RLock()
hold_across_forks(_LOADING)


def once(load: Load, kept: int = 2) -> Load:
    """Share the latest few results, by their positional arguments."""
    cached = functools.lru_cache(kept)(load)

    @functools.wraps(load)
    def locked(*arguments: Any) -> Any:
        with _LOADING:
            return cached(*arguments)

    return cast(Load, locked)
