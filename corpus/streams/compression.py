"""Reading what may be compressed. The first bytes decide, not the name.

The standard library's readers take damage at the start of a later stream for trailing rubbish, and
end the file there in silence. So the loop over streams is ours.
"""

import bz2
import lzma
import re
import sys
import zlib
from collections.abc import Callable
from typing import Any

from cixing.corpus.errors import CixingError
from cixing.corpus.streams.stream import Stream

SUFFIXES = (".gz", ".bz2", ".xz", ".zst")
_INPUT = 1 << 20  # compressed bytes at a time


class _Gzip:
    """zlib's decompressor, with the interface that the others share."""

    def __init__(self) -> None:
        self._zlib = zlib.decompressobj(16 + zlib.MAX_WBITS)
        self.needs_input = True
        self.eof = False
        self.unused_data = b""

    def decompress(self, data: bytes, size: int) -> bytes:
        content = self._zlib.decompress(self._zlib.unconsumed_tail + data, size)
        self.eof = self._zlib.eof
        self.unused_data = self._zlib.unused_data
        self.needs_input = len(content) < size
        return content


def _zstd() -> Any:
    if sys.version_info >= (3, 14):
        from compression import zstd
    else:
        from backports import zstd
    return zstd.ZstdDecompressor(options={zstd.DecompressionParameter.window_log_max: 31})


_DECOMPRESSORS: dict[bytes, Callable[[], Any]] = {
    rb"\x1f\x8b": _Gzip,
    rb"BZh[1-9](?:1AY&SY|\x17rE8P)": bz2.BZ2Decompressor,
    rb"\xfd7zXZ\0": lambda: lzma.LZMADecompressor(lzma.FORMAT_XZ),
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": _zstd,
}
_MAGIC = re.compile(b"|".join(b"(%b)" % magic for magic in _DECOMPRESSORS))


def damaged(name: str, cause: object) -> CixingError:
    """The error for an archive that cannot be read to its end."""
    return CixingError(f"{name}: the archive is truncated or damaged ({cause}). Copy it again.")


def decompressed(stream: Stream) -> Stream:
    """A source's content: that of all its compressed streams, or else the source itself."""
    if not (magic := _MAGIC.match(stream.peek(16))):
        return stream
    make = list(_DECOMPRESSORS.values())[(magic.lastindex or 0) - 1]
    codec = make()

    def read(size: int) -> bytes:
        nonlocal codec
        while True:
            if codec.eof:
                data = codec.unused_data.lstrip(b"\0")  # streams may be padded with zeros
                while not data:
                    if not (data := stream.read(_INPUT)):
                        return b""
                    data = data.lstrip(b"\0")
                codec = make()
            elif not codec.needs_input:
                data = b""
            elif not (data := stream.read(_INPUT)):
                raise damaged(stream.name, "it ends too early")
            try:
                content: bytes = codec.decompress(data, size)
            except MemoryError:
                raise
            except Exception as error:  # each library has its own class
                raise damaged(stream.name, error) from None
            if content:
                return content

    return Stream(stream.name, read)
