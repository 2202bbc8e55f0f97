"""The sources in a file: the file itself, or the members of a tar or zip archive.

A member is called `ARCHIVE!/MEMBER`. As in a folder, book-keeping names are passed over, and so are
links, which would only give a member a second time. A workbook's sheets count as its members.
"""

import contextlib
import io
import lzma
import struct
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Collection, Iterator
from typing import IO, Any

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.storage.clutter import (
    is_hidden,
    is_set_aside,
    may_be_clutter,
    note_set_aside,
    passed_over,
)
from cixing.corpus.streams import workbooks, zips
from cixing.corpus.streams.compression import damaged, decompressed
from cixing.corpus.streams.foreign import refuse_documents, refuse_foreign
from cixing.corpus.streams.stream import Stream
from cixing.corpus.urls import is_web, public

INSIDE = "!/"
_DEEPEST = 4  # archives within archives; one can be made to hold itself
_LONGEST_README = 1 << 20  # bytes
_ZIP = b"PK\x03\x04", b"PK\x05\x06"
_Member = tuple[str, Callable[[int], bytes]]  # its name, and what reads it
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
    head = content.peek(512)
    if head.startswith(workbooks.OLD_OFFICE) and stream.name.lower().endswith(".xls"):
        yield from _sheets(stream.name, content.rest())
        return
    refuse_foreign(stream.name, head)
    if not _is_archive(content):
        yield content
        return
    if depth == _DEEPEST:
        raise CixingError(f"{stream.name}: archives are nested too deep. Unpack the outer ones.")
    if _is_tar(head):
        yield from _members(stream.name, _tar(content), depth)
        return
    whole = seekable if seekable and content is stream else io.BytesIO(content.rest())
    with _naming_damage(stream.name):
        archive = zipfile.ZipFile(whole)
    with archive:
        if workbooks.is_workbook(archive.namelist()):
            whole.seek(0)
            yield from _sheets(stream.name, whole.read())
        else:
            refuse_documents(stream.name, archive.namelist())
            yield from _members(stream.name, _zip(stream.name, archive), depth)


def _members(archive: str, members: Iterator[_Member], depth: int) -> Iterator[Stream]:
    seen = set()
    for name, read in members:
        source = archive + INSIDE + public(name.removeprefix("./"))
        if source in seen:
            raise CixingError(f"{source} is in the archive twice. Unpack it, or pack it anew.")
        seen.add(source)
        member = Stream(source, _guarded(archive, read))
        yield from _unpacked(decompressed(member), None, depth + 1)
    if not seen:
        yield _nothing(
            archive, "has no member to read; names that start with _ or . are passed over"
        )


def _sheets(workbook: str, content: bytes) -> Iterator[Stream]:
    yield from workbooks.sheets(workbook + INSIDE, workbook, content) or [
        _nothing(workbook, "has only empty or hidden sheets")
    ]


def _nothing(name: str, why: str) -> Stream:
    stream = Stream.of(name, b"")
    stream.warnings = (why,)
    return stream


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


def _tar(stream: Stream) -> Iterator[_Member]:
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
        names = []
        waiting = {}  # whether a README is text depends on the members that may follow it
        for member in filter(tarfile.TarInfo.isfile, archive):
            names.append(member.name)
            content = archive.extractfile(member)
            assert content is not None
            if may_be_clutter(member.name) and member.size <= _LONGEST_README:
                waiting[member.name] = io.BytesIO(content.read()).read
            elif not is_hidden(member.name):
                yield member.name, content.read
        wanted = _wanted(stream.name, names)
        yield from ((name, read) for name, read in waiting.items() if name in wanted)


def _wanted(archive: str, names: Collection[str]) -> set[str]:
    """The members that are text, with a note of the others."""
    note_set_aside(archive, list(filter(is_set_aside, names)))
    shown = {name for name in names if not is_hidden(name)}
    return shown - passed_over(archive, shown)


def _zip(name: str, archive: zipfile.ZipFile) -> Iterator[_Member]:
    with _naming_damage(name):
        members = zips.named_members(archive)
        wanted = _wanted(name, members.values())
        for member, path in members.items():
            if path in wanted:
                yield from ((path, read) for read in zips.reading(name, archive, member))
