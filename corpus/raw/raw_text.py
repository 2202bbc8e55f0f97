"""The raw text of a job: which files it has, how they are read, and how many rejects are allowed."""

import functools
import itertools
import logging
import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from cixing.corpus import storage
from cixing.corpus.errors import CixingError, UsageError
from cixing.corpus.output import delta_log
from cixing.corpus.output.files import NAME, input_of
from cixing.corpus.output.partitions import FOLDERS
from cixing.corpus.output.sinks import open_sink
from cixing.corpus.raw import rejects
from cixing.corpus.raw.field_types import split_type
from cixing.corpus.raw.fields import NoSuchFieldError
from cixing.corpus.raw.intake import Account, recheck
from cixing.corpus.raw.planning import SHARD_BYTES, Pack, pack, plan_shards
from cixing.corpus.raw.reader import read_shard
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
        files = _without_copies(_live(find_inputs(patterns, outputs)), patterns)
        reading = _with_types(reading, files[0])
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
        rejects.require_texts(accounts, self.reading.text_fields)
        rejects.require_fields(accounts, self.reading.keep_fields)


def _with_types(reading: Reading, first: File) -> Reading:
    """Take the types off the kept fields' names, unless a field is so called, as `dc:date` is."""

    @storage.retrying
    def is_field(name: str) -> bool:
        probe = Shard(first, replace(reading, keep_fields=(name,)), itemised=True)
        try:
            return any(name in batch.fields for batch in itertools.islice(read_shard(probe), 1))
        except NoSuchFieldError:
            return False

    names = []
    types: dict[str, str] = {}
    for given in reading.keep_fields:
        name, kind = split_type(given)
        if kind is None or is_field(given):
            name = given
        elif types.setdefault(name, kind) != kind:
            raise UsageError(f"{name} is given as {types[name]} and as {kind}. Choose one type.")
        names.append(name)
    return replace(reading, keep_fields=tuple(names), field_types=tuple(types.items()))


def _root(file: File) -> str:
    """The folder of a file, or that of its partitions."""
    return re.sub(rf"/{FOLDERS}[^/]*$", "", file.url)


def _live(files: list[File]) -> list[File]:
    """Pass over the files that only earlier versions of a Delta table have."""
    roots = sorted({_root(file) for file in files if re.search("/part-[^/]*parquet$", file.url)})
    for root in itertools.compress(roots, storage.each(delta_log.is_table, roots)):
        live = {f"{root}/{path}" for path in delta_log.Log(root).paths()}
        files = [file for file in files if file.url in live or _root(file) != root]
        if not files:
            raise CixingError(
                f"{root} is a Delta table that no longer has these files. Name it all."
            )
    return files


def _without_copies(files: list[File], patterns: Sequence[storage.PathLike]) -> list[File]:
    """Pass over an output that lies among the very inputs from which it was tagged."""
    ours = (file for file in files if re.search(rf"/{NAME}\.parquet$", file.url))
    named = tuple(public(storage.absolute(pattern)) + "/" for pattern in patterns)
    for folder in sorted(set(map(_root, ours))):
        others = [file for file in files if _root(file) != folder]
        inputs = {file.source for file in others}
        if not others:
            continue
        sources = {piece.source for file in open_sink(folder).files for piece in file.pieces}
        around = tuple(name for name in named if public(folder).startswith(name))
        if any(s.startswith(around) or input_of(s, inputs) for s in sources):
            log.warning("%s was tagged from these inputs, and is not read with them.", folder)
            files = others
    return files
