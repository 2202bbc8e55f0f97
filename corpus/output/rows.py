"""The rows of an output, as a stream in the order of its input."""

import heapq
from collections.abc import Iterator, Sequence
from typing import Any

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.output import partitions
from cixing.corpus.output.files import DataFile
from cixing.corpus.output.parquet import stored_batches
from cixing.corpus.output.sinks import open_sink
from cixing.corpus.schema import SENTENCES

Row = dict[str, Any]

_OWN = *SENTENCES.names, "word_confidence"


def read_rows(location: str, kept: bool = False) -> Iterator[Row]:
    """The rows of a complete output, with or without its `kept` fields.

    A file's name never stands for other rows, so a retag meanwhile can stop this, but not mix it.
    """
    folder = storage.absolute(location)
    output = open_sink(folder)
    output.require_unchanged()
    if not output.complete:
        raise CixingError(
            f"{folder} is not a complete output of `cixing tag`. "
            "Check the path, or run the job to its end."
        )

    def rows(path: str, at_once: int) -> Iterator[Row]:
        partition = partitions.values_of(path) if kept else {}
        try:
            for batch in stored_batches(f"{folder}/{path}", at_once, None if kept else _OWN):
                yield from (row | partition for row in batch.to_pylist())
        except FileNotFoundError:
            raise CixingError(
                f"{folder}/{path} has gone, so the rows so far are not all. If a retag "
                "was under way, export again."
            ) from None

    for group in _overlapping(output.files):
        paths = [path for file in group for path in file.paths[: len(file.folders)]]
        at_once = max(4096 // len(paths), 16)
        yield from heapq.merge(*(rows(path, at_once) for path in paths), key=place_of)


def place_of(row: Row) -> tuple[str, int]:
    """Where its document is in the input."""
    return row["source"], row["position"]


def kept_fields(row: Row) -> Row:
    """Those of its values that came with its document."""
    return {name: value for name, value in row.items() if name not in _OWN}


def _overlapping(files: Sequence[DataFile]) -> list[list[DataFile]]:
    """Groups that follow each other. A pack of later inputs may fall among an earlier one's."""
    groups: list[list[DataFile]] = []
    reached = ("", 0)
    for file in files:
        if file.place >= reached or not groups:
            groups.append([])
        groups[-1].append(file)
        start, end = (last := file.pieces[-1]).extent
        reached = max(reached, (last.source, end or start))
    return groups
