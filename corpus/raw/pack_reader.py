"""Reading a pack of shards, and noting all that did not become a document."""

import contextlib
import logging
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.raw.planning import Pack, digesting, shard_digest, splitter
from cixing.corpus.raw.shard import Shard
from cixing.corpus.raw.shard_reader import SourceBatch, read_shard
from cixing.corpus.schema import REJECTED
from cixing.corpus.storage import File
from cixing.corpus.storage.digests import bytes_digest
from cixing.corpus.streams import lines

log = logging.getLogger(__name__)

_FETCHED = 64  # small files that are asked of an object store together
_GROWN = 4  # times their bytes in the file that documents may take, with the fields of each
_WARNINGS = 3  # that are kept for one archive


@dataclass
class ShardStats:
    """What reading one shard found. Receipts and manifests hold the fields that are not empty."""

    source: str = ""  # none for texts that a pipeline made itself
    content: str = ""  # a digest of its bytes
    counts: dict[str, int] = field(default_factory=dict)  # documents, rejected, and both's bytes
    members: dict[str, dict[str, int]] = field(default_factory=dict)  # those that have rejects
    first_rejected: dict[str, str] = field(default_factory=dict)  # by source
    warnings: list[str] = field(default_factory=list)
    fields: list[str] = field(default_factory=list)  # the kept ones that some document has

    def add(self, batch: SourceBatch) -> None:
        """Take note of a batch."""
        found = {"documents": len(batch.documents), "bytes": batch.size}
        if batch.rejected:
            first = batch.rejected[0]
            self.first_rejected.setdefault(batch.source, f"{first.position}: {first.reason}")
            found["rejected"] = len(batch.rejected)
            found["rejected_bytes"] = sum(record.size for record in batch.rejected)
        member = [self.members.setdefault(batch.source, {})] if batch.source != self.source else []
        for counts in (self.counts, *member):
            for name, count in found.items():
                counts[name] = counts.get(name, 0) + count
        if batch.warnings or batch.fields:
            warnings = (f"{batch.source} {warning}." for warning in batch.warnings)
            self.warnings = list(dict.fromkeys([*self.warnings, *warnings]))[:_WARNINGS]
            self.fields = sorted({*self.fields, *batch.fields})

    def as_json(self) -> dict[str, Any]:
        """The arguments that make it again."""
        members = {name: own for name, own in self.members.items() if "rejected" in own}
        return {name: value for name, value in (vars(self) | {"members": members}).items() if value}


class PackReader:
    """A pack's documents, a few megabytes at a time.

    Rejected records go to the table `rejects`, which exists only if there are any.
    """

    def __init__(self, pack: Pack, rejects: str | None) -> None:
        self._pack = pack
        self._rejects = rejects
        self.shard_stats: list[ShardStats] = []
        self.unread_words = False  # whether a source so far has words, and its text was read

    def __iter__(self) -> Iterator[pa.Table]:
        writer = None
        held = []
        size = 0
        with contextlib.ExitStack() as stack:
            for batch in self._batches():
                if batch.rejected and self._rejects:
                    if writer is None:
                        stream = stack.enter_context(storage.writing(self._rejects))
                        writer = stack.enter_context(pq.ParquetWriter(stream, REJECTED))
                    rows = [{"source": batch.source, **vars(record)} for record in batch.rejected]
                    writer.write_table(pa.Table.from_pylist(rows, REJECTED))
                held.append(batch.documents)
                size += max(batch.size, batch.documents.nbytes // _GROWN)
                if 4 * size >= 3 * lines.BLOCK:
                    yield pa.Table.from_batches(held).combine_chunks()
                    held = []
                    size = 0
            if held:
                yield pa.Table.from_batches(held).combine_chunks()

    def _batches(self) -> Iterator[SourceBatch]:
        for shard, content in _fetched(self._pack):
            self.shard_stats.append(stats := ShardStats(shard.file.source))
            try:
                with contextlib.ExitStack() as stack:
                    opened = None if content is not None else stack.enter_context(digesting(shard))
                    for batch in read_shard(shard, opened or content):
                        stats.add(batch)
                        self.unread_words |= batch.unread_words
                        yield batch
                    stats.content = opened.digest() if opened else bytes_digest(content or b"")
            except CixingError as error:
                if (
                    not isinstance(error, OSError) and current(shard.file) != shard.file
                ):  # which is the likelier cause
                    raise changed(shard.file) from None
                raise
            if content is None:
                require_unchanged(shard, stats.content, current(shard.file))

    def report(self) -> dict[str, Any]:
        counts = Counter(documents=0, rejected=0)
        for stats in self.shard_stats:
            counts.update({name: stats.counts.get(name, 0) for name in counts})
        return {"counts": counts, "shards": [stats.as_json() for stats in self.shard_stats]}


def shards_with_stats(
    packs: Sequence[Pack], reports: Sequence[Mapping[str, Any]]
) -> list[tuple[Shard, ShardStats]]:
    """Each shard with what reading it found, from the `PackReader.report` of each pack."""
    return [
        (shard, ShardStats(**stats))
        for own, report in zip(packs, reports, strict=True)
        for shard, stats in zip(own, report["shards"], strict=True)
    ]


def _fetched(pack: Sequence[Shard]) -> Iterator[tuple[Shard, bytes | None]]:
    """Each shard, with its file's content if it is small."""

    def fetch(shard: Shard) -> bytes | None:
        if not shard.small:
            return None
        content = storage.read_bytes(shard.file.url)
        if (now := current(shard.file)) != shard.file:
            require_unchanged(shard, bytes_digest(content), now)
        return content

    for first in range(0, len(pack), _FETCHED):
        some = pack[first : first + _FETCHED]
        yield from zip(some, storage.each(fetch, some, some[0].file.url), strict=True)


def current(file: File) -> File | None:
    """A file as it is now, if it is still there."""
    try:
        return storage.stat(file.url)
    except FileNotFoundError:
        return None


def changed(file: File) -> CixingError:
    """The error for an input that changed under a job."""
    return CixingError(
        f"{file.source} changed while the job ran. Run it again once the file is whole."
    )


def require_unchanged(shard: Shard, digest: str, now: File | None) -> None:
    """Refuse to go on unless a shard's bytes are as they were. A file of lines may have grown."""
    file = shard.file
    growing = shard.layout and splitter(shard.layout).grows
    if now == file:
        return
    fits = now and (now.size == file.size or (growing and now.size > file.size))
    if not fits or shard_digest(shard) != digest:
        raise changed(file)


def recheck(read: Sequence[tuple[Shard, ShardStats]]) -> None:
    """Refuse to go on if any input has changed since a job was planned and its shards were read."""
    files = list({shard.file: None for shard, _ in read})
    farthest = max((file.url for file in files), key=lambda url: "://" in url, default="")
    now = dict(zip(files, storage.each(current, files, farthest), strict=True))
    touched = [(s, stats.content, now[s.file]) for s, stats in read if now[s.file] != s.file]
    storage.each(lambda arguments: require_unchanged(*arguments), touched)
    for file, later in now.items():
        if later and later.size > file.size:
            log.warning("%s grew while the job ran; the next run takes the rest.", file.source)
