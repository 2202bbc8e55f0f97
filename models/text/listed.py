"""Word lists that a model was given as evidence, such as a dictionary or a list of places."""

import functools
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from cixing.corpus.native.jit import Array
from cixing.models.engine.native.hashing import build_table, find_all
from cixing.models.text.alphabet import Alphabet
from cixing.models.text.words import word_keys

MOST_KINDS = 15  # which fit the segmenter's four bits


@dataclass(frozen=True)
class Listed:
    """The kind of each entry. Training finds out what a kind says about cuts and tags."""

    keys: Array
    kinds: Array  # uint8, from 1

    @classmethod
    def of(cls, entries: Mapping[str, str | None], alphabet: Alphabet) -> "Listed":
        """Kinds are numbered from the commonest, and the rarest share the last number."""
        ranked = (kind for kind, _ in Counter(entries.values()).most_common())
        numbers = {kind: min(rank, MOST_KINDS) for rank, kind in enumerate(ranked, 1)}
        kinds = np.array([numbers[kind] for kind in entries.values()], np.uint8)
        keys = word_keys(pa.array(list(entries), pa.string()), alphabet)
        keys, firsts = np.unique(keys, return_index=True)  # in order, they compress
        return cls(keys, kinds[firsts])

    @functools.cached_property
    def slots(self) -> Array:
        """The hash table from a word's key to its index."""
        return build_table(self.keys)

    @functools.cached_property
    def numbered(self) -> Array:
        """Each entry's kind, then a 0 for the entry -1."""
        return np.append(self.kinds, np.uint8(0))

    def kinds_of(self, keys: Array) -> Array:
        """The kind of each of some words, or 0."""
        return self.numbered[find_all(self.slots, keys)]


NONE = Listed(np.zeros(0, np.int64), np.zeros(0, np.uint8))
