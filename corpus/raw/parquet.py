"""Parquet as input."""

import contextlib
from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.raw import fields
from cixing.corpus.raw.digesting import Deciding
from cixing.corpus.raw.interface import Format, Splittable
from cixing.corpus.raw.records import Records
from cixing.corpus.raw.sample import Sample, suffix
from cixing.corpus.raw.shard import Column, Layout, Reading, Shard
from cixing.corpus.streams.lines import BLOCK, EXCERPT, LONGEST, TOO_LONG, Rejected
from cixing.corpus.streams.stream import Stream


@contextlib.contextmanager
def open_parquet(url: str, content: storage.Content = None) -> Iterator[pq.ParquetFile]:
    """A Parquet file, perhaps at hand already, whose faults become errors that name it."""
    whole = isinstance(content, bytes)
    with pa.BufferReader(content) if whole else storage.opening(url, content) as stream:
        try:
            yield pq.ParquetFile(
                stream, buffer_size=1 << 20, pre_buffer=False, coerce_int96_timestamp_unit="us"
            )
        except (pa.ArrowException, OSError, UnicodeError) as error:
            if getattr(error, "errno", None):
                raise
            raise CixingError(f"{url} is not readable Parquet ({error}). Copy it again.") from None


def is_parquet(stream: Stream) -> bool:
    """Whether a source's start or name says so."""
    return stream.peek(5) == b"PAR1\x15" or suffix(stream.name) in Parquet.suffixes


class Parquet(Format, Splittable):
    """A document a row. A list of words is read as those words and spaces. Ranges count row groups."""

    suffixes = (".parquet",)

    def recognises(self, sample: Sample) -> bool:
        """See `Format`."""
        return is_parquet(sample.stream)

    def layout(self, sample: Sample) -> Layout:
        """See `Format`."""
        content = None if sample.url else sample.content()
        with open_parquet(sample.url or sample.source, content) as file:
            return _layout(sample.source, file, sample.reading)

    def read(self, sample: Sample, layout: Layout) -> Iterator[Records]:
        """See `Format`."""
        with open_parquet(sample.source, sample.content()) as file:
            yield from _records(file, layout, 0, None)

    def split(self, whole: Shard, size: int) -> Iterator[Shard]:
        """See `Splittable`."""
        with open_parquet(whole.file.url) as file:
            sizes = [file.metadata.row_group(i).total_byte_size for i in range(file.num_row_groups)]
        start = weight = 0
        for end, group in enumerate(sizes or [0], 1):
            weight += group
            if weight >= size or end >= len(sizes):
                yield replace(whole, start=start, end=end, weight=weight)
                start = end
                weight = 0

    def read_range(
        self, shard: Shard, layout: Layout, content: storage.Content
    ) -> Iterator[Records]:
        """See `Splittable`."""
        with open_parquet(shard.file.url, content) as file:
            yield from _records(file, layout, shard.start, shard.end)

    def deciding(self, shard: Shard, layout: Layout) -> Deciding:
        """See `Splittable`."""
        start, end, context = _extent(shard.file.url, shard.start, shard.end)
        return Deciding(context.encode(), start, end)


def _layout(source: str, file: pq.ParquetFile, reading: Reading) -> Layout:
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
    places: dict[str, Column] = {name: name for name in columns}
    has_words = "words" in schema.names and text != "words" and not reading.text_field
    return Layout("parquet", "utf-8", text, places, constants, types, unread_words=has_words)


def _extent(url: str, start: int, end: int | None) -> tuple[int, int, str]:
    """The bytes that some row groups lie in, and what else of the file decides their rows."""
    with open_parquet(url) as file:
        groups = [file.metadata.row_group(i) for i in range(file.num_row_groups)]
        chunks = [group.column(n) for group in groups[start:end] for n in range(group.num_columns)]
        firsts = [chunk.dictionary_page_offset or chunk.data_page_offset for chunk in chunks]
        ends = [at + chunk.total_compressed_size for at, chunk in zip(firsts, chunks, strict=True)]
        context = f"{sum(group.num_rows for group in groups[:start])} {file.schema_arrow}"
    return min(firsts, default=0), max(ends, default=0), context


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
