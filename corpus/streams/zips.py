"""The members of a zip, as Windows and others name and pack them."""

import copy
import stat
import struct
import zipfile
import zlib
from collections.abc import Callable, Iterator

from cixing.corpus.errors import CixingError
from cixing.corpus.streams.encodings import detect

_ENCRYPTED, _UTF8 = 1, 0x800  # flags
_UNICODE_PATH = 0x7075
_LZMA_STEP = 4096  # compressed bytes at a time, which `zipfile` inflates without a limit


def named_members(archive: zipfile.ZipFile) -> dict[zipfile.ZipInfo, str]:
    """The files, with their names. Links would only give a member a second time."""
    members = archive.infolist()
    names = {m: _unicode_name(m) for m in members}
    unnamed = {m: m.orig_filename.encode("cp437") for m in members if names[m] is None}
    encoding = detect(b"\n".join(unnamed.values()))
    names |= {m: own.decode(encoding, "surrogateescape") for m, own in unnamed.items()}
    return {
        member: name
        for member, name in names.items()
        if name and not name.endswith("/") and not stat.S_ISLNK(member.external_attr >> 16)
    }


def _unicode_name(member: zipfile.ZipInfo) -> str | None:
    """The name, if the zip says how it is spelt."""
    if member.flag_bits & _UTF8:
        return member.orig_filename
    extra = member.extra
    own = b"\1" + struct.pack("<I", zlib.crc32(member.orig_filename.encode("cp437")))
    while len(extra) >= 4:
        kind, size = struct.unpack_from("<HH", extra)
        if kind == _UNICODE_PATH and extra[4:9] == own and size > len(own):
            return extra[9 : 4 + size].decode(errors="surrogateescape")
        extra = extra[4 + size :]
    return None


def reading(
    source: str, archive: zipfile.ZipFile, member: zipfile.ZipInfo
) -> Iterator[Callable[[int], bytes]]:
    """Once, a function that reads a member. One in bzip2 stays packed, for `decompressed` to read."""
    if member.flag_bits & _ENCRYPTED:
        raise CixingError(f"{source} is encrypted. Unpack it first.")
    if member.compress_type not in (0, 8, 12, 14):
        raise CixingError(f"{source} uses a compression that Python lacks. Unpack it first.")
    if member.compress_type == zipfile.ZIP_BZIP2:
        member = copy.copy(member)
        member.compress_type = zipfile.ZIP_STORED
        member.file_size = member.compress_size
        del member.CRC  # bzip2 has its own
    with archive.open(member) as content:
        if member.compress_type == zipfile.ZIP_LZMA:
            yield lambda size: content.read(min(size, _LZMA_STEP))
        else:
            yield content.read
