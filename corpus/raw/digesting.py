"""The digest of the bytes that decide a shard's rows, worked out while they are being read."""

import hashlib
import io
from typing import IO, Any, NamedTuple

from cixing.corpus import storage
from cixing.corpus.storage import File, digests

_STEP = 2 << 20


class Deciding(NamedTuple):
    """A range of a file, with what else decides the rows. The default is the whole file."""

    before: bytes = b""
    start: int = 0
    end: int | None = None
    after: bytes = b""


class Digesting(io.RawIOBase):
    """An open file that hashes those bytes as a reader passes over them."""

    def __init__(self, file: File, opened: IO[bytes], deciding: Deciding) -> None:
        self._url = file.url
        self._size = file.size
        self._opened = opened
        self._deciding = deciding
        self._hash = hashlib.sha256(deciding.before)
        self._hashed = deciding.start  # how far
        self._position = 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def tell(self) -> int:
        return self._position

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = self._opened.seek(offset, whence)
        return self._position

    def read(self, size: int = -1) -> Any:
        """In a range, what the reader has skipped is hashed first."""
        start = self._position
        footer = start + size >= self._size
        if self._hashed < start < (self._deciding.end or 0) and not footer:
            self._catch_up(start)
            self.seek(start)
        return self._take(size)

    def digest(self) -> str:
        """Read whatever is still missing, and give the digest."""
        storage.naming(lambda _: self._catch_up(self._deciding.end))(self._url)
        whole = self._hash.copy()
        whole.update(self._deciding.after)
        return whole.hexdigest()[: digests.LENGTH]

    def _take(self, size: int) -> bytes:
        start = self._position
        block = self._opened.read(size)
        self._position += len(block)
        end = self._deciding.end
        reached = self._position if end is None else min(self._position, end)
        if start <= self._hashed < reached:
            self._hash.update(memoryview(block)[self._hashed - start : reached - start])
            self._hashed = reached
        return block

    def _catch_up(self, end: int | None) -> None:
        if self._position != self._hashed:  # a web server's stream cannot seek at all
            self.seek(self._hashed)
        while (size := _STEP if end is None else min(_STEP, end - self._hashed)) > 0:
            if not self._take(size):
                break
