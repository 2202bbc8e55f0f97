"""Documents as arrays of their characters, white space left out."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from cixing.corpus.native.jit import Array, as_int, kernel
from cixing.corpus.native.utf8 import ZERO_WIDTH, Utf8, buffers, next_code, substrings
from cixing.models.engine.native.hashing import SEED, finish, intern, mix
from cixing.models.engine.native.simd import eight_bytes
from cixing.models.text.alphabet import CODE_POINTS, Alphabet

# What is settled, before any model is asked, about the gap before a character.
# A CUT ends a word, and a BREAK also ends a sentence.
FREE, JOIN, CUT, BREAK = range(4)

_SPACES = np.zeros(CODE_POINTS, np.uint8)
_SPACES[[code for code in range(0x3001) if chr(code).isspace()]] = CUT
_SPACES[list(map(ord, ZERO_WIDTH))] = CUT
_SPACES[list(map(ord, "\n\r\x85\u2028\u2029"))] = BREAK


@dataclass(slots=True)  # a frozen one is slow to make, for a short call
class Characters:
    """Every array but `data` and `documents` has one entry a character."""

    data: Array  # the documents as written, in UTF-8
    documents: Array  # each document's bounds, in characters
    codes: Array  # folded code points
    gaps: Array  # FREE, JOIN, CUT or BREAK
    places: Array  # code points from the start of the document
    byte_starts: Array
    byte_ends: Array

    @classmethod
    def read(cls, documents: Utf8, alphabet: Alphabet) -> "Characters":
        """Decode them. White space becomes a `CUT`, a line end a `BREAK`."""
        data, bounds = buffers(documents)
        return cls(data, *_read(data, bounds, alphabet.fold, _SPACES))

    def written(self, bounds: Array) -> pa.Array:
        """The text between successive bounds, as written, without white space at its ends."""
        return substrings(self.data, *_byte_spans(self.byte_starts, self.byte_ends, bounds))

    def words_as_strings(self, bounds: Array) -> list[str]:
        """The same as Python's strings, for spans that hold no line end."""
        lines = _as_lines(self.data, self.byte_starts, self.byte_ends, bounds)
        return str(lines.data, "utf-8").split("\n")[:-1]

    def spellings(self, words: Array) -> tuple[Array, Array]:
        """Number the words by how they are written: each one's number, and each number's first."""
        return intern(_byte_keys(self.data, self.byte_starts, self.byte_ends, words))

    def spans(self, starts: Array, ends: Array) -> pa.Array:
        """The text of any spans of characters."""
        return substrings(self.data, self.byte_starts[starts], self.byte_ends[ends - 1])

    def starts(self, words: Array, sentence_words: Array) -> Array:
        """Where each word starts in its sentence, in code points."""
        return _starts(self.places, words, sentence_words)


@kernel
def _read(
    data: Array, bounds: Array, fold: Array, spaces: Array
) -> tuple[Array, Array, Array, Array, Array, Array]:
    """The arrays of `Characters`, from uint8 `data` [bytes] and its `bounds` [documents + 1]."""
    size = 0
    for byte in data[bounds[0] : bounds[-1]]:
        size += byte & 0xC0 != 0x80
    documents = np.zeros(len(bounds), np.int32)
    codes, gaps = np.empty(size, np.int32), np.empty(size, np.uint8)
    places = np.empty(size, np.int32)
    starts, ends = np.empty(size, np.int32), np.empty(size, np.int32)
    n = 0
    for document in range(len(bounds) - 1):
        at, place, gap = as_int(bounds[document]), 0, BREAK
        while at < bounds[document + 1]:
            code, after = next_code(data, at)
            if spaces[code]:
                gap = max(gap, spaces[code])
            else:
                codes[n], gaps[n], places[n], starts[n], ends[n] = fold[code], gap, place, at, after
                gap = FREE
                n += 1
            at = after
            place += 1
        documents[document + 1] = n
    return documents, codes[:n], gaps[:n], places[:n], starts[:n], ends[:n]


@kernel
def _byte_spans(starts: Array, ends: Array, bounds: Array) -> tuple[Array, Array]:
    """Two int32 [spans], from the bytes' `starts` and `ends` [characters] and `bounds` [spans + 1]."""
    firsts, lasts = np.empty(len(bounds) - 1, np.int32), np.empty(len(bounds) - 1, np.int32)
    for i in range(len(firsts)):
        firsts[i], lasts[i] = starts[np.uint32(bounds[i])], ends[np.uint32(bounds[i + 1] - 1)]
    return firsts, lasts


@kernel
def _as_lines(data: Array, starts: Array, ends: Array, bounds: Array) -> Array:
    """The bytes of the spans of `_byte_spans`, each with a line end."""
    lines = np.empty(len(data) + len(bounds), np.uint8)
    size = 0
    for n in range(len(bounds) - 1):
        for byte in data[starts[bounds[n]] : ends[bounds[n + 1] - 1]]:
            lines[size] = byte
            size += 1
        lines[size] = 10
        size += 1
    return lines[:size]


@kernel
def _byte_keys(data: Array, starts: Array, ends: Array, bounds: Array) -> Array:
    """A hash of the bytes between successive bounds, taken seven at a time.

    int64 [spans], from the arrays of `_byte_spans`.
    """
    keys = np.empty(len(bounds) - 1, np.int64)
    for n in range(len(keys)):
        at, end = as_int(starts[np.uint32(bounds[n])]), as_int(ends[np.uint32(bounds[n + 1] - 1)])
        state = SEED
        while True:
            size = min(end - at, 7)
            value = 0
            if at + 8 <= len(data):
                value = eight_bytes(data, at) & (1 << 8 * size) - 1
            else:
                for k in range(size):
                    value |= as_int(data[at + k]) << 8 * k
            state = mix(state, value | size << 56)
            at = at + size
            if at == end:
                break
        keys[n] = finish(state)
    return keys


@kernel
def _starts(places: Array, words: Array, sentence_words: Array) -> Array:
    """int32 [words], from `places` [characters] and the bounds of words and of sentences."""
    starts = np.empty(len(words) - 1, np.int32)
    for s in range(len(sentence_words) - 1):
        first, end = sentence_words[s], sentence_words[s + 1]
        for word in range(np.uint32(first), np.uint32(end)):
            starts[word] = places[np.uint32(words[word])] - places[words[first]]
    return starts
