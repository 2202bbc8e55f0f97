"""Writing files so that they appear whole or not at all, and deleting them."""

import contextlib
import errno
import json
import os
import posixpath
import shutil
import time
import uuid
from collections.abc import Iterator, Sequence
from typing import IO, Any

from fsspec.implementations.local import LocalFileSystem

from cixing.corpus.storage.faults import NamedFile, naming, request
from cixing.corpus.storage.paths import is_local, resolve
from cixing.corpus.storage.read import FLAT, each, exists, list_files, open_file, read_bytes

_UNFINISHED = "_unfinished-"
_SETTLING = 1.0  # seconds in which a rival's write would have arrived


def writing(url: str) -> contextlib.AbstractContextManager[IO[bytes]]:
    """Write a file that appears whole when the block ends, or not at all."""
    filesystem, path = resolve(url)
    if isinstance(filesystem, LocalFileSystem):
        return _writing_locally(path)
    return (_uploading if filesystem.async_impl else _writing_aside)(url, filesystem, path)


def _opened(url: str, filesystem: Any, path: str, **options: Any) -> Any:
    return NamedFile(url, request(lambda _: filesystem.open(path, "wb", **options))(url))


@contextlib.contextmanager
def _uploading(url: str, filesystem: Any, path: str) -> Iterator[IO[bytes]]:
    """On an object store, a file appears when its upload is completed."""
    stream = _opened(url, filesystem, path, autocommit=False)
    try:
        yield stream
        stream.close()
        stream.commit()
    except BaseException:
        with contextlib.suppress(Exception):
            stream.discard()
        stream.abandon()  # adlfs discards nothing, and would complete the upload on closing
        raise


@contextlib.contextmanager
def _writing_aside(url: str, filesystem: Any, path: str) -> Iterator[IO[bytes]]:
    """On HDFS and other file systems, a file is written under another name and renamed."""
    filesystem.makedirs(folder := posixpath.dirname(path), exist_ok=True)
    temporary = scratch_name(folder)
    try:
        with _opened(url, filesystem, temporary) as stream:
            yield stream
        naming(lambda _: filesystem.mv(temporary, path))(url)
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


@request
def write_bytes(url: str, content: bytes) -> None:
    """Replace a file atomically. One request does that, with no right to abort an upload."""
    if url.startswith(FLAT):
        filesystem, path = resolve(url)
        filesystem.pipe_file(path, content)
        return
    with writing(url) as stream:
        stream.write(content)


@request
def create(url: str, content: bytes) -> bool:
    """Write a file unless it exists; on an object store, one of several writers succeeds.

    Each must bring other content, by which it knows its own file.
    """
    filesystem, path = resolve(url)
    if isinstance(filesystem, LocalFileSystem):
        return _create_locally(path, content)
    if not filesystem.async_impl:
        filesystem.makedirs(posixpath.dirname(path), exist_ok=True)
    try:
        filesystem.pipe_file(path, content, mode="create")
    except OSError as error:
        if error.errno == errno.ENOSYS and not exists(url):  # the store has no conditional write
            write_bytes(url, content)
            time.sleep(_SETTLING)
        elif not (isinstance(error, FileExistsError) or exists(url)):
            raise
        return read_bytes(url) == content
    return True


def _create_locally(path: str, content: bytes) -> bool:
    """A link appears whole, and fails if the name is taken."""
    write_bytes(temporary := scratch_name(os.path.dirname(path)), content)
    try:
        os.link(temporary, path)
    except FileExistsError:
        return False
    finally:
        os.remove(temporary)
    return True


def write_json(url: str, value: Any, compact: bool = False) -> None:
    """Replace a JSON file atomically. Without indents, a long one is written many times faster."""
    text = json.dumps(value, indent=None if compact else 1, ensure_ascii=False)
    write_bytes(url, text.encode(errors="backslashreplace"))  # which is JSON's escape too


@request
def publish(source: str, target: str) -> None:
    """Make a file appear whole under a second name, in the same store. The first name stays."""
    filesystem, path = resolve(source)
    target_path = resolve(target)[1]
    if source.startswith(FLAT):  # whose own copy is atomic, and whole when the call returns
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


@request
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
