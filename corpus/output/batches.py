"""Rows that come from a user's own steps, in any order and any amounts, as an output's files."""

import logging
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from cixing.corpus.errors import CixingError, excerpt
from cixing.corpus.output import partitions
from cixing.corpus.output.parquet import MODEL
from cixing.corpus.output.tally import NEEDED, counts_of
from cixing.corpus.output.writing import Destination, PartWriter
from cixing.corpus.raw.formats.parquet import open_parquet
from cixing.corpus.raw.texts import as_record
from cixing.corpus.schema import SENTENCES, sentence_schema

log = logging.getLogger(__name__)

HELD = 96 << 20  # bytes of rows in memory that make a file


@dataclass(frozen=True)
class StagedBatch:
    """Some rows below `_staging`, with what `write` said of them."""

    at: Destination
    schema: pa.Schema
    report: Mapping[str, Any]

    @property
    def start(self) -> tuple[str, int]:
        """Where its first row is in the order of the input."""
        source, position = self.report["start"]
        return source, position


def joined(elements: Sequence[Any]) -> pa.Table:
    """Tables, and rows with named fields, as one table."""
    tables = [element for element in elements if isinstance(element, pa.Table)]
    if rows := [element for element in elements if not isinstance(element, pa.Table)]:
        tables.append(_table_of(rows))
    for table in tables:
        if absent := set(NEEDED) - set(table.column_names):
            raise CixingError(
                f"WriteTagged needs the columns of Tag or Segment; {min(absent)} is missing."
            )
    schema = _common([table.schema for table in tables])
    return pa.concat_tables(_fitted(table, schema) for table in tables)


def write(rows: pa.Table, destination: Destination) -> dict[str, Any]:
    """Write a part, in the order of the input."""
    order = pc.sort_indices(rows, [("source", "ascending"), ("position", "ascending")])
    with PartWriter(destination, rows.schema, ()) as writer:
        for first in range(0, len(rows), 1 << 16):
            stretch = rows.take(order[first : first + (1 << 16)])
            for partition, share in partitions.split(stretch, destination.partition_by):
                writer.add(partition, share)
                writer.counts[partition].update(counts_of(share))
    start = [rows[name][order[0].as_py()].as_py() for name in ("source", "position") if len(rows)]
    return {"files": writer.files(), "start": start, "rows": len(rows), "memory": rows.nbytes}


def arrange(
    batches: Sequence[StagedBatch], may_stay: bool
) -> tuple[pa.Schema, list[StagedBatch], list[list[StagedBatch]]]:
    """The output's columns, the batches that can stay as they are, and groups to `merge`."""
    schemas = [batch.schema for batch in batches] or [sentence_schema(True, (), False, ())]
    schema = _common(schemas)
    for number, field in enumerate(schema):
        if pa.types.is_null(field.type):  # which Spark cannot read
            schema = schema.set(number, field.with_type(pa.string()))
    groups: list[list[StagedBatch]] = []
    held = 0
    filled = (batch for batch in batches if batch.report["rows"])
    for batch in sorted(filled, key=lambda batch: (batch.start, batch.at.stem)):
        if not groups or held + batch.report["memory"] > HELD:
            groups.append([])
            held = 0
        groups[-1].append(batch)
        held += batch.report["memory"]

    def stays(group: list[StagedBatch]) -> bool:
        return may_stay and len(group) == 1 and group[0].schema == schema

    return schema, [g[0] for g in groups if stays(g)], [g for g in groups if not stays(g)]


def merge(
    batches: Sequence[StagedBatch], schema: pa.Schema, destination: Destination
) -> dict[str, Any]:
    """Copy the rows of some staged batches into one part with these columns."""
    tables = []
    for batch in batches:
        with open_parquet(batch.at.url()) as parquet:
            tables.append(_fitted(parquet.read(), schema))
    return write(pa.concat_tables(tables), destination)


def _table_of(rows: Sequence[Any]) -> pa.Table:
    records = [as_record(row) or {} for row in rows]
    names = dict.fromkeys(name for record in records for name in record)
    try:
        table = pa.table({name: [record.get(name) for record in records] for name in names})
        fields = (SENTENCES.field(f.name) if f.name in SENTENCES.names else f for f in table.schema)
        return table.cast(pa.schema(fields))
    except (pa.ArrowException, ValueError) as error:
        raise CixingError(
            f"WriteTagged cannot make columns of rows like {excerpt(repr(rows[0]))} ({error}). "
            "Give each field one plain type."
        ) from None


def _common(schemas: Sequence[pa.Schema]) -> pa.Schema:
    """A field that some tables lack, or have only None in, takes its type from the others."""
    required = {field.name for schema in schemas for field in schema if not field.nullable}
    if len(models := {(s.metadata or {}).get(MODEL.encode()) for s in schemas} - {None}) > 1:
        names = " and ".join(sorted(model.decode() for model in models if model))
        log.warning("WriteTagged puts rows of the models %s into one output.", names)
    problem = None
    try:
        common = pa.unify_schemas(list(schemas), promote_options="permissive")
    except pa.ArrowException as error:
        problem = str(error)
    for schema in schemas:
        if absent := required - set(schema.names):
            problem = f"some lack {min(absent)}"
    if problem:
        raise CixingError(
            f"WriteTagged got tables with different columns ({problem}). Cast them to one schema."
        )
    return common


def _fitted(table: pa.Table, schema: pa.Schema) -> pa.Table:
    present = table.column_names
    columns = [table[f.name] if f.name in present else pa.nulls(len(table)) for f in schema]
    return pa.table(columns, schema.names).cast(schema)
