"""Sentences of words, as numbered types."""

from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from cixing.corpus.native.jit import Array, kernel
from cixing.corpus.native.utf8 import decode, encode
from cixing.models.engine.native.hashing import hash_spans, intern
from cixing.models.engine.native.ragged import take_rows
from cixing.models.text.alphabet import Alphabet
from cixing.models.text.characters import Characters


@dataclass(frozen=True)
class Words:
    """A batch of sentences. Words that fold alike are one type, and share all work on it."""

    ids: Array  # each token's type
    bounds: Array  # each sentence's bounds, in tokens
    keys: Array  # each type's hash key
    codes: Array  # folded code points,
    starts: Array  # in which each type starts
    ends: Array  # and ends here

    @classmethod
    def cut(cls, codes: Array, word_bounds: Array, bounds: Array) -> "Words":
        """From characters, the words' bounds in them, and the sentences' bounds in the words."""
        keys = hash_spans(codes, word_bounds[:-1], word_bounds[1:])
        ids, firsts = intern(keys)
        return cls(ids, bounds, keys[firsts], codes, word_bounds[firsts], word_bounds[firsts + 1])

    @classmethod
    def as_written(cls, text: Characters, word_bounds: Array, bounds: Array) -> "Words":
        """The same, but each spelling is a type of its own, so that Parquet can use the numbering."""
        ids, firsts = text.spellings(word_bounds)
        starts, ends = word_bounds[firsts], word_bounds[firsts + 1]
        return cls(ids, bounds, hash_spans(text.codes, starts, ends), text.codes, starts, ends)

    @classmethod
    def read(cls, sentences: pa.Array, alphabet: Alphabet) -> "Words":
        """From an Arrow array of lists of strings."""
        bounds = sentences.offsets.to_numpy()
        codes, word_bounds = decode(sentences.flatten(), alphabet.fold)
        return cls.cut(codes, word_bounds, (bounds - bounds[0]).astype(np.int32))

    def by_token(self, values: Array) -> Array:
        """Each token's value, from each type's."""
        return _by_token(values, self.ids)

    def spellings(self) -> pa.Array:
        """The folded form of each type."""
        return encode(self.codes, self.starts, self.ends)

    def take(self, sentences: Array) -> tuple["Words", Array]:
        """Some of the sentences, with only their types, and the indices of their tokens."""
        tokens, bounds = take_rows(self.bounds, sentences)
        ids, firsts = intern(self.keys[self.ids[tokens]])
        kept = self.ids[tokens[firsts]]
        types = {"keys": self.keys[kept], "starts": self.starts[kept], "ends": self.ends[kept]}
        return replace(self, ids=ids, bounds=bounds, **types), tokens


@kernel
def _by_token(values: Array, ids: Array) -> Array:
    """`values[ids]`, for which numpy would first copy the ids to 64 bits."""
    found = np.empty(len(ids), values.dtype)
    for token in range(len(ids)):
        found[token] = values[np.uint32(ids[token])]
    return found


def word_keys(words: pa.Array, alphabet: Alphabet) -> Array:
    """The hash key of each string's folded form."""
    codes, bounds = decode(words, alphabet.fold)
    return hash_spans(codes, bounds[:-1], bounds[1:])
