"""Writing one part of an output: a Parquet file in each partition that it has rows for."""

import contextlib
import io
import os
import tempfile
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import IO, Any

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.output import partitions
from cixing.corpus.output.files import STAGING, final_paths, staged_paths
from cixing.corpus.output.parquet import parquet_writer, stream_writer


@dataclass(frozen=True)
class Destination:
    """Where a task writes a part. A `Sink` gives it."""

    folder: str  # the output
    stem: str  # below `_staging`
    name: str = ""  # if the part is written where it is to stay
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
        return self._urls("")[1]

    def rows(self, partition: str = "") -> str:
        """The URL for one partition's rows."""
        return self._urls(partition)[0]

    def _urls(self, partition: str) -> list[str]:
        paths = final_paths if self.name else staged_paths
        return [
            f"{self.folder}/{path}" for path in paths(self.name or self.stem, [partition], True)
        ]


class PartWriter:
    """Takes rows without their partitions' fields. After its block, `report` describes the files."""

    def __init__(self, destination: Destination, schema: pa.Schema) -> None:
        self._destination = destination
        self._schema = schema
        self._writers: dict[str, Callable[[pa.Table], None]] = {}
        self._rows = Counter[str]()
        self._stack = contextlib.ExitStack()
        self._spool: IO[bytes] | None = None

    def __enter__(self) -> "PartWriter":
        if self._destination.partition_by:
            self._spool = self._stack.enter_context(tempfile.TemporaryFile())
        return self

    def __exit__(self, *error: Any) -> None:
        if not self._writers and error[0] is None:  # readers need a file to find the columns
            nulls = dict.fromkeys(self._destination.partition_by, "")
            self._open(partitions.folder_of(nulls))
        self._stack.__exit__(*error)

    def add(self, partition: str, rows: pa.Table) -> None:
        """Add rows to a partition's file."""
        if not len(rows):
            return
        if partition not in self._writers:
            self._open(partition)
        self._writers[partition](rows)
        self._rows[partition] += len(rows)

    def report(self) -> dict[str, Any]:
        """What `DataFile.made` needs."""
        folders = sorted(self._writers)
        urls = list(map(self._destination.rows, folders))
        sizes = [file.size for file in storage.each(storage.stat, urls, urls[0])]
        found = {f: [size, self._rows[f]] for f, size in zip(folders, sizes, strict=True) if f}
        return {"bytes": sum(sizes), "partitions": found}

    def _open(self, partition: str) -> None:
        to = self._destination
        if len(self._writers) >= to.known_partitions + to.new_partitions:
            raise partitions.too_many(to.partition_by, to.new_partitions)
        if self._spool is None:
            writer = parquet_writer(to.rows(partition), self._schema)
        else:
            writer = _spooled(self._spool, to.rows(partition), self._schema)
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
