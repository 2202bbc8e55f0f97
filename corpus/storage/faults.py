"""What becomes of a store's errors. Only "not found" ever means that a file is absent."""

import errno
import functools
import os
import time
from collections.abc import Callable
from typing import Any, TypeVar, cast

from cixing.corpus.errors import CixingError, StoreError
from cixing.corpus.storage.paths import is_local
from cixing.corpus.urls import public, redact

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

    Clients of object stores leave the name out or quote its secrets, and have their own classes of
    error. So theirs are replaced, and not even chained. A fault that may pass becomes a `StoreError`.
    """

    @functools.wraps(operation)
    def named(url: Any, *arguments: Any, **options: Any) -> Any:
        try:
            return operation(url, *arguments, **options)
        except (CixingError, MemoryError):
            raise
        except Exception as error:
            if is_local(url):
                if isinstance(error, OSError) and error.filename is None:
                    error.strerror = _reason(error)
                    error.filename = url
                raise
            replacement = _replacement(error, url)
        raise replacement

    return cast(Operation, named)


def _replacement(error: BaseException, url: str) -> OSError:
    error = _behind(error) or error
    number = getattr(error, "errno", None)
    status = getattr(error, "status", None)
    kind: type[OSError] = next((own for own in _LASTING if isinstance(error, own)), StoreError)
    if kind is StoreError and (number in _REFUSALS or status in (401, 403)):
        kind = PermissionError if status else OSError
    if kind is FileNotFoundError:  # fsspec's reason is the bare path
        return kind(errno.ENOENT, os.strerror(errno.ENOENT), public(url))
    reason = redact(_reason(error).replace(url, public(url)))
    return kind(number or errno.EIO, reason, public(url))


def _reason(error: BaseException) -> str:
    return getattr(error, "strerror", None) or str(error) or type(error).__name__


def _behind(error: BaseException) -> BaseException | None:
    """Over HTTP, fsspec calls any fault "not found". This is the real one, unless it is just that."""
    cause = error.__cause__ if isinstance(error, FileNotFoundError) else None
    is_http = type(cause).__module__.startswith("aiohttp") or isinstance(cause, TimeoutError)
    return cause if is_http and getattr(cause, "status", None) not in (404, 410) else None


def require_absence(error: OSError) -> None:
    """Raise a store's "not found" again, if there is another fault behind it."""
    if _behind(error):
        raise error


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
