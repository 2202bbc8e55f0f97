"""What `Tag` and `Segment` take, as documents."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import pyarrow as pa

from cixing.corpus.errors import CixingError, excerpt
from cixing.corpus.raw.texts import as_record, batches_of
from cixing.models.request import Request

UNREAD_WORDS = b"cixing.unread_words"  # marks the texts of a file that has them in words too


def one_document(element: Any, text_field: str) -> Mapping[str, Any] | None:
    """An element's fields, if it is one document."""
    if isinstance(element, str | None):
        return {"text": element}
    if (record := as_record(element)) is None:
        return None
    if text_field != "text" and not _is_pair_of_strings(element):
        record = dict(zip(renamed(list(record), text_field), record.values(), strict=True))
    return record if "text" in record and isinstance(record["text"], str | None) else None


def documents_of(element: Any, text_field: str, request: Request) -> Iterator[pa.Table]:
    """Any element as batches of documents. One that is no text is an error."""
    if (record := one_document(element, text_field)) is not None:
        return batches_of([record])
    if isinstance(element, tuple) and as_record(element) is None:
        raise CixingError(
            f"Tag takes a tuple as an (id, text) pair, and got {excerpt(repr(element))}. "
            "Send several texts as a list."
        )
    if isinstance(element, list):
        return batches_of([one_document(each, text_field) or each for each in element])
    if isinstance(element, pa.Table | pa.RecordBatch):
        if request.presegmented and UNREAD_WORDS in (element.schema.metadata or {}):
            raise CixingError(
                "ReadCorpus has read the column `text` of a file that has `words`, so each sentence "
                "would be one word. Give presegmented=True to ReadCorpus too."
            )
        return batches_of(element.rename_columns(renamed(element.schema.names, text_field)))
    if text_field != "text" and (record := as_record(element)):
        element = dict(zip(renamed(list(record), text_field), record.values(), strict=True))
    return batches_of(element)


def _is_pair_of_strings(element: Any) -> bool:
    return type(element) is tuple and isinstance(element[1], str | None)


def renamed(names: Sequence[str], text_field: str) -> list[str]:
    """The text's field becomes `text`, and another of that name `text_1`, as in a command."""
    if text_field == "text":
        return list(names)
    if text_field not in names:
        raise CixingError(f"a record has no field {text_field!r}, only {names}. Set text_field.")
    return [{text_field: "text", "text": "text_1"}.get(name, name) for name in names]
