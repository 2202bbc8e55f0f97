"""The training words and the tags that they were seen with."""

import functools
from dataclasses import dataclass

import numpy as np

from cixing.corpus.native.jit import Array
from cixing.models.engine.native.hashing import build_table, find_all, hash_spans, intern
from cixing.models.engine.native.ragged import row_of, take_rows
from cixing.models.text.words import Words

CERTAIN = 10  # times that a word must have had its one tag


@dataclass(frozen=True)
class Lexicon:
    """How often each folded word had each tag."""

    keys: Array
    words: Array  # for each pair seen, ascending: the word's index in `keys`,
    tags: Array  # the tag,
    counts: Array  # and how often

    @classmethod
    def count(cls, words: Words, tags: Array) -> "Lexicon":
        """Count a tagged batch."""
        pairs, counts = np.unique(words.ids.astype(np.int64) << 16 | tags, return_counts=True)
        return cls(words.keys, *(a.astype(np.int32) for a in (pairs >> 16, pairs & 0xFFFF, counts)))

    def __add__(self, other: "Lexicon") -> "Lexicon":
        keys = np.append(self.keys, other.keys)
        numbers, firsts = intern(keys)
        words = numbers[np.append(self.words, other.words + len(self.keys))].astype(np.int64)
        pairs, each = np.unique(words << 16 | np.append(self.tags, other.tags), return_inverse=True)
        counts = np.bincount(each, np.append(self.counts, other.counts))
        columns = (a.astype(np.int32) for a in (pairs >> 16, pairs & 0xFFFF, counts))
        return Lexicon(keys[firsts], *columns)

    @functools.cached_property
    def slots(self) -> Array:
        """The hash table from a word's key to its index."""
        return build_table(self.keys)

    @functools.cached_property
    def bounds(self) -> Array:
        """Each word's bounds among the pairs; the word -1 has none."""
        return np.searchsorted(self.words, np.arange(len(self.keys) + 1)).astype(np.int32)

    @functools.cached_property
    def frequencies(self) -> Array:
        """Each word's count, then a 0 for the word -1."""
        return np.bincount(self.words, self.counts, len(self.keys) + 1).astype(np.int64)

    @functools.cached_property
    def ambiguities(self) -> Array:
        """Each word's number of tags, then a 0 for the word -1."""
        return np.bincount(self.words, minlength=len(self.keys) + 1)

    @functools.cached_property
    def commonest(self) -> Array:
        """Each word's most frequent tag, then a -1 for the word -1."""
        order = np.lexsort((-self.counts, self.words))
        return np.append(self.tags[order[self.bounds[:-1]]], -1)

    @functools.cached_property
    def certain(self) -> Array:
        """int16: the tag of each word that is frequent and has no other, or -1; and -1 for the word -1."""
        sure = (self.ambiguities == 1) & (self.frequencies >= CERTAIN)
        return np.where(sure, self.commonest, -1).astype(np.int16)

    def certain_words(self, share: float) -> "Lexicon":
        """Only the frequent words that have one tag in `share` of their uses, and only with that tag."""
        pairs = self.counts >= np.maximum(share * self.frequencies[self.words], CERTAIN)
        numbers = np.arange(pairs.sum(), dtype=np.int32)
        return Lexicon(self.keys[self.words[pairs]], numbers, self.tags[pairs], self.counts[pairs])

    @functools.cached_property
    def tag_sets(self) -> Array:
        """A key for each word's set of tags, then a 0 for the word -1."""
        return np.append(hash_spans(self.tags, self.bounds[:-1], self.bounds[1:]), 0)

    def table(self, words: Array, labels: int) -> Array:
        """The counts of some words, -1 among them, by tag: float32 [words, labels]."""
        counts = np.zeros((len(words), labels), np.float32)
        known = np.flatnonzero(words >= 0)
        pairs, bounds = take_rows(self.bounds, words[known])
        counts[known[row_of(bounds)], self.tags[pairs]] = self.counts[pairs]
        return counts

    def find(self, keys: Array) -> Array:
        """The index of each word, or -1."""
        return find_all(self.slots, keys)
