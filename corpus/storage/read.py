"""Listing and reading files."""

import contextlib
import io
import json
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import IO, Any, TypeVar

from fsspec.implementations.local import LocalFileSystem

from cixing.corpus.errors import CixingError
from cixing.corpus.storage.paths import AT_ONCE, File, is_local, naming, resolve, url_maker
from cixing.corpus.urls import is_web

Item = TypeVar("Item")
Result = TypeVar("Result")
Content = bytes | IO[bytes] | io.RawIOBase | None  # a file's, if the caller has read or opened it

_SHORT_READ = 1 << 16


def each(visit: Callable[[Item], Result], items: Sequence[Item], at: str = "") -> list[Result]:
    """`map`, many at a time: on an object store each file costs a round trip.

    Quick calls name a URL that they are `at`. If that is on this machine, they are made in turn.
    """
    if len(items) < 2 or (at and is_local(at)):
        return list(map(visit, items))
    with ThreadPoolExecutor(AT_ONCE) as pool:
        return list(pool.map(visit, items))


@naming
def stat(url: str) -> File:
    """A file as it is now."""
    filesystem, path = resolve(url)
    if isinstance(filesystem, LocalFileSystem):
        return File.of_status(url, os.stat(path))
    return File.of_info(url, filesystem.info(path))


@naming
def modified(url: str) -> float | None:
    """When a file was last written, if it is there and its store says."""
    filesystem, path = resolve(url)
    try:
        return filesystem.modified(path).timestamp()
    except (FileNotFoundError, NotImplementedError):
        return None


@naming
def list_files(folder: str) -> dict[str, File]:
    """All files below a folder, by relative name; none if it is missing."""
    filesystem, root = resolve(folder)
    url_of = url_maker(folder)
    root = root.rstrip("/")
    return {
        path[len(root) + 1 :]: File.of_info(url_of(path), info)
        for path, info in filesystem.find(root, detail=True).items()
        if path.startswith(root + "/") and not path.endswith("/")
    }


@naming
def exists(url: str) -> bool:
    """Whether a file exists."""
    filesystem, path = resolve(url)
    return bool(filesystem.isfile(path))


@naming
def open_file(url: str, read_ahead: bool = True) -> IO[bytes]:
    """Open a file to read its bytes. Object stores read far ahead, which wastes a short visit."""
    filesystem, path = resolve(url)
    if isinstance(filesystem, LocalFileSystem):
        return open(path, "rb")
    if is_web(url):  # as a stream, since many servers cannot send a range
        return filesystem.open(path, "rb", block_size=0)
    if read_ahead or not filesystem.async_impl:
        return filesystem.open(path, "rb")
    return filesystem.open(path, "rb", block_size=_SHORT_READ)


def opening(url: str, content: Content) -> contextlib.AbstractContextManager[Any]:
    """A file, which is opened and closed only if it is not at hand."""
    if content is None:
        return open_file(url)
    return contextlib.nullcontext(io.BytesIO(content) if isinstance(content, bytes) else content)


@naming
def read_bytes(url: str) -> bytes:
    """A file's content."""
    filesystem, path = resolve(url)
    if isinstance(filesystem, LocalFileSystem):
        with open(path, "rb", buffering=0) as file:
            return file.read()
    return filesystem.cat_file(path)


@naming
def read_range(url: str, start: int, size: int) -> bytes:
    """So many bytes of a file, or those up to its end."""
    filesystem, path = resolve(url)
    return filesystem.cat_file(path, start=start, end=start + size)


def read_json(url: str) -> Any:
    """The value in a JSON file, or None if there is no such file."""
    try:
        return json.loads(read_bytes(url))
    except (FileNotFoundError, NotADirectoryError):
        return None
    except ValueError as error:
        raise CixingError(f"{url} is damaged ({error}). Restore or delete it.") from None
