"""The steps of training. Each counts raw text, or builds one part of a model."""

from collections.abc import Iterator, Mapping
from typing import Any, Protocol

import pyarrow as pa

from cixing.corpus.storage.blocks import read_block
from cixing.models.analyser import Analyser, Request
from cixing.models.clustering.algorithms import cluster
from cixing.models.clustering.classes import WordClasses
from cixing.models.counting.strings import count_strings
from cixing.models.counting.words import count_words
from cixing.models.distillation import student
from cixing.models.ensemble.bagging import MemberId
from cixing.models.ensemble.panels import Ensemble
from cixing.models.ensemble.vote import Vote
from cixing.models.segmentation.crf import CrfSegmenter
from cixing.models.segmentation.statistics import binned
from cixing.models.segmentation.strings import Strings
from cixing.models.store.once import once
from cixing.models.taggers.kinds import KINDS
from cixing.models.text.characters import Characters
from cixing.models.text.words import Words
from cixing.models.training.recipe import Recipe, training_set, vocabulary_of


class Tallies(Protocol):
    """Merged counts."""

    def read(self, name: str) -> Iterator[pa.Table]:
        """The blocks of one tally."""


@once
def _analyser(recipe: Recipe) -> Analyser:
    """The model so far, which segments."""
    assert recipe.segmenter is not None
    vocabulary = vocabulary_of(recipe)
    segmenter = recipe.load(recipe.segmenter, CrfSegmenter)
    return Analyser(
        recipe.model, vocabulary, WordClasses.none(), segmenter, Ensemble({}, Vote(False))
    )


def tally_strings(recipe: Recipe, texts: pa.Array) -> Mapping[str, pa.Table]:
    """Count the character strings of raw text."""
    alphabet = vocabulary_of(recipe).alphabet
    return count_strings(Characters.read(texts, alphabet), alphabet)


def tally_words(recipe: Recipe, texts: pa.Array) -> Mapping[str, pa.Table]:
    """Segment raw text, and count its words and bigrams."""
    found = _analyser(recipe).analyse(texts, Request(tags=False))
    return count_words(Words.cut(found.text.codes, found.words, found.sentence_words))


def build_segmenter(recipe: Recipe, strings: Tallies | str | None) -> CrfSegmenter:
    """Train the segmenter, with the statistics that were counted, or that a part holds."""
    if isinstance(strings, str):
        statistics: Strings | None = recipe.load(strings, Strings)
    else:
        statistics = binned(strings.read("strings")) if strings else None
    dev = recipe.dev.read() if recipe.dev else None
    alphabet = vocabulary_of(recipe).alphabet
    data = recipe.train.read(), dev, alphabet, statistics, recipe.settings
    if recipe.lessons:
        return student.train_segmenter(*data, read_block(recipe.lessons, 0))
    return CrfSegmenter.train(*data)


def build_classes(recipe: Recipe, words: Tallies, start: str | None) -> WordClasses:
    """Cluster the counted words, perhaps starting from the classes in a part."""
    earlier = recipe.load(start, WordClasses) if start else None
    return cluster(words.read("words"), words.read("bigrams"), recipe.settings, earlier)[1]


def build_member(recipe: Recipe, member_id: MemberId) -> Any:
    """Train one member on its bag."""
    data = training_set(recipe)
    if recipe.lessons:
        return student.train_tagger(
            data, read_block(recipe.lessons, 0), "taught", member_id.seed(recipe.settings)
        )
    sentences = member_id.sentences(len(data.train.corpus.sentences), recipe.settings)
    return KINDS[member_id.kind].train(data, sentences, member_id.seed(recipe.settings))
