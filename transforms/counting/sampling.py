"""A sample of raw text that one process can hold, for the commands that look at it."""

import numpy as np
import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.errors import CixingError
from cixing.corpus.raw import rejects
from cixing.corpus.raw.pack_reader import PackReader, shards_with_stats
from cixing.corpus.raw.planning import pack
from cixing.corpus.raw.raw_text import RawText
from cixing.models.counting import sampling

_MOST_PACKS = 64  # that are read, from all over the input
_BYTES = 3  # of a Chinese character


def sample_lines(raw: RawText, characters: int, rejected: str | None = None) -> pa.Array:
    """About so many characters, in lines that are chosen by their content."""
    packs = pack(raw.shards)
    packs = packs[:: -(-len(packs) // _MOST_PACKS)]
    sizes = np.zeros(sampling.LEVELS, np.int64)
    held = pa.array([], pa.string())
    reports = []
    if rejected:
        rejected = storage.absolute(rejected)
        rejects.clear(rejected)
    for number, shards in enumerate(packs):
        reader = PackReader(shards, rejected and rejects.file_in(rejected, number))
        for documents in reader:
            texts = documents["text"].combine_chunks()
            sizes += sampling.sizes_by_level(texts)
            rarest = int(sizes.nonzero()[0].max(initial=0))
            level = min(sampling.lowest_level(sizes, _BYTES * characters), rarest)
            held = sampling.sample(pa.concat_arrays([held, texts]), level)
        reports.append(reader.report())
    raw.review(
        shards_with_stats(packs, reports), rejected or "no table, without --rejected", fresh=False
    )
    if not any(line.strip() for line in held.to_pylist()):
        raise CixingError(f"{raw.shards[0].file.source} has no text. Check --input.")
    return held
