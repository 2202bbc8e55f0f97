"""Text files as blocks of lines, whatever their compression, encoding and line ends."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from cixing.corpus import compression, encodings, storage
from cixing.corpus.errors import CixingError, at_line

BLOCK = 6 << 20  # bytes read at a time
LONGEST = 16 << 20  # bytes in a line or document
TOO_LONG = f"longer than the limit of {LONGEST >> 20} MiB a document; split it"


@dataclass(frozen=True)
class Rejected:
    """A record that could not be read."""

    position: int
    reason: str
    content: bytes  # as in the file; of an overlong record, the start


@dataclass(frozen=True)
class Lines:
    """Consecutive lines, each with its line end."""

    text: pa.Array
    positions: NDArray[np.int64]  # byte offsets in the uncompressed file
    broken: dict[int, Rejected]  # by index; `text` holds a lossy reading of these


def read_blocks(url: str, encoding: str, start: int = 0, end: int | None = None) -> Iterator[Lines]:
    """The lines that start within a byte range. LF, CRLF and CR all end a line."""
    newline = "\n".encode(encoding)
    unit = np.dtype(f"{'<' if newline[0] else '>'}u{len(newline)}")
    position = max(start - unit.itemsize, 0)
    skipping = start > 0  # the line under way belongs to the range before, or was too long
    data = b""
    size = BLOCK if end is None else min(BLOCK, (end - position + 4099) // 4 * 4)
    stream = compression.blocks(url, size, position)
    while end is None or position < end:
        block = next(stream, b"")
        data += block
        bounds = _line_bounds(data, unit, last=not block)
        taken = int(bounds[-1])
        if skipping and len(bounds) > 1:
            bounds, skipping = bounds[1:], False
        if end is not None:
            bounds = bounds[: np.searchsorted(bounds[:-1], end - position) + 1]
        if len(bounds) > 1:
            yield _decode(data, bounds, position, encoding)
        if not block:
            return
        if not taken and len(data) > LONGEST:
            if not skipping:
                yield _decode(data, np.array([0, len(data)]), position, encoding)
            taken, skipping = len(data) - unit.itemsize, True
        data, position = data[taken:], position + taken


def _line_bounds(data: bytes, unit: np.dtype[np.generic], last: bool) -> NDArray[np.int64]:
    units = np.frombuffer(data, unit, len(data) // unit.itemsize)
    ends = units == 10
    if b"\r" in data:  # a CR at the very end may yet be followed by LF
        ends[:-1] |= (units[:-1] == 13) & ~ends[1:]
    bounds = np.concatenate([[0], (np.flatnonzero(ends) + 1) * unit.itemsize])
    return np.append(bounds, len(data)) if last and bounds[-1] < len(data) else bounds


def _decode(data: bytes, bounds: NDArray[np.int64], position: int, encoding: str) -> Lines:
    positions = bounds[:-1] + position
    mark = "\ufeff".encode(encoding, "ignore")
    if position + bounds[0] == 0 and data.startswith(mark):
        bounds = np.concatenate([[len(mark)], bounds[1:]])
    if encoding == "utf-8" and np.diff(bounds).max() <= LONGEST:
        offsets = pa.py_buffer(bounds.astype(np.int32))
        text = pa.StringArray.from_buffers(len(positions), offsets, pa.py_buffer(data))
        try:
            text.validate(full=True)
            return Lines(text, positions, {})
        except pa.ArrowInvalid:
            pass
    lines, broken = [], {}
    for index, line_position in enumerate(positions.tolist()):
        line = data[bounds[index] : bounds[index + 1]]
        try:
            if len(line) > LONGEST:
                line = line[:1024]
                raise ValueError(TOO_LONG)
            lines.append(encodings.decode_line(line, encoding))
        except ValueError as error:
            lines.append(line.decode(encoding, "replace"))
            broken[index] = Rejected(line_position, str(error), line)
    return Lines(pa.array(lines, pa.string()), positions, broken)


def each_line(
    url: str, encoding: str, start: int = 0, end: int | None = None
) -> Iterator[tuple[int, str, Rejected | None]]:
    """Each line's position, its text with its end, and what is wrong with it, if anything."""
    for lines in read_blocks(url, encoding, start, end):
        broken = map(lines.broken.get, range(len(lines.text)))
        yield from zip(lines.positions.tolist(), lines.text.to_pylist(), broken, strict=True)


def read_lines(url: str, encoding: str | None = None) -> Iterator[tuple[int, str]]:
    """The numbered lines, without their ends, of a file in which a bad line is an error."""
    for number, (_, line, broken) in enumerate(each_line(url, encodings.detect(url, encoding)), 1):
        if broken:
            raise at_line(url, number, f"{broken.reason}. Mend it, or set --encoding.")
        yield number, line.rstrip("\r\n").lstrip("\ufeff")  # files get concatenated, marks and all


def read_side_file(url: str, encoding: str | None) -> Iterator[tuple[int, str]]:
    """The lines of a dictionary or the like. The main input's `encoding` only settles a doubt."""
    file, *others = storage.find_inputs([url])
    if others:
        raise CixingError(f"{url} names several files. Give one.")
    try:
        encoding = encodings.detect(file.url)
    except CixingError:
        if encoding is None:
            raise
    return read_lines(file.url, encoding)
