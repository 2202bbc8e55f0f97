"""Making a part from rows that an output holds already."""

import heapq
import itertools
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from cixing.corpus import storage
from cixing.corpus.output import columns, partitions
from cixing.corpus.output.files import WHOLE, DataFile, Span, input_of
from cixing.corpus.output.parquet import stored_batches
from cixing.corpus.output.tally import counts_of, runs_of
from cixing.corpus.output.writing import Destination, PartWriter
from cixing.corpus.schema import REJECTED
from cixing.corpus.storage.digests import digest

_ROWS = 32_768  # in a row group
_BYTES = 32 << 20
_BY_MODEL = "unknown_words", "unparsed"  # counts that the rows do not show

# Given stored rows, each of their documents whole, it gives new ones and adds to their counts.
Retagger = Callable[[pa.Table, Counter[str]], Iterable[pa.Table]]


@dataclass(frozen=True)
class Share:
    """Those of a file's rows that stay."""

    file: DataFile
    spans: dict[str, list[Span]]  # by input
    retagged: frozenset[str] = frozenset()  # the inputs whose stored text is to be tagged again

    @classmethod
    def whole(cls, file: DataFile) -> "Share":
        return cls(file, {name: [WHOLE] for name in file.spans})

    @property
    def is_whole(self) -> bool:
        return all(
            any(kept.covers(span) for kept in self.spans.get(name, ()))
            for name, span in self.file.spans.items()
        )


@dataclass(frozen=True)
class Copy:
    """A task that makes a new part. Its files are all of rows, or all of rejects."""

    shares: list[Share]
    is_merge: bool = False  # so it changes no row

    @property
    def digest(self) -> str:
        files = ((share.file, share.spans, sorted(share.retagged)) for share in self.shares)
        return digest([(f.path, f.size, f.version, *wanted) for f, *wanted in files])

    @property
    def weight(self) -> int:
        """As that of a pack. Copying is about ten times as quick as tagging."""
        return sum(share.file.size // (1 if share.retagged else 10) for share in self.shares)

    @property
    def inputs(self) -> set[str]:
        return {name for share in self.shares for name in share.spans}


@dataclass(frozen=True)
class _Run:
    """Rows of one source that follow each other in a file."""

    source: str
    rows: pa.RecordBatch
    share: Share
    is_retagged: bool


def copy_rows(
    copy: Copy, schema: pa.Schema, to: Destination, retag: Retagger | None = None
) -> dict[str, Any]:
    """Write the rows with these columns, in the order of the input if their files have it."""
    runs = heapq.merge(*(_runs(to.folder, share) for share in copy.shares), key=lambda r: r.source)
    if copy.shares[0].file.is_rejects:
        with storage.writing(to.rejects) as stream, pq.ParquetWriter(stream, REJECTED) as writer:
            for rows, _ in _tables(runs, REJECTED, to.folder):
                writer.write_table(rows)
        return {"files": [to.placed_rejects(copy.inputs)]}
    with PartWriter(to, schema, copy.inputs) as part:
        for stored, is_retagged in _tables(runs, schema, to.folder):
            for partition, rows in partitions.split(stored, to.partition_by):
                if retag and is_retagged:
                    for tagged in retag(rows, part.counts[partition]):
                        part.add(partition, tagged)
                else:
                    part.counts[partition].update(counts_of(rows))
                    part.add(partition, rows)
    _settle_counts(copy, list(part.counts.values()))
    return {"files": part.files()}


def _settle_counts(copy: Copy, counts: list[Counter[str]]) -> None:
    """Those that only a model can make hold for a whole file, or are left out."""
    if all(share.retagged == share.spans.keys() for share in copy.shares):
        return
    is_plain = len(counts) == 1 and all(s.is_whole and not s.retagged for s in copy.shares)
    for name, of_file in itertools.product(_BY_MODEL, counts):
        of_file.pop(name, None)
        if is_plain and all(name in share.file.counts for share in copy.shares):
            of_file[name] = sum(share.file.counts[name] for share in copy.shares)


def _runs(folder: str, share: Share) -> Iterator[_Run]:
    for batch in stored_batches(f"{folder}/{share.file.path}", 4096):
        positions = np.asarray(batch["position"])
        for source, start, end in runs_of(batch["source"]):
            name = input_of(source, share.file.spans)
            wanted = np.zeros(end - start, bool)
            for span in share.spans.get(name, ()) if name is not None else ():
                wanted |= (span.start <= positions[start:end]) & (positions[start:end] < span.end)
            if wanted.any():
                rows = batch[start:end] if wanted.all() else batch[start:end].filter(wanted)
                yield _Run(source, rows, share, name in share.retagged)


def _tables(
    runs: Iterable[_Run], schema: pa.Schema, folder: str
) -> Iterator[tuple[pa.Table, bool]]:
    """Tables with these columns, and whether each is to be retagged.

    Such a table ends with a document, unless a long kept field would make it twice too large.
    """
    for is_retagged, alike in itertools.groupby(runs, lambda run: run.is_retagged):
        held: list[_Run] = []
        rows = size = 0
        for run in alike:
            if rows >= _ROWS or size >= _BYTES:
                last = held[-1]
                goes_on = np.asarray(run.rows["position"]) == last.rows["position"][-1].as_py()
                may_go_on = is_retagged and run.source == last.source and size < 2 * _BYTES
                rest = int(np.append(goes_on, False).argmin()) if may_go_on else 0
                held.append(replace(run, rows=run.rows[:rest]))
                if rest == len(run.rows):
                    size += run.rows.nbytes
                    continue
                yield _joined(held, schema, folder, is_retagged), is_retagged
                run = replace(run, rows=run.rows[rest:])
                held = []
                rows = size = 0
            held.append(run)
            rows += len(run.rows)
            size += run.rows.nbytes
        yield _joined(held, schema, folder, is_retagged), is_retagged


def _joined(runs: list[_Run], schema: pa.Schema, folder: str, is_retagged: bool) -> pa.Table:
    """Rows that are to be retagged may lack a column of the model's."""
    if is_retagged:
        schema = pa.schema(field.with_nullable(True) for field in schema)
    tables = []
    for _, group in itertools.groupby(runs, lambda run: id(run.share)):
        same_file = list(group)
        file = same_file[0].share.file
        rows = pa.Table.from_batches([run.rows for run in same_file])
        rows = rows.drop_columns([name for name in file.partition if name in rows.column_names])
        for name, value in file.partition.items():
            rows = rows.append_column(name, pa.repeat(pa.scalar(value, pa.string()), len(rows)))
        tables.append(columns.fitted(rows, schema, f"{folder}/{file.path}"))
    return pa.concat_tables(tables).combine_chunks()
