"""The raw text of a job: which files it has, how they are read, and how many rejects are allowed."""

import functools
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.delta.inputs import Tables
from cixing.corpus.errors import UsageError
from cixing.corpus.raw import rejects
from cixing.corpus.raw.field_types import LOCAL_TIME, ZONE_ASSUMED, kind_of_times, split_type
from cixing.corpus.raw.fields import NoSuchFieldError
from cixing.corpus.raw.pack_reader import ShardStats, recheck
from cixing.corpus.raw.planning import SHARD_BYTES, Pack, pack, plan_shards
from cixing.corpus.raw.shard import Reading, Shard
from cixing.corpus.raw.shard_reader import SourceBatch, read_shard
from cixing.corpus.schema import DOCUMENTS, ORIGINS
from cixing.corpus.storage import File
from cixing.corpus.storage.digests import digest

_PROBED = 16  # files that are searched for a time, to see whether it has a zone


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
        reading = _with_types(reading, files)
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


def _with_types(reading: Reading, files: Sequence[File]) -> Reading:
    """Take the types off the kept fields' names, unless a field is so called, as `dc:date` is."""

    def is_field(name: str) -> bool:
        return any(name in batch.fields for batch in _first_batches(reading, name, files[:1]))

    names = []
    types: dict[str, str] = {}
    for given in reading.keep_fields:
        name, kind = split_type(given)
        if kind is None or is_field(given):
            name = given
        elif types.setdefault(name, kind) != kind:
            raise UsageError(f"{name} is given as {types[name]} and as {kind}. Choose one type.")
        names.append(name)
    for name in (name for name, kind in types.items() if kind == "timestamp"):
        types[name] = _kind_of_times(reading, name, files)
    return replace(reading, keep_fields=tuple(names), field_types=tuple(types.items()))


def _kind_of_times(reading: Reading, name: str, files: Sequence[File]) -> str:
    """A column has a zone or has none, as the output has it so far or as the first values do."""
    for column in reading.earlier:
        is_known = pa.types.is_timestamp(column.type) and column.metadata != ZONE_ASSUMED
        if is_known and column.name in (name, f"{name}_1"):
            return "timestamp" if column.type.tz else LOCAL_TIME
    batches = _first_batches(reading, name, files[:_PROBED])
    kinds = (kind_of_times(batch.documents.column(len(DOCUMENTS))[:1000]) for batch in batches)
    return next(filter(None, kinds), "timestamp")


def _first_batches(reading: Reading, name: str, files: Sequence[File]) -> Iterator[SourceBatch]:
    """That of each file which may have a field. It is the first kept column, as strings."""
    reading = replace(reading, keep_fields=(name,), field_types=((name, "string"),), earlier=())
    kept = (pa.field(name, pa.string()), *ORIGINS)

    @storage.retrying
    def first(file: File) -> list[SourceBatch]:
        try:
            return list(itertools.islice(read_shard(Shard(file, reading, kept, itemised=True)), 1))
        except NoSuchFieldError:
            return []

    return itertools.chain.from_iterable(map(first, files))
