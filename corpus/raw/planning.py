"""Splitting large input files into shards, and packing small ones together."""

import hashlib
import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from cixing.corpus import storage
from cixing.corpus.raw import detect, fields, parquet
from cixing.corpus.raw.shard import Layout, Reading, Shard
from cixing.corpus.storage import File, digests
from cixing.corpus.streams import archives, compression
from cixing.corpus.urls import is_web

SHARD_BYTES = 24 << 20
FEWEST_PACKS = 8  # so that a little text in many files still keeps several workers busy
_EXPANSION = 4  # of compressed Chinese text, roughly
_PACKED = *compression.SUFFIXES, ".zip", ".tgz"
_OPENING = 2000  # what opening a file costs, in bytes of text
_CHECKED = 16  # small files that are looked at in advance, so that a wrong option fails at once

Pack = tuple[Shard, ...]  # what one task reads


def plan_shards(files: Sequence[File], reading: Reading, size: int = SHARD_BYTES) -> list[Shard]:
    """The shards of some files, in order.

    Ranges are multiples of `size`, whatever the number of workers, so a file that grows keeps its
    earlier shards. Only plain text, JSON Lines and Parquet can be split. A small file is not even
    opened, unless it may have types for the kept fields.
    """

    def weight(file: File) -> int:
        return file.size * (_EXPANSION if file.source.lower().endswith(_PACKED) else 1)

    def is_small(file: File) -> bool:
        return 4 * weight(file) < size and not is_web(file.url)

    def may_have_types(file: File) -> bool:
        return reading.format == "parquet" or detect.suffix(file.source) not in detect.TEXT_SUFFIXES

    opened = [
        file
        for number, file in enumerate(files)
        if number < _CHECKED or not is_small(file) or (reading.keep_fields and may_have_types(file))
    ]
    found = dict(zip(opened, storage.each(lambda f: _look(f, reading), opened), strict=True))
    types = {file.source: layout.types for file, (layout, _) in found.items()}
    types |= {file.source: {} for file in files if file not in found}
    kept = fields.kept_columns(reading, types)
    shards = []
    for file in files:
        whole = Shard(file, reading, kept, weight=weight(file), small=is_small(file))
        splits = not whole.small and found[file][1]
        ranges = _split(replace(whole, layout=found[file][0]), size) if splits else ()
        shards += [replace(shard, number=n) for n, shard in enumerate(ranges)] or [whole]
    return shards


def _look(file: File, reading: Reading) -> tuple[Layout, bool]:
    """The layout of a file or of its first member, and whether the file can be split."""
    for stream in archives.sources(file):
        plain = stream.stored and not is_web(file.url)
        if detect.is_parquet(stream, reading.format):
            with parquet.open_parquet(file.url, None if plain else stream.rest()) as table:
                return parquet.parquet_layout(stream.name, table, reading), plain
        layout = detect.text_layout(stream, reading)
        return layout, plain and layout.format in ("text", "jsonl")
    return Layout("text"), False


def _split(whole: Shard, size: int) -> Iterator[Shard]:
    if whole.layout and whole.layout.format == "parquet":
        with parquet.open_parquet(whole.file.url) as file:
            sizes = [file.metadata.row_group(i).total_byte_size for i in range(file.num_row_groups)]
        start = weight = 0
        for end, group in enumerate(sizes or [0], 1):
            weight += group
            if weight >= size or end >= len(sizes):
                yield replace(whole, start=start, end=end, weight=weight)
                start = end
                weight = 0
        return
    size = -(-size // 4) * 4  # whole code units
    for start in range(0, max(whole.file.size, 1), size):
        end = min(start + size, whole.file.size)
        yield replace(whole, start=start, end=end, weight=end - start)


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


def shard_digest(shard: Shard) -> str:
    """A digest of the bytes that decide a shard's rows: reading them is far cheaper than tagging."""
    digest = hashlib.sha256()
    layout = shard.layout
    start = max(shard.start - 4, 0)
    end = shard.end
    if layout and layout.format == "parquet":
        start, end, context = parquet.extent(shard.file.url, shard.start, shard.end)
        digest.update(context.encode())
    elif layout and (layout.format, layout.encoding) != ("text", "utf-8"):
        digest.update(f"{layout.format} {layout.encoding}".encode())  # told by other shards' bytes
    with storage.open_file(shard.file.url) as opened:
        stream = archives.file_stream(shard.file, opened, start)
        while block := stream.read(1 << 22 if end is None else min(end - stream.position, 1 << 22)):
            digest.update(block)
        if layout and layout.format != "parquet":  # the last line runs on past the range
            newline = re.compile(b"|".join(re.escape(c.encode(layout.encoding)) for c in "\n\r"))
            unit = len("\n".encode(layout.encoding))
            while block := stream.read(1 << 16):
                ends = (m.end() for m in newline.finditer(block) if m.start() % unit == 0)
                digest.update(block[: (stop := next(ends, None))])
                if stop:
                    break
    return digest.hexdigest()[: digests.LENGTH]
