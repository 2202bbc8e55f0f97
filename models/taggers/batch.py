"""Sentences on their way through the taggers."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa

from cixing.corpus.native.jit import Array
from cixing.models.clustering.classes import WordClasses
from cixing.models.engine.crf.viterbi import NEVER
from cixing.models.engine.features.layers import Layer
from cixing.models.engine.native.ragged import chunks
from cixing.models.taggers.attributes import word_layer
from cixing.models.text.lexicon import Lexicon
from cixing.models.text.vocabulary import Vocabulary
from cixing.models.text.words import Words

_PIECE = 1 << 22  # posteriors


@dataclass(frozen=True)
class Batch:
    """Sentences to tag. All members get the same batch, and so share its attributes."""

    words: Words
    vocabulary: Vocabulary
    classes: WordClasses
    forced: Array | None = None  # the tag that each token must get, or -1
    unparsed: set[int] = field(default_factory=set)  # parsers note their failures here
    sentences: Array | None = None  # after `take`, the numbers that `unparsed` knows them by

    @classmethod
    def of(
        cls, words: Words, vocabulary: Vocabulary, classes: WordClasses, forced: Array | None = None
    ) -> "Batch":
        """With the tags that the rule for symbols gives, wherever none is `forced`."""
        ruled = vocabulary.symbols.tags(words, vocabulary.lexicon.find(words.keys))
        if ruled.max(initial=-1) >= 0:
            ruled = words.by_token(ruled)
            forced = ruled if forced is None else np.where(forced < 0, ruled, forced)
        return cls(words, vocabulary, classes, forced)

    @classmethod
    def read(cls, sentences: pa.Array, vocabulary: Vocabulary, classes: WordClasses) -> "Batch":
        """From an Arrow array of lists of words."""
        return cls.of(Words.read(sentences, vocabulary.alphabet), vocabulary, classes)

    @functools.cached_property
    def layers(self) -> list[Layer]:
        """The words and their attributes."""
        return [word_layer(self.words, self.vocabulary, self.classes)]

    @functools.cached_property
    def known(self) -> Array:
        """Each token's index in the lexicon, or -1."""
        return self.words.by_token(self.vocabulary.lexicon.find(self.words.keys))

    def settled(self, lexicon: Lexicon) -> Array:
        """Each token's forced tag, or else the one that a lexicon is certain of, or -1."""
        tags = self.words.by_token(lexicon.certain[lexicon.find(self.words.keys)])
        return tags if self.forced is None else np.where(self.forced < 0, tags, self.forced)

    def take(self, sentences: Array) -> tuple["Batch", Array]:
        """Some of the sentences, and the indices of their tokens."""
        words, tokens = self.words.take(sentences)
        forced = None if self.forced is None else self.forced[tokens]
        numbers = sentences if self.sentences is None else self.sentences[sentences]
        return replace(self, words=words, forced=forced, sentences=numbers), tokens

    def pieces(self) -> Iterator[tuple["Batch", Array]]:
        """The sentences in order, as from `take`, so few at a time that their posteriors are small."""
        first = 0
        for bounds in chunks(self.words.bounds, _PIECE // len(self.vocabulary.tags)):
            yield self.take(np.arange(first, first + len(bounds) - 1))
            first += len(bounds) - 1

    def empty_posteriors(self) -> Array:
        """Zeros, float32 [tokens, tags]."""
        return np.zeros((len(self.words.ids), len(self.vocabulary.tags)), np.float32)

    def constrain(self, scores: Array, first: int = 0, never: float = NEVER) -> Array:
        """Rule out all but the forced tags, in the scores of the tokens from `first` on."""
        if self.forced is not None:
            tokens = np.flatnonzero(self.forced[first : first + len(scores)] >= 0)
            scores[tokens] = never
            scores[tokens, self.forced[first + tokens]] = 1
        return scores
