"""The trained lattice, as a segmenter and as a member of the vote."""

from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from cixing.corpus.labelled.reader import Corpus
from cixing.corpus.native.jit import Array
from cixing.corpus.storage import digests
from cixing.models.clustering.classes import WordClasses
from cixing.models.settings import WITHOUT_FILE, Settings
from cixing.models.taggers.batch import Batch
from cixing.models.taggers.interface import Member
from cixing.models.taggers.lattice import char_pos
from cixing.models.taggers.lattice.decoding import Decoder, Spelt
from cixing.models.taggers.lattice.training import train_lattice
from cixing.models.taggers.training_set import TrainingSet
from cixing.models.text.alphabet import standard
from cixing.models.text.characters import Characters
from cixing.models.text.vocabulary import Vocabulary

# A perceptron has no probabilities: its tag gets this much, and the vote calibrates it.
_TRUST = 0.9


@dataclass(frozen=True)
class Lattice(Member):
    """Cuts and tags in one search."""

    effort: ClassVar[float] = 10

    decoder: Decoder

    @classmethod
    def check(cls, corpus: Corpus, settings: Settings) -> None:
        """A lexicon of character-level POS must be well formed."""
        if settings.character_lexicon not in WITHOUT_FILE:
            char_pos.read_analyses(settings.character_lexicon, standard())

    @classmethod
    def depends_on(cls, settings: Settings) -> object:
        source = settings.character_lexicon
        return source if source in WITHOUT_FILE else digests.content_digest([source])

    @classmethod
    def train(cls, data: TrainingSet, sentences: Array, seed: int) -> Self:
        return cls(train_lattice(data, sentences, seed))

    def cut(
        self,
        text: Characters,
        sentences: Array,
        forced: Array | None,
        vocabulary: Vocabulary,
        classes: WordClasses,
    ) -> tuple[Array, Array]:
        return self.decoder.decode(
            text.codes, text.gaps, sentences, forced, vocabulary.alphabet, classes
        )

    def best(self, batch: Batch) -> Array:
        """The best path that keeps the given words."""
        spelt = Spelt.of(batch.words)
        forced = None if batch.forced is None else spelt.over_characters(batch.forced)
        alphabet = batch.vocabulary.alphabet
        return self.decoder.decode(
            spelt.codes, spelt.gaps, spelt.sentences, forced, alphabet, batch.classes
        )[1]

    def posteriors(self, batch: Batch) -> Array:
        """Most of the mass on the best path's tags."""
        posteriors = batch.empty_posteriors() + np.float32(
            (1 - _TRUST) / len(batch.vocabulary.tags)
        )
        posteriors[np.arange(len(posteriors)), self.best(batch)] += _TRUST
        return posteriors
