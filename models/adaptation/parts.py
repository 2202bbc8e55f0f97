"""Each part of an adapted model, from that of its base and the corrected sentences."""

from dataclasses import replace

import numpy as np

from cixing.corpus.labelled.reader import Corpus
from cixing.models.analyser import Analyser
from cixing.models.engine.crf.continuing import continue_crf
from cixing.models.engine.native.ragged import row_of
from cixing.models.segmentation import crf, labels, word_list
from cixing.models.segmentation.characters import character_layer
from cixing.models.segmentation.crf import CrfSegmenter
from cixing.models.segmentation.strings import Strings
from cixing.models.taggers import templates
from cixing.models.taggers.crf import SCHEDULE, CrfTagger
from cixing.models.taggers.training_set import Labelled
from cixing.models.text.lexicon import Lexicon
from cixing.models.text.segmented import Segmented


def can_go_on(base: Analyser) -> bool:
    """Whether a model is a CRF segmenter and at most one CRF tagger, whose weights can be adapted."""
    members = list(base.ensemble.members.values())
    lone = len(members) < 2 and all(isinstance(member, CrfTagger) for member in members)
    return lone and isinstance(base.segmenter, CrfSegmenter)


def segmenter(base: Analyser, fixes: Corpus, statistics: Strings | None, seed: int) -> CrfSegmenter:
    """It also knows the words of the fixes, and any statistics of strings that the base lacks."""
    assert isinstance(base.segmenter, CrfSegmenter)
    old, known = base.segmenter.crf, base.segmenter.strings
    known = known.filled_from(statistics) if statistics else known
    text = Segmented.of(fixes.words, base.vocabulary.alphabet)
    characters = character_layer(text.codes, base.vocabulary.alphabet)
    layers = [characters, *known.layers(text.codes, text.sentences)]
    gold = labels.encode(text.words, old.weights.labels > labels.BI)
    before = [old.best(scores, bounds) for bounds, scores in old.scores(layers, text.sentences)]
    words = row_of(text.words)
    corrected = np.isin(words, words[np.concatenate(before) != gold])
    more = crf.STATISTICS if statistics else []
    margin = crf.Method.schedule.margin
    new = continue_crf(old, more, layers, text.sentences, gold, corrected, margin, seed)
    return CrfSegmenter(new, known.filled_from(word_list.collect(text)))


def tagger(base: Analyser, fixes: Labelled, seed: int) -> CrfTagger:
    """`fixes` are read with the new model's vocabulary and classes."""
    (old,) = base.ensemble.members.values()
    assert isinstance(old, CrfTagger)
    if not len(fixes.tags):
        return old
    batch = fixes.batch
    as_before = Labelled.of(fixes.corpus, base.vocabulary, base.classes).batch
    corrected = old.best(as_before) != fixes.tags
    more = templates.CLASSES if batch.classes.paths and not base.classes.paths else []
    data = batch.layers, batch.words.bounds, fixes.tags, corrected
    certain = old.certain and old.certain + Lexicon.count(batch.words, fixes.tags)
    return replace(
        old, crf=continue_crf(old.crf, more, *data, SCHEDULE.margin, seed), certain=certain
    )
