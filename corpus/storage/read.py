"""Listing and reading files."""

import contextlib
import io
import json
import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import IO, Any, TypeVar, cast

from fsspec.implementations.local import LocalFileSystem

from cixing.corpus.errors import CixingError
from cixing.corpus.storage.faults import NamedFile, request, require_absence
from cixing.corpus.storage.paths import AT_ONCE, File, is_local, resolve, url_maker
from cixing.corpus.urls import is_web

Item = TypeVar("Item")
Result = TypeVar("Result")
Content = bytes | IO[bytes] | io.RawIOBase | None  # a file's, if the caller has read or opened it

FLAT = "s3://", "s3a://", "gs://", "gcs://"  # stores that list all below a folder in one go
_SHORT_READ = 1 << 16


def each(visit: Callable[[Item], Result], items: Sequence[Item], at: str = "") -> list[Result]:
    """`map`, many at a time: on an object store each file costs a round trip.

    Quick calls name a URL that they are `at`. If that is on this machine, they are made in turn.
    """
    if len(items) < 2 or (at and is_local(at)):
        return list(map(visit, items))
    with ThreadPoolExecutor(AT_ONCE) as pool:
        return list(pool.map(visit, items))


@request
def stat(url: str) -> File:
    """A file as it is now."""
    filesystem, path = resolve(url)
    if isinstance(filesystem, LocalFileSystem):
        return File.of_status(url, os.stat(path))
    return File.of_info(url, filesystem.info(path))


@request
def modified(url: str) -> float | None:
    """When a file was last written, if it is there and its store says."""
    filesystem, path = resolve(url)
    try:
        return filesystem.modified(path).timestamp()
    except (FileNotFoundError, NotImplementedError):
        return None


@request
def list_files(folder: str) -> dict[str, File]:
    """All files below a folder, by relative name; none if it is missing."""
    filesystem, root = resolve(folder)
    url_of = url_maker(folder)
    root = root.rstrip("/")
    below = (
        filesystem.find(root, detail=True) if folder.startswith(FLAT) else _walked(filesystem, root)
    )
    return {
        path[len(root) + 1 :]: File.of_info(url_of(path), info)
        for path, info in below.items()
        if path.startswith(root + "/") and not path.endswith("/")
    }


@request
def list_folder(folder: str) -> dict[str, dict[str, Any]]:
    """What fsspec says of the files and folders right below one, by path; none if it is missing."""
    return _listed(*resolve(folder))


def _listed(filesystem: Any, folder: str) -> dict[str, dict[str, Any]]:
    try:
        found = {info["name"].rstrip("/"): info for info in filesystem.ls(folder, detail=True)}
    except (FileNotFoundError, NotADirectoryError) as error:
        require_absence(error)
        return {}
    return {path: info for path, info in found.items() if path.startswith(folder.rstrip("/") + "/")}


def _walked(filesystem: Any, folder: str) -> dict[str, dict[str, Any]]:
    """fsspec's own walk takes a folder that cannot be listed for an empty one."""
    found = {}
    for path, info in _listed(filesystem, folder).items():
        if info["type"] != "directory":
            found[path] = info
        elif not path.endswith("/lost+found"):
            found |= _walked(filesystem, path)
    return found


@request
def kind_of(url: str) -> str | None:
    """Whether a URL names a "file" or a "directory", if anything."""
    filesystem, path = resolve(url)
    try:
        return str(filesystem.info(path)["type"])
    except (FileNotFoundError, NotADirectoryError) as error:
        require_absence(error)
        return None


def exists(url: str) -> bool:
    return kind_of(url) == "file"


@request
def open_file(url: str, read_ahead: bool = True) -> IO[bytes]:
    """Open a file to read its bytes. Object stores read far ahead, which wastes a short visit."""
    filesystem, path = resolve(url)
    if isinstance(filesystem, LocalFileSystem):
        return open(path, "rb")
    options = {} if read_ahead or not filesystem.async_impl else {"block_size": _SHORT_READ}
    if is_web(url):  # as a stream, since many servers cannot send a range
        options = {"block_size": 0}
    return cast(IO[bytes], NamedFile(url, filesystem.open(path, "rb", **options)))


def opening(url: str, content: Content) -> contextlib.AbstractContextManager[Any]:
    """A file, which is opened and closed only if it is not at hand."""
    if content is None:
        return open_file(url)
    return contextlib.nullcontext(io.BytesIO(content) if isinstance(content, bytes) else content)


@request
def read_bytes(url: str) -> bytes:
    filesystem, path = resolve(url)
    if isinstance(filesystem, LocalFileSystem):
        with open(path, "rb", buffering=0) as file:
            return file.read()
    return filesystem.cat_file(path)


@request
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
