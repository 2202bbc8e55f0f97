"""What an output knows of each of its parts."""

import re
from collections.abc import Container, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from cixing.corpus.raw import rejects
from cixing.corpus.raw.pack_reader import ShardStats
from cixing.corpus.raw.shard import Shard
from cixing.corpus.schema import encoded
from cixing.corpus.storage.digests import digest
from cixing.corpus.streams.archives import INSIDE

NAME = r"part-[0-9a-f]{16}-\d+-[0-9a-f]{16}"
STAGING = "_staging"
ROWS = ".rows"  # the suffix of a Parquet file that readers must not find yet


@dataclass(frozen=True)
class Piece:
    """A shard that went into a file."""

    extent: list[Any]  # its start and end
    file: list[Any]  # the source's size and version
    stats: ShardStats

    @classmethod
    def of(cls, shard: Shard, stats: ShardStats) -> "Piece":
        """The record of a shard that has been read."""
        return cls([shard.start, shard.end], [shard.file.size, shard.file.version], stats)

    @property
    def source(self) -> str:
        """The input's name. `WriteTagged` knows only its rows' sources, which may be members."""
        return self.stats.source

    @property
    def place(self) -> tuple[str, int]:
        """Where its first row is in the order of the input."""
        return self.source, self.extent[0]


@dataclass(frozen=True)
class DataFile:
    """A *part*: one Parquet file, or one of this name in each of some partitions."""

    name: str  # without the suffix; it never stands for other rows
    pieces: list[Piece]
    causes: dict[str, str]  # digests of all but the input that decided the rows
    columns: str
    bytes: int
    counts: dict[str, int]
    staged: str = ""  # its stem below `_staging`, until the commit has ended
    partitions: dict[str, list[int]] = field(default_factory=dict)  # by folder: bytes and rows

    @classmethod
    def made(
        cls,
        pieces: list[Piece],
        causes: dict[str, str],
        columns: str,
        stem: str,
        report: Mapping[str, Any],
        name: str = "",
    ) -> "DataFile":
        """A part that a task has staged; or written in place, if it has a `name` already."""
        inputs = [(piece.source, piece.extent, piece.stats.content) for piece in pieces]
        first = f"{digest(pieces[0].source)}-{pieces[0].extent[0]:012}"
        counts = dict(report.get("holds") or report["counts"])
        for kind in ("documents", "rejected"):
            counts[kind] = sum(piece.stats.counts.get(kind, 0) for piece in pieces)
        return cls(
            name or f"part-{first}-{digest(inputs, causes, columns)}",
            pieces,
            causes,
            columns,
            report["bytes"],
            counts,
            "" if name else stem,
            report.get("partitions", {}),
        )

    @property
    def folders(self) -> dict[str, list[int]]:
        """The bytes and rows of its file in each partition, or in the output's own folder."""
        return self.partitions or {"": [self.bytes, self.counts.get("sentences", 0)]}

    @property
    def paths(self) -> list[str]:
        """The rows, and the rejects if there are any."""
        return final_paths(self.name, self.folders, bool(self.counts.get("rejected")))

    @property
    def staged_paths(self) -> list[str]:
        """Where those are until the commit."""
        return staged_paths(self.staged, self.folders, bool(self.counts.get("rejected")))

    @property
    def place(self) -> tuple[str, int]:
        """Where its first row is in the order of the input."""
        return self.pieces[0].place


def final_paths(name: str, folders: Iterable[str], rejected: bool) -> list[str]:
    """A part's files in the output."""
    rows = [f"{folder}{name}.parquet" for folder in folders]
    return rows + [f"{rejects.FOLDER}/{name}{rejects.SUFFIX}"] * rejected


def staged_paths(stem: str, folders: Iterable[str], rejected: bool) -> list[str]:
    """The same files before the commit."""
    rows = [f"{STAGING}/{stem}{folder and '-' + digest(folder)}{ROWS}" for folder in folders]
    return rows + [f"{STAGING}/{stem}{rejects.SUFFIX}"] * rejected


def state_of(files: Iterable[DataFile]) -> str:
    """A digest that changes whenever an output's rows do."""
    return digest(sorted(file.name for file in files))


def input_of(source: str, inputs: Container[str]) -> str | None:
    """The one of some inputs that a source is, or is a member of. A folder's name may end in ! too."""
    archives = [source[: match.start()] for match in re.finditer(re.escape(INSIDE), source)]
    return next((name for name in (source, *archives[::-1]) if name in inputs), None)


def columns_digest(schema: pa.Schema, partition_by: Sequence[str] = ()) -> str:
    """A digest of the columns. It spells the tags as format version 1 did, whose rows may remain."""
    if "tags" in schema.names:
        schema = schema.set(schema.names.index("tags"), encoded(schema).field("tags"))
    return digest(str(schema.remove_metadata()), *partition_by)
