"""Texts that a program hands over, as batches of documents."""

import functools
import re
import struct
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cixing.corpus.errors import CixingError, excerpt
from cixing.corpus.native.utf8 import Utf8
from cixing.corpus.raw import fields
from cixing.corpus.schema import DOCUMENTS, SENTENCES
from cixing.corpus.streams.lines import BLOCK, LONGEST, TOO_LONG

Texts: TypeAlias = "str | Iterable[Any] | pa.Array | pa.ChunkedArray | pa.Table | pa.RecordBatch"

_STRING = pa.string()
_SURROGATE = re.compile("[\ud800-\udfff]")
_TAKEN = "a string, an (id, text) pair, or a dict or named tuple with a field 'text'"


def is_missing(value: Any) -> bool:
    """Whether it is None, NaN, or pandas' `NA` or `NaT`."""
    if isinstance(value, str | bytes | Iterable):
        return False
    try:
        return not pa.scalar(value, from_pandas=True).is_valid
    except (pa.ArrowException, TypeError, OverflowError):
        return False


def is_one_text(texts: Texts) -> bool:
    """Whether it is a string or a missing value, as each cell of a data frame is."""
    return isinstance(texts, str) or is_missing(texts)


def as_record(element: Any) -> Mapping[str, Any] | None:
    """The fields of a dict, a named tuple, or a pair of an id and either; None for anything else."""
    if isinstance(element, Mapping):
        return element
    if hasattr(element, "asDict"):  # Spark's rows
        return element.asDict()
    if hasattr(element, "_asdict"):
        return element._asdict()
    if not isinstance(element, tuple) or len(element) != 2:
        return None
    key, value = element
    record = {"text": value} if is_one_text(value) else as_record(value)
    if record is None or type(value) is tuple:
        return None
    return {"key" if "doc_id" in record else "doc_id": None if key is None else str(key), **record}


def batches_of(texts: Texts) -> Iterator[pa.Table]:
    """At least one batch, of a few megabytes each.

    A table needs a `text` column; its other columns are carried through. Where `source`,
    `position` or `doc_id` is missing, they are "", the text's index and null. A null text is empty.
    """
    if (one := _one_short_text(texts)) is None:
        return _batches(_table(texts))
    data = one.encode()  # even `pa.array` is slow for a loop's call
    buffers = None, pa.py_buffer(struct.pack("ii", 0, len(data))), pa.py_buffer(data)
    text = pa.Array.from_buffers(_STRING, 1, buffers, 0)
    return iter([pa.Table.from_arrays([*_first_document(), text], schema=DOCUMENTS)])


def text_batches(texts: Texts) -> Iterable[Utf8]:
    """The column `text` of those."""
    if (one := _one_short_text(texts)) is None:
        return (documents["text"].combine_chunks() for documents in batches_of(texts))
    return [one]


def _one_short_text(texts: Texts) -> str | None:
    """That of a loop's call, if UTF-8 can hold it."""
    one = texts[0] if isinstance(texts, list) and len(texts) == 1 else texts
    if isinstance(one, str) and len(one) < LONGEST // 4 and not _SURROGATE.search(one):
        return one
    return None


@functools.cache
def _first_document() -> tuple[pa.Array, ...]:
    return pa.array([""]), pa.array([0]), pa.nulls(1, pa.string())


def _batches(table: pa.Table) -> Iterator[pa.Table]:
    if "text" not in table.column_names:
        raise CixingError(f"the table has no column 'text', only {table.column_names}. Rename one.")
    if twice := [name for name in table.column_names if table.column_names.count(name) > 1]:
        raise CixingError(f"the table has two columns called {twice[0]!r}. Rename or drop one.")
    if taken := set(table.column_names) & set(SENTENCES.names) - set(DOCUMENTS.names):
        raise CixingError(f"the output has its own columns {sorted(taken)}. Rename or drop yours.")
    if fields.plain_type(table["text"].type) not in (pa.string(), pa.binary(), pa.null()):
        place = table.column_names.index("text")
        table = table.set_column(place, "text", _texts(table["text"].to_pylist()))
    try:
        text = table["text"].cast(pa.large_string()).fill_null("")
        sizes = pc.binary_length(text).to_numpy()
        if sizes.max(initial=0) > LONGEST:
            raise CixingError(f"text {sizes.argmax()} is {TOO_LONG}.")
        cuts = np.flatnonzero(np.diff(np.cumsum(sizes) // BLOCK)) + 1
        kept = [field for field in table.schema if field.name not in DOCUMENTS.names]
        schema = pa.schema([*DOCUMENTS, *kept])
        for start, end in zip([0, *cuts], [*cuts, len(table)], strict=True):
            piece = table.slice(start, end - start)
            columns = {
                "source": pa.repeat("", len(piece)),
                "position": np.arange(start, end),
                "doc_id": pa.nulls(len(piece)),
                **{name: piece[name] for name in piece.column_names},
                "text": text.take(np.arange(start, end)),
            }
            yield pa.table(columns).select(schema.names).cast(schema)
    except (pa.ArrowException, ValueError) as error:
        raise CixingError(
            "text and source must be valid Unicode, position a number, and neither of the last two "
            f"null: {error}."
        ) from None


def _table(texts: Texts) -> pa.Table:
    if isinstance(texts, pa.Array | pa.ChunkedArray):
        return pa.table({"text": texts})
    try:
        if hasattr(texts, "columns"):  # Arrow's tables, and the data frames of pandas and Polars
            return pa.table(texts)
        if isinstance(texts, Mapping) and not is_one_text(texts.get("text", "")):
            return pa.table(dict(texts))  # of columns, as a batch of Hugging Face's datasets is
        one = isinstance(texts, str | bytes | Mapping) or hasattr(texts, "_asdict")
        elements = [texts] if one or not isinstance(texts, Iterable) else list(texts)
        records = list(map(as_record, elements))
        if all(record is None for record in records):
            return pa.table({"text": _texts(elements)})
        rows = [{"text": e} if r is None else r for e, r in zip(elements, records, strict=True)]
        if bare := [row for row in rows if "text" not in row]:
            raise CixingError(f"a record has no field 'text', only {list(bare[0])}. Rename one.")
        names = dict.fromkeys(name for row in rows for name in row)
        columns = {name: [row.get(name) for row in rows] for name in names}
        return pa.table(columns | {"text": _texts(columns["text"])})
    except (ValueError, TypeError, OverflowError, pa.ArrowException) as error:
        raise CixingError(
            f"each text must be {_TAKEN}, in valid Unicode, with fields that Arrow can hold: {error}."
        ) from None


def _texts(values: list[Any]) -> pa.Array:
    try:
        return pa.array(values, pa.large_string(), from_pandas=True)
    except (pa.ArrowException, TypeError):
        for row, value in enumerate(values):
            if not (is_one_text(value) or isinstance(value, bytes)):
                shown = f"{excerpt(repr(value))}, of type {type(value).__name__}"
                raise CixingError(f"the text in row {row} is {shown}. Give {_TAKEN}.") from None
        raise
