"""The lattice's lexicon: its word nodes, and the character-level POS that each character can have."""

import functools
from dataclasses import dataclass
from typing import Self

import numpy as np

from cixing.corpus.native.jit import Array, kernel
from cixing.models.clustering.classes import WordClasses
from cixing.models.engine.native.hashing import (
    build_table,
    find_all,
    hash_pairs,
    hash_spans,
    intern,
    table_of,
)
from cixing.models.engine.native.ragged import bounds_of, row_of, spread, take_rows
from cixing.models.taggers.lattice.char_pos import Analyses
from cixing.models.taggers.lattice.templates import ATTRIBUTES, OMITTED, STRIDE, hashed
from cixing.models.text.alphabet import CODE_POINTS
from cixing.models.text.lexicon import Lexicon
from cixing.models.text.words import Words

WORD_THRESHOLD, CHARACTER_THRESHOLD = 3, 2


@dataclass(frozen=True)
class LatticeLexicon:
    """A word has a node for each of its tags and each path through its sub-lattice."""

    keys: Array  # of the words
    prefixes: Array  # the keys of all that begins a word
    bounds: Array  # each word's nodes
    nodes: Array  # int64 [nodes, ATTRIBUTES]
    characters: Array
    character_tags: Array  # for each of them, a bit for each character-level POS
    stride: int = 1  # see `STRIDE`; format version 1 did not store it

    @classmethod
    def build(
        cls, words: Words, lexicon: Lexicon, analyses: Analyses, classes: WordClasses
    ) -> tuple[Self, Array]:
        """Also return the character-level POS of each character of `words`, or 0."""
        types = find_all(build_table(words.keys), analyses.keys)
        paths = hash_spans(analyses.tags, analyses.bounds[:-1], analyses.bounds[1:])
        distinct = intern(hash_pairs(analyses.keys, paths))[1]
        distinct = distinct[types[distinct] >= 0]
        distinct = distinct[np.argsort(types[distinct], kind="stable")]
        by_type = np.searchsorted(types[distinct], np.arange(len(words.keys) + 1))
        ends = (
            analyses.tags[analyses.bounds[distinct]] * 32
            + analyses.tags[analyses.bounds[distinct + 1] - 1]
        )

        listed = lexicon.frequencies[:-1] >= WORD_THRESHOLD
        pairs = np.flatnonzero(listed[lexicon.words])
        counts = np.diff(by_type)[lexicon.words[pairs]]
        variants, spans = spread(by_type[lexicon.words[pairs]], np.maximum(counts, 1))
        variants[(counts == 0)[row_of(spans)]] = -1
        word = lexicon.words[pairs][row_of(spans)]
        lengths = words.ends - words.starts
        long = lengths[word] > 1
        values = {
            "p": lexicon.tags[pairs][row_of(spans)],
            "w": words.keys[word],
            "l": lengths[word],
            "begin": np.where(long, words.codes[words.starts[word]].astype(np.int64), OMITTED),
            "end": np.where(long, words.codes[words.ends[word] - 1].astype(np.int64), OMITTED),
            "class": classes.of(words.keys)[word],
            "CPpair": np.where(long, np.append(ends, OMITTED)[variants], OMITTED),
            "CPall": np.append(paths[distinct], OMITTED)[variants],
        }
        columns = [values.get(name, 0 * word).astype(np.int64) for name in ATTRIBUTES]
        nodes = np.column_stack(columns)
        lasts, spans = spread(words.starts[listed], lengths[listed])
        prefixes = np.unique(
            hash_spans(words.codes, words.starts[listed][row_of(spans)], lasts + 1)
        )

        characters, character_tags, first_path = _characters(
            words, lexicon, analyses, distinct, types
        )
        bounds = bounds_of(np.bincount(word, minlength=len(listed))[listed])
        gold = first_path[spread(words.starts[words.ids], lengths[words.ids])[0]]
        arrays = words.keys[listed], prefixes, bounds, nodes, characters, character_tags
        return cls(*arrays, STRIDE), gold

    @functools.cached_property
    def table(self) -> Array:
        """From a string to its word + 1, to 0 if it only begins one, or to nothing."""
        values = np.append(np.arange(1, len(self.keys) + 1), np.zeros(len(self.prefixes)))
        return table_of(np.append(self.keys, self.prefixes), values)

    @functools.cached_property
    def hashed(self) -> Array:
        """`nodes` as the kernels read them."""
        return _hash_nodes(self.nodes, self.stride)

    @functools.cached_property
    def tag_sets(self) -> Array:
        """The bits of each code point; bit 0 alone for a character without character-level POS."""
        sets = np.ones(CODE_POINTS, np.int32)
        sets[self.characters] = self.character_tags
        return sets


def _characters(
    words: Words, lexicon: Lexicon, analyses: Analyses, used: Array, types: Array
) -> tuple[Array, Array, Array]:
    """The characters with their sets of tags, and each word's first analysis laid over `words.codes`."""
    elements, bounds = take_rows(analyses.bounds, used)
    places = spread(words.starts[types[used]], np.diff(bounds))[0]
    tags = analyses.tags[elements]
    counts = lexicon.frequencies[types[used]][row_of(bounds)]
    pairs, inverse = np.unique(words.codes[places] * np.int64(32) + tags, return_inverse=True)
    pairs = pairs[np.bincount(inverse, counts) >= CHARACTER_THRESHOLD]
    characters, inverse = np.unique(pairs // 32, return_inverse=True)
    first_path = np.zeros(len(words.codes), np.int32)
    _, firsts = np.unique(places, return_index=True)
    first_path[places[firsts]] = tags[firsts]
    return characters, np.bincount(inverse, 1 << pairs % 32).astype(np.int32), first_path


@kernel
def _hash_nodes(nodes: Array, stride: int) -> Array:
    """int64 [nodes, attributes], like `nodes`."""
    out = np.zeros(nodes.shape, np.int64)
    for node in range(len(nodes)):
        for attribute in range(1, nodes.shape[1]):
            out[node, attribute] = hashed(attribute, nodes[node, attribute], stride)
    return out
