"""Parquet as input."""

import contextlib
import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import pyarrow as pa
import pyarrow.parquet as pq

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.raw import nesting
from cixing.corpus.raw.digesting import Deciding
from cixing.corpus.raw.formats import columnar
from cixing.corpus.raw.formats.interface import Format, Splittable
from cixing.corpus.raw.records import Records
from cixing.corpus.raw.sample import Sample, suffix
from cixing.corpus.raw.shard import Layout, Reading, Shard
from cixing.corpus.streams import lines
from cixing.corpus.streams.stream import Stream

_STEP = 256  # rows of input that are decoded at a time, at most
_GROWTH = 16  # of one batch's rows over the last one's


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


def sized_batches(
    file: pq.ParquetFile, columns: Sequence[str], rows: int, groups: Iterable[int] | None = None
) -> Iterator[pa.RecordBatch]:
    """Batches of about a block at most, and of no more than so many `rows`.

    Arrow counts only rows, and a dictionary hides their size until they are decoded. So each batch
    is sized by the one before it, and by the bytes that its row group has left.
    """
    for number in range(file.num_row_groups) if groups is None else groups:
        group = file.metadata.row_group(number)
        chunks = (group.column(column) for column in range(group.num_columns))
        wanted = (c for c in chunks if nesting.first_step(columns, c.path_in_schema))
        bytes_left = sum(chunk.total_uncompressed_size for chunk in wanted)
        rows_left = group.num_rows
        for batch in file.iter_batches(1, [number], columns, use_threads=False):
            bytes_left -= (size := batch.get_total_buffer_size())
            rows_left -= len(batch)
            row_size = max(size // len(batch), bytes_left // max(rows_left, 1), 1)
            step = min(lines.BLOCK // row_size, _GROWTH * len(batch), rows)
            file.reader.set_batch_size(max(step, 1))
            yield batch


def is_parquet(stream: Stream) -> bool:
    """Whether a source's start or name says so."""
    return stream.peek(5) == b"PAR1\x15" or suffix(stream.name) in Parquet.suffixes


class Parquet(Format, Splittable):
    """A document a row. A list of words is read as those words and spaces. Ranges count row groups."""

    suffixes = (".parquet",)

    def recognises(self, sample: Sample) -> bool:
        return is_parquet(sample.stream)

    def layout(self, sample: Sample) -> Layout:
        content = None if sample.url else sample.content()
        with open_parquet(sample.url or sample.source, content) as file:
            return _layout(sample.source, file, sample.reading)

    def read(self, sample: Sample, layout: Layout) -> Iterator[Records]:
        with open_parquet(sample.source, sample.content()) as file:
            yield from _records(file, layout, 0, None)

    def split(self, whole: Shard, size: int) -> Iterator[Shard]:
        with open_parquet(whole.file.url) as file:
            groups = [file.metadata.row_group(i) for i in range(file.num_row_groups)]
        rows = [0, *itertools.accumulate(group.num_rows for group in groups), 0]
        start = weight = 0
        for end, group_size in enumerate([group.total_byte_size for group in groups] or [0], 1):
            weight += group_size
            if weight >= size or end >= len(groups):
                positions = rows[start], rows[end]
                yield replace(whole, start=start, end=end, positions=positions, weight=weight)
                start = end
                weight = 0

    def read_range(
        self, shard: Shard, layout: Layout, content: storage.Content
    ) -> Iterator[Records]:
        with open_parquet(shard.file.url, content) as file:
            yield from _records(file, layout, shard.start, shard.end)

    def deciding(self, shard: Shard, layout: Layout) -> Deciding:
        start, end, context = _extent(shard.file.url, shard.start, shard.end)
        return Deciding(context.encode(), start, end)


def _layout(source: str, file: pq.ParquetFile, reading: Reading) -> Layout:
    layout = columnar.layout_of(source, "parquet", file.schema_arrow, reading)
    for leaf in map(file.schema.column, range(len(file.schema))):
        if (
            leaf.physical_type == "INT96" and leaf.path in layout.types
        ):  # Spark's, which are instants
            layout.types[leaf.path] = pa.timestamp("us", "UTC")
    return layout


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
    names = columnar.wanted_columns(file.schema_arrow.names, layout)
    position = sum(
        file.metadata.row_group(number).num_rows
        for number in range(min(start, file.num_row_groups))
    )
    batches = sized_batches(file, names, _STEP, range(file.num_row_groups)[start:end])
    return columnar.records_of(batches, layout, position)
