"""How well a model agrees with a labelled corpus. Scores are per cent, or None without cases."""

import collections
import logging
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cixing.corpus.labelled.reader import Corpus
from cixing.corpus.native.jit import Array
from cixing.corpus.trees import bracket_matches
from cixing.models.analyser import Analyser
from cixing.models.evaluation.differences import Analysis, Comparison
from cixing.models.request import Request
from cixing.models.taggers.training_set import Labelled
from cixing.models.text.characters import Characters
from cixing.models.text.words import word_keys

log = logging.getLogger(__name__)

Scores = dict[str, Any]

_BINS = 10


def per_cent(hits: Array) -> float | None:
    """The share of true values."""
    return round(100 * float(hits.mean()), 2) if len(hits) else None


def precision_recall(right: int, found: int, gold: int) -> Scores:
    """Precision, recall and F."""
    ratios = {"precision": (right, found), "recall": (right, gold), "f": (2 * right, found + gold)}
    return {name: round(100 * a / b, 2) if b else None for name, (a, b) in ratios.items()}


class Outcome(NamedTuple):
    """How a model tagged the given words."""

    gold: Labelled
    tags: Array
    confidence: Array


def compare_tag_sets(name: str, analyser: Analyser, corpus: Corpus) -> None:
    """Warn if the corpus seems to follow another standard than the model, whose scores then mislead."""
    foreign = analyser.vocabulary.number(corpus.tags) < 0
    if analyser.ensemble.members and 5 * foreign.sum() > len(foreign):
        tags = collections.Counter(corpus.tags.filter(foreign).to_pylist()).most_common(5)
        log.warning(
            "%s and the gold share few tags: %.0f%% of the gold words have one that the model lacks "
            "(%s), which has %s. The tag scores mean little. Check --tagset.",
            name,
            100 * foreign.mean(),
            " ".join(tag for tag, _ in tags),
            " ".join(analyser.vocabulary.tags[:5]),
        )


def evaluate(analyser: Analyser, corpus: Corpus, unsure: float | None = None) -> Scores:
    """Score all that both the model and the corpus have."""
    return examine(analyser, corpus, unsure).scores


class FromText(NamedTuple):
    """How a model analysed each sentence's text, as `cixing tag` would."""

    scores: Scores
    comparison: Comparison  # of the gold with that
    right: Array  # boolean [gold words]: whether it was found, with its tag if there are tags


class Examination(NamedTuple):
    """The scores, and what is behind them."""

    scores: Scores
    text: FromText  # of the sentences with tags, if the model has any and there are any
    outcome: Outcome | None


def examine(analyser: Analyser, corpus: Corpus, unsure: float | None) -> Examination:
    """See `evaluate`."""
    tagged = corpus.having("tags")
    scores: Scores = {"sentences": len(corpus.sentences), "words": len(corpus.words.flatten())}
    with_tags = bool(analyser.ensemble.members and tagged.sentences)
    if not with_tags or tagged is not corpus:
        text = from_text(analyser, corpus, Request(tags=False))
        scores |= text.scores
    if not with_tags:
        return Examination(scores, text, None)
    text = from_text(analyser, tagged, Request(unsure=unsure))
    scores = text.scores | scores
    gold = Labelled.of(tagged, analyser.vocabulary, analyser.classes)
    trees = [sentence.tree for sentence in tagged.sentences]
    parsing = analyser.ensemble.parses and all(trees)
    tags, confidence, found = analyser.ensemble.tag(gold.batch, True, parsing, unsure)
    if parsing:
        scores["brackets"] = precision_recall(*bracket_matches(found, trees))
    scores["tagging"] = _given_words(gold, tags)
    scores["calibration"] = calibration(confidence, tags == gold.tags)
    return Examination(scores, text, Outcome(gold, tags, confidence))


def from_text(analyser: Analyser, corpus: Corpus, request: Request) -> FromText:
    """Words match if their spans do."""
    vocabulary = analyser.vocabulary
    words = corpus.words.flatten()
    found = analyser.analyse(corpus.texts, request, analyser.prepare(request))
    gold = Characters.read(words, vocabulary.alphabet).documents
    at = np.minimum(np.searchsorted(found.words, gold[:-1]), len(found.words) - 2)
    right = (found.words[at] == gold[:-1]) & (found.words[at + 1] == gold[1:])
    sizes = len(found.words) - 1, len(words)
    scores = {"segmentation": precision_recall(int(right.sum()), *sizes)}
    unknown = vocabulary.lexicon.find(word_keys(words, vocabulary.alphabet)) < 0
    scores["segmentation"]["unknown_recall"] = per_cent(
        right[unknown] if vocabulary.tags else right[:0]
    )
    own = Analysis(words.to_pylist(), None, gold, corpus.words.offsets.to_numpy())
    sentences = found.words.searchsorted(found.text.documents)
    other = Analysis(found.text.written(found.words).to_pylist(), None, found.words, sentences)
    if found.tags is not None:
        right &= found.tags[at] == vocabulary.number(corpus.tags)
        scores["joint"] = precision_recall(int(right.sum()), *sizes)
        own = replace(own, tags=corpus.tags.to_pylist())
        other = replace(other, tags=[vocabulary.tags[tag] for tag in found.tags.tolist()])
    return FromText(scores, Comparison(own, other), right)


def _given_words(gold: Labelled, tags: Array) -> Scores:
    lexicon, entries = gold.batch.vocabulary.lexicon, gold.batch.known
    right = tags == gold.tags
    return {
        "accuracy": per_cent(right),
        "known": per_cent(right[entries >= 0]),
        "unknown": per_cent(right[entries < 0]),
        "multi_tag": per_cent(right[lexicon.ambiguities[entries] > 1]),
        "unknown_share": per_cent(entries < 0),
        "most_frequent_tag": per_cent(np.maximum(lexicon.commonest[entries], 0) == gold.tags),
    }


def calibration(confidence: Array, right: Array) -> Scores:
    """Accuracy in each tenth of the confidence scale, and the expected calibration error."""
    bins = np.minimum((confidence * _BINS).astype(np.int64), _BINS - 1)
    gaps = np.abs(np.bincount(bins, confidence - right))
    return {
        "error": round(100 * float(gaps.sum()) / len(right), 2),
        "bins": [
            {
                "words": int(np.count_nonzero(bins == number)),
                "confidence": per_cent(confidence[bins == number]),
                "accuracy": per_cent(right[bins == number]),
            }
            for number in np.unique(bins)
        ],
    }
