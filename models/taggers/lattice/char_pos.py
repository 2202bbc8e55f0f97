"""Character-level parts of speech: read from a lexicon, or induced from the training corpus."""

from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from cixing.corpus.errors import CixingError, at_line, excerpt
from cixing.corpus.native.jit import Array
from cixing.corpus.streams.lines import read_side_file
from cixing.models.engine.native.ragged import bounds_of, row_of, spread, take_rows
from cixing.models.text.alphabet import Alphabet
from cixing.models.text.lexicon import Lexicon
from cixing.models.text.words import Words, word_keys

TAGS = "nvjtmdkberufospc"  # Table 2. They are numbered from 1, and 0 means none.

_ROUNDS = 5
RIVAL = 0.8  # a character keeps the classes that it has at least this often beside its commonest


@dataclass(frozen=True)
class Analyses:
    """Words with a tag for each character. A word may have several analyses."""

    keys: Array  # each analysis's word
    tags: Array
    bounds: Array

    @classmethod
    def none(cls) -> "Analyses":
        """For the model without character-level POS."""
        return cls(np.zeros(0, np.int64), np.zeros(0, np.int64), np.zeros(1, np.int32))


def read_analyses(url: str, alphabet: Alphabet) -> Analyses:
    """Read lines such as `记者 v e`."""
    words, tags = [], []
    for number, line in read_side_file(url, None):
        if not line.strip():
            continue
        word, *fields = line.split()
        if bad := [tag for tag in "".join(fields) if tag not in TAGS]:
            raise at_line(
                url, number, f"{excerpt(bad[0])} is no character tag. Use {' '.join(TAGS)}."
            )
        if len("".join(fields)) != len(word):
            problem = f"{excerpt(word)} needs {len(word)} tags, one a character"
            raise at_line(url, number, f"{problem}, and has {len(''.join(fields))}. Fix the line.")
        words.append(word)
        tags += [TAGS.index(tag) + 1 for tag in "".join(fields)]
    if not words:
        raise CixingError(
            f"{url} holds no words. Give lines such as `记者 v e`, or drop --char-pos."
        )
    keys = word_keys(pa.array(words, pa.string()), alphabet)
    return Analyses(keys, np.array(tags), bounds_of(np.array(list(map(len, words)))))


def induce_analyses(words: Words, lexicon: Lexicon) -> Analyses:
    """An analysis for each word in the lexicon of `words`, under its commonest tag.

    The 16 classes stand for the 15 word tags that most characters have as words on their own, and
    for all others. EM then fits p(class | word tag, place in the word) * p(character | class) to
    the characters of longer words, with the one-character words held at their own class.
    """
    lengths = (words.ends - words.starts)[lexicon.words]
    indices, bounds = spread(words.starts[lexicon.words], lengths)
    pair = row_of(bounds)
    size = len(TAGS)
    _, characters = np.unique(words.codes[indices], return_inverse=True)
    at = np.arange(len(pair)) - bounds[pair]
    alone = lengths[pair] == 1
    contexts = 3 * lexicon.tags[pair] + (at > 0) + (at == lengths[pair] - 1)
    popularity = np.bincount(lexicon.tags[lengths == 1], minlength=lexicon.tags.max() + 1)
    own_class = np.minimum(np.argsort(np.argsort(-popularity, kind="stable")), size - 1)
    anchors = np.eye(size)[own_class[lexicon.tags[pair[alone]]]]
    weights = np.where(alone, 1 + np.log(lexicon.counts[pair]), 0.3)[:, None]
    posteriors = np.zeros((len(pair), size))
    for _ in range(_ROUNDS):
        posteriors[alone] = anchors
        emitted = _sum_by(characters, weights * posteriors) + 0.02
        placed = _sum_by(contexts, ~alone[:, None] * posteriors) + 1
        posteriors = (emitted / emitted.sum(axis=0))[characters] * placed[contexts]
        posteriors /= posteriors.sum(axis=1, keepdims=True)
    posteriors[alone] = anchors
    shares = _sum_by(characters, weights * posteriors)
    usual = (shares >= RIVAL * shares.max(axis=1, keepdims=True))[characters]
    tags = ((posteriors + 1e-9) * usual).argmax(axis=1) + 1
    kept, bounds = take_rows(
        bounds, np.flatnonzero(lexicon.tags == lexicon.commonest[lexicon.words])
    )
    return Analyses(lexicon.keys, tags[kept], bounds)


def _sum_by(groups: Array, rows: Array) -> Array:
    return np.column_stack([np.bincount(groups, column) for column in rows.T])
