"""Finding out what a file holds, while it is written or by reading it."""

import itertools
from collections import Counter
from collections.abc import Container, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cixing.corpus.errors import CixingError
from cixing.corpus.output import partitions
from cixing.corpus.output.files import REJECTS, WHOLE, DataFile, Span, input_of
from cixing.corpus.output.parquet import stored_batches, stored_schema
from cixing.corpus.storage import File

NEEDED = "source", "position", "offset", "text", "words"  # the columns that make rows ours


class NotTaggedError(CixingError):
    """A Parquet file holds something else than tagged rows."""


class Tally:
    """Notes the inputs of the rows that it is shown, in the order of their file."""

    def __init__(self, inputs: Container[str]) -> None:
        self._inputs = inputs  # among which those of the members of archives are found
        self._last = "", 0
        self.spans: dict[str, Span] = {}
        self.rows = Counter[str]()
        self.ordered = True

    def add(self, rows: pa.Table | pa.RecordBatch) -> None:
        positions = np.asarray(rows["position"])
        for source, start, end in runs_of(rows["source"]):
            run = positions[start:end]
            rises = not np.any(run[1:] < run[:-1])
            self.ordered = self.ordered and rises and self._last <= (source, int(run[0]))
            self._last = source, int(run[-1])
            name = input_of(source, self._inputs) or source
            span = Span(int(run.min()), int(run.max()) + 1) if name == source else WHOLE
            earlier = self.spans.get(name, span)
            self.spans[name] = Span(min(span.start, earlier.start), max(span.end, earlier.end))
            self.rows[name] += end - start

    def file(self, path: str, size: int, schema: pa.Schema, **more: Any) -> DataFile:
        rows = dict(self.rows)
        return DataFile(
            path, size, schema, spans=self.spans, rows=rows, ordered=self.ordered, **more
        )


def runs_of(sources: pa.Array | pa.ChunkedArray) -> Iterator[tuple[str, int, int]]:
    """Each stretch of rows with one source: that source, and its start and end."""
    done = 0
    for chunk in sources.chunks if isinstance(sources, pa.ChunkedArray) else [sources]:
        encoded = chunk if pa.types.is_dictionary(chunk.type) else chunk.dictionary_encode()
        numbers = np.asarray(encoded.indices)
        starts = np.flatnonzero(np.diff(numbers, prepend=-1))
        names = encoded.dictionary.cast(pa.string()).take(numbers[starts]).to_pylist()
        bounds = itertools.pairwise([*(done + starts).tolist(), done + len(chunk)])
        yield from ((name, *run) for name, run in zip(names, bounds, strict=True))
        done += len(chunk)


def counts_of(rows: pa.Table | pa.RecordBatch) -> dict[str, int]:
    words = pc.list_flatten(rows["words"]).cast(pa.string())
    characters = pc.sum(pc.utf8_length(words)).as_py() or 0
    return {"sentences": len(rows), "words": len(words), "characters": characters}


def describe(
    file: File, path: str, partition: dict[str, str | None], inputs: Container[str]
) -> DataFile:
    """Read a file that lies at this path of an output."""
    schema = partitions.with_fields(stored_schema(file.url), partition)
    is_rejects = path.startswith(REJECTS)
    if absent := [name for name in NEEDED[: 2 if is_rejects else None] if name not in schema.names]:
        raise NotTaggedError(f"{file.url} has no column {absent[0]}")
    tally = Tally(inputs)
    counts = Counter[str]()
    for rows in stored_batches(file.url, 16_384, ("source", "position", "words")):
        if rows["source"].null_count or rows["position"].null_count:
            raise NotTaggedError(f"{file.url} has rows without a source or a position")
        tally.add(rows)
        counts.update({"rejected": len(rows)} if is_rejects else counts_of(rows))
    return tally.file(
        path, file.size, schema, partition=partition, counts=dict(counts), version=file.version
    )
