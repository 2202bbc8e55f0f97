"""Reading a shard, whatever its format."""

from collections.abc import Iterator
from typing import NamedTuple

import pyarrow as pa

from cixing.corpus.raw import detect, fields
from cixing.corpus.raw.formats import format_named
from cixing.corpus.raw.planning import splitter
from cixing.corpus.raw.records import Records
from cixing.corpus.raw.sample import Sample
from cixing.corpus.raw.shard import Layout, Shard
from cixing.corpus.storage import Content
from cixing.corpus.streams import archives
from cixing.corpus.streams.lines import Rejected


class SourceBatch(NamedTuple):
    """Documents of one source, and the records among them that could not be read."""

    source: str
    documents: pa.RecordBatch
    rejected: list[Rejected]
    size: int  # bytes of the source
    fields: set[str]  # the kept fields that some document has
    warnings: tuple[str, ...]  # each follows the source's name
    unread_words: bool


def read_shard(shard: Shard, content: Content = None) -> Iterator[SourceBatch]:
    """A shard's documents, a few megabytes at a time."""
    if shard.layout:
        for records in splitter(shard.layout).read_range(shard, shard.layout, content):
            yield _batch(shard, shard.file.source, shard.layout, records)
        return
    for stream in archives.sources(shard.file, content):
        sample = Sample(stream, shard.reading)
        layout = detect.find_layout(sample)
        for records in format_named(layout.format).read(sample, layout):
            yield _batch(shard, stream.name, layout, records)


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
    return SourceBatch(
        source, documents, records.rejected, records.size, present, warnings, layout.unread_words
    )
