"""From merged counts to classes, by either algorithm."""

import logging
from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa

from cixing.corpus.errors import CixingError
from cixing.corpus.native.jit import Array
from cixing.corpus.raw.reader import read_shard
from cixing.corpus.raw.shard import Shard
from cixing.models.clustering.brown import brown, hierarchy
from cixing.models.clustering.classes import WordClasses
from cixing.models.clustering.exchange import exchange
from cixing.models.counting.tally import column
from cixing.models.counting.words import Bigrams, frequent_words
from cixing.models.settings import Settings

log = logging.getLogger(__name__)

DEFAULT_CLASSES = 500
MOST_WORDS = 250_000  # exchange holds 8 bytes for each word and class


def too_few_words(classes: int, words: str, min_count: int) -> CixingError:
    """The error for more classes than words."""
    return CixingError(
        f"--classes {classes}: the raw text has {words} different words that occur at least "
        f"{min_count} times. Ask for fewer classes, lower --min-count, or give more text."
    )


def require_enough_text(shards: Sequence[Shard], settings: Settings) -> None:
    """Refuse at once a number of classes that files of this size cannot hold words for."""
    needed = (settings.classes or 0) * settings.min_count
    if sum(shard.weight for shard in shards) < needed:  # so little that it is worth reading
        size = sum(batch.size for shard in shards for batch in read_shard(shard))
        if size < needed:
            most = f"at most {size // settings.min_count}"
            raise too_few_words(settings.classes or 0, most, settings.min_count)


def cluster(
    words: Iterable[pa.Table],
    bigrams: Iterable[pa.Table],
    settings: Settings,
    start: WordClasses | None = None,
) -> tuple[pa.Table, WordClasses]:
    """The rows of the "words" tally that were clustered, and their classes."""
    vocabulary = frequent_words(words, settings.min_count, MOST_WORDS)
    keys = column(vocabulary, "key")
    count = settings.classes or (len(start.paths) if start else DEFAULT_CLASSES)
    if len(keys) < (settings.classes or 2):
        raise too_few_words(count, f"only {len(keys)}", settings.min_count)
    count = min(count, len(keys))
    log.info("Clustering %s words into %d classes.", f"{len(keys):,}", count)
    counts = Bigrams.gather(keys, bigrams)
    if settings.clusters == "brown":
        classes, paths = brown(counts, count)
    else:
        earlier = None if start is None else _carried_over(start.of(keys) - 1, count)
        classes = exchange(counts, count, earlier, both_ways=not settings.paper)
        paths = hierarchy(counts, classes)
    return vocabulary, WordClasses(keys, classes, tuple(paths))


def _carried_over(earlier: Array, count: int) -> Array:
    """Earlier classes renumbered to fill exactly `count`; -1 for words that must be placed anew."""
    earlier = np.where(earlier < count, earlier, -1)
    _, leaders = np.unique(earlier, return_index=True)
    spare = np.setdiff1d(np.arange(len(earlier)), leaders[earlier[leaders] >= 0])
    empty = np.setdiff1d(np.arange(count), earlier)
    earlier[spare[: len(empty)]] = empty  # frequent words found the classes that are missing
    return earlier
