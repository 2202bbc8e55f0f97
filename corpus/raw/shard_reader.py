"""Reading a shard, whatever its format."""

import itertools
import json
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cixing.corpus.errors import CixingError, excerpt
from cixing.corpus.raw import fields
from cixing.corpus.raw.field_types import EXPECTED, read_as
from cixing.corpus.raw.formats import detect
from cixing.corpus.raw.formats.kinds import format_named
from cixing.corpus.raw.garbling import garbling_of
from cixing.corpus.raw.planning import splitter
from cixing.corpus.raw.records import Records
from cixing.corpus.raw.shard import Layout, Shard
from cixing.corpus.storage import Content
from cixing.corpus.streams import archives
from cixing.corpus.streams.lines import Rejected

UNFIT = "which is no"  # in the reason for rejecting a value of another type
_NOTHING = Records(np.zeros(0, np.int64), pa.array([], pa.string()), {}, [], 0)  # bears warnings


class SourceBatch(NamedTuple):
    """Documents of one source, and the records among them that could not be read."""

    source: str
    documents: pa.RecordBatch
    rejected: list[Rejected]
    size: int  # bytes of the source
    fields: set[str]  # the fields that some document has
    warnings: tuple[str, ...]  # each follows the source's name
    unread_words: bool


def read_shard(shard: Shard, content: Content = None) -> Iterator[SourceBatch]:
    """A shard's documents, a few megabytes at a time."""
    if shard.layout:
        for records in splitter(shard.layout).read_range(shard, shard.layout, content):
            yield from _batches(shard, shard.file.source, shard.layout, records)
        return
    for sample, layout in detect.layouts(archives.sources(shard.file, content), shard.reading):
        batches = format_named(layout.format).read(sample, layout)
        for records in itertools.chain(batches, [_NOTHING] if layout.warnings else []):
            yield from _batches(shard, sample.source, layout, records)


def _batches(shard: Shard, source: str, layout: Layout, records: Records) -> Iterator[SourceBatch]:
    if shard.reading.format != "text" and (garbling := garbling_of(records.texts)):
        raise CixingError(
            f"{source} is garbled from position {records.positions[0]} on: it is {garbling}. Export "
            "it again from its source, or --exclude it. --format text takes plain text as it is."
        )
    return (_batch(shard, source, layout, block) for block in records.in_blocks())


def _batch(shard: Shard, source: str, layout: Layout, records: Records) -> SourceBatch:
    size = len(records.texts)
    warnings = layout.warnings
    values_of = dict(records.fields)
    for name, value in layout.constants.items():  # a record's own value comes before its folder's
        of_folder = pa.repeat(pa.scalar(value, pa.string()), size)
        of_records = values_of.get(name, of_folder)
        values_of[name] = pc.coalesce(of_records.cast(pa.string()), of_folder)
    typed, unfit = _typed(source, values_of, shard.reading.field_types)

    def column(values: pa.Array | None, name: str, kind: pa.DataType) -> pa.Array:
        nonlocal warnings
        if values is None:
            return pa.nulls(size, kind)
        values, cut = fields.convert(source, name, values, kind)
        warnings += (f"has nanoseconds in {name}, which are cut to microseconds",) * cut
        return values

    ids = records.ids
    if ids is None or shard.reading.id_field:
        key = shard.reading.id_field or ""
        ids = column(values_of.get(key), key, pa.string())
    names = zip(dict.fromkeys(shard.reading.keep_fields), shard.kept, strict=False)
    kept = [column((values_of | typed).get(name), name, field.type) for name, field in names]
    if shard.itemised and shard.kept:
        plain = (
            pa.repeat(str(shard.reading.text_field or layout.text), size),
            pa.nulls(size, pa.int32()),
        )
        kept += records.origins or plain
    elif layout.texts and not shard.itemised:
        raise CixingError(
            f"{source} has nested records in {layout.text!r}, and the files before it have none. "
            "Tag them into separate outputs."
        )
    sources = pa.repeat(pa.scalar(source, pa.string()), size)
    columns = [sources, pa.array(records.positions, pa.int64()), ids, records.texts, *kept]
    documents = pa.RecordBatch.from_arrays(columns, schema=shard.schema)
    rejected = records.rejected
    if unfit:
        documents = documents.take(np.delete(np.arange(size), list(unfit)))
        rejected = rejected + [_rejected(records, values_of, *fault) for fault in unfit.items()]
        rejected.sort(key=lambda record: record.position)
    present = {*values_of, *(records.origins[0].unique().to_pylist() if records.origins else ())}
    return SourceBatch(
        source, documents, rejected, records.size, present, warnings, layout.unread_words
    )


def _typed(
    source: str, values_of: Mapping[str, pa.Array], types: Sequence[tuple[str, str]]
) -> tuple[dict[str, pa.Array], dict[int, str]]:
    """The fields to which the user gave types; and by row, why a value does not fit."""
    typed = {}
    unfit: dict[int, str] = {}
    for name, kind in (pair for pair in types if pair[0] in values_of):
        try:
            typed[name], wrong = read_as(values_of[name], kind)
        except pa.ArrowException as error:
            raise fields.unconvertible(source, name, kind, error) from None
        for row in wrong.to_numpy(False).nonzero()[0].tolist():
            value = excerpt(str(values_of[name][row]))
            unfit.setdefault(row, f"{name} is {value}, {UNFIT} {EXPECTED[kind]}")
    return typed, unfit


def _rejected(
    records: Records, values_of: Mapping[str, pa.Array], row: int, reason: str
) -> Rejected:
    """Its content is its text and its fields, as JSON."""
    values = {
        name: column[row].as_py() for name, column in {**values_of, "text": records.texts}.items()
    }
    content = json.dumps(values, ensure_ascii=False, default=str).encode()
    return Rejected(int(records.positions[row]), reason, content, len(values["text"].encode()))
