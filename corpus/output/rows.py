"""The rows of an output, as a stream in the order of its input."""

import heapq
from collections.abc import Iterator, Sequence
from typing import Any

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.output.files import DataFile, of_rows
from cixing.corpus.output.layouts.kinds import open_sink
from cixing.corpus.output.parquet import stored_batches
from cixing.corpus.schema import ORIGINS, SENTENCES

Row = dict[str, Any]

_OWN = *SENTENCES.names, "word_confidence"
_PLACING = *_OWN, *ORIGINS.names  # the columns that are read without the kept fields


def read_rows(location: str, kept: bool = False) -> Iterator[Row]:
    """The rows of a complete output, with or without its `kept` fields.

    A file's name never stands for other rows, so a retag meanwhile can stop this, but not mix it.
    """
    folder = storage.absolute(location)
    output = open_sink(folder)
    if not output.complete:
        raise CixingError(
            f"{folder} is not a complete output of `cixing tag`. "
            "Check the path, or run the job to its end."
        )
    contents = output.survey()
    for file, fault in contents.lost:
        if not file.is_rejects:
            raise CixingError(f"{fault}. Restore it, or run the job again.")
    yield from rows_of(folder, of_rows(contents.manifest.files), kept)


def rows_of(folder: str, files: Sequence[DataFile], kept: bool = False) -> Iterator[Row]:
    """Those of some of an output's files."""

    def rows(file: DataFile, at_once: int) -> Iterator[Row]:
        partition = file.partition if kept else {}
        try:
            for batch in _in_order(f"{folder}/{file.path}", file, at_once):
                names = [name for name in batch.schema.names if kept or name in _PLACING]
                yield from (row | partition for row in batch.select(names).to_pylist())
        except FileNotFoundError:
            raise CixingError(
                f"{folder}/{file.path} has gone, so the rows so far are not all. If a retag "
                "was under way, export again."
            ) from None

    def _in_order(url: str, file: DataFile, at_once: int) -> Iterator[pa.RecordBatch]:
        """A file whose rows another tool has shuffled is sorted in memory."""
        if file.ordered:
            return stored_batches(url, at_once, None if kept else _PLACING)
        table = pa.Table.from_batches(stored_batches(url, 1 << 16))
        keys = "source", "position", *ORIGINS.names, "offset"
        order = [(key, "ascending") for key in keys if key in table.column_names]
        return iter(table.sort_by(order).to_batches(at_once))

    for group in _overlapping(files):
        at_once = max(4096 // len(group), 16)
        yield from heapq.merge(*(rows(file, at_once) for file in group), key=_place_of)


def _place_of(row: Row) -> tuple[str, int, int]:
    """Where its document is in the input. A record's items may lie in several partitions."""
    source, position, _, item = document_of(row)
    return source, position, item if isinstance(item, int) else -1


def document_of(row: Row) -> tuple[str, int, Any, Any]:
    """Its source and position; and its field and item, if a record may hold several documents."""
    has_origins = all(name in row for name in ORIGINS.names)
    field, item = (row[name] if has_origins else None for name in ORIGINS.names)
    return row["source"], row["position"], field, item


def kept_fields(row: Row) -> Row:
    """Those of its values that came with its document."""
    return {name: value for name, value in row.items() if name not in _OWN}


def _overlapping(files: Sequence[DataFile]) -> list[list[DataFile]]:
    """Groups that follow each other. A pack of later inputs may fall among an earlier one's."""
    groups: list[list[DataFile]] = []
    reached = ("", 0)
    for file in sorted((file for file in files if file.spans), key=lambda file: file.start):
        if file.start >= reached or not groups:
            groups.append([])
        groups[-1].append(file)
        reached = max(reached, file.end)
    return groups
