"""Rows that come from a user's own steps, in any order and any amounts, as an output's files."""

import logging
import posixpath
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from cixing.corpus.errors import CixingError, excerpt
from cixing.corpus.output import partitions
from cixing.corpus.output.files import DataFile, Piece, columns_digest
from cixing.corpus.output.parquet import MODEL
from cixing.corpus.output.writing import Destination, PartWriter
from cixing.corpus.raw.formats.parquet import open_parquet
from cixing.corpus.raw.pack_reader import ShardStats
from cixing.corpus.raw.texts import as_record
from cixing.corpus.schema import SENTENCES, sentence_schema

log = logging.getLogger(__name__)

HELD = 96 << 20  # bytes of rows in memory that make a file


@dataclass(frozen=True)
class Loose:
    """A staged file, with what `write` said of it."""

    at: Destination
    schema: pa.Schema
    report: Mapping[str, Any]

    def described(self) -> DataFile:
        """It has no causes, so a later `cixing tag` trusts none of its rows."""
        name = posixpath.basename(self.at.stem)
        extents = self.report["extents"] or [["", 0, 0]]
        pieces = [Piece(extent, [0, ""], ShardStats(source, name)) for source, *extent in extents]
        columns = columns_digest(self.schema, self.at.partition_by)
        return DataFile.made(pieces, {}, columns, self.at.stem, self.report, self.at.name)


def joined(elements: Sequence[Any]) -> pa.Table:
    """Tables, and rows with named fields, as one table."""
    tables = [element for element in elements if isinstance(element, pa.Table)]
    if rows := [element for element in elements if not isinstance(element, pa.Table)]:
        tables.append(_table_of(rows))
    for table in tables:
        if absent := {"source", "position", "words"} - set(table.column_names):
            raise CixingError(
                f"WriteTagged needs the columns of Tag or Segment; {min(absent)} is missing."
            )
    schema = _common([table.schema for table in tables])
    return pa.concat_tables(_fitted(table, schema) for table in tables)


def write(rows: pa.Table, destination: Destination) -> dict[str, Any]:
    """Write a part, in the order of the input."""
    order = pc.sort_indices(rows, [("source", "ascending"), ("position", "ascending")])
    by = destination.partition_by
    with PartWriter(destination, partitions.file_schema(rows.schema, by)) as writer:
        for first in range(0, len(rows), 1 << 16):
            for partition, own in partitions.split(rows.take(order[first : first + (1 << 16)]), by):
                writer.add(partition, own)
    spans = rows.group_by("source").aggregate([("position", "min"), ("position", "max")])
    extents = [[s["source"], s["position_min"], s["position_max"] + 1] for s in spans.to_pylist()]
    return {
        "extents": sorted(extents),
        "holds": {"sentences": len(rows), "words": len(pc.list_flatten(rows["words"]))},
        "memory": rows.nbytes,
        **writer.report(),
    }


def arrange(
    files: Sequence[Loose], may_stay: bool
) -> tuple[pa.Schema, list[Loose], list[list[Loose]]]:
    """The output's columns, the files that can stay as they are, and groups to `merge_files`.

    With no rows at all there is one empty group, since readers need a file to find the columns.
    """
    schemas = [file.schema for file in files] or [sentence_schema(True, (), False, ())]
    schema = _common(schemas)
    for number, field in enumerate(schema):
        if pa.types.is_null(field.type):  # which Spark cannot read
            schema = schema.set(number, field.with_type(pa.string()))
    groups: list[list[Loose]] = [[]]
    held = 0
    filled = (file for file in files if file.report["extents"])
    for file in sorted(filled, key=lambda file: (file.report["extents"][0], file.at.stem)):
        if groups[-1] and held + file.report["memory"] > HELD:
            groups.append([])
            held = 0
        groups[-1].append(file)
        held += file.report["memory"]

    def stays(group: list[Loose]) -> bool:
        return may_stay and len(group) == 1 and group[0].schema == schema

    return schema, [g[0] for g in groups if stays(g)], [g for g in groups if not stays(g)]


def merge_files(
    files: Sequence[Loose], schema: pa.Schema, destination: Destination
) -> dict[str, Any]:
    """Copy the rows of some staged files into one with these columns."""
    tables = [schema.empty_table()]
    for file in files:
        with open_parquet(file.at.rows()) as parquet:
            tables.append(_fitted(parquet.read(), schema))
    return write(pa.concat_tables(tables), destination)


def _table_of(rows: Sequence[Any]) -> pa.Table:
    records = [as_record(row) or {} for row in rows]
    names = dict.fromkeys(name for record in records for name in record)
    try:
        table = pa.table({name: [record.get(name) for record in records] for name in names})
        own = (SENTENCES.field(f.name) if f.name in SENTENCES.names else f for f in table.schema)
        return table.cast(pa.schema(own))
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
