"""Counting over shards in bounded memory: map, spill by key, and merge block by block.

Counts travel through storage rather than the runner's shuffle, which the local runner would hold
in memory, and which would not survive a restart.
"""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.raw.shard import Shard
from cixing.models.counting.tally import merge, partition
from cixing.transforms import rejects
from cixing.transforms.tasks import Task

Counter = Callable[[pa.Array], Mapping[str, pa.Table]]  # from texts to named tallies

MOST_ROWS = 3_000_000  # held by a worker before it merges them
_BYTES_A_BLOCK = 24 << 20  # of text; the number of blocks grows with the corpus, not their size
_SPILL = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)


@dataclass(frozen=True)
class Tallies:
    """The files of one count: runs that shards spilt, and the blocks merged from them."""

    folder: str
    shards: int
    blocks: int

    @classmethod
    def of(cls, folder: str, shards: Sequence[Shard]) -> "Tallies":
        """Lay out a count of these shards."""
        return cls(folder, len(shards), 2 + sum(shard.weight for shard in shards) // _BYTES_A_BLOCK)

    @property
    def receipts(self) -> list[str]:
        """One for each shard."""
        return [f"{self.folder}/counted/{number}.json" for number in range(self.shards)]

    def counting(self, shards: Sequence[Shard], counter: Counter, rejected: str) -> list[Task]:
        """The first stage: a task a shard."""
        return [
            Task(
                self.receipts[n],
                functools.partial(count_shard, s, n, counter, self, rejected),
                s.weight,
            )
            for n, s in enumerate(shards)
        ]

    def merging(self, runs: Mapping[str, list[str]]) -> list[Task]:
        """The second stage: a task for each block of each tally."""
        return [
            Task(url, functools.partial(merge_block, files, block, url))
            for name, files in runs.items()
            for block, url in enumerate(self._blocks(name))
        ]

    def read(self, name: str) -> Iterator[pa.Table]:
        """The merged blocks of a tally."""
        return (read_block(url, 0) for url in self._blocks(name))

    def _blocks(self, name: str) -> list[str]:
        return [f"{self.folder}/merged/{name}-{block}.arrow" for block in range(self.blocks)]


def count_shard(
    shard: Shard, number: int, counter: Counter, tallies: Tallies, rejected: str
) -> Mapping[str, int]:
    """Count a shard. Each run that it spills has one record batch for each block."""
    intake = rejects.Intake(shard, f"{rejected}/part-{number:05}{rejects.SUFFIX}")
    held = {name: [table] for name, table in counter(pa.array([], pa.string())).items()}
    runs: dict[str, list[str]] = {name: [] for name in held}

    def spill(name: str) -> None:
        runs[name].append(f"{tallies.folder}/runs/{name}-{number}-{len(runs[name])}.arrow")
        merged = merge(held[name])
        write_blocks(runs[name][-1], partition(merged, tallies.blocks))
        held[name] = [merged.schema.empty_table()]

    for documents in intake:
        for name, table in counter(documents["text"].combine_chunks()).items():
            held[name].append(table)
            if sum(map(len, held[name])) > MOST_ROWS:
                spill(name)
    for name in held:
        spill(name)
    storage.write_json(tallies.receipts[number], {"runs": runs, **intake.receipt()})
    return intake.counts


def merge_block(runs: Sequence[str], block: int, url: str) -> None:
    """Merge one block of every run."""
    held: list[pa.Table] = []
    for run in runs:
        held.append(read_block(run, block))
        if sum(map(len, held[1:])) > MOST_ROWS:
            held = [merge(held)]
    write_blocks(url, [merge(held)])


def write_blocks(url: str, tables: Sequence[pa.Table]) -> None:
    """Write a file from which each table can be read alone."""
    schema = tables[0].schema
    with storage.writing(url) as stream, pa.ipc.new_file(stream, schema, options=_SPILL) as writer:
        for table in tables:
            writer.write(
                pa.record_batch([c.combine_chunks() for c in table.columns], schema=schema)
            )


def read_block(url: str, block: int) -> pa.Table:
    """One table of such a file."""
    with storage.open_file(url) as stream:
        file = pa.ipc.open_file(stream, options=pa.ipc.IpcReadOptions(use_threads=False))
        return pa.table(file.get_batch(block))
