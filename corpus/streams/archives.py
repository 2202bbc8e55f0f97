"""The sources in a file: the file itself, or the members of a tar or zip archive.

A member is called `ARCHIVE!/MEMBER`. As in a folder, book-keeping names are passed over, and so are
links, which would only give a member a second time.
"""

import contextlib
import io
import lzma
import stat
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.storage.inputs import is_hidden
from cixing.corpus.streams.compression import damaged, decompressed
from cixing.corpus.streams.stream import Stream
from cixing.corpus.urls import is_web, public

INSIDE = "!/"
_DEEPEST = 4  # archives within archives; one can be made to hold itself
_ZIP = b"PK\x03\x04", b"PK\x05\x06"
_DAMAGE = (
    tarfile.TarError,
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    struct.error,
    EOFError,
    ValueError,
    OverflowError,
    NotImplementedError,
    RecursionError,
    OSError,
)


def sources(file: storage.File, content: storage.Content = None) -> Iterator[Stream]:
    """Each source, uncompressed. Read one before asking for the next."""
    if isinstance(content, bytes):
        yield from _unpacked(Stream.of(file.source, content), None, 0)
        return
    with storage.opening(file.url, content) as opened:
        seekable = None if is_web(file.url) else opened
        yield from _unpacked(file_stream(file, opened), seekable, 0)


def file_stream(file: storage.File, opened: IO[bytes], position: int = 0) -> Stream:
    """An open file from some position on. A fault of the store names the file."""
    if position:
        opened.seek(position)
    read: Callable[[str, int], bytes] = storage.naming(lambda _, size: opened.read(size))
    stream = Stream(file.source, lambda size: read(file.url, size), position)
    stream.stored = True
    return stream


def _is_archive(stream: Stream) -> bool:
    """Whether an uncompressed source has members."""
    return _is_tar(head := stream.peek(512)) or head.startswith(_ZIP)


def _is_tar(head: bytes) -> bool:
    if len(head) < 512 or b"\0" not in head[100:157]:
        return False
    try:
        tarfile.TarInfo.frombuf(head, "utf-8", "surrogateescape")
    except tarfile.HeaderError:
        return head[257:263] in (b"ustar\0", b"ustar ")
    return True


def _unpacked(stream: Stream, seekable: IO[bytes] | None, depth: int) -> Iterator[Stream]:
    content = decompressed(stream)
    if not _is_archive(content):
        yield content
        return
    if depth == _DEEPEST:
        raise CixingError(f"{stream.name}: archives are nested too deep. Unpack the outer ones.")
    if _is_tar(content.peek(512)):
        members = _tar(content)
    else:
        whole = seekable if seekable and content is stream else io.BytesIO(content.rest())
        members = _zip(stream.name, whole)
    seen = set()
    for name, read in members:
        source = stream.name + INSIDE + public(name.removeprefix("./"))
        if source in seen:
            raise CixingError(f"{source} is in the archive twice. Unpack it, or pack it anew.")
        seen.add(source)
        yield from _unpacked(Stream(source, _guarded(stream.name, read)), None, depth + 1)


@contextlib.contextmanager
def _naming_damage(name: str) -> Iterator[None]:
    try:
        yield
    except _DAMAGE as error:
        if getattr(error, "filename", None):  # a fault of the store
            raise
        raise damaged(name, error) from None


def _guarded(name: str, read: Callable[[int], bytes]) -> Callable[[int], bytes]:
    def guarded(size: int) -> bytes:
        with _naming_damage(name):
            return read(size)

    return guarded


def _tar(stream: Stream) -> Iterator[tuple[str, Callable[[int], bytes]]]:
    closed = False

    class Header(tarfile.TarInfo):
        """`tarfile` takes a bad header, or none, for the end of the archive."""

        @classmethod
        def fromtarfile(cls, archive: Any) -> Any:
            nonlocal closed
            try:
                header = super().fromtarfile(archive)
            except tarfile.HeaderError as error:
                kind = type(error).__name__
                if kind == "EOFHeaderError" or (kind == "EmptyHeaderError" and closed):
                    closed = True
                    raise
                raise damaged(stream.name, error) from None
            closed = False
            return header

    file: Any = stream
    options: Any = {"tarinfo": Header, "ignore_zeros": True, "encoding": "utf-8"}
    with _naming_damage(stream.name), tarfile.open(None, "r|", file, 1 << 18, **options) as archive:
        for member in archive:
            if member.isfile() and not is_hidden(member.name):
                content = archive.extractfile(member)
                assert content is not None
                yield member.name, content.read


def _zip(name: str, file: IO[bytes]) -> Iterator[tuple[str, Callable[[int], bytes]]]:
    with _naming_damage(name), zipfile.ZipFile(file) as archive:
        if "[Content_Types].xml" in archive.namelist():
            raise CixingError(f"{name} is a Word or Excel file. Save it as text or CSV.")
        for member in archive.infolist():
            path = member.filename
            if not member.flag_bits & 0x800:  # the name's bytes, in an encoding that is not given
                path = path.encode("cp437").decode(errors="surrogateescape")
            link = stat.S_ISLNK(member.external_attr >> 16)
            if not path or member.is_dir() or link or is_hidden(path):
                continue
            if member.flag_bits & 1:
                raise CixingError(f"{name} is encrypted. Unpack it first.")
            if member.compress_type not in (0, 8, 12, 14):
                raise CixingError(f"{name} uses a compression that Python lacks. Unpack it first.")
            with archive.open(member) as content:
                yield path, content.read
