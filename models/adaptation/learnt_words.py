"""Teaching a model the words of a raw text.

The segmenter already looks up what it knows of each short string. A learnt word gets one of the
values of `known` that no corpus gives, and that value gets weights of its own. So the model cuts as
fast as before, and in either script.
"""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pyarrow as pa

from cixing.corpus.native.jit import Array
from cixing.corpus.raw.texts import batches_of
from cixing.models.adaptation import candidates, judging
from cixing.models.analyser import Analyser
from cixing.models.counting.tally import add_up, column, merge, most_frequent
from cixing.models.engine.features.index import FeatureIndex
from cixing.models.engine.features.templates import grouped
from cixing.models.engine.features.weights import UNIT, Weights
from cixing.models.engine.native.hashing import hash_pairs, hash_spans, intern
from cixing.models.request import Request
from cixing.models.segmentation import crf
from cixing.models.segmentation.crf import CrfSegmenter
from cixing.models.segmentation.labels import B, E, S
from cixing.models.segmentation.strings import LENGTHS, Strings, signature
from cixing.models.taggers.crf import CrfTagger
from cixing.models.text.lexicon import CERTAIN, Lexicon

_MOST_CANDIDATES = 1_000_000
_AT_ONCE = 100_000  # that are judged

_SUREST_KNOWN = 8  # the value of `known` for a string that a corpus nearly always has as a word
# For each further value: the least probability, and the nats for a join inside and a cut at an edge.
# They were chosen on development data.
_LEVELS = np.array([[0.27, 3.0, 0.0], [0.38, 6.0, 0.3], [0.48, 9.0, 0.7], [0.6, 12.0, 1.0]])

TAGS = pa.schema(dict.fromkeys(("key", "count", "word", "tag"), pa.int64()))


def probable_words(analyser: Analyser, blocks: Iterable[pa.Table]) -> tuple[Array, Array]:
    """The keys of the strings in a finished tally "candidates", and how probable each is as a word."""
    tally = most_frequent(blocks, _MOST_CANDIDATES)
    signals = judging.Signals(analyser, tally)
    rows = signals.open_to_doubt(tally)
    probabilities = np.zeros(len(rows))
    for first in range(0, len(rows), _AT_ONCE):
        some = slice(first, first + _AT_ONCE)
        probabilities[some] = judging.probabilities(signals.of(rows[some]))
    # The network has nothing to say of a new word that is whole in all its uses.
    is_always = column(rows, "word_count") == candidates.UNIT * column(rows, "count")
    is_always &= analyser.vocabulary.lexicon.find(column(rows, "key")) < 0
    probabilities[is_always] = probabilities[is_always].clip(_LEVELS[0, 0])
    return column(rows, "key"), probabilities


def having_read(analyser: Analyser, texts: pa.Array) -> Analyser:
    """With the words of a text that one process can hold."""
    batches = (documents["text"].combine_chunks() for documents in batches_of(texts))
    tally = merge([candidates.count_candidates(analyser, batch)["candidates"] for batch in batches])
    return with_words(analyser, *probable_words(analyser, [candidates.worth_keeping(tally)]))


def with_words(analyser: Analyser, keys: Array, probabilities: Array) -> Analyser:
    """With those of some strings that are probable enough."""
    segmenter = analyser.segmenter
    assert isinstance(segmenter, CrfSegmenter)
    levels = _LEVELS[:, 0].searchsorted(probabilities, "right")
    keys, levels = keys[levels > 0], levels[levels > 0]
    learnt = Strings(keys, signature(known=_SUREST_KNOWN + levels))
    weights = _with_levels(segmenter.crf.weights)
    strings = segmenter.strings.unlisted(keys) | learnt
    taught = CrfSegmenter(replace(segmenter.crf, weights=weights), strings)
    return replace(analyser, segmenter=taught)


def are_learnt(segmenter: CrfSegmenter, keys: Array) -> Array:
    """Whether each of some words is one of those."""
    return segmenter.strings.field("known", keys) > _SUREST_KNOWN


def _with_levels(weights: Weights) -> Weights:
    """Each level weighs as the surest word of the corpus does, and has its bonus on top."""
    templates = tuple(dict.fromkeys([*weights.templates, *crf.WORD_LIST]))
    values = _SUREST_KNOWN + np.arange(len(_LEVELS) + 1, dtype=np.int32)
    places = np.arange(len(values), dtype=np.int32)
    keys = hash_spans(values, places, places + 1)
    lengths: dict[object, int] = {((f"known{length}", 0),): length for length in LENGTHS}
    groups = grouped(templates)
    index = FeatureIndex(templates, [keys if g.atoms in lengths else keys[:0] for g in groups])
    dense = weights.unpack(index, weights.labels)
    for group, first, end in zip(groups, index.firsts, index.firsts[1:], strict=False):
        if length := lengths.get(group.atoms):
            rows = dense[first:end].reshape(len(values), group.span, weights.labels)
            inside, edge = _LEVELS[:, 1, None], _LEVELS[:, 2, None]
            rows[1:] = rows[0]
            rows[1:, 1:length, E:] += inside[:, None]  # labels from E on start no word
            rows[1:, 0, [S, B]] += edge
            rows[1:, length - 1, [S, E]] += edge
    return weights.overruled(Weights.pack(index, dense, weights.labels, UNIT))


def count_tags(analyser: Analyser, texts: pa.Array) -> dict[str, pa.Table]:
    """The tally "tags" of a batch: how often each word that the corpus lacks gets each tag."""
    found = analyser.analyse(texts, Request())
    assert found.types is not None
    assert found.tags is not None
    assert found.unknown is not None
    words = found.types.by_token(found.types.keys)[found.unknown]
    tags = found.tags[found.unknown].astype(np.int64)
    keys = hash_pairs(words, tags)
    rows, firsts = intern(keys)
    counts = add_up(rows, np.ones(len(rows), np.int64), len(firsts))
    return {"tags": pa.table([keys[firsts], counts, words[firsts], tags[firsts]], schema=TAGS)}


def with_tags(analyser: Analyser, blocks: Iterable[pa.Table]) -> CrfTagger:
    """Its tagger, which is certain of the commonest tag of each learnt word in a tally "tags"."""
    (tagger,) = analyser.ensemble.members.values()
    segmenter = analyser.segmenter
    assert isinstance(tagger, CrfTagger)
    assert isinstance(segmenter, CrfSegmenter)
    learnt = (block.filter(are_learnt(segmenter, column(block, "word"))) for block in blocks)
    tally = most_frequent(learnt, _MOST_CANDIDATES)
    _, firsts = intern(column(tally, "word"))
    words, tags = column(tally, "word")[firsts], column(tally, "tag")[firsts].astype(np.int32)
    certain = tagger.certain or analyser.vocabulary.lexicon
    is_new = certain.find(words) < 0
    numbers = np.arange(is_new.sum(), dtype=np.int32)
    own = Lexicon(words[is_new], numbers, tags[is_new], np.full_like(numbers, CERTAIN))
    return replace(tagger, certain=certain + own)
