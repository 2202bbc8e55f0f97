"""CSV and TSV as input.

Arrow's reader lets a stray quote swallow the rows after it, so this one is our own. It follows
RFC 4180. A row whose quoting is broken is its first line alone: in CSV it is rejected. Between tabs,
bars or Hive's U+0001, where quotes are mostly text, it is read as it stands.
"""

import re
from collections.abc import Iterator, Mapping, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cixing.corpus.errors import CixingError
from cixing.corpus.native.jit import Array, as_int, helper, kernel
from cixing.corpus.native.utf8 import skip_spaces
from cixing.corpus.raw import nesting
from cixing.corpus.raw.formats import headers
from cixing.corpus.raw.formats.interface import TextFormat
from cixing.corpus.raw.records import BLANK, GOOD, Records, Scan, scan_records
from cixing.corpus.raw.sample import Sample
from cixing.corpus.raw.shard import Column, Layout, Reading
from cixing.corpus.streams.lines import LineReader

_QUOTE, _COMMA, _SEMICOLON, _LF, _CR = b'",;\n\r'
_BROKEN, _UNFINISHED = -1, -2  # in place of a row's end
_BAD_QUOTING = 1  # any higher verdict is 1 + the number of cells, which is wrong
_COMMA_HEADER = re.compile(r'("?\w*"?[,;])*"?text"?([,;]"?\w*"?)*', re.ASCII | re.IGNORECASE)


class Csv(TextFormat):
    """A table whose delimiter is most likely a comma."""

    suffixes = (".csv",)
    delimiters = ",;"

    def recognises(self, sample: Sample) -> bool:
        """It has a header with the text field, or the user has named a column."""
        field = sample.reading.text_field
        named = field or (sample.filled and _COMMA_HEADER.fullmatch(sample.filled[0]))
        head = "".join(sample.filled[:10])
        delimiters = "".join(
            mark for mark in headers.DELIMITERS if (mark in head if mark not in ",;" else named)
        )
        header = headers.find_header(sample.lines, field or "text", delimiters)
        if header is None or header.delimiter not in self.delimiters:
            return False
        return bool(field) or len(header.names) > 1

    def layout(self, sample: Sample) -> Layout:
        """A sheet's cells have commas between them, whatever else they hold."""
        delimiters = "".join(dict.fromkeys(self.delimiters[0] + headers.DELIMITERS))
        layout = headers.table_layout(
            sample.source,
            sample.lines,
            sample.reading,
            sample.encoding,
            "," if sample.stream.is_sheet else delimiters,
        )
        for column in layout.text, *layout.texts.values(), *layout.columns.values():
            if cell := sample.stream.uncalculated.get(int(column)):
                raise CixingError(
                    f"{sample.source}: the formula in {cell} has no value. Open the workbook in a "
                    "spreadsheet program and save it, which calculates it."
                )
        return layout

    def records(self, reader: LineReader, layout: Layout, reading: Reading) -> Iterator[Records]:
        return read_table(reader, layout)


class Tsv(Csv):
    """One whose delimiter is most likely a tab, or else another that text seldom has."""

    suffixes = (".tsv",)
    delimiters = "\t\x01|"


def read_table(reader: LineReader, layout: Layout) -> Iterator[Records]:
    """The rows under the header. They count from 0; blank lines are none."""
    witnesses = range(min(len(layout.header), 2))  # by which a header is known when it comes again
    asked = layout.text, *layout.texts.values(), *layout.columns.values()
    places = sorted({*map(int, asked), *witnesses})
    wanted = np.isin(np.arange(layout.width), places)
    delimiter = ord(layout.delimiter)

    def rows(data: Array, bounds: Array, hold_from: int, scan: Scan) -> int:
        return _rows(data, bounds, hold_from, scan, delimiter, wanted)

    def fault(verdict: int) -> str:
        if verdict == _BAD_QUOTING:
            return "broken quoting: a quote is never closed, or text follows the closing one"
        return f"the row has {verdict - 1} fields, the header {layout.width}"

    for records, cells in scan_records(reader, rows, len(places), fault, layout.skipped, True):
        found = dict[Column, pa.Array](zip(places, cells, strict=True))
        if layout.header and not (data := _not_headers(found, layout.header)).all():
            found = {place: own.filter(data) for place, own in found.items()}
            records = records._replace(positions=records.positions[data])
        fields = {name: found[place] for name, place in layout.columns.items()}
        if not layout.texts:
            yield records._replace(texts=found[layout.text], fields=fields)
            continue
        texts = {name: found[place] for name, place in layout.texts.items()}
        own = nesting.of_columns(fields | texts, list(texts), list(fields))
        yield records._replace(
            positions=records.positions[own.records],
            texts=own.texts.cast(pa.string()),
            fields=own.fields,
            origins=own.origins,
        )


def _not_headers(cells: Mapping[Column, pa.Array], header: Sequence[str]) -> Array:
    """Which rows are not the header again. With one column, only a byte-order mark can tell."""
    differs = np.zeros(len(cells[0]), np.bool_)
    for place, own in cells.items():
        name = header[int(place)]
        spellings = ["\ufeff" + name, f'\ufeff"{name}"', *([name] if len(header) > 1 else [])]
        differs |= ~pc.is_in(own, pa.array(spellings)).to_numpy(False)
        if differs.all():
            break
    return differs


@helper
def _row(
    data: Array, at: int, delimiter: int, quoting: bool, wanted: Array, cells: Array, out: Array
) -> tuple[int, int]:
    """Copy the wanted cells of the row at `at`; return where it ends, and its verdict.

    `cells[0]` is where they go in `out`, and the others are set to where each ends.
    """
    size, column, kept, filled, surplus = as_int(cells[0]), 0, 0, False, False
    while True:
        start = size
        if quoting and at < len(data) and data[at] == _QUOTE:
            while True:
                at += 1
                if at == len(data):
                    return _UNFINISHED, _BAD_QUOTING
                if data[np.uint64(at)] == _QUOTE:
                    at += 1
                    if at == len(data) or data[at] != _QUOTE:
                        break
                out[np.uint64(size)] = data[np.uint64(at)]
                size += 1
            if at < len(data) and data[at] != delimiter and data[at] != _LF and data[at] != _CR:
                return _BROKEN, _BAD_QUOTING
        while at < len(data):
            byte = data[np.uint64(at)]
            if (byte == delimiter) | (byte == _LF) | (byte == _CR):
                break
            out[np.uint64(size)] = byte
            at, size = at + 1, size + 1
        filled = filled or skip_spaces(out, start, size) < size
        surplus |= column >= len(wanted) and size > start
        if column < len(wanted) and wanted[column]:
            kept += 1
            cells[kept] = size
        else:
            size = start
        column += 1
        if at == len(data) or data[at] != delimiter:
            whole = column >= len(wanted) and not surplus
            return at, BLANK if not filled else GOOD if whole else 1 + column
        at += 1


@kernel
def _rows(
    data: Array, bounds: Array, hold_from: int, scan: Scan, delimiter: int, wanted: Array
) -> int:
    """A `records.Kernel`. `wanted` is boolean [cells in a row]."""
    width = wanted.sum()
    count = 0
    line = 0
    while line < len(bounds) - 1:
        cells, start = scan.cells[count * width : (count + 1) * width + 1], as_int(bounds[line])
        end, verdict = _row(data[: bounds[-1]], start, delimiter, True, wanted, cells, scan.out)
        if end == _UNFINISHED and line >= hold_from:
            break
        if end < 0 and delimiter not in (_COMMA, _SEMICOLON):
            verdict = _row(data[: bounds[-1]], start, delimiter, False, wanted, cells, scan.out)[1]
        line += 1
        while line < len(bounds) - 1 and bounds[line] <= end:
            line += 1
        for cell in range(width if verdict != GOOD else 0):
            cells[cell + 1] = cells[0]
        scan.verdicts[count], scan.firsts[count + 1] = verdict, line
        count += 1
    return count
