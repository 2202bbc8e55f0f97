"""The Beam schema of the rows that `Tag` and `Segment` give."""

from collections.abc import Sequence
from typing import Any, Optional

import numpy as np
import pyarrow as pa
from apache_beam.typehints import schemas

from cixing.corpus.schema import DOCUMENTS
from cixing.transforms.stages.pipeline_graph import made_by
from cixing.transforms.tagging.elements import renamed
from cixing.transforms.tagging.read_corpus_graph import ReadCorpus

_HINTS = {
    pa.string(): str,
    pa.binary(): bytes,
    pa.bool_(): bool,
    pa.int32(): np.int32,
    pa.int64(): np.int64,
    pa.float32(): np.float32,
    pa.float64(): np.float64,
}


def carried_fields(texts: Any, text_field: str) -> dict[str, Any]:
    """The further fields of a PCollection, with their types, as far as it declares any."""
    if reader := made_by(texts, ReadCorpus):
        return dict(row_fields(reader.raw.shards[0].kept))
    try:
        declared = dict(schemas.named_fields_from_element_type(texts.element_type))
    except TypeError:
        return {}
    hints = zip(renamed(list(declared), text_field), declared.values(), strict=True)
    return {name: hint for name, hint in hints if name not in DOCUMENTS.names}


def row_fields(columns: Sequence[pa.Field]) -> list[tuple[str, Any]]:
    """Arrow's columns as the fields of a Beam schema."""

    def hint(kind: pa.DataType) -> Any:
        if pa.types.is_list(kind):
            return Sequence[hint(kind.value_type)]  # type: ignore[misc]
        return _HINTS.get(kind, Any)

    return [(f.name, Optional[hint(f.type)] if f.nullable else hint(f.type)) for f in columns]  # noqa: UP045
