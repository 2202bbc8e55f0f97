"""Comparing the columns of files that several tools wrote, and making rows fit an output's."""

from collections.abc import Iterable, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from cixing.corpus.errors import CixingError
from cixing.corpus.raw.field_types import TYPES, read_as
from cixing.corpus.raw.fields import plain_type
from cixing.corpus.schema import encoded
from cixing.corpus.storage.digests import digest

_PANDAS_INDEX = "__index_level_"


def columns_digest(schema: pa.Schema, partition_by: Sequence[str] = ()) -> str:
    """A digest of the columns. It spells the tags as format version 1 did, whose rows may remain."""
    if "tags" in schema.names:
        schema = schema.set(schema.names.index("tags"), encoded(schema).field("tags"))
    return digest(str(schema.remove_metadata()), *partition_by)


def alike(first: pa.Schema, second: pa.Schema, unknown: Sequence[str] = ()) -> bool:
    """Whether readers take both for the same columns. The types of `unknown` are not compared."""
    return set(first.names) == set(second.names) and all(
        field.name in unknown or plain_type(field.type) == plain_type(second.field(field.name).type)
        for field in first
    )


def further_fields(schemas: Iterable[pa.Schema], taken: Iterable[str]) -> list[pa.Field]:
    """The columns of some files besides those that are `taken`, in any letter case."""
    names = {name.lower() for name in taken}
    further: dict[str, pa.Field] = {}
    for field in (field for schema in schemas for field in schema):
        if field.name.lower() not in names and not field.name.startswith(_PANDAS_INDEX):
            known = further.get(field.name.lower())
            if known is None or pa.types.is_null(known.type):
                further[field.name.lower()] = pa.field(field.name, plain_type(field.type))
    return [f.with_type(pa.string()) if pa.types.is_null(f.type) else f for f in further.values()]


def fitted(rows: pa.Table, schema: pa.Schema, origin: str) -> pa.Table:
    """The rows with these columns. One that they lack is null, and no value may change."""
    spellings = {name.lower(): name for name in rows.column_names}
    spellings |= {name: name for name in rows.column_names}
    columns = []
    for field in schema:
        name = spellings.get(field.name) or spellings.get(field.name.lower())
        values = rows[name] if name else pa.nulls(len(rows), field.type)
        try:
            columns.append(_converted(values, field))
        except (pa.ArrowException, ValueError) as error:
            raise CixingError(
                f"{origin}: the column {field.name} cannot become {field.type} ({error}). "
                f"Keep it with a type that fits, as in --keep-field {field.name}:string."
            ) from None
    return pa.table(columns, schema)


def _converted(values: pa.Array | pa.ChunkedArray, field: pa.Field) -> pa.Array | pa.ChunkedArray:
    if values.null_count and not field.nullable:
        raise ValueError("some of its values are null")
    if values.type == field.type:
        return values
    named = next((name for name, kind in TYPES.items() if kind == field.type), None)
    if not (named and plain_type(values.type) == pa.string()):
        return values.cast(field.type)
    texts = values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values
    converted, unfit = read_as(texts.cast(pa.string()), named)
    if pc.any(unfit).as_py():
        raise ValueError(f"it holds {texts.filter(unfit)[0].as_py()!r}")
    return converted
