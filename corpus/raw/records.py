"""What the reader of each format gives, and the loop of those whose records span lines."""

from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from cixing.corpus.native import utf8
from cixing.corpus.native.jit import Array
from cixing.corpus.sizes import decoded, stretches
from cixing.corpus.streams import lines as line_reading
from cixing.corpus.streams.lines import TOO_LONG, LineReader, Lines, Rejected

GOOD, BLANK = 0, -1  # verdicts on a record; each format numbers its faults from 1


class Records(NamedTuple):
    """Some of a source's documents, and the records among them that could not be read."""

    positions: Array
    texts: pa.Array
    fields: Mapping[str, pa.Array]  # by the user's names; none for a field that no record has
    rejected: list[Rejected]
    size: int  # bytes of the source, the rejected ones included
    ids: pa.Array | None = None  # where the format has its own
    origins: tuple[pa.Array, pa.Array] | None = (
        None  # each text's field and item, if it may have company
    )

    def in_blocks(self) -> Iterator["Records"]:
        """A field may be a dictionary, whose values are copied here for a block of texts at a time."""
        if not any(pa.types.is_dictionary(values.type) for values in self.fields.values()):
            yield self
            return
        for start, end in stretches(self.fields.values(), len(self.texts), line_reading.BLOCK):
            yield Records(
                self.positions[start:end],
                self.texts[start:end],
                {name: decoded(values[start:end]) for name, values in self.fields.items()},
                [] if start else self.rejected,
                0 if start else self.size,
                self.ids and self.ids[start:end],
                self.origins and (self.origins[0][start:end], self.origins[1][start:end]),
            )


class Scan(NamedTuple):
    """The arrays that a format's kernel fills. Each record has the same number of cells."""

    firsts: Array  # int64 [records + 1]: each record's first line
    verdicts: Array  # int64 [records]
    cells: Array  # int32 [records * cells + 1]: bounds in `out`
    out: Array  # uint8


# Given UTF-8 [bytes], its lines' bounds [lines + 1], the first line at which a record may be left
# unfinished, and a `Scan` to fill, a kernel returns the number of records.
Kernel = Callable[[Array, Array, int, Scan], int]


def scan_records(
    reader: LineReader,
    kernel: Kernel,
    cells: int,
    fault: Callable[[int], str],
    skipped: int = 0,
    by_row: bool = False,
) -> Iterator[tuple[Records, list[pa.Array]]]:
    """The good records' cells, a block at a time, beside `Records` whose text is the first cell.

    Positions are byte offsets, or else rows from 0. `skipped` lines are passed over at the start.
    """
    row = 0
    for lines in reader:
        data, bounds = utf8.buffers(lines.text)
        size = len(lines.text)
        first = min(skipped, size)
        skipped = max(skipped - size, 0)
        room = np.zeros(size * cells + 1, np.int32), np.empty(len(data) + 2 * size, np.uint8)
        scan = Scan(np.zeros(size + 1, np.int64), np.zeros(size, np.int64), *room)
        count = kernel(data, bounds[first:], size if reader.last else int(reader.full), scan)
        firsts = scan.firsts[: count + 1] + first
        verdicts = scan.verdicts[:count]
        reader.put_back(lines, firsts[-1])

        filled = verdicts != BLANK
        positions = row + filled.cumsum() - 1 if by_row else lines.bounds[firsts[:-1]]
        row += int(filled.sum())
        reasons = _reasons(lines, firsts, verdicts, fault)
        rejected = [
            lines.rejected(firsts[n], firsts[n + 1], reason, int(positions[n]))
            for n, reason in sorted(reasons.items())
        ]
        filled[list(reasons)] = False
        good = filled.nonzero()[0]
        found = utf8.strings(scan.out, scan.cells[: count * cells + 1])
        columns = [found.take(good * cells + cell) for cell in range(cells)]
        read = int(lines.bounds[firsts[-1]] - lines.bounds[0])
        yield Records(positions[good], columns[0], {}, rejected, read), columns


def _reasons(
    lines: Lines, firsts: Array, verdicts: Array, fault: Callable[[int], str]
) -> dict[int, str]:
    """Why each bad record is so, by its number."""
    reasons = {int(n): fault(int(verdicts[n])) for n in (verdicts > GOOD).nonzero()[0]}
    long = np.diff(lines.bounds[firsts]) > line_reading.LONGEST
    reasons |= dict.fromkeys(long.nonzero()[0].tolist(), TOO_LONG)
    for line, reason in reversed(lines.broken.items()):
        if firsts[0] <= line < firsts[-1]:
            reasons[int(np.searchsorted(firsts, line, "right")) - 1] = reason
    return reasons
