"""A block of JSON Lines as documents.

Arrow parses a block if all of it is regular. Any other block is read line by line in Python, which
can say what is wrong with each record.
"""

import contextlib
import json
from collections.abc import Iterator, Sequence
from typing import Any, Self

import numpy as np
import pyarrow as pa
import pyarrow.json

from cixing.corpus.native import utf8
from cixing.corpus.native.jit import Array, as_int, kernel
from cixing.corpus.raw import nesting
from cixing.corpus.raw.nesting import ABSENT
from cixing.corpus.raw.records import Records
from cixing.corpus.raw.shard import Layout
from cixing.corpus.streams.lines import Lines

_TYPES = {str: pa.string(), int: pa.int64(), bool: pa.bool_()}
_OPENING, _CLOSING = b"{}"
_SAMPLED = 8  # records of a block, from which Arrow is told their shape

_Row = tuple[str, int | None, str, list[Any]]  # as from `nesting.of_record`


class _Decimal(float):
    """A number that remembers how it was written: the ids 1.10 and 1.1 are two."""

    written: str

    def __new__(cls, written: str) -> Self:
        number = super().__new__(cls, written)
        number.written = written
        return number


def carefully(lines: Lines, layout: Layout, id_field: str | None) -> Records:
    """Read a block in Python."""
    decode = json.JSONDecoder(parse_float=_Decimal, strict=False).decode
    good = []
    rows: list[_Row] = []
    rejected = []
    for index, line in enumerate(lines.text.to_pylist()):
        try:
            if index in lines.broken:
                raise ValueError(lines.broken[index])
            if line.strip():
                found = list(_rows(decode(line.lstrip("\ufeff")), layout, id_field))
                rows += found
                good += [index] * len(found)
        except (ValueError, RecursionError) as error:
            prefix = "broken JSON: " if isinstance(error, json.JSONDecodeError) else ""
            rejected.append(lines.rejected(index, index + 1, f"{prefix}{error}"))
    columns = {name: [row[3][n] for row in rows] for n, name in enumerate(layout.columns)}
    kept = {
        name: _shared([None if value is ABSENT else value for value in values])
        for name, values in columns.items()
        if any(value is not ABSENT for value in values)
    }
    origins = _strings([row[0] for row in rows]), pa.array([row[1] for row in rows], pa.int32())
    texts = _strings([row[2] for row in rows])
    return Records(
        lines.bounds[good],
        texts,
        kept,
        rejected,
        _size(lines),
        None,
        origins if layout.texts else None,
    )


def _size(lines: Lines) -> int:
    return int(lines.bounds[-1] - lines.bounds[0])


def _rows(record: Any, layout: Layout, id_field: str | None) -> Iterator[_Row]:
    """A null text is an empty document."""
    if not isinstance(record, dict):
        raise ValueError("the line is not a JSON object")
    names = list(layout.columns)
    if layout.texts:
        texts = list(layout.texts)
        rows = list(nesting.of_record(record, texts, names))
        if not rows and all(leaf is ABSENT for t in texts for _, leaf in nesting.leaves(record, t)):
            raise ValueError(f"the field {texts[0]!r} is missing")
    else:
        text = record.get(layout.text, ABSENT)
        values = [record.get(name, ABSENT) for name in names]
        if ABSENT in values:
            values = next(nesting.of_record({**record, "": ""}, [""], names))[3]
        rows = [(str(layout.text), None, "" if text is None else text, values)]
    distinct = {id(value): value for *_, values in rows for value in values}
    written = {key: _written(value) for key, value in distinct.items()}
    for field, item, text, values in rows:
        if not isinstance(text, str):
            raise ValueError(f"the field {field!r} is missing or not a string")
        if id_field in layout.columns and values[names.index(str(id_field))] is ABSENT:
            raise ValueError(f"the field {id_field!r} is missing")
        yield field, item, text, [written[id(value)] for value in values]


def _written(value: Any) -> Any:
    if isinstance(value, _Decimal):
        return value.written
    plain = value is None or value is ABSENT or isinstance(value, str)
    return value if plain else json.dumps(value, ensure_ascii=False)


def _shared(values: Sequence[str | None]) -> pa.DictionaryArray:
    """All the texts of a record may have one large value."""
    numbers: dict[str | None, int] = {}
    places = pa.array([numbers.setdefault(value, len(numbers)) for value in values], pa.int64())
    return pa.DictionaryArray.from_arrays(places, _strings(list(numbers)))


def _strings(values: Sequence[str | None]) -> pa.Array:
    """JSON can spell half of a surrogate pair, as where an emoji was cut. That becomes U+FFFD."""
    with contextlib.suppress(UnicodeError):
        return pa.array(values, pa.string())
    halves = (value and value.encode("utf-16", "surrogatepass") for value in values)
    return pa.array([own and own.decode("utf-16", "replace") for own in halves], pa.string())


def quickly(lines: Lines, layout: Layout, id_field: str | None) -> Records | None:
    """Read a block with Arrow, unless anything in it needs care."""
    data, bounds = utf8.buffers(lines.text)
    objects = np.empty(len(lines.text), np.int64)
    objects = objects[: 0 if lines.broken else _objects(data, bounds, objects)]
    if not len(objects):
        return None
    texts = list(layout.texts) or [str(layout.text)]
    with contextlib.suppress(ValueError, RecursionError, KeyError, pa.ArrowException):
        sample = [json.loads(line) for line in lines.text.take(objects[:_SAMPLED]).to_pylist()]
        table = pyarrow.json.read_json(
            pa.BufferReader(pa.py_buffer(data[bounds[0] : bounds[-1]])),
            pyarrow.json.ReadOptions(use_threads=False, block_size=len(data) + 1),
            pyarrow.json.ParseOptions(
                pa.schema(_type_of(sample, [*texts, *layout.columns])), True, "ignore"
            ),
        )
        table.validate(full=True)
        columns = {name: table[name].combine_chunks() for name in table.column_names}
        found = nesting.of_columns(columns, texts, list(layout.columns))
        each_has_text = np.count_nonzero(np.diff(found.records, prepend=-1)) == len(objects)
        plain = layout.texts or columns[texts[0]].type == pa.string()
        if len(table) != len(objects) or not (each_has_text and plain):
            return None
        cells = {
            name: pa.DictionaryArray.from_arrays(own.indices, own.dictionary.cast(pa.string()))
            for name, own in found.fields.items()
        }
        valid = {
            n: own.dictionary.is_valid().take(own.indices).true_count for n, own in cells.items()
        }
        if valid.get(id_field or "", len(found.texts)) < len(found.texts):
            return None
        said = {name for name in cells if any(name in record for record in sample)}
        kept = {name: own for name, own in cells.items() if name in said or valid[name]}
        positions = lines.bounds[objects[found.records]]
        origins = found.origins if layout.texts else None
        return Records(
            positions, found.texts.view(pa.string()), kept, [], _size(lines), None, origins
        )
    return None


def _type_of(values: Sequence[Any], paths: Sequence[str]) -> pa.DataType:
    """The type of some values that stand in one place, as far as some paths lead into them."""
    values = [value for value in values if value is not None]
    if values and isinstance(values[0], list):
        lists = (value for value in values if isinstance(value, list))
        return pa.list_(_type_of([item for own in lists for item in own], paths))
    if not any(paths):
        return _TYPES[type(values[0])] if values else pa.string()
    objects = [value for value in values if isinstance(value, dict)]
    keys = {key for own in objects for key in own}
    below: dict[str, list[str]] = {}
    for path in paths:
        key, rest = nesting.first_step(keys, path) or (path, "")
        if not key or (key not in keys and "." in key):
            raise KeyError(path)
        below.setdefault(key, []).append(rest)
    return pa.struct(
        {key: _type_of([own.get(key) for own in objects], rest) for key, rest in below.items()}
    )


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
