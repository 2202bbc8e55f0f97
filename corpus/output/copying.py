"""Making a part from rows that an output holds already."""

import heapq
import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from cixing.corpus import storage
from cixing.corpus.output.files import DataFile, Piece, input_of
from cixing.corpus.output.parquet import stored_batches, stored_schema
from cixing.corpus.output.writing import Destination, PartWriter

Share = tuple[DataFile, list[Piece]]  # a part, and those of its pieces whose rows are wanted

_ROWS = 32_768  # in a row group


def copy_rows(
    shares: Sequence[Share],
    destination: Destination,
    change: Callable[[pa.Table], Iterable[pa.Table]] = lambda rows: [rows],
    metadata: dict[str, str] | None = None,
) -> dict[str, Any]:
    """Write the rows in the order of the input, each table as `change` gives it; and their rejects."""
    output = destination.folder
    schema = stored_schema(f"{output}/{shares[0][0].paths[0]}")
    own = {key.encode(): value for key, value in (metadata or {}).items()}
    schema = schema.with_metadata((schema.metadata or {}) | own)
    counts = Counter(sentences=0, words=0, characters=0)
    with PartWriter(destination, schema) as writer:
        for partition in sorted({folder for file, _ in shares for folder in file.folders}):
            runs = (
                _runs(f"{output}/{partition}{file.name}.parquet", file, pieces)
                for file, pieces in shares
                if partition in file.folders
            )
            for stored in _tables(heapq.merge(*runs, key=lambda run: run[0])):
                for rows in change(stored):
                    words = pc.list_flatten(rows["words"])
                    characters = pc.sum(pc.utf8_length(words)).as_py() or 0
                    counts.update(sentences=len(rows), words=len(words), characters=characters)
                    writer.add(partition, rows)
    rejected = (
        _runs(f"{output}/{f.paths[-1]}", f, own) for f, own in shares if f.counts.get("rejected")
    )
    if found := [rows for runs in rejected for _, rows in runs]:
        with storage.writing(destination.rejects) as stream:
            pq.write_table(pa.Table.from_batches(found), stream)
    if all(file.pieces == pieces for file, pieces in shares):
        for name in {"unknown_words", "unparsed"}.intersection(*(f.counts for f, _ in shares)):
            counts[name] = sum(file.counts[name] for file, _ in shares)
    return {"holds": counts} | writer.report()


def _runs(
    url: str, file: DataFile, pieces: Sequence[Piece]
) -> Iterator[tuple[str, pa.RecordBatch]]:
    """A file's rows from some inputs, in runs that each have one input."""
    every = {piece.source for piece in file.pieces}
    wanted = {piece.source for piece in pieces}
    for batch in stored_batches(url, 4096):
        runs = pc.run_end_encode(batch["source"])
        bounds = itertools.pairwise([0, *runs.run_ends.to_pylist()])
        for source, (start, end) in zip(runs.values.to_pylist(), bounds, strict=True):
            if (name := input_of(source, every)) in wanted:
                yield str(name), batch[start:end]


def _tables(runs: Iterable[tuple[str, pa.RecordBatch]]) -> Iterator[pa.Table]:
    held: list[pa.RecordBatch] = []
    size = 0
    for _, batch in runs:
        held.append(batch)
        size += len(batch)
        if size >= _ROWS:
            yield pa.Table.from_batches(held).combine_chunks()
            held = []
            size = 0
    if held:
        yield pa.Table.from_batches(held).combine_chunks()
