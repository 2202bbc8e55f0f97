"""Bigram counts as clustering reads them: for each word, the words beside it.

A vocabulary of `size` words is numbered from the most frequent. Number `size` stands for all rarer
words, and `size + 1` for the sentence boundary. A *context* is a neighbour and its side, as
`2 * neighbour + side`. Each bigram is thus there twice, once for each of its words.
"""

import itertools
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from cixing.corpus.native.jit import Array, helper, kernel
from cixing.models.counting.tally import column
from cixing.models.counting.words import BOUNDARY
from cixing.models.engine.native.hashing import build_table, find_all
from cixing.models.engine.native.simd import lowest_bit

LEFT, RIGHT = 0, 1  # where the neighbour stands
_LARGEST = 2**31 - 1  # count of one entry


class Numbering:
    """From the keys of a vocabulary to its numbers."""

    def __init__(self, vocabulary: Array) -> None:
        self._size = len(vocabulary)
        self._slots = build_table(np.append(vocabulary, [BOUNDARY - 1, BOUNDARY]))

    def entries(self, blocks: int, bigrams: pa.Table) -> list[pa.Table]:
        """Rows of the tally "bigrams" as `word`, `context` and `count`, for each block of words."""
        bigrams = _in_small_counts(bigrams)
        left = find_all(self._slots, column(bigrams, "left"))
        right = find_all(self._slots, column(bigrams, "right"))
        ends, *columns = _deal(left, right, column(bigrams, "count"), self._size, blocks)
        shares = (slice(*pair) for pair in itertools.pairwise(ends))
        names = ["word", "context", "count"]
        # Copies, so that each block's share can be freed alone.
        return [pa.table([array[share].copy() for array in columns], names) for share in shares]


@dataclass(frozen=True)
class Neighbours:
    """Those of one block of words: `first`, `first + step` and so on.

    A word's contexts come in no order and may repeat. Nothing may depend on that; see `pool`.
    """

    first: int
    step: int
    bounds: Array  # int64 [words + 1], into the other two
    contexts: Array  # int32
    counts: Array  # int32

    @classmethod
    def gather(cls, entries: Iterable[pa.Table], first: int, step: int, size: int) -> "Neighbours":
        """From all that `Numbering.entries` gave for one block."""
        own = np.arange(first, size + 2, step)
        tables = list(_with_rare_words_pooled(entries, own, step, size))
        bounds = np.zeros(len(own) + 1, np.int64)
        for words, _, _ in tables:
            _measure(words, step, bounds[1:])
        bounds = bounds.cumsum()
        contexts = np.empty(bounds[-1], np.int32)
        counts = np.empty(bounds[-1], np.int32)
        free = bounds[:-1].copy()
        for words, given, seen in tables:
            _place(words, given, seen, step, free, contexts, counts)
        return cls(first, step, bounds, contexts, counts)

    @classmethod
    def of_table(cls, table: pa.Table, first: int, step: int) -> "Neighbours":
        """From what `as_table` gave."""
        contexts, counts = (table[name].combine_chunks() for name in table.column_names)
        arrays = contexts.offsets, contexts.values, counts.values
        return cls(first, step, *(array.to_numpy(False, True) for array in arrays))

    def as_table(self) -> pa.Table:
        """A row for each word."""
        lists = (
            pa.LargeListArray.from_arrays(self.bounds, a) for a in (self.contexts, self.counts)
        )
        return pa.table(list(lists), ["contexts", "counts"])

    @property
    def arrays(self) -> tuple[Array, Array, Array]:
        """What kernels take."""
        return self.bounds, self.contexts, self.counts

    def between(self, names: Array) -> Array:
        """Its words' share of the counts of adjacent classes, given `class_names`."""
        counts = np.zeros((names[-1] + 1, names[-1] + 1), np.int64)
        _between(*self.arrays, names[self.first :: self.step].copy(), names, counts)
        return counts


def _with_rare_words_pooled(
    entries: Iterable[pa.Table], own: Array, step: int, rare: int
) -> Iterator[tuple[Array, Array, Array]]:
    """All rare words have one number, whose entries would grow with the text and fill one block."""
    of_rare = np.zeros(2 * (rare + 2), np.int64)
    beside_rare = np.zeros(2 * len(own), np.int64)
    for table in filter(len, entries):
        words, contexts, counts = (array.to_numpy() for array in table.columns)
        yield _without_rare(words, contexts, counts, rare, step, of_rare, beside_rare)
    contexts, places = of_rare.nonzero()[0], beside_rare.nonzero()[0]
    pooled = {
        "word": np.append(np.full(len(contexts), rare), own[places // 2]),
        "context": np.append(contexts, 2 * rare + places % 2),
        "count": np.append(of_rare[contexts], beside_rare[places]),
    }
    columns = _in_small_counts(pa.table(pooled)).columns
    words, contexts, counts = (array.to_numpy().astype(np.int32) for array in columns)
    yield words, contexts, counts


@kernel
def _without_rare(
    words: Array,
    contexts: Array,
    counts: Array,
    rare: int,
    step: int,
    of_rare: Array,
    beside_rare: Array,
) -> tuple[Array, Array, Array]:
    """The other entries. These go to `of_rare` [contexts], or to `beside_rare` [block's words * sides]."""
    kept = np.empty((3, len(words)), np.int32)
    size = 0
    for i in range(len(words)):
        if words[i] == rare:
            of_rare[contexts[i]] += counts[i]
        elif contexts[i] >> 1 == rare:
            beside_rare[2 * (words[i] // step) + (contexts[i] & 1)] += counts[i]
        else:
            kept[0, size], kept[1, size], kept[2, size] = words[i], contexts[i], counts[i]
            size += 1
    return kept[0, :size].copy(), kept[1, :size].copy(), kept[2, :size].copy()


def _in_small_counts(bigrams: pa.Table) -> pa.Table:
    """A count that needs more than 32 bits becomes several rows."""
    place = bigrams.column_names.index("count")
    pieces = []
    while (counts := column(bigrams, "count")).max(initial=0) > _LARGEST:
        pieces.append(bigrams.set_column(place, "count", [np.minimum(counts, _LARGEST)]))
        bigrams = bigrams.set_column(place, "count", [counts - _LARGEST]).filter(counts > _LARGEST)
    return pa.concat_tables([*pieces, bigrams])


def class_names(assigned: Array, classes: int) -> Array:
    """Each word's class, and two more: for the rare words and those of class -1, and the boundary."""
    known = np.where(assigned < 0, classes, assigned)
    return np.append(known, [classes, classes + 1]).astype(np.int32)


@kernel
def pooling_space(names: Array) -> tuple[Array, Array]:
    """The zeros that `pool` works in: int64 [contexts], and a bit for each."""
    contexts = 2 * (names[-1] + 1)
    return np.zeros(contexts, np.int64), np.zeros(contexts // 64 + 1, np.int64)


@helper
def pool(
    contexts: Array,
    counts: Array,
    names: Array,
    space: tuple[Array, Array],
    pooled: Array,
    sums: Array,
) -> int:
    """One word's contexts with each neighbour renamed, once each and in order; return how many."""
    held, bits = space
    for i in range(len(contexts)):
        context = np.uint64(2 * names[np.uint64(contexts[i] >> 1)] + (contexts[i] & 1))
        held[context] += counts[i]
        bits[context >> np.uint64(6)] |= 1 << np.int64(context & np.uint64(63))
    size = 0
    for group in range(len(bits)):
        while bits[group]:
            found = 64 * group + lowest_bit(bits[group])
            bits[group] &= bits[group] - 1
            pooled[size] = found
            sums[size] = held[found]
            held[found] = 0
            size += 1
    return size


@kernel
def _deal(
    left: Array, right: Array, counts: Array, rare: int, blocks: int
) -> tuple[Array, Array, Array, Array]:
    """Bounds [blocks + 1] into words, contexts and counts [2 * bigrams]. -1 is a `rare` word."""
    ends = np.zeros(blocks + 1, np.int64)
    for numbers in (left, right):
        for i in range(len(numbers)):
            numbers[i] = rare if numbers[i] < 0 else numbers[i]
            ends[1 + np.uint32(numbers[i]) % np.uint32(blocks)] += 1
    ends = ends.cumsum()
    free = ends.copy()
    words = np.empty(ends[-1], np.int32)
    contexts = np.empty(ends[-1], np.int32)
    seen = np.empty(ends[-1], np.int32)
    for own, others, side in ((right, left, LEFT), (left, right, RIGHT)):
        for i in range(len(own)):
            block = np.uint32(own[i]) % np.uint32(blocks)
            words[free[block]] = own[i]
            contexts[free[block]] = 2 * others[i] + side
            seen[free[block]] = counts[i]
            free[block] += 1
    return ends, words, contexts, seen


@kernel
def _measure(words: Array, step: int, sizes: Array) -> None:
    """Add the number of entries of each of a block's words to `sizes`."""
    for word in words:
        sizes[np.uint32(word) // np.uint32(step)] += 1


@kernel
def _place(
    words: Array, given: Array, seen: Array, step: int, free: Array, contexts: Array, counts: Array
) -> None:
    """Copy entries to the `free` place [block's words] of their word in `contexts` and `counts`."""
    for i in range(len(words)):
        row = np.uint32(words[i]) // np.uint32(step)
        contexts[free[row]] = given[i]
        counts[free[row]] = seen[i]
        free[row] += 1


@kernel
def _between(
    bounds: Array, contexts: Array, counts: Array, own: Array, names: Array, out: Array
) -> None:
    """Fill `out` [names, names]; `own` [block's words] is the block's part of `names`."""
    for word in range(len(own)):
        row = out[own[word]]
        for i in range(bounds[word], bounds[word + 1]):
            row[np.uint64(names[np.uint64(contexts[i] >> 1)])] += counts[i] * (contexts[i] & RIGHT)
