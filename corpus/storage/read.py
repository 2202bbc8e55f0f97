"""Listing and reading files."""

import json
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import IO, Any, TypeVar

from fsspec.implementations.local import LocalFileSystem

from cixing.corpus.errors import CixingError
from cixing.corpus.storage.paths import File, naming, resolve, url_maker
from cixing.corpus.urls import is_web

Item = TypeVar("Item")
Result = TypeVar("Result")

_SHORT_READ = 1 << 16
_AT_ONCE = 8  # requests to a store


def each(visit: Callable[[Item], Result], items: Sequence[Item]) -> list[Result]:
    """`map`, several at a time: on an object store each file costs a round trip."""
    if len(items) < 2:
        return list(map(visit, items))
    with ThreadPoolExecutor(_AT_ONCE) as pool:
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


@naming
def read_bytes(url: str) -> bytes:
    """A file's content."""
    filesystem, path = resolve(url)
    if isinstance(filesystem, LocalFileSystem):
        with open(path, "rb", buffering=0) as file:
            return file.read()
    return filesystem.cat_file(path)


def read_json(url: str) -> Any:
    """The value in a JSON file, or None if there is no such file."""
    try:
        return json.loads(read_bytes(url))
    except (FileNotFoundError, NotADirectoryError):
        return None
    except ValueError as error:
        raise CixingError(f"{url} is damaged ({error}). Restore or delete it.") from None
