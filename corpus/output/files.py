"""What an output knows of each of its Parquet files."""

import re
from collections.abc import Container, Mapping
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from cixing.corpus.raw import rejects
from cixing.corpus.raw.intake import Account
from cixing.corpus.raw.shard import Shard
from cixing.corpus.schema import encoded
from cixing.corpus.storage.digests import digest
from cixing.corpus.streams.archives import INSIDE

NAME = r"part-[0-9a-f]{16}-\d+-[0-9a-f]{16}"


@dataclass(frozen=True)
class Piece:
    """A shard that went into a file."""

    extent: list[Any]  # its start and end
    file: list[Any]  # the source's size and version
    account: Account

    @classmethod
    def of(cls, shard: Shard, account: Account) -> "Piece":
        """The record of a shard that has been read."""
        return cls([shard.start, shard.end], [shard.file.size, shard.file.version], account)

    @property
    def source(self) -> str:
        """The input's name. `WriteTagged` knows only its rows' sources, which may be members."""
        return self.account.source

    @property
    def place(self) -> tuple[str, int]:
        """Where its first row is in the order of the input."""
        return self.source, self.extent[0]


@dataclass(frozen=True)
class DataFile:
    """One Parquet file: what it was made from, and what it holds."""

    name: str  # without the suffix; it never stands for other rows
    pieces: list[Piece]
    causes: dict[str, str]  # digests of all but the input that decided the rows
    columns: str
    bytes: int
    counts: dict[str, int]
    staged: str = ""  # its stem below `_staging`, until the commit has ended

    @classmethod
    def made(
        cls,
        pieces: list[Piece],
        causes: dict[str, str],
        columns: str,
        stem: str,
        report: Mapping[str, Any],
    ) -> "DataFile":
        """A file that a task has staged."""
        inputs = [(piece.source, piece.extent, piece.account.content) for piece in pieces]
        first = f"{digest(pieces[0].source)}-{pieces[0].extent[0]:012}"
        counts = dict(report["counts"])
        for name in ("documents", "rejected"):
            counts[name] = sum(piece.account.counts.get(name, 0) for piece in pieces)
        name = f"part-{first}-{digest(inputs, causes, columns)}"
        return cls(name, pieces, causes, columns, report["bytes"], counts, stem)

    @property
    def paths(self) -> list[str]:
        """The rows, and the rejects if there are any."""
        rejected = f"{rejects.FOLDER}/{self.name}{rejects.SUFFIX}"
        return [f"{self.name}.parquet", *([rejected] if self.counts.get("rejected") else [])]

    @property
    def place(self) -> tuple[str, int]:
        """Where its first row is in the order of the input."""
        return self.pieces[0].place


def input_of(source: str, inputs: Container[str]) -> str | None:
    """The one of some inputs that a source is, or is a member of."""
    archives = (source[: match.start()] for match in re.finditer(re.escape(INSIDE), source))
    return next((name for name in (source, *archives) if name in inputs), None)


def columns_digest(schema: pa.Schema) -> str:
    """A digest of the columns. It spells the tags as format version 1 did, whose rows may remain."""
    if "tags" in schema.names:
        schema = schema.set(schema.names.index("tags"), encoded(schema).field("tags"))
    return digest(str(schema.remove_metadata()))
