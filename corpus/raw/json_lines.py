"""JSON Lines as input, and a JSON array of objects, which is first turned into that.

Arrow parses a block if all of it is regular. Any other block is read line by line in Python, which
can say what is wrong with each record.
"""

import contextlib
import json
import re
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.json

from cixing.corpus.errors import CixingError
from cixing.corpus.native import utf8
from cixing.corpus.native.jit import Array, as_int, kernel
from cixing.corpus.raw import fields
from cixing.corpus.raw.interface import LineFormat, TextFormat
from cixing.corpus.raw.records import Records
from cixing.corpus.raw.sample import Sample
from cixing.corpus.raw.shard import Column, Layout, Reading
from cixing.corpus.streams.lines import LineReader, Lines
from cixing.corpus.streams.stream import Stream

_TYPES = {str: pa.string(), type(None): pa.string(), int: pa.int64(), bool: pa.bool_()}
_QUOTE, _BACKSLASH, _COMMA, _LF, _CR, _SPACE = b'"\\,\n\r '
_OPENING, _CLOSING = b"{}"  # with bit 32 set, [ and ] are these too
_ARRAY = re.compile(r'\[\s*(\{\s*["}]|\]\s*$)')


class _Json(TextFormat):
    """Either name of the format serves for either form."""

    def layout(self, sample: Sample) -> Layout:
        """Ids and kept fields may be absent from any one record; the text is in most."""
        array = _ARRAY.match(sample.text)
        records = _first_objects([sample.text[1:].lstrip()] if array else sample.filled)
        text = sample.reading.text_field or "text"
        if records and not any(text in record for record in records):
            raise fields.no_such_field(sample.source, "--text-field", text, list(records[0]))
        others = sample.reading.others
        absent = (name for name in others if not any(name in record for record in records))
        constants = fields.partitions(sample.source, absent)
        columns: dict[str, Column] = {name: name for name in others if name not in constants}
        return Layout("json" if array else "jsonl", sample.encoding, text, columns, constants)

    def records(self, reader: LineReader, layout: Layout, reading: Reading) -> Iterator[Records]:
        """Fields that are not strings are given as JSON."""
        for lines in reader:
            arguments = lines, layout, reading.id_field
            yield quickly(*arguments) or carefully(*arguments)


class JsonLines(_Json, LineFormat):
    """One object a line."""

    suffixes = ".jsonl", ".ndjson"

    def recognises(self, sample: Sample) -> bool:
        """Half of the first lines start with an object, or the one line is longer than the sample."""
        unfinished = len(sample.filled) == 1 and re.match(r'\{\s*"[^"]*"\s*:', sample.text)
        objects = len(_first_objects(sample.filled))
        return bool(unfinished) or 2 * objects >= len(sample.filled[:20]) > 0


class JsonArray(_Json):
    """An array of objects."""

    def recognises(self, sample: Sample) -> bool:
        """It starts like one. Any other .json that has come this far is an error."""
        array = _ARRAY.match(sample.text) is not None
        if not array and sample.suffix == ".json":
            raise CixingError(
                f"{sample.source} is neither JSON Lines nor an array of objects. "
                "Write one object a line, as `jq -c` does."
            )
        return array

    def read(self, sample: Sample, layout: Layout) -> Iterator[Records]:
        """See `Format`."""
        lines = LineReader(array_as_lines(sample.stream, layout.encoding), layout.encoding)
        return self.records(lines, layout, sample.reading)


def _first_objects(lines: Sequence[str]) -> list[dict[str, object]]:
    """The objects that some lines start with."""
    records = []
    decoder = json.JSONDecoder(strict=False)
    for line in lines[:20]:
        try:
            records += [decoder.raw_decode(line)[0]] if line.startswith("{") else []
        except (ValueError, RecursionError):
            continue
    return records


def carefully(lines: Lines, layout: Layout, id_field: str | None) -> Records:
    """Read a block in Python."""
    good = []
    rows = []
    rejected = []
    seen = set[str]()
    for index, line in enumerate(lines.text.to_pylist()):
        try:
            if index in lines.broken:
                raise ValueError(lines.broken[index])
            if line.strip():
                record = json.loads(line.lstrip("\ufeff"), strict=False)
                rows.append(_row(record, layout, id_field))
                good.append(index)
                seen.update(name for name in layout.columns if name in record)
        except (ValueError, RecursionError) as error:
            prefix = "broken JSON: " if isinstance(error, json.JSONDecodeError) else ""
            rejected.append(lines.rejected(index, index + 1, f"{prefix}{error}"))
    width = 1 + len(layout.columns)
    texts, *others = (pa.array([row[n] for row in rows], pa.string()) for n in range(width))
    kept = {n: cells for n, cells in zip(layout.columns, others, strict=True) if n in seen}
    return Records(lines.bounds[good], texts, kept, rejected, _size(lines))


def _size(lines: Lines) -> int:
    return int(lines.bounds[-1] - lines.bounds[0])


def _row(record: Any, layout: Layout, id_field: str | None) -> list[str | None]:
    if not isinstance(record, dict):
        raise ValueError("the line is not a JSON object")
    if not isinstance(record.get(layout.text), str):
        raise ValueError(f"the field {layout.text!r} is missing or not a string")
    if id_field in layout.columns and id_field not in record:
        raise ValueError(f"the field {id_field!r} is missing")
    strings = [
        value if value is None or isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        for value in map(record.get, [layout.text, *layout.columns])
    ]
    "".join(filter(None, strings)).encode()  # JSON can spell half of a surrogate pair
    return strings


def quickly(lines: Lines, layout: Layout, id_field: str | None) -> Records | None:
    """Read a block with Arrow, unless anything in it needs care."""
    data, bounds = utf8.buffers(lines.text)
    objects = np.empty(len(lines.text), np.int64)
    objects = objects[: 0 if lines.broken else _objects(data, bounds, objects)]
    if not len(objects):
        return None
    with contextlib.suppress(ValueError, RecursionError, KeyError, pa.ArrowException):
        first = json.loads(lines.text[objects[0]].as_py())
        types = {name: _TYPES[type(first.get(name))] for name in layout.columns}
        schema = pa.schema(types | {str(layout.text): pa.string()})
        table = pyarrow.json.read_json(
            pa.BufferReader(pa.py_buffer(data[bounds[0] : bounds[-1]])),
            pyarrow.json.ReadOptions(use_threads=False, block_size=len(data) + 1),
            pyarrow.json.ParseOptions(schema, True, unexpected_field_behavior="ignore"),
        )
        table.validate(full=True)
        required = {layout.text, id_field}.intersection(schema.names)
        if len(table) != len(objects) or any(table[name].null_count for name in required):
            return None
        cells = {n: pc.cast(table[n].combine_chunks(), pa.string()) for n in schema.names}
        seen = (n for n in layout.columns if n in first or cells[n].null_count < len(table))
        kept = {name: cells[name] for name in seen}
        return Records(lines.bounds[objects], cells[layout.text], kept, [], _size(lines))
    return None


@kernel
def _objects(data: Array, bounds: Array, out: Array) -> int:
    """List the lines that are not blank, if each starts with { and ends with }; else return 0.

    No value can then run on from one line to the next, since } is never followed by { in JSON.

    `data` is uint8 [bytes], `bounds` [lines + 1] and `out` int64 [lines].
    """
    count = 0
    for line in range(len(bounds) - 1):
        end = as_int(bounds[line + 1])
        start = utf8.skip_spaces(data, as_int(bounds[line]), end)
        if start < end:
            if data[start] != _OPENING or data[utf8.trim_spaces(data, start, end) - 1] != _CLOSING:
                return 0
            out[count] = line
            count += 1
    return count


def array_as_lines(stream: Stream, encoding: str) -> Stream:
    """A JSON array with each element on a line of its own, at the byte offset that it had."""
    newline = "\n".encode(encoding)
    unit = np.dtype(f"{'<' if newline[0] else '>'}u{len(newline)}")
    state = np.zeros(4, np.int64)
    pairs = unit.itemsize == 1 and encoding != "utf-8"

    def read(size: int) -> bytes:
        block = stream.read(size)
        if not block and state[0] > 0:
            raise CixingError(f"{stream.name}: the JSON array is never closed. Copy it again.")
        whole = len(block) // unit.itemsize
        units = np.frombuffer(block, unit, whole).astype(unit.newbyteorder("="))
        _break_array(units, pairs, state)
        return units.astype(unit, copy=False).tobytes() + block[whole * unit.itemsize :]

    return Stream(stream.name, read)


@kernel
def _break_array(units: Array, pairs: bool, state: Array) -> None:
    """Turn what stands between the elements into line ends, and their own line ends into spaces.

    `state` holds the depth, and whether a string, an element, and an escape or a character of two
    bytes are under way. With `pairs`, a byte above 127 is the first of two.

    `units` [code units] and `state` [4] are changed in place.
    """
    depth, quoted, begun, escaped = state
    for i in range(len(units)):
        unit = units[i]
        if escaped or (pairs and unit > 127) or (quoted and unit == _BACKSLASH):
            escaped = not escaped
        elif unit == _QUOTE:
            quoted, begun = not quoted, True
        elif not quoted and unit < 128:
            opens, closes = unit | 32 == _OPENING, unit | 32 == _CLOSING
            outer = (opens and depth == 0 and unit != _OPENING) or (closes and depth == 1)
            depth += opens - closes
            if outer or (depth <= 1 and (unit == _COMMA or (unit <= _SPACE and not begun))):
                units[i], begun = _LF, False
                continue
            begun = True
        if unit in (_LF, _CR):
            units[i] = _SPACE
    state[0], state[1], state[2], state[3] = depth, quoted, begun, escaped
