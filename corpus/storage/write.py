"""Writing files so that they appear whole or not at all, and deleting them."""

import contextlib
import json
import os
import posixpath
import shutil
import uuid
from collections.abc import Iterator, Sequence
from typing import IO, Any

from fsspec.implementations.local import LocalFileSystem

from cixing.corpus.storage.paths import is_local, naming, resolve
from cixing.corpus.storage.read import each, list_files, open_file

_UNFINISHED = "_unfinished-"
_COPYING = "s3", "gs", "gcs"  # stores whose own copy is atomic, and whole when the call returns


def writing(url: str) -> contextlib.AbstractContextManager[IO[bytes]]:
    """Write a file that appears whole when the block ends, or not at all."""
    filesystem, path = resolve(url)
    if isinstance(filesystem, LocalFileSystem):
        return _writing_locally(path)
    return (_uploading if filesystem.async_impl else _writing_aside)(filesystem, path)


@contextlib.contextmanager
def _uploading(filesystem: Any, path: str) -> Iterator[IO[bytes]]:
    """On an object store, a file appears when its upload is completed."""
    stream = filesystem.open(path, "wb", autocommit=False)
    try:
        yield stream
        stream.close()
        stream.commit()
    except BaseException:
        with contextlib.suppress(Exception):
            stream.discard()
        stream.closed = True  # adlfs discards nothing, and would complete the upload on closing
        raise


@contextlib.contextmanager
def _writing_aside(filesystem: Any, path: str) -> Iterator[IO[bytes]]:
    """On HDFS and other file systems, a file is written under another name and renamed."""
    filesystem.makedirs(folder := posixpath.dirname(path), exist_ok=True)
    temporary = scratch_name(folder)
    try:
        with filesystem.open(temporary, "wb") as stream:
            yield stream
        filesystem.mv(temporary, path)
    except BaseException:
        with contextlib.suppress(Exception):
            filesystem.rm_file(temporary)
        raise


@contextlib.contextmanager
def _writing_locally(path: str) -> Iterator[IO[bytes]]:
    folder = os.path.dirname(path)
    os.makedirs(folder, exist_ok=True)
    temporary = scratch_name(folder)
    try:
        with open(temporary, "wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, path)
    except OSError as error:
        if error.filename in (None, temporary):
            error.filename = path
        raise
    finally:
        with contextlib.suppress(FileNotFoundError):
            os.remove(temporary)


def scratch_name(folder: str) -> str:
    """A new name for a file that is not to stay. Readers pass over it, and a commit deletes it."""
    return f"{folder}/{_UNFINISHED}{uuid.uuid4().hex}"


def is_unfinished(name: str) -> bool:
    """Whether a file has a `scratch_name`."""
    return posixpath.basename(name).startswith(_UNFINISHED)


@naming
def write_bytes(url: str, content: bytes) -> None:
    """Replace a file atomically."""
    with writing(url) as stream:
        stream.write(content)


@naming
def create(url: str, content: bytes) -> bool:
    """Write a file unless it exists; on an object store, one of several writers succeeds."""
    filesystem, path = resolve(url)
    if not filesystem.async_impl:
        filesystem.makedirs(posixpath.dirname(path), exist_ok=True)
    try:
        filesystem.pipe_file(path, content, mode="create")
    except FileExistsError:
        return False
    return True


def write_json(url: str, value: Any, compact: bool = False) -> None:
    """Replace a JSON file atomically. Without indents, a long one is written many times faster."""
    text = json.dumps(value, indent=None if compact else 1, ensure_ascii=False)
    write_bytes(url, text.encode(errors="backslashreplace"))  # which is JSON's escape too


@naming
def publish(source: str, target: str) -> None:
    """Make a file appear whole under a second name, in the same store. The first name stays."""
    filesystem, path = resolve(source)
    target_path = resolve(target)[1]
    if source.startswith(_COPYING):
        filesystem.cp_file(path, target_path)
        return
    if isinstance(filesystem, LocalFileSystem):
        os.makedirs(os.path.dirname(target_path), exist_ok=True)
        link = scratch_name(os.path.dirname(path))
        with contextlib.suppress(OSError):  # a file system may have no hard links
            os.link(path, link)
            os.replace(link, target_path)
            return
    with open_file(source) as old, writing(target) as new:
        shutil.copyfileobj(old, new, 1 << 22)


@naming
def remove(folder: str, names: Sequence[str]) -> None:
    """Delete files below a folder, and the subfolders that this leaves empty.

    JSON files go first. They say that others are whole, so what is half gone never counts as done.
    """
    filesystem, root = resolve(folder)

    def delete(name: str) -> None:
        with contextlib.suppress(FileNotFoundError):
            filesystem.rm_file(f"{root}/{name}")
        with contextlib.suppress(OSError):
            while isinstance(filesystem, LocalFileSystem) and (name := posixpath.dirname(name)):
                os.rmdir(f"{root}/{name}")

    each(delete, [name for name in names if name.endswith(".json")], folder)
    each(delete, [name for name in names if not name.endswith(".json")], folder)


def clear(folder: str) -> None:
    """Delete a folder of ours with all that is in it."""
    remove(folder, list(list_files(folder)))
    if is_local(folder):
        shutil.rmtree(folder, ignore_errors=True)
