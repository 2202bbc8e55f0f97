"""Teaching one CRF what an ensemble knows, through raw sentences that the ensemble tags."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cixing.models.analyser import Analyser, Request
from cixing.models.counting.tally import column
from cixing.models.native.hashing import hash_spans
from cixing.models.native.jit import Array
from cixing.models.tagging.crf import CrfTagger
from cixing.models.tagging.member import TrainingSet
from cixing.models.text.words import Words

_SHORTEST, _LONGEST = 4, 50  # words; the parsers are slow on longer sentences
_UNSURE = 0.8
_RARE = 2  # pseudo-counts, so that a new word does not by itself make a sentence foreign


def candidates(single: Analyser, texts: pa.Array, budget: int) -> dict[str, pa.Table]:
    """The tally "sentences" of a batch: those that would teach most, up to the budget.

    They are sentences of which the single tagger is unsure. Their `merit` is how near they are to
    the labelled corpus: the mean log-ratio of their words' frequencies there and in the batch.
    """
    found = single.analyse(texts, Request(confidence=True))
    assert found.confidence is not None
    words, lexicon = (
        Words.cut(found.text.codes, found.words, found.sentence_words),
        single.vocabulary.lexicon,
    )
    labelled = (lexicon.frequencies[lexicon.find(words.keys)] + _RARE) / lexicon.counts.sum()
    nearness = np.log(
        labelled / (np.bincount(words.ids) / max(len(words.ids), 1) + _RARE / lexicon.counts.sum())
    )
    firsts, lengths = words.bounds[:-1], np.diff(words.bounds)
    tally = pa.table(
        {
            "key": hash_spans(found.text.codes, found.sentences[:-1], found.sentences[1:]),
            "merit": np.add.reduceat(nearness[words.ids], firsts) / lengths,
            "words": pa.ListArray.from_arrays(words.bounds, found.text.written(found.words)),
        }
    )
    unsure = np.minimum.reduceat(found.confidence, firsts) < _UNSURE
    return {
        "sentences": best(
            [tally.filter(unsure & (lengths >= _SHORTEST) & (lengths <= _LONGEST))], budget
        )
    }


def best(blocks: Iterable[pa.Table], budget: int) -> pa.Table:
    """The sentences of the highest merit that have no more than `budget` words together."""
    kept: list[pa.Table] = []
    for block in blocks:
        rows = pa.concat_tables([*kept, block])
        rows = rows.take(np.lexsort((column(rows, "key"), -column(rows, "merit"))))
        kept = [rows.filter(np.cumsum(pc.list_value_length(rows["words"]).to_numpy()) <= budget)]
    return kept[0]


def train_student(data: TrainingSet, sentences: pa.Array, tags: Array, seed: int) -> CrfTagger:
    """One CRF on the labelled corpus and the ensemble's sentences, which weigh about the same."""
    gold, batch = data.train, data.train.batch
    words = Words.read(pa.concat_arrays([gold.corpus.words, sentences]), batch.vocabulary.alphabet)
    both = replace(gold, batch=replace(batch, words=words), tags=np.concatenate([gold.tags, tags]))
    repeats = max(1, round(len(sentences.flatten()) / len(gold.tags)))
    own = len(gold.corpus.sentences)
    order = np.concatenate([np.tile(np.arange(own), repeats), own + np.arange(len(sentences))])
    return CrfTagger.train(TrainingSet(both, data.dev, data.settings), order, seed)
