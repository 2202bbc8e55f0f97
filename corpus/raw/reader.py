"""Reading a shard, whatever its format."""

from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa

from cixing.corpus.lines import BLOCK, Rejected, read_blocks
from cixing.corpus.raw.gigaword import read_gigaword
from cixing.corpus.raw.parquet import read_parquet
from cixing.corpus.raw.records import Row, read_jsonl, read_table
from cixing.corpus.raw.shard import Batch, Shard

_BY_RECORD = {"jsonl": read_jsonl, "csv": read_table, "tsv": read_table, "gigaword": read_gigaword}


def read_shard(shard: Shard) -> Iterator[Batch]:
    """A shard's documents, a few megabytes at a time."""
    if shard.format == "parquet":
        return read_parquet(shard)
    if shard.format == "text":
        return _read_text(shard)
    return _batches(shard, _BY_RECORD[shard.format](shard))


def _read_text(shard: Shard) -> Iterator[Batch]:
    for lines in read_blocks(shard.file.url, shard.encoding, shard.start, shard.end):
        documents = shard.documents(lines.positions, pa.nulls(len(lines.text)), lines.text)
        if lines.broken:
            documents = documents.take(np.delete(np.arange(len(documents)), list(lines.broken)))
        yield Batch(documents, list(lines.broken.values()))


def _batches(shard: Shard, records: Iterable[Row | Rejected]) -> Iterator[Batch]:
    rows: list[Row] = []
    rejected: list[Rejected] = []
    size = 0
    for record in records:
        if isinstance(record, Rejected):
            rejected.append(record)
            size += 100 + len(record.content)
        else:
            rows.append(record)
            size += 100 + 3 * sum(map(len, filter(None, record[1:])))
        if size >= BLOCK:
            yield Batch(shard.from_rows(rows), rejected)
            rows, rejected, size = [], [], 0
    if size:
        yield Batch(shard.from_rows(rows), rejected)
