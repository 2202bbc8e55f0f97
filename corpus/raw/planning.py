"""Splitting large input files into shards, and packing small ones together."""

import contextlib
import itertools
from collections.abc import Iterator, Sequence
from dataclasses import replace

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.raw import fields
from cixing.corpus.raw.digesting import Deciding, Digesting
from cixing.corpus.raw.formats import detect
from cixing.corpus.raw.formats.interface import Splittable
from cixing.corpus.raw.formats.kinds import format_named
from cixing.corpus.raw.shard import Layout, Reading, Shard
from cixing.corpus.storage import File
from cixing.corpus.streams import archives, compression
from cixing.corpus.urls import address, is_web

SHARD_BYTES = 24 << 20
FEWEST_PACKS = 8  # so that a little text in many files still keeps several workers busy
_EXPANSION = 4  # of compressed Chinese text, roughly
_PACKED = *compression.SUFFIXES, ".zip", ".tgz"
_OPENING = 2000  # what opening a file costs, in bytes of text
_CHECKED = 16  # small files that are looked at in advance, so that a wrong option fails at once

Pack = tuple[Shard, ...]  # what one task reads


def plan_shards(files: Sequence[File], reading: Reading, size: int = SHARD_BYTES) -> list[Shard]:
    """The shards of some files, in order.

    They do not depend on the number of workers. A small file is not even opened, unless it may
    have types for the kept fields.
    """

    def weight(file: File) -> int:
        return file.size * (_EXPANSION if address(file.source).lower().endswith(_PACKED) else 1)

    def is_small(file: File) -> bool:
        return 4 * weight(file) < size and not is_web(file.url)

    def may_have_types(file: File) -> bool:
        return bool(reading.keep_fields) and detect.may_have_types(file.source, reading)

    opened = [
        file
        for number, file in enumerate(files)
        if number < _CHECKED or not is_small(file) or may_have_types(file)
    ]

    @storage.retrying
    def look(file: File) -> tuple[Layout, list[Shard]]:
        whole = Shard(file, reading, weight=weight(file), small=is_small(file))
        layout, splits = _look(file, reading)
        if whole.small or not splits:
            return layout, [whole]
        return layout, list(splitter(layout).split(replace(whole, layout=layout), size))

    looked_at = dict(zip(opened, storage.each(look, opened), strict=True))
    types = {file.source: _types(layout, reading) for file, (layout, _) in looked_at.items()}
    types |= {file.source: {} for file in files if file not in looked_at}
    itemised = bool(reading.more_text_fields) or any(
        layout.texts for layout, _ in looked_at.values()
    )
    kept = fields.kept_columns(reading, types, itemised)
    shards = []
    for file in files:
        if file in looked_at:
            shards += [
                replace(s, kept=kept, number=n, itemised=itemised)
                for n, s in enumerate(looked_at[file][1])
            ]
        else:
            shards.append(
                Shard(file, reading, kept, weight=weight(file), small=True, itemised=itemised)
            )
    return shards


def _types(layout: Layout, reading: Reading) -> dict[str, pa.DataType]:
    """A field that a source lacks says nothing of its type."""
    lacking = (name for name in reading.others if name not in {*layout.columns, *layout.constants})
    return dict.fromkeys(lacking, pa.null()) | layout.types


def _look(file: File, reading: Reading) -> tuple[Layout, bool]:
    """The layout of a file or of its first member, and whether the file can be split."""
    with storage.open_file(file.url, read_ahead=False) as opened:
        url = None if is_web(file.url) else file.url
        for sample, layout in detect.layouts(archives.sources(file, opened), reading, url):
            return layout, bool(sample.url) and isinstance(format_named(layout.format), Splittable)
    return Layout("text"), False


def splitter(layout: Layout) -> Splittable:
    """The format of a shard that is a range."""
    kind = format_named(layout.format)
    assert isinstance(kind, Splittable)
    return kind


def pack(shards: Sequence[Shard], size: int = SHARD_BYTES, spread: bool = True) -> list[Pack]:
    """Each large shard alone, and the small ones, in order, in even packs of up to about `size`.

    With `spread`, there are at least `FEWEST_PACKS`.
    """
    small = [shard for shard in shards if shard.small]
    fewest = FEWEST_PACKS if spread else 1
    packs: list[Pack] = [(shard,) for shard in shards if not shard.small]
    if len(small) <= fewest:
        return [(shard,) for shard in shards]
    ends = list(itertools.accumulate(pack_weight([shard]) for shard in small))
    count = max(fewest, -(-ends[-1] // size) if spread else ends[-1] // size)
    numbered = zip(((end - 1) * count // ends[-1] for end in ends), small, strict=True)
    groups = itertools.groupby(numbered, lambda pair: pair[0])
    return packs + [tuple(shard for _, shard in group) for _, group in groups]


def pack_weight(shards: Sequence[Shard]) -> int:
    """A pack's share of the time."""
    return sum(shard.weight + _OPENING for shard in shards)


@contextlib.contextmanager
def digesting(shard: Shard, read_ahead: bool = True) -> Iterator[Digesting]:
    """A shard's file, for a reader that also needs `shard_digest`."""
    deciding = splitter(shard.layout).deciding(shard, shard.layout) if shard.layout else Deciding()
    with storage.open_file(shard.file.url, read_ahead and not shard.layout) as opened:
        yield Digesting(shard.file, opened, deciding)


@storage.retrying
def shard_digest(shard: Shard) -> str:
    """A digest of the bytes that decide a shard's rows: reading them is far cheaper than tagging."""
    with digesting(shard, read_ahead=False) as opened:
        return opened.digest()
