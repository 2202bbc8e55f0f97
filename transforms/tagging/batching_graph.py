"""The step of `Tag` and `Segment`, which keeps each element's window and timestamp."""

import collections
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import apache_beam as beam
import pyarrow as pa
from apache_beam.utils.windowed_value import WindowedValue

from cixing.corpus.errors import CixingError
from cixing.corpus.output.parquet import file_metadata
from cixing.corpus.raw.texts import batches_of
from cixing.corpus.streams.lines import BLOCK
from cixing.models.request import Request
from cixing.models.training.recipe import WorkersModel
from cixing.transforms.stages import graph
from cixing.transforms.tagging.elements import documents_of, one_document

_INDEX = "cixing.element"  # a field that leads from a sentence back to its element


def tag(documents: pa.Table, model: WorkersModel, request: Request) -> Iterator[pa.Table]:
    """The rows for a batch of documents."""
    analyser, dictionary = model.ready(request)
    counts = collections.Counter[str]()
    for rows in analyser.tables(documents, request, dictionary, counts):
        yield rows.replace_schema_metadata(file_metadata(model.fingerprint))
    graph.count(counts)


def check_element(element: Any, text_field: str, request: Request, rows: bool) -> Any:
    """The element, unless `TagInBatches` would fail on it."""
    record = one_document(element, text_field) if rows else None
    list(
        batches_of([_document_fields(record)])
        if record
        else documents_of(element, text_field, request)
    )
    return element


class TagInBatches(beam.DoFn):
    """Tags single documents together, as far as they share a bundle and a window."""

    def __init__(self, request: Request, text_field: str, carried: list[str] | None) -> None:
        self._request = request
        self._text_field = text_field
        self._carried = carried  # by rows; None for tables

    def start_bundle(self) -> None:
        self._held: dict[Any, list[WindowedValue]] = collections.defaultdict(list)
        self._size = 0

    def process(
        self,
        element: Any,
        model: WorkersModel,
        timestamp: Any = beam.DoFn.TimestampParam,
        window: Any = beam.DoFn.WindowParam,
        pane: Any = beam.DoFn.PaneInfoParam,
    ) -> Iterator[Any]:
        """Tag a table or a list at once, and hold a single document back."""
        self._model = model
        record = one_document(element, self._text_field)
        if record is None:
            for documents in documents_of(element, self._text_field, self._request):
                for rows in tag(documents, model, self._request):
                    yield from [rows] if self._carried is None else self._rows_of(rows)
            return
        self._held[window, pane].append(WindowedValue(record, timestamp, [window], pane))
        self._size += sum(map(_size, record.values()))
        if self._size >= BLOCK:
            yield from self.finish_bundle()

    def finish_bundle(self) -> Iterator[WindowedValue]:
        """Tag all that is held."""
        for held in self._held.values():
            yield from self._as_tables(held) if self._carried is None else self._as_rows(held)
        self.start_bundle()

    def _as_tables(self, held: Sequence[WindowedValue]) -> Iterator[WindowedValue]:
        """A table has the earliest timestamp of its documents."""
        try:
            batches = list(batches_of([each.value for each in held]))
        except CixingError:
            if len(held) == 1:
                raise
            half = len(held) // 2  # a field may have a different type in each
            yield from self._as_tables(held[:half])
            yield from self._as_tables(held[half:])
            return
        earliest = min(held, key=lambda each: each.timestamp)
        for documents in batches:
            yield from map(earliest.with_value, tag(documents, self._model, self._request))

    def _as_rows(self, held: Sequence[WindowedValue]) -> Iterator[WindowedValue]:
        """Carried fields never pass through Arrow, so they may have any type."""
        records = [_document_fields(each.value) | {_INDEX: n} for n, each in enumerate(held)]
        for documents in batches_of(records):
            for rows in tag(documents, self._model, self._request):
                for row in rows.to_pylist():
                    each = held[row.pop(_INDEX)]
                    carried = {name: each.value.get(name) for name in self._carried or ()}
                    yield each.with_value(beam.Row(**row, **carried))

    def _rows_of(self, rows: pa.Table) -> Iterator[beam.Row]:
        names = [*self._request.schema().names, *(self._carried or ())]
        return (beam.Row(**{name: row.get(name) for name in names}) for row in rows.to_pylist())


def _size(value: Any) -> int:
    return 100 + 3 * len(value) if isinstance(value, str | bytes) else 100


def _document_fields(record: Mapping[str, Any]) -> dict[str, Any]:
    key = record.get("doc_id")
    return {
        "source": record.get("source", ""),
        "position": record.get("position", 0),
        "doc_id": None if key is None else str(key),
        "text": record["text"],
    }
