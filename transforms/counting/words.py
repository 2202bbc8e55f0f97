"""Counting words and bigrams, in text that a model segments or that has spaces between its words."""

import functools
from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from cixing.models.counting.words import count_words
from cixing.models.request import Request
from cixing.models.text.alphabet import Alphabet, standard, verbatim
from cixing.models.text.characters import Characters
from cixing.models.text.sentences import given_words
from cixing.models.text.words import Words
from cixing.models.training.recipe import WorkersModel, pin
from cixing.transforms.counting.packs import Counter, portable

_WORDS = Request(tags=False)


def tally_words(
    model: WorkersModel, fold: bool, cuts: str | None, texts: pa.Array
) -> Mapping[str, pa.Table]:
    """Segment raw text, and count its words and bigrams."""
    cut = model.ready(_WORDS)[0].keeping_cuts(cuts).analyse(texts, _WORDS)
    codes = cut.text.codes if fold else Characters.read(texts, verbatim()).codes
    return count_words(Words.cut(codes, cut.words, cut.sentence_words))


def tally_given_words(alphabet: Alphabet, texts: pa.Array) -> Mapping[str, pa.Table]:
    """The same for text that has spaces between its words."""
    text = Characters.read(texts, alphabet)
    sentences, words = given_words(text)
    return count_words(Words.cut(text.codes, words, words.searchsorted(sentences).astype("int32")))


def word_counter(fold: bool, model: Any, cuts: str | None = None) -> Counter:
    """What `CountBigrams` counts in files. Without a model, the words are given."""
    names = "words", "bigrams"
    if model is None:
        alphabet, key = portable(standard() if fold else verbatim())
        return Counter(names, functools.partial(tally_given_words, alphabet), key)
    pinned = pin(model, _WORDS)
    return Counter(
        names, functools.partial(tally_words, pinned, fold, cuts), [pinned.fingerprint, fold]
    )
