"""Counts of words and of word bigrams."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from cixing.corpus.native.jit import Array, kernel
from cixing.models.counting.tally import add_up, column, most_frequent
from cixing.models.engine.native.hashing import hash_pairs, intern
from cixing.models.text.words import Words

BOUNDARY = 0  # the key of the pseudo-word between sentences

WORDS = pa.schema({"key": pa.int64(), "count": pa.int64(), "word": pa.string()})
BIGRAMS = pa.schema(dict.fromkeys(("key", "count", "left", "right"), pa.int64()))


def count_words(words: Words) -> dict[str, pa.Table]:
    """The tallies "words" and "bigrams" of a batch. Words are spelt as its alphabet folds them."""
    stream = _stream(words.keys, words.ids, words.bounds)
    ones = np.ones(len(stream), np.int64)
    counts = add_up(words.ids, ones, len(words.keys))
    keys = hash_pairs(stream[:-1], stream[1:])
    pairs, firsts = intern(keys, expected=0.5)
    bigrams = [keys[firsts], add_up(pairs, ones, len(firsts)), stream[firsts], stream[firsts + 1]]
    return {
        "words": pa.table([words.keys, counts, words.spellings()], schema=WORDS),
        "bigrams": pa.table(bigrams, schema=BIGRAMS),
    }


@kernel
def _stream(keys: Array, ids: Array, bounds: Array) -> Array:
    """The keys [types] of `ids` [words], with a boundary around each sentence that has any."""
    stream = np.full(len(ids) + len(bounds), BOUNDARY, np.int64)
    size = 1
    for sentence in range(len(bounds) - 1):
        for word in range(bounds[sentence], bounds[sentence + 1]):
            stream[size] = keys[ids[word]]
            size += 1
        size += bounds[sentence] < bounds[sentence + 1]
    return stream[:size]


def frequent_words(blocks: Iterable[pa.Table], min_count: int, most: int) -> pa.Table:
    """The `most` frequent words seen at least `min_count` times, the most frequent first."""
    return most_frequent((b.filter(column(b, "count") >= min_count) for b in blocks), most)
