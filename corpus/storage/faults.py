"""What becomes of a store's errors. Only "not found" ever means that a file is absent."""

import errno
import functools
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

from cixing.corpus.errors import CixingError, StoreError
from cixing.corpus.storage.paths import is_local

Operation = TypeVar("Operation", bound=Callable[..., Any])

PAUSES = (0.2, 1.0, 4.0)  # seconds before each further attempt
_LASTING = (
    FileNotFoundError,
    FileExistsError,
    PermissionError,
    IsADirectoryError,
    NotADirectoryError,
)
_REFUSALS = errno.EINVAL, errno.ENOSYS, errno.ENOSPC, errno.EPERM, errno.EACCES


def naming(operation: Operation) -> Operation:
    """Make every fault of a store an `OSError` that names the URL, the first argument.

    Clients of object stores leave the name out, and have their own classes of error. A fault that
    may pass becomes a `StoreError`.
    """

    @functools.wraps(operation)
    def named(url: Any, *arguments: Any, **options: Any) -> Any:
        try:
            return operation(url, *arguments, **options)
        except (CixingError, MemoryError):
            raise
        except Exception as error:
            if not isinstance(error, OSError) and is_local(url):
                raise
            number = getattr(error, "errno", None)
            reason = getattr(error, "strerror", None) or str(error) or type(error).__name__
            lasting = is_local(url) or isinstance(error, _LASTING) or number in _REFUSALS
            if not (lasting and isinstance(error, OSError)):
                raise StoreError(number or errno.EIO, reason, url) from error
            if error.filename is None:
                error.filename = url
                error.strerror = reason
            raise

    return cast(Operation, named)


def retrying(operation: Operation) -> Operation:
    """Repeat an operation, which must be safe to repeat, after a `StoreError`."""

    @functools.wraps(operation)
    def patient(*arguments: Any, **options: Any) -> Any:
        for pause in PAUSES:
            try:
                return operation(*arguments, **options)
            except StoreError as error:
                if error.repeated:
                    raise
                time.sleep(pause)
        try:
            return operation(*arguments, **options)
        except StoreError as error:
            error.repeated = True  # so that no caller multiplies the attempts
            raise

    return cast(Operation, patient)


def request(operation: Operation) -> Operation:
    """Decorate one call to a store: its faults name the URL, and passing ones are tried again."""
    return retrying(naming(operation))


class NamedFile:
    """An open file of a store, whose methods are all `naming`."""

    def __init__(self, url: str, file: Any) -> None:
        self._url = url
        self._file = file

    def __getattr__(self, name: str) -> Any:
        found = getattr(self._file, name)
        if not callable(found):
            return found
        return functools.partial(naming(lambda _, *a, **k: found(*a, **k)), self._url)

    def abandon(self) -> None:
        """Have it count as closed, with nothing more sent."""
        self._file.closed = True

    def __enter__(self) -> "NamedFile":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
