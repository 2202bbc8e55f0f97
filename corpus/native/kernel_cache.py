"""A disk cache for kernels that fixes four faults of numba's own.

1. numba raises when no folder is writable. We fall back to a private temporary folder, then to
   compiling in memory.
2. numba misses edits to a callee in another file. Our folder names hold a digest of the module
   and of every cixing module that it imports, however indirectly.
3. Processes that start cold together can pair one's index with another's code. We hold a file
   lock around each read and write.
4. numba raises on a file that was emptied or cut short, in every later run. We compile again.
"""

import contextlib
import functools
import logging
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from filelock import FileLock
from numba.core import caching
from numba.core.runtime import rtsys

from cixing.corpus.cache import cache_root
from cixing.corpus.release import source_digest

log = logging.getLogger(__name__)


def attach_cache(dispatcher: Any) -> None:
    """Give a numba dispatcher our cache."""
    dispatcher._cache = _Cache(dispatcher.py_func) if cache_root() else _NoCache()


@functools.cache
def _announce() -> None:
    log.info("Compiling kernels for this machine; later runs reuse them.")


class _Locator(caching._CacheLocator):
    def __init__(self, function: Any, file: str) -> None:
        self._line = function.__code__.co_firstlineno
        self._py_file = file
        self._digest = source_digest(Path(file))

    def get_cache_path(self) -> str:
        return f"{cache_root()}/{Path(self._py_file).stem}-{self._digest}"

    def get_source_stamp(self) -> str:
        return self._digest

    def get_disambiguator(self) -> str:
        return str(self._line)

    @classmethod
    def from_function(cls, py_func: Any, py_file: str) -> "_Locator":
        return cls(py_func, py_file)


class _Implementation(caching.CompileResultCacheImpl):
    _locator_classes = [_Locator]  # noqa: RUF012


class _Cache(caching.FunctionCache):
    _impl_class = _Implementation

    @contextlib.contextmanager
    def _locked(self) -> Iterator[None]:
        os.makedirs(self.cache_path, exist_ok=True)
        with FileLock(f"{self.cache_path}/lock"):
            yield

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        """numba would first import all that its compiler needs. Stored code needs only the runtime."""
        compiled = None
        rtsys.initialize(target_context)
        with contextlib.suppress(OSError), self._locked():
            try:
                compiled = self._load_overload(sig, target_context)
            except Exception:  # unpickling a damaged file can raise anything
                self.flush()
        if compiled is None:
            _announce()
        return compiled

    def save_overload(self, sig: Any, data: Any) -> None:
        with contextlib.suppress(OSError), self._locked():  # a full disk only costs a recompile
            super().save_overload(sig, data)


class _NoCache(caching.NullCache):
    def load_overload(self, sig: Any, target_context: Any) -> None:
        _announce()
