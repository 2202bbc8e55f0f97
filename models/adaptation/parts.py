"""Each part of an adapted model, from that of its base and the corrected sentences."""

from dataclasses import replace

import numpy as np

from cixing.corpus.labelled.reader import Corpus
from cixing.corpus.native.jit import Array
from cixing.models.analyser import Analyser
from cixing.models.engine.crf.continuing import continue_crf
from cixing.models.engine.native.hashing import hash_spans
from cixing.models.engine.native.ragged import row_of
from cixing.models.segmentation import crf, labels, strings, word_list
from cixing.models.segmentation.characters import character_layer
from cixing.models.segmentation.crf import CrfSegmenter
from cixing.models.taggers.crf import SCHEDULE, CrfTagger
from cixing.models.taggers.training_set import Labelled
from cixing.models.text.lexicon import CERTAIN, Lexicon
from cixing.models.text.segmented import Segmented


def can_go_on(base: Analyser) -> bool:
    """Whether a model is a CRF segmenter and at most one CRF tagger, whose weights can be adapted."""
    members = list(base.ensemble.members.values())
    lone = len(members) < 2 and all(isinstance(member, CrfTagger) for member in members)
    return lone and isinstance(base.segmenter, CrfSegmenter)


def segmenter(base: Analyser, fixes: Corpus, seed: int) -> CrfSegmenter:
    """It also knows the words of the fixes."""
    assert isinstance(base.segmenter, CrfSegmenter)
    old, known = base.segmenter.crf, base.segmenter.strings
    text = Segmented.of(fixes.words, base.vocabulary.alphabet)
    characters = character_layer(text.codes, base.vocabulary.alphabet)
    gold = labels.encode(text.words, old.weights.labels > labels.BI)

    found = known.find(text.codes, text.sentences)
    before = old.decode([characters, *strings.layers(*found)], text.sentences)
    words = row_of(text.words)
    corrected = np.isin(words, words[before != gold])

    method = crf.Method()
    layers = [characters, *strings.layers(*word_list.cross_validated(text, *found, method.folds))]
    data = layers, text.sentences, gold, corrected
    new = continue_crf(old, *data, method.schedule.margin, seed)
    parted = _parted(text, np.append(np.flatnonzero(before <= labels.B), len(before)))
    return CrfSegmenter(new, known.unlisted(parted).filled_from(word_list.collect(text)))


def _parted(text: Segmented, before: Array) -> Array:
    """The keys of the base's words, given by their bounds, that the fixes cut up wherever they stand."""
    keys = hash_spans(text.codes, before[:-1], before[1:])
    cut = text.words.searchsorted(before[1:]) > text.words.searchsorted(before[:-1], "right")
    return np.setdiff1d(keys[cut], keys[~cut])


def tagger(base: Analyser, fixes: Labelled, seed: int) -> CrfTagger:
    """`fixes` are read with the new model's vocabulary."""
    (old,) = base.ensemble.members.values()
    assert isinstance(old, CrfTagger)
    if not len(fixes.tags):
        return old
    batch = fixes.batch
    as_before = Labelled.of(fixes.corpus, base.vocabulary, base.classes).batch
    corrected = old.best(as_before) != fixes.tags
    data = batch.layers, batch.words.bounds, fixes.tags, corrected
    own = Lexicon.count(batch.words, fixes.tags)
    # A new word keeps the one tag that it was given, as a frequent word would.
    is_new = base.vocabulary.lexicon.find(own.keys)[own.words] < 0
    own = replace(own, counts=own.counts * np.where(is_new, CERTAIN, 1).astype(np.int32))
    certain = (old.certain or base.vocabulary.lexicon) + own
    return replace(old, crf=continue_crf(old.crf, *data, SCHEDULE.margin, seed), certain=certain)
