"""Word classes as models hold them."""

import functools
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from cixing.corpus.native.jit import Array
from cixing.corpus.storage.digests import bytes_digest, digest
from cixing.models.counting.tally import column
from cixing.models.engine.native.hashing import build_table, find_all


@dataclass(frozen=True)
class WordClasses:
    """A class for each of some folded words, and a bit path for each class."""

    keys: Array  # of the words; of equal keys the first counts
    classes: Array  # int32
    paths: tuple[str, ...]  # empty strings if the classes form no hierarchy

    @classmethod
    def none(cls) -> "WordClasses":
        """Classes for no word."""
        return cls(np.zeros(0, np.int64), np.zeros(0, np.int32), ())

    @classmethod
    def of_table(cls, table: pa.Table) -> "WordClasses":
        """From what `beside` gave."""
        paths = dict(zip(table["class"].to_pylist(), table["path"].to_pylist(), strict=True))
        every = tuple(paths.get(number, "") for number in range(max(paths, default=-1) + 1))
        return cls(column(table, "key"), column(table, "class"), every)

    def beside(self, words: pa.Table) -> pa.Table:
        """A table of these words, with each one's `class` and `path`."""
        paths = pa.array(self.paths, pa.string()).take(self.classes)
        return words.append_column("class", pa.array(self.classes)).append_column("path", paths)

    @property
    def digest(self) -> str:
        """A short name for them."""
        return digest(bytes_digest(self.keys.tobytes() + self.classes.tobytes()), self.paths)

    @functools.cached_property
    def slots(self) -> Array:
        """The hash table from a word's key to its index."""
        return build_table(self.keys)

    @functools.cached_property
    def numbered(self) -> Array:
        """What `of` gives for each index, and for -1."""
        return np.append(self.classes + 1, 0)

    def of(self, keys: Array) -> Array:
        """The words' classes, counted from 1; 0 for a word that has none."""
        return self.numbered[find_all(self.slots, keys)]
