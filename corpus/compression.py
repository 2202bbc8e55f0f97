"""Reading files that may be compressed. The first bytes decide, not the name."""

import bz2
import contextlib
import gzip
import lzma
import re
import zlib
from collections.abc import Callable, Iterator
from typing import IO, Any

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.errors import CixingError

SUFFIXES = (".gz", ".bz2", ".xz", ".zst")

_OPENERS: dict[bytes, Callable[[IO[bytes]], Any]] = {
    rb"\x1f\x8b": gzip.open,
    rb"BZh[1-9](1AY&SY|\x17rE8P)": bz2.open,
    rb"\xfd7zXZ\0": lzma.open,
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": lambda file: pa.CompressedInputStream(
        file, "zstd"
    ),
}


def _opener(head: bytes) -> Callable[[IO[bytes]], Any] | None:
    return next((opener for magic, opener in _OPENERS.items() if re.match(magic, head)), None)


def is_compressed(url: str) -> bool:
    """Whether a file is compressed."""
    with storage.open_file(url) as file:
        return _opener(file.read(16)) is not None


def blocks(url: str, size: int, start: int = 0) -> Iterator[bytes]:
    """A file's uncompressed content, `size` bytes at a time. Only plain files take a `start`."""
    with storage.open_file(url) as file:
        opener = _opener(file.read(16))
        file.seek(start)
        with opener(file) if opener else contextlib.nullcontext(file) as stream:
            try:
                while block := stream.read(size):
                    yield block
            except (EOFError, OSError, lzma.LZMAError, zlib.error) as error:
                if not opener or getattr(error, "errno", None):
                    raise
                raise CixingError(
                    f"{url}: the archive is truncated or damaged ({error}). Copy it again."
                ) from None
