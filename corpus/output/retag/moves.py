"""Proving that an input has only been renamed or compressed, so that its rows are not there twice.

A move takes all of this: the old path is absent, both paths have the same Hive folders, the content
says so, and no other input could be meant. A URL that was signed again moves too. Its old query is not
known, so the same address stands in for its absence.
"""

import itertools
import logging
import posixpath
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from cixing.corpus import storage
from cixing.corpus.output.files import of_rows
from cixing.corpus.output.manifest import Manifest, ShardRecord
from cixing.corpus.output.retag.policy import MODE
from cixing.corpus.output.rows import rows_of
from cixing.corpus.raw.planning import shard_digest
from cixing.corpus.raw.shard import Layout, Shard
from cixing.corpus.raw.shard_reader import read_shard
from cixing.corpus.streams import compression
from cixing.corpus.urls import address, earlier_name, public

log = logging.getLogger(__name__)

Twins = tuple[list[str], list[str]]  # inputs that have gone, and new ones with the same content


def moved_inputs(
    gone: set[str],
    new: Sequence[Shard],
    folder: str,
    manifest: Manifest,
    may_exist: Callable[[str], bool],
) -> dict[str, str]:
    """Each input that has moved, with its new name."""
    shards: defaultdict[str, list[Shard]] = defaultdict(list)
    for shard in new if gone else ():
        shards[shard.file.source].append(shard)
    records: defaultdict[str, list[ShardRecord]] = defaultdict(list)
    for record in manifest.shards if shards else ():
        if record.source in gone and record.stats.content and not record.is_by_pipeline:
            records[record.source].append(record)

    def paired(groups: Iterable[Twins]) -> dict[str, str]:
        groups = list(groups)
        olds = sorted(
            old
            for group, news in groups
            for old in group
            if address(old) not in set(map(address, news))
        )
        existing = set(itertools.compress(olds, storage.each(may_exist, olds)))
        absent = (([old for old in group if old not in existing], news) for group, news in groups)
        return dict(itertools.chain.from_iterable(itertools.starmap(_one_to_one, absent)))

    moved = _named_anew(records, shards)
    unnamed = {old: own for old, own in records.items() if old not in moved}
    moved |= paired(_with_same_bytes(unnamed, shards))
    unmatched = shards.keys() - set(moved.values())
    for old, name in paired(_with_like_names(gone - moved.keys(), unmatched, records)).items():
        if name not in moved.values() and _holds_stored_text(shards[name], old, folder, manifest):
            moved[old] = name
    return moved


def _named_anew(
    records: dict[str, list[ShardRecord]], shards: dict[str, list[Shard]]
) -> dict[str, str]:
    """The URLs of an output of format 1 to 3, whose records have no mode, that now have a mask."""
    names = {earlier_name(own[0].file.url): new for new, own in shards.items() if "://" in new}
    return {
        old: names[old] for old in records if old in names and MODE not in records[old][0].causes
    }


def _hive_folders(source: str) -> tuple[str, ...]:
    return tuple(re.findall(r"(?<=/)[^/=]+=[^/]*(?=/)", source))


def _with_same_bytes(
    records: dict[str, list[ShardRecord]], shards: dict[str, list[Shard]]
) -> Iterator[Twins]:
    """A new input is read once for each way in which the old ones of its size were split."""
    Key = tuple[tuple[str, ...], int]
    olds: defaultdict[Key, defaultdict[tuple, dict[tuple, list[str]]]] = defaultdict(  # type: ignore[type-arg]
        lambda: defaultdict(dict)
    )
    for source, of_input in sorted(records.items()):
        extents = tuple(tuple(record.extent) for record in of_input)
        digests = tuple(record.stats.content for record in of_input)
        olds[_hive_folders(source), of_input[0].file[0]][extents].setdefault(digests, []).append(
            source
        )

    def twins_of(source: str) -> list[str]:
        shard = shards[source][0]
        for extents, by_digests in olds.get((_hive_folders(source), shard.file.size), {}).items():
            if twins := by_digests.get(tuple(_digest(shard, *extent) for extent in extents)):
                return twins
        return []

    news: defaultdict[tuple[str, ...], list[str]] = defaultdict(list)
    sources = sorted(shards) if olds else []
    for source, twins in zip(sources, storage.each(twins_of, sources), strict=True):
        if twins:
            news[tuple(twins)].append(source)
    return ((list(twins), sources) for twins, sources in news.items())


def _digest(shard: Shard, start: int, end: int | None) -> str:
    layout = None if end is None else shard.layout or Layout("text")
    return shard_digest(replace(shard, layout=layout, start=start, end=end))


def _with_like_names(
    gone: set[str], new: set[str], records: dict[str, list[ShardRecord]]
) -> Iterator[Twins]:
    """Those worth comparing by their text.

    One was compressed, unpacked or signed again where it lay; of another's bytes there is no record.
    """

    def uncompressed(source: str) -> str:
        stem, suffix = posixpath.splitext(address(source))
        return stem if suffix.lower() in compression.SUFFIXES else stem + suffix

    def base(source: str) -> str:
        return "/".join([*_hive_folders(source), posixpath.basename(uncompressed(source))])

    for key, olds in (uncompressed, gone), (base, gone - records.keys()):
        groups: defaultdict[str, Twins] = defaultdict(lambda: ([], []))
        for side, sources in enumerate([olds, new]):
            for source in sorted(sources):
                groups[key(source)][side].append(source)
        yield from (g for g in groups.values() if 0 < len(g[0]) == len(g[1]))


def _one_to_one(olds: list[str], news: list[str]) -> list[tuple[str, str]]:
    """Several twins are told apart only if their folder has moved as a whole."""
    if len(olds) == len(news) and (len(olds) == 1 or _below_common(olds) == _below_common(news)):
        return list(zip(olds, news, strict=True))
    if olds:
        log.warning(
            "%s has gone, and %s is new with the same content. Others have it too, so that is no "
            "proof of a move, and the rows of all stay.",
            public(olds[0]),
            news[0],
        )
    return []


def _below_common(sources: list[str]) -> list[list[str]]:
    paths = [address(source).split("/") for source in sources]
    shared = sum(
        1 for _ in itertools.takewhile(lambda p: len(set(p)) == 1, zip(*paths, strict=False))
    )
    return [path[shared:] for path in paths]


def _holds_stored_text(shards: Sequence[Shard], old: str, folder: str, manifest: Manifest) -> bool:
    """Whether a new input has each sentence of an old one, at its very place."""
    files = [file for file in of_rows(manifest.files) if old in file.spans]
    stored = (row for row in rows_of(folder, files) if row["source"] == old)
    batches = (batch.documents for shard in shards for batch in read_shard(shard))
    documents = (
        pair
        for b in batches
        for pair in zip(b["position"].to_pylist(), b["text"].to_pylist(), strict=True)
    )
    records = itertools.groupby(documents, lambda pair: pair[0])
    position, texts = -1, []
    try:
        for row in stored:
            while position < row["position"]:
                position, group = next(records)
                texts = [text or "" for _, text in group]
            is_there = any(text.startswith(row["text"], row["offset"]) for text in texts)
            if position != row["position"] or not is_there:
                return False
    except StopIteration:
        return False
    return position >= 0
