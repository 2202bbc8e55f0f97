"""The raw text of a job: which files it has, how they are read, and how many rejects are allowed."""

import functools
import itertools
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from cixing.corpus import storage
from cixing.corpus.delta.inputs import Tables
from cixing.corpus.errors import UsageError
from cixing.corpus.raw import rejects
from cixing.corpus.raw.field_types import split_type
from cixing.corpus.raw.fields import NoSuchFieldError
from cixing.corpus.raw.pack_reader import ShardStats, recheck
from cixing.corpus.raw.planning import SHARD_BYTES, Pack, pack, plan_shards
from cixing.corpus.raw.shard import Reading, Shard
from cixing.corpus.raw.shard_reader import read_shard
from cixing.corpus.storage import File
from cixing.corpus.storage.digests import digest


@dataclass(frozen=True)
class RawText:
    """Shards, in the order of the input."""

    shards: list[Shard]
    max_rejected: float = rejects.MAX_SHARE
    tables: Tables = field(default_factory=Tables)  # that some of the files belong to

    @classmethod
    def of(
        cls,
        files: Sequence[File],
        reading: Reading,
        max_rejected: float = rejects.MAX_SHARE,
        shard_bytes: int = SHARD_BYTES,
    ) -> "RawText":
        """Split some files into shards."""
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
        read: Sequence[tuple[Shard, ShardStats]],
        table: str,
        staged: str = "",
        fresh: bool = True,
    ) -> None:
        """Judge what reading all the shards found. The names are those of `rejects.review`.

        If any reading is `fresh`, time has passed since the listing, and the files are checked again.
        """
        if fresh:
            recheck(read)
        shard_stats = [stats for _, stats in read]
        rejects.review(shard_stats, self.max_rejected, table, staged)
        reading = self.reading
        if not reading.earlier:  # on a later night, a field may simply be absent
            rejects.require_texts(shard_stats, reading.text_fields)
        new_fields = [name for name in reading.keep_fields if name in reading.required]
        rejects.require_fields(shard_stats, new_fields)


def _with_types(reading: Reading, first: File) -> Reading:
    """Take the types off the kept fields' names, unless a field is so called, as `dc:date` is."""

    @storage.retrying
    def is_field(name: str) -> bool:
        probe = Shard(first, replace(reading, keep_fields=(name,), earlier=()), itemised=True)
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
