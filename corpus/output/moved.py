"""Finding the inputs that have only been renamed, whose rows would otherwise be there twice."""

import logging
import posixpath
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from cixing.corpus import storage
from cixing.corpus.output.files import Piece
from cixing.corpus.raw.planning import shard_digest
from cixing.corpus.raw.shard import Layout, Shard

log = logging.getLogger(__name__)


def moved_inputs(
    pieces: Sequence[Piece], gone: set[str], shards: Sequence[Shard]
) -> dict[str, str]:
    """Each input that has gone, with an input of this run that has the very same bytes."""
    by_source: defaultdict[str, list[Piece]] = defaultdict(list)
    for piece in pieces:
        by_source[piece.source].append(piece)
    new = {shard.file.source: shard for shard in shards if shard.file.source not in by_source}
    by_size: defaultdict[int, list[Shard]] = defaultdict(list)
    for shard in new.values():
        by_size[shard.file.size].append(shard)

    def content(shard: Shard, piece: Piece) -> str:
        start, end = piece.extent
        layout = None if end is None else shard.layout or Layout("text")
        return shard_digest(replace(shard, layout=layout, start=start, end=end))

    def twin_of(source: str) -> Shard | None:
        first, *others = by_source[source]
        twin = found[first.file[0], *first.extent].get(first.stats.content)
        same = twin and all(content(twin, piece) == piece.stats.content for piece in others)
        return twin if same else None

    firsts = {(p.file[0], *p.extent): p for p in (by_source[source][0] for source in gone)}
    pairs = [(key, shard) for key in firsts for shard in by_size[key[0]]]
    found: dict[tuple[int, ...], dict[str, Shard]] = {key: {} for key in firsts}
    contents = storage.each(lambda pair: content(pair[1], firsts[pair[0]]), pairs)
    for (key, shard), digest in zip(pairs, contents, strict=True):
        found[key][digest] = shard
    twins = zip(sorted(gone), storage.each(twin_of, sorted(gone)), strict=True)
    moved = {source: twin.file.source for source, twin in twins if twin}
    names = {posixpath.basename(source): source for source in new}
    if alike := [s for s in sorted(gone - moved.keys()) if posixpath.basename(s) in names]:
        log.warning(
            "%s has gone and %s is new, with other bytes; the rows of both stay (%d such files). "
            "If the corpus moved, pass --prune.",
            alike[0],
            names[posixpath.basename(alike[0])],
            len(alike),
        )
    return moved
