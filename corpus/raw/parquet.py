"""Parquet as input."""

import contextlib
from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.raw import fields
from cixing.corpus.raw.records import Records
from cixing.corpus.raw.shard import Layout, Reading
from cixing.corpus.streams.lines import BLOCK, EXCERPT, LONGEST, TOO_LONG, Rejected


@contextlib.contextmanager
def open_parquet(url: str, content: bytes | None = None) -> Iterator[pq.ParquetFile]:
    """A Parquet file, perhaps already in memory, whose faults become errors that name it."""
    with storage.open_file(url) if content is None else pa.BufferReader(content) as stream:
        try:
            yield pq.ParquetFile(
                stream, buffer_size=1 << 20, pre_buffer=False, coerce_int96_timestamp_unit="us"
            )
        except (pa.ArrowException, OSError, UnicodeError) as error:
            if getattr(error, "errno", None):
                raise
            raise CixingError(f"{url} is not readable Parquet ({error}). Copy it again.") from None


def parquet_layout(source: str, file: pq.ParquetFile, reading: Reading) -> Layout:
    """Check the columns, and find their types."""
    schema = file.schema_arrow
    words = reading.segmented and "words" in schema.names
    text = reading.text_field or ("words" if words else "text")
    columns = [name for name in reading.others if name in schema.names]
    constants = fields.partitions(source, set(reading.others) - set(columns))
    flags = dict.fromkeys(reading.keep_fields, "--keep-field")
    for name in (text, *reading.others):
        if schema.names.count(name) != 1 and (name == text or name not in constants):
            flag = "--text-field" if name == text else flags.get(name, "--id-field")
            raise fields.no_such_field(source, flag, name, schema.names)
    types = {name: fields.plain_type(schema.field(name).type) for name in (text, *columns)}
    element = types[text].value_type if pa.types.is_list(types[text]) else types[text]
    if element not in (pa.string(), pa.binary(), pa.null()):
        raise CixingError(f"{source}: {text!r} holds {types[text]}. Set --text-field to a string.")
    for leaf in map(file.schema.column, range(len(file.schema))):
        if leaf.physical_type == "INT96" and leaf.path in types:  # Spark's, which are instants
            types[leaf.path] = pa.timestamp("us", "UTC")
    return Layout("parquet", "utf-8", text, {name: name for name in columns}, constants, types)


def extent(url: str, start: int, end: int | None) -> tuple[int, int, str]:
    """The bytes that some row groups lie in, and what else of the file decides their rows."""
    with open_parquet(url) as file:
        groups = [file.metadata.row_group(i) for i in range(file.num_row_groups)]
        chunks = [group.column(n) for group in groups[start:end] for n in range(group.num_columns)]
        firsts = [chunk.dictionary_page_offset or chunk.data_page_offset for chunk in chunks]
        ends = [at + chunk.total_compressed_size for at, chunk in zip(firsts, chunks, strict=True)]
        context = f"{sum(group.num_rows for group in groups[:start])} {file.schema_arrow}"
    return min(firsts, default=0), max(ends, default=0), context


def read_parquet(
    url: str, content: bytes | None, layout: Layout, start: int = 0, end: int | None = None
) -> Iterator[Records]:
    """The documents of some row groups. A list of words is read as those words and spaces."""
    with open_parquet(url, content) as file:
        yield from _records(file, layout, start, end)


def _records(
    file: pq.ParquetFile, layout: Layout, start: int, end: int | None
) -> Iterator[Records]:
    names = list(dict.fromkeys([layout.text, *layout.columns]))
    groups = [file.metadata.row_group(i) for i in range(file.num_row_groups)]
    position = sum(group.num_rows for group in groups[:start])
    for number in range(len(groups))[start:end]:
        rows = BLOCK * groups[number].num_rows // (abs(groups[number].total_byte_size) + 1)
        for batch in file.iter_batches(min(max(rows, 1), 8192), [number], names, False):
            batch.select([name for name in names if name != layout.text]).validate(full=True)
            texts, rejected = _texts(batch[layout.text], str(layout.text), position)
            good = texts.is_valid().to_numpy(False).nonzero()[0]
            kept = {name: _plain(batch[name]) for name in layout.columns}
            if rejected:
                texts = texts.take(good)
                kept = {n: cells.take(good) for n, cells in kept.items()}
            size = texts.nbytes + sum(record.size for record in rejected)
            yield Records(np.add(good, position), texts, kept, rejected, size)
            position += len(batch)


def _plain(column: pa.Array) -> pa.Array:
    """Most of Arrow's functions take no views."""
    return column.cast(fields.plain_type(column.type)) if "_view" in str(column.type) else column


def _texts(column: pa.Array, name: str, position: int) -> tuple[pa.Array, list[Rejected]]:
    if pa.types.is_list(fields.plain_type(column.type)):
        column = pc.binary_join(column.cast(pa.list_(pa.binary())), pa.scalar(b" "))
    elif pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
    data = column.cast(pa.binary())
    if not data.null_count and (pc.max(pc.binary_length(data)).as_py() or 0) <= LONGEST:
        with contextlib.suppress(pa.ArrowInvalid):
            return data.cast(pa.string()), []
    texts: list[str | None] = []
    rejected = []
    for row, content in enumerate(data.to_pylist(), position):
        size = len(content or b"")
        try:
            if content is None:
                raise ValueError(f"the field {name!r} is null")
            if size > LONGEST:
                content = content[:EXCERPT]
                raise ValueError(TOO_LONG)
            texts.append(content.decode())
        except ValueError as error:
            texts.append(None)
            rejected.append(Rejected(row, str(error), content or b"", size))
    return pa.array(texts, pa.string()), rejected
