"""Texts that a program hands over, as batches of documents."""

from collections.abc import Iterable, Iterator
from typing import TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cixing.corpus.errors import CixingError
from cixing.corpus.lines import BLOCK, LONGEST, TOO_LONG
from cixing.corpus.schema import DOCUMENTS, SENTENCES

Texts: TypeAlias = (
    "str | Iterable[str | None] | pa.Array | pa.ChunkedArray | pa.Table | pa.RecordBatch"
)


def batches_of(texts: Texts) -> Iterator[pa.Table]:
    """At least one batch, of a few megabytes each.

    A table needs a `text` column; its other columns are carried through. Where `source`,
    `position` or `doc_id` is missing, they are "", the text's index and null. A null text is empty.
    """
    table = _table(texts)
    if "text" not in table.column_names:
        raise CixingError(f"the table has no column 'text', only {table.column_names}. Rename one.")
    if taken := set(table.column_names) & set(SENTENCES.names) - set(DOCUMENTS.names):
        raise CixingError(f"the output has its own columns {sorted(taken)}. Rename or drop yours.")
    text = table["text"].cast(pa.large_string()).fill_null("")
    sizes = pc.binary_length(text).to_numpy()
    if sizes.max(initial=0) > LONGEST:
        raise CixingError(f"text {sizes.argmax()} is {TOO_LONG}.")
    cuts = np.flatnonzero(np.diff(np.cumsum(sizes) // BLOCK)) + 1
    for start, end in zip([0, *cuts], [*cuts, len(table)], strict=True):
        piece = table.slice(start, end - start)
        columns = {
            "source": pa.repeat("", len(piece)),
            "position": np.arange(start, end),
            "doc_id": pa.nulls(len(piece)),
            **{name: piece[name] for name in piece.column_names},
            "text": text.take(np.arange(start, end)),
        }
        kept = [field for field in table.schema if field.name not in DOCUMENTS.names]
        schema = pa.schema([*DOCUMENTS, *kept])
        yield pa.table(columns).select(schema.names).cast(schema)


def _table(texts: Texts) -> pa.Table:
    if isinstance(texts, pa.Table | pa.RecordBatch):
        return pa.table(texts)
    if isinstance(texts, pa.Array | pa.ChunkedArray):
        return pa.table({"text": texts})
    try:
        strings = [texts] if isinstance(texts, str) else list(texts)
        return pa.table({"text": pa.array(strings, pa.large_string(), from_pandas=True)})
    except (UnicodeError, pa.ArrowException) as error:
        raise CixingError(f"texts must be strings of valid Unicode: {error}.") from None
