"""Wu, Yang and Lee's character CRF, with what raw text and a word list add to it."""

import functools
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Self

import numpy as np
import pyarrow as pa

from cixing.corpus.labelled.reader import Corpus
from cixing.corpus.native.jit import Array
from cixing.corpus.storage.digests import bytes_digest, digest
from cixing.models.clustering.classes import WordClasses
from cixing.models.engine.crf.chain import marginals, span_probabilities
from cixing.models.engine.crf.decoding import limit
from cixing.models.engine.crf.model import Crf, Examples, Schedule, train_crf
from cixing.models.engine.crf.viterbi import NEVER
from cixing.models.engine.features.index import FeatureIndex
from cixing.models.engine.features.layers import Layer
from cixing.models.engine.features.templates import window
from cixing.models.segmentation import labels, strings, word_list
from cixing.models.segmentation.characters import character_layer
from cixing.models.segmentation.preferring import Preferences, best_starts
from cixing.models.segmentation.strings import Strings
from cixing.models.settings import Settings
from cixing.models.text.alphabet import Alphabet
from cixing.models.text.characters import Characters
from cixing.models.text.segmented import Segmented
from cixing.models.text.vocabulary import Vocabulary

JUMP = "c[-1] c[1]"  # beside a word list it gains nothing, and it holds half of the weights

# Training with a margin makes scores too sure. Halved, they are calibrated on the development data
# of the People's Daily, Sinica and GSD alike. The paper's segmenter has no margin.
_SHARPNESS = 0.5

# Table 3.
PAPER = [
    *window("c[0]", range(-2, 3)),
    *window("c[0] c[1]", range(-2, 2)),
    JUMP,
    "kind[0]",
    "kind[-1] kind[0] kind[1]",
]
# Each word of the corpus that covers the character, or ends just before it.
WORD_LIST = [t for n in (2, 3, 4) for t in window(f"known{n}[0]", range(-min(n, 3), 1))]
# The same for the entries of `--word-list`, and the pieces of its long ones.
LISTS = [
    *(t.replace("known", name) for name in ("listed", "only_listed") for t in WORD_LIST),
    *window("piece4[0]", range(-3, 1)),
]
# Each string that covers the character or touches it.
STATISTICS = window("mi2[0]", range(-2, 2)) + [
    template
    for name in ("left_av", "right_av", "left_pv", "right_pv")
    for n in (2, 3, 4)
    for template in window(f"{name}{n}[0]", range(-min(n, 3), 2))
]


@dataclass(frozen=True)
class Method:
    """How a segmenter learns."""

    folds: int = 2  # for the word list, or 0 for none; more gain nothing, and lose unknown words
    min_count: int = 2  # of conjunctions
    schedule: Schedule = Schedule(margin=2.0, dropout=0.1)  # noqa: RUF009  (it is frozen)
    extra: tuple[str, ...] = ()  # templates


@dataclass(frozen=True)
class CrfSegmenter:
    """Labels each character with its position in a word."""

    crf: Crf
    strings: Strings

    @classmethod
    def train(
        cls,
        corpus: Corpus,
        dev: Corpus | None,
        alphabet: Alphabet,
        statistics: Strings | None,
        settings: Settings,
    ) -> Self:
        """Learn from a corpus and, if given, from what raw text and lists say of strings."""
        method = Method(0, 1, Schedule()) if settings.paper else Method()
        return cls.fit(corpus.words, dev, alphabet, statistics, settings, method)

    @classmethod
    def fit(
        cls,
        sentences: pa.Array,
        dev: Corpus | None,
        alphabet: Alphabet,
        statistics: Strings | None,
        settings: Settings,
        method: Method,
        order: Array | None = None,
    ) -> Self:
        """The same from lists of words, of which `order` says which make up an epoch."""
        extended = settings.segment_labels == "e-bies"
        text = Segmented.of(sentences, alphabet)
        known = statistics or Strings.none()
        templates = PAPER + (STATISTICS if known.has("left_pv") else [])
        templates += LISTS if known.has("listed") or known.has("piece") else []
        found = known.find(text.codes, text.sentences)
        if method.folds:
            found = word_list.cross_validated(text, *found, method.folds)
            known |= word_list.collect(text)
            templates = [t for t in templates if t != JUMP] + WORD_LIST + list(method.extra)
        layers = [character_layer(text.codes, alphabet), *strings.layers(*found)]
        index, features = FeatureIndex.fit(templates, layers, text.sentences, method.min_count)
        examples = Examples(features, labels.encode(text.words, extended), text.sentences)
        held_out = None
        if dev is not None:
            text = Segmented.of(dev.words, alphabet)
            features = index.features(
                _layers(text.codes, text.sentences, alphabet, known), text.sentences
            )
            held_out = Examples(features, labels.encode(text.words, extended), text.sentences)
        allowed = labels.allowed(extended)
        crf = train_crf(index, examples, held_out, allowed, method.schedule, settings.seed, order)
        return cls(crf, known)

    @functools.cached_property
    def digest(self) -> str:
        """The same for all that cut alike, given the same alphabet."""
        fields = *vars(self.crf.weights).values(), self.crf.transitions
        fields += self.strings.keys, self.strings.signatures
        return digest([bytes_digest(np.asarray(field).tobytes()) for field in fields])

    def cut(
        self,
        text: Characters,
        sentences: Array,
        forced: Array | None,
        vocabulary: Vocabulary,
        classes: WordClasses,
    ) -> tuple[Array, None]:
        layers = _layers(text.codes, sentences, vocabulary.alphabet, self.strings)
        found = self.crf.decode(layers, sentences, labels.limits(text.gaps))
        return labels.word_bounds(found), None

    def cut_preferring(
        self, text: Characters, sentences: Array, vocabulary: Vocabulary, wanted: Preferences
    ) -> Array:
        """The words' bounds, where some spans gain by being words."""
        layers = _layers(text.codes, sentences, vocabulary.alphabet, self.strings)
        starts = np.ones(len(text.codes) + 1, np.bool_)
        for bounds, scores in self.crf.scores(layers, sentences):
            limit(scores, bounds, labels.limits(text.gaps))
            starts[bounds[0] : bounds[-1]] = best_starts(scores, self.crf.steps, bounds, wanted)
        return starts.nonzero()[0].astype(np.int32)

    def word_probabilities(
        self, text: Characters, sentences: Array, words: Array, alphabet: Alphabet
    ) -> Array:
        """For each of some words, the probability that it is one: float32 [words]."""
        own = labels.encode(words, self.crf.weights.labels > labels.BI)
        found = np.ones(len(own), np.float32)
        for bounds, scores, steps in self._calibrated(text, sentences, alphabet):
            span = slice(bounds[0], bounds[-1])
            found[span] = span_probabilities(
                scores, steps, bounds, own[span], own[span] <= labels.B
            )
        return np.multiply.reduceat(found, words[:-1])

    def cut_probabilities(self, text: Characters, sentences: Array, alphabet: Alphabet) -> Array:
        """That of a cut before each character, and at the end: float32 [characters + 1]."""
        found = np.ones(len(text.codes) + 1, np.float32)
        for bounds, scores, steps in self._calibrated(text, sentences, alphabet):
            marginals(scores, steps, bounds)
            found[bounds[0] : bounds[-1]] = scores[:, labels.S] + scores[:, labels.B]
        return found

    def _calibrated(
        self, text: Characters, sentences: Array, alphabet: Alphabet
    ) -> Iterator[tuple[Array, Array, Array]]:
        """Slices of `sentences`, with scores and transitions that give true probabilities."""
        layers = _layers(text.codes, sentences, alphabet, self.strings)
        sharpness = np.float32(1 if JUMP in self.crf.weights.templates else _SHARPNESS)
        steps = np.where(self.crf.steps > NEVER, self.crf.steps * sharpness, self.crf.steps)
        for bounds, scores in self.crf.scores(layers, sentences):
            scores *= sharpness
            limit(scores, bounds, labels.limits(text.gaps))
            yield bounds, scores, steps


def _layers(codes: Array, sentences: Array, alphabet: Alphabet, known: Strings) -> list[Layer]:
    return [character_layer(codes, alphabet), *known.layers(codes, sentences)]
