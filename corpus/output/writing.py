"""Writing one part of an output: a Parquet file in each partition that it has rows for."""

import contextlib
import io
import os
import tempfile
from collections import Counter, defaultdict
from collections.abc import Callable, Container, Iterator, Mapping
from dataclasses import dataclass, replace
from typing import IO, Any

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.output import partitions
from cixing.corpus.output.files import REJECTS, STAGING, DataFile, path_of, staged_path
from cixing.corpus.output.parquet import parquet_writer, stream_writer
from cixing.corpus.output.tally import Tally, describe
from cixing.corpus.schema import REJECTED


@dataclass(frozen=True)
class Destination:
    """Where a task writes a part. A `Sink` gives it."""

    folder: str  # the output
    stem: str  # below `_staging`
    name: str = ""  # if the rows are written where they are to stay
    partition_by: tuple[str, ...] = ()
    known_partitions: int = 0
    new_partitions: int = 1  # that the run may add

    @property
    def staged(self) -> str:
        """The stem's URL, beside which the task leaves its receipt."""
        return f"{self.folder}/{STAGING}/{self.stem}"

    @property
    def rejects(self) -> str:
        """The URL for the records that could not be read."""
        return self.url(REJECTS)

    def url(self, partition: str = "") -> str:
        """That for one partition's rows."""
        return f"{self.folder}/{self._staged(partition) or path_of(partition, self.name)}"

    def placed(self, file: DataFile, partition: str) -> dict[str, Any]:
        """What a task reports of a file. Until `files_in` names a staged one, its path is a folder."""
        path = path_of(partition, self.name) if self.name else partition
        return replace(file, path=path, staged=self._staged(partition), version="").as_json()

    def placed_rejects(self, inputs: Container[str]) -> dict[str, Any]:
        """The same for the rejects, once they are written."""
        return self.placed(describe(storage.stat(self.rejects), REJECTS, {}, inputs), REJECTS)

    def _staged(self, partition: str) -> str:
        return "" if self.name and partition != REJECTS else staged_path(partition, self.stem)


def files_in(report: Mapping[str, Any], schema: pa.Schema, name: str) -> list[DataFile]:
    """The files that a task has written. Those that have no name yet get this one."""
    files = (DataFile.from_json(stored, schema) for stored in report["files"])
    named = (replace(f, path=path_of(f.path, name)) if f.path == f.folder else f for f in files)
    return [replace(file, schema=REJECTED) if file.is_rejects else file for file in named]


class PartWriter:
    """Takes rows without their partitions' fields. After its block, `files` describes them."""

    def __init__(self, destination: Destination, schema: pa.Schema, inputs: Container[str]) -> None:
        self._destination = destination
        self._schema = partitions.file_schema(schema, destination.partition_by)
        self._writers: dict[str, Callable[[pa.Table], None]] = {}
        self._tallies: defaultdict[str, Tally] = defaultdict(lambda: Tally(inputs))
        self._stack = contextlib.ExitStack()
        self._spool: IO[bytes] | None = None
        self.counts: defaultdict[str, Counter[str]] = defaultdict(Counter)  # for callers to fill

    def __enter__(self) -> "PartWriter":
        if self._destination.partition_by:
            self._spool = self._stack.enter_context(tempfile.TemporaryFile())
        return self

    def __exit__(self, *error: Any) -> None:
        self._stack.__exit__(*error)

    def add(self, partition: str, rows: pa.Table) -> None:
        """Add rows to a partition's file."""
        if not len(rows):
            return
        if partition not in self._writers:
            self._open(partition)
        self._writers[partition](rows)
        self._tallies[partition].add(rows)

    def files(self) -> list[dict[str, Any]]:
        """For the task's report."""
        to = self._destination

        def placed(partition: str) -> dict[str, Any]:
            file = self._tallies[partition].file(
                partition,
                storage.stat(to.url(partition)).size,
                self._schema,
                partition=partitions.values_of(partition),
                counts=dict(self.counts[partition]),
            )
            return to.placed(file, partition)

        return storage.each(placed, sorted(self._writers), to.folder)

    def _open(self, partition: str) -> None:
        to = self._destination
        if len(self._writers) >= to.known_partitions + to.new_partitions:
            raise partitions.too_many(to.partition_by, to.new_partitions)
        if self._spool is None:
            writer = parquet_writer(to.url(partition), self._schema)
        else:
            writer = _spooled(self._spool, to.url(partition), self._schema)
        self._writers[partition] = self._stack.enter_context(writer)


class _Share(io.RawIOBase):
    """One file's stretches of a temporary file that many share, so that only one is open."""

    def __init__(self, spool: IO[bytes]) -> None:
        self._spool = spool
        self.stretches: list[tuple[int, int]] = []

    def writable(self) -> bool:
        return True

    def write(self, data: Any) -> int:
        start = self._spool.seek(0, os.SEEK_END)
        size = self._spool.write(data)
        self.stretches.append((start, size))
        return size


@contextlib.contextmanager
def _spooled(spool: IO[bytes], url: str, schema: pa.Schema) -> Iterator[Callable[[pa.Table], None]]:
    share = _Share(spool)
    with stream_writer(share, schema) as write:
        yield write
    with storage.writing(url) as stream:
        for start, size in share.stretches:
            spool.seek(start)
            stream.write(spool.read(size))
