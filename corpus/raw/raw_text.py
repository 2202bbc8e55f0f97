"""The raw text of a job: which files it has, how they are read, and how many rejects are allowed."""

import functools
import logging
import posixpath
import re
from collections.abc import Sequence
from dataclasses import dataclass

from cixing.corpus import storage
from cixing.corpus.output.files import NAME, input_of
from cixing.corpus.output.manifest import read_manifest
from cixing.corpus.raw import rejects
from cixing.corpus.raw.intake import Account, recheck
from cixing.corpus.raw.planning import SHARD_BYTES, Pack, pack, plan_shards
from cixing.corpus.raw.shard import Reading, Shard
from cixing.corpus.storage import File
from cixing.corpus.storage.digests import digest
from cixing.corpus.storage.inputs import find_inputs
from cixing.corpus.urls import public

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class RawText:
    """Shards, in the order of the input."""

    shards: list[Shard]
    max_rejected: float = rejects.MAX_SHARE

    @classmethod
    def find(
        cls,
        patterns: Sequence[storage.PathLike],
        reading: Reading,
        max_rejected: float = rejects.MAX_SHARE,
        outputs: Sequence[str] = (),
        shard_bytes: int = SHARD_BYTES,
    ) -> "RawText":
        """List and split the files. `outputs` are what the job itself writes."""
        files = _without_copies(find_inputs(patterns, outputs), patterns)
        return cls(plan_shards(files, reading, shard_bytes), max_rejected)

    @functools.cached_property
    def digest(self) -> str | None:
        """A fingerprint, from the listing."""
        files = ((shard.file, shard) for shard in self.shards)
        seen = [(f.source, f.size, f.version, s.start, s.reading.identity) for f, s in files]
        return digest(seen) if seen else None

    @property
    def reading(self) -> Reading:
        """How all the shards are read."""
        return self.shards[0].reading

    @property
    def packs(self) -> list[Pack]:
        """The shards as workers take them."""
        return pack(self.shards)

    def review(
        self,
        read: Sequence[tuple[Shard, Account]],
        table: str,
        staged: str = "",
        fresh: bool = True,
    ) -> None:
        """Judge what reading all the shards found. The names are those of `rejects.review`.

        If any reading is `fresh`, time has passed since the listing, and the files are checked again.
        """
        if fresh:
            recheck(read)
        accounts = [account for _, account in read]
        rejects.review(accounts, self.max_rejected, table, staged)
        rejects.require_fields(accounts, self.reading.keep_fields)


def _without_copies(files: list[File], patterns: Sequence[storage.PathLike]) -> list[File]:
    """Pass over an output that lies among the very inputs from which it was tagged."""
    ours = (file for file in files if re.search(rf"/{NAME}\.parquet$", file.url))
    named = tuple(public(storage.absolute(pattern)) + "/" for pattern in patterns)
    for folder in sorted({posixpath.dirname(file.url) for file in ours}):
        others = [file for file in files if posixpath.dirname(file.url) != folder]
        inputs = {file.source for file in others}
        sources = {piece.source for file in read_manifest(folder)[0] for piece in file.pieces}
        around = tuple(name for name in named if public(folder).startswith(name))
        if others and any(s.startswith(around) or input_of(s, inputs) for s in sources):
            log.warning("%s was tagged from these inputs, and is not read with them.", folder)
            files = others
    return files
