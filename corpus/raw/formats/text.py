"""Plain text as input: a document a line, or paragraphs of hard-wrapped lines."""

from collections.abc import Iterator

import numpy as np

from cixing.corpus.errors import CixingError
from cixing.corpus.native.jit import Array, as_int, helper, kernel
from cixing.corpus.native.utf8 import skip_spaces, trim_spaces
from cixing.corpus.raw.formats.doubts import doubt_of
from cixing.corpus.raw.formats.interface import LineFormat, TextFormat
from cixing.corpus.raw.records import BLANK, GOOD, Records, Scan, scan_records
from cixing.corpus.raw.sample import Sample
from cixing.corpus.raw.shard import Layout, Reading
from cixing.corpus.streams.lines import LineReader


class Text(LineFormat):
    """A document a line."""

    def recognises(self, sample: Sample) -> bool:
        """Whatever no other format takes."""
        return True

    def layout(self, sample: Sample) -> Layout:
        """Unless the user asked for this format, a file that looks like another is refused."""
        layout = super().layout(sample)
        if not sample.reading.format and (doubt := doubt_of(sample)):
            raise CixingError(f"{sample.source} {doubt}. --format text takes it as it is.")
        return layout

    def records(self, reader: LineReader, layout: Layout, reading: Reading) -> Iterator[Records]:
        """Each line, with its end."""
        for lines in reader:
            positions = lines.bounds[:-1]
            texts = lines.text
            if lines.broken:
                good = np.delete(np.arange(len(texts)), list(lines.broken))
                positions = positions[good]
                texts = texts.take(good)
            rejected = [lines.rejected(n, n + 1, reason) for n, reason in lines.broken.items()]
            yield Records(positions, texts, {}, rejected, int(lines.bounds[-1] - lines.bounds[0]))


class Wrapped(TextFormat):
    """Hard-wrapped paragraphs, which a blank line or an indent ends."""

    def records(self, reader: LineReader, layout: Layout, reading: Reading) -> Iterator[Records]:
        """Each paragraph, as one line."""
        return (records for records, _ in scan_records(reader, _paragraphs, 1, str))


@helper
def _is_letter(byte: int) -> bool:
    return ord("a") <= byte | 32 <= ord("z")


@kernel
def _paragraphs(data: Array, bounds: Array, hold_from: int, scan: Scan) -> int:
    """A `records.Kernel`. Lines are joined directly, but for a space between two Latin words."""
    lines = len(bounds) - 1
    count = 0
    line = 0
    size = 0
    while line < lines:
        first = line
        while line < lines:
            start = skip_spaces(data, as_int(bounds[line]), bounds[line + 1])
            if start == bounds[line + 1] or (line > first and start > bounds[line]):
                break
            if line > first and _is_letter(data[start]):
                last = scan.out[size - 1]
                if _is_letter(last) or last in (44, 46, 58, 59, 33, 63):  # , . : ; ! ?
                    scan.out[size] = 32
                    size += 1
            for byte in data[start : trim_spaces(data, start, as_int(bounds[line + 1]))]:
                scan.out[np.uint64(size)] = byte
                size += 1
            line += 1
        if line == lines and first >= hold_from:
            break
        scan.verdicts[count] = GOOD if line > first else BLANK
        line = max(line, first + 1)
        count += 1
        scan.firsts[count], scan.cells[count] = line, size
    return count
