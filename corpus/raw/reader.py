"""Reading a shard, whatever its format."""

from collections.abc import Iterator
from typing import NamedTuple

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.raw import detect, fields, json_lines, parquet
from cixing.corpus.raw.markup import read_markup
from cixing.corpus.raw.records import Records
from cixing.corpus.raw.shard import Layout, Shard
from cixing.corpus.raw.tables import read_table
from cixing.corpus.raw.text import read_text, read_wrapped
from cixing.corpus.streams import archives
from cixing.corpus.streams.lines import LineReader, Rejected
from cixing.corpus.streams.stream import Stream

_READERS = {
    "text": read_text,
    "wrapped": read_wrapped,
    "csv": read_table,
    "doc": read_markup,
    "gigaword": read_markup,
}


class SourceBatch(NamedTuple):
    """Documents of one source, and the records among them that could not be read."""

    source: str
    documents: pa.RecordBatch
    rejected: list[Rejected]
    size: int  # bytes of the source
    fields: set[str]  # the kept fields that some document has
    warnings: tuple[str, ...]  # each follows the source's name


def read_shard(shard: Shard, content: bytes | None = None) -> Iterator[SourceBatch]:
    """A shard's documents, a few megabytes at a time. `content` is its file's, if that is at hand."""
    for source, layout, blocks in _sources(shard, content):
        for records in blocks:
            yield _batch(shard, source, layout, records)


def _sources(
    shard: Shard, content: bytes | None
) -> Iterator[tuple[str, Layout, Iterator[Records]]]:
    file, layout = shard.file, shard.layout
    if layout is None:
        for stream in archives.sources(file, content):
            if detect.is_parquet(stream, shard.reading.format):
                with parquet.open_parquet(stream.name, whole := stream.rest()) as table:
                    layout = parquet.parquet_layout(stream.name, table, shard.reading)
                yield stream.name, layout, parquet.read_parquet(stream.name, whole, layout)
            else:
                layout = detect.text_layout(stream, shard.reading)
                yield stream.name, layout, _text(shard, stream, layout)
    elif layout.format == "parquet":
        yield (
            file.source,
            layout,
            parquet.read_parquet(file.url, None, layout, shard.start, shard.end),
        )
    else:
        with storage.open_file(file.url) as opened:
            start = max(shard.start - len("\n".encode(layout.encoding)), 0)
            yield (
                file.source,
                layout,
                _text(shard, archives.file_stream(file, opened, start), layout),
            )


def _text(shard: Shard, stream: Stream, layout: Layout) -> Iterator[Records]:
    if layout.format == "json":
        stream = json_lines.array_as_lines(stream, layout.encoding)
    reader = LineReader(stream, layout.encoding, shard.end)
    if layout.format in ("json", "jsonl"):
        return json_lines.read_json_lines(reader, layout, shard.reading.id_field)
    return _READERS[layout.format](reader, layout)


def _batch(shard: Shard, source: str, layout: Layout, records: Records) -> SourceBatch:
    size = len(records.texts)
    warnings = layout.warnings

    def column(name: str, kind: pa.DataType) -> pa.Array:
        nonlocal warnings
        if name in layout.constants:
            values = pa.repeat(pa.scalar(layout.constants[name], pa.string()), size)
        elif name in records.fields:
            values = records.fields[name]
        else:
            return pa.nulls(size, kind)
        values, cut = fields.convert(source, name, values, kind)
        warnings += (f"has nanoseconds in {name}, which are cut to microseconds",) * cut
        return values

    names = dict.fromkeys(shard.reading.keep_fields)
    ids = records.ids
    if ids is None or shard.reading.id_field:
        ids = column(shard.reading.id_field or "", pa.string())
    kept = [column(name, field.type) for name, field in zip(names, shard.kept, strict=False)]
    sources = pa.repeat(pa.scalar(source, pa.string()), size)
    columns = [sources, pa.array(records.positions, pa.int64()), ids, records.texts, *kept]
    documents = pa.RecordBatch.from_arrays(columns, schema=shard.schema)
    present = {*records.fields, *layout.constants}
    return SourceBatch(source, documents, records.rejected, records.size, present, warnings)
