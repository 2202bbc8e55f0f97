"""A source as blocks of lines, whatever its encoding and line ends."""

import contextlib
import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cixing.corpus import storage
from cixing.corpus.errors import CixingError, at_line
from cixing.corpus.native import utf8
from cixing.corpus.native.jit import Array
from cixing.corpus.storage.inputs import find_one
from cixing.corpus.streams import archives
from cixing.corpus.streams.encodings import CODE_PAGES, decode, encoding_of
from cixing.corpus.streams.stream import Stream

BLOCK = 6 << 20  # bytes read at a time
LONGEST = 16 << 20  # bytes in a line or document
TOO_LONG = f"longer than the limit of {LONGEST >> 20} MiB a document; split it"
EXCERPT = 1024  # bytes that are kept of what is too long
# Such a line would decode in a code page too, as nonsense. It comes of joining unlike files.
_CHINESE_IN_UTF8 = r"^(?:[\x00-\x7f]*[\xe2-\xe9\xef][\x80-\xbf]{2}){3,}[\x00-\x7f]*$"


@dataclass(frozen=True)
class Rejected:
    """A record that could not be read."""

    position: int
    reason: str
    content: bytes  # as in the file; of an overlong record, the start
    size: int  # in the file


@dataclass(frozen=True)
class Lines:
    """Consecutive lines, each with its line end."""

    text: pa.Array
    bounds: Array  # int64 [lines + 1]: byte offsets in the uncompressed source
    broken: dict[int, str]  # what is wrong with some lines, of which `text` has a lossy reading
    data: bytes  # as in the source,
    origin: int  # from this offset on

    def rejected(self, first: int, end: int, reason: str, position: int | None = None) -> Rejected:
        """Some of the lines as a bad record. Its position is its offset, unless one is given."""
        start, stop = int(self.bounds[first]), int(self.bounds[end])
        kept = stop - start if stop - start <= LONGEST else EXCERPT
        content = self.data[start - self.origin : start - self.origin + kept]
        return Rejected(start if position is None else position, reason, content, stop - start)


class LineReader:
    """Iterates over blocks of the lines that start in a byte range. LF, CRLF and CR end a line.

    A stream that is not at its start must stand one code unit before the range. With `also_after`, a
    line ends after that text too, in either letter case.
    """

    def __init__(
        self, stream: Stream, encoding: str, end: int | None = None, also_after: str = ""
    ) -> None:
        spellings = {also_after.lower(), also_after.upper()} - {""}
        self._marks = [np.frombuffer(own.encode("ascii"), np.uint8) for own in spellings]
        self._stream = stream
        self._encoding = encoding
        self._end = end
        newline = "\n".encode(encoding)
        self._unit = np.dtype(f"{'<' if newline[0] else '>'}u{len(newline)}")
        self._data = b""
        self._origin = stream.position
        self._taken = 0
        self.last = False  # whether the latest block is the last
        if stream.position:
            self._skip_line(stream.read(4096))  # it belongs to the range before

    def __iter__(self) -> Iterator[Lines]:
        while not self.last and (self._end is None or self._origin < self._end):
            size = BLOCK
            if self._end is not None:
                wanted = max(self._end - self._stream.position, len(self._data)) + 4096
                size = min(BLOCK, wanted // 4 * 4)
            block = self._stream.read(size)
            self._data += block
            self.last = len(block) < size
            bounds = self._line_bounds(self._data, self.last)
            if self._end is not None:
                bounds = bounds[: np.searchsorted(bounds[:-1], self._end - self._origin) + 1]
            self._taken = int(bounds[-1])
            if len(bounds) > 1:
                yield self._decode(bounds)
            elif len(self._data) > LONGEST:
                start, head = self._origin, self._data[:EXCERPT]
                self._skip_line(self._data)
                text = pa.array([head.decode(self._encoding, "replace") + "\n"])
                yield Lines(text, np.array([start, self._origin]), {0: TOO_LONG}, head, start)
            self._data = self._data[self._taken :]
            self._origin += self._taken

    @property
    def full(self) -> bool:
        """Whether the latest block is too long for its first line to be put back."""
        return len(self._data) > LONGEST or not self._taken

    def put_back(self, lines: Lines, first: int) -> None:
        """Have the latest block's lines from `first` on come again, in the next."""
        if first < len(lines.text):
            self._taken = int(lines.bounds[first]) - self._origin

    def _line_bounds(self, data: bytes, last: bool) -> Array:
        size = self._unit.itemsize
        units = np.frombuffer(data, self._unit, len(data) // size)
        ends = units == 10
        if b"\r" in data:  # a CR at the very end may yet be followed by LF
            ends[:-1] |= (units[:-1] == 13) & ~ends[1:]
        for mark in self._marks:
            places = np.flatnonzero(units[len(mark) - 1 : -1] == mark[-1])
            for n, unit in enumerate(mark[:-1]):
                places = places[units[places + n] == unit]
            ends[places + len(mark) - 1] = ~np.isin(units[places + len(mark)], (10, 13))
        bounds = np.concatenate([[0], (ends.nonzero()[0] + 1) * size])
        return np.append(bounds, len(data)) if last and bounds[-1] < len(data) else bounds

    def _skip_line(self, data: bytes) -> None:
        """Pass over the line that is under way in `data`, the last bytes that were read."""
        while len(bounds := self._line_bounds(data, False)) == 1:
            if not (block := self._stream.read(1 << 16)):
                bounds = np.array([0, len(data)])
                break
            data = data[-self._unit.itemsize :] + block
        self._data = data[bounds[1] :]
        self._origin = self._stream.position - len(self._data)

    def _decode(self, bounds: Array) -> Lines:
        data = self._data
        encoding = self._encoding
        inner = bounds
        if not self._origin and data.startswith(mark := "\ufeff".encode(encoding, "ignore")):
            inner = np.concatenate([[len(mark)], bounds[1:]])
        text, broken = _decoded(data, inner, encoding)
        return Lines(text, bounds + self._origin, broken, data, self._origin)


def _decoded(data: bytes, bounds: Array, encoding: str) -> tuple[pa.Array, dict[int, str]]:
    """The lines between some bounds, and what is wrong with those that have only a lossy reading."""
    stored = utf8.strings(np.frombuffer(data, np.uint8), bounds.astype(np.int32))
    if encoding == "utf-8" and np.diff(bounds).max() <= LONGEST:
        with contextlib.suppress(pa.ArrowInvalid):
            stored.validate(full=True)
            return stored, {}
    broken = {}
    if encoding in CODE_PAGES:
        in_utf8 = pc.match_substring_regex(stored.view(pa.binary()), _CHINESE_IN_UTF8)
        reason = f"this line is UTF-8, but the file is read as {encoding}"
        broken = dict.fromkeys(np.flatnonzero(in_utf8).tolist(), reason)
    texts = []
    for number, (start, end) in enumerate(itertools.pairwise(bounds.tolist())):
        if end - start > LONGEST:
            broken[number] = TOO_LONG
            texts.append(data[start : start + EXCERPT].decode(encoding, "replace") + "\n")
            continue
        try:
            texts.append(decode(data[start:end], encoding))
        except UnicodeDecodeError as error:
            broken.setdefault(number, f"byte {error.start} of the line is not valid {encoding}")
            texts.append(data[start:end].decode(encoding, "replace"))
    return pa.array(texts, pa.string()), dict(sorted(broken.items()))


def read_lines(stream: Stream, encoding: str | None = None) -> Iterator[tuple[int, str]]:
    """The numbered lines, without their ends, of a source in which a bad line is an error."""
    done = 0
    for lines in LineReader(stream, encoding_of(stream, encoding)):
        for index, reason in lines.broken.items():
            raise at_line(stream.name, done + index + 1, f"{reason}. Fix it, or set --encoding.")
        for number, line in enumerate(lines.text.to_pylist(), done + 1):
            yield number, line.rstrip("\r\n").lstrip("\ufeff")  # files get joined, marks and all
        done += len(lines.text)


def side_file(url: str, encoding: str | None, content: bytes | None = None) -> tuple[Stream, str]:
    """A dictionary or the like, and its encoding.

    It often differs from the main input's `encoding`, which serves only where none is detected.
    """
    file = find_one(url)
    content = storage.read_bytes(file.url) if content is None else content
    members = [Stream.of(s.name, s.rest()) for s in archives.sources(file, content)]
    if len(members) != 1:
        raise CixingError(f"{url} holds {len(members)} files. Give one.")
    (stream,) = members
    detected = encoding_of(stream, if_short=encoding)
    if encoding and not _decodes(stream, detected):
        return stream, encoding_of(stream, encoding)
    return stream, detected


def _decodes(stream: Stream, encoding: str) -> bool:
    try:
        decode(stream.peek(LONGEST), encoding)
    except UnicodeDecodeError as error:
        return error.end == LONGEST
    return True


def read_side_file(url: str, encoding: str | None) -> Iterator[tuple[int, str]]:
    """The lines of such a file."""
    return read_lines(*side_file(url, encoding))
