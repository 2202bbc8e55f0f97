"""Teaching one CRF what an ensemble knows, through raw sentences that the ensemble tags."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cixing.corpus.native.jit import Array
from cixing.models.analyser import Analyser
from cixing.models.counting.tally import column, merge, most_frequent
from cixing.models.distillation import lessons
from cixing.models.engine.crf.model import Targets
from cixing.models.engine.native.hashing import build_table, find_all, hash_spans
from cixing.models.request import Request
from cixing.models.taggers.batch import Batch
from cixing.models.taggers.interface import Member
from cixing.models.text.words import Words

_SHORTEST, _LONGEST = 4, 50  # words; the parsers are slow on longer sentences
_RARE = 2  # pseudo-counts, so that a new word does not by itself make a sentence foreign
_POOL = 3  # times the budget: so many of the nearest sentences' words are searched for doubts
_FREQUENT = 500_000  # words of the raw text whose frequencies are kept
_UNSURE = 0.85


def closing_words(corpus: Batch) -> Array:
    """The keys of the words that mostly end a sentence. In the Sinica Treebank, the comma does."""
    words = corpus.words
    endings = np.bincount(words.ids[words.bounds[1:] - 1], minlength=len(words.keys))
    return words.keys[(2 * endings > np.bincount(words.ids)) & (endings > 5)]


def word_shares(blocks: Iterable[pa.Table]) -> tuple[Array, Array]:
    """A table of the raw text's frequent words, and their shares of it; any other's is the last."""
    total = 0
    counted = list[pa.Table]()
    for block in blocks:
        total += int(column(block, "count").sum())
        counted = [most_frequent([*counted, block], _FREQUENT)]
    shares = np.append(column(counted[0], "count"), 0) / max(total, 1)
    return build_table(column(counted[0], "key")), shares


def candidates(
    analyser: Analyser, closing: Array, raw: tuple[Array, Array], texts: pa.Array, budget: int
) -> pa.Table:
    """A tally of the sentences that are nearest to the labelled corpus, as many as `choose` searches.

    Sentences end where the corpus's do, since a parser knows no others. Their `merit` is the mean
    log-ratio of their words' frequencies in the corpus and in the `raw` text.
    """
    found = analyser.analyse(texts, Request(tags=False))
    lexicon = analyser.vocabulary.lexicon
    words = Words.cut(found.text.codes, found.words, found.sentence_words)
    ends = np.flatnonzero(np.isin(words.keys, closing)[words.ids]) + 1
    bounds = np.union1d(words.bounds, ends).astype(np.int32)
    prior = _RARE / lexicon.counts.sum()
    labelled = lexicon.frequencies[lexicon.find(words.keys)] / lexicon.counts.sum() + prior
    nearness = np.log(labelled / (raw[1][find_all(raw[0], words.keys)] + prior))
    lengths = np.diff(bounds)
    tally = pa.table(
        {
            "key": hash_spans(words.keys[words.ids], bounds[:-1], bounds[1:]),
            "merit": np.add.reduceat(nearness[words.ids], bounds[:-1]) / lengths,
            "words": pa.ListArray.from_arrays(bounds, found.text.written(found.words)),
        }
    )
    return best(
        [merge([tally.filter((lengths >= _SHORTEST) & (lengths <= _LONGEST))])], _POOL * budget
    )


def best(blocks: Iterable[pa.Table], budget: int) -> pa.Table:
    """The sentences of the highest merit that have no more than `budget` words together."""
    kept: list[pa.Table] = []
    for block in blocks:
        rows = pa.concat_tables([*kept, block])
        rows = rows.take(np.lexsort((column(rows, "key"), -column(rows, "merit"))))
        kept = [rows.filter(np.cumsum(pc.list_value_length(rows["words"]).to_numpy()) <= budget)]
    return kept[0]


def choose(analyser: Analyser, single: Member, blocks: Iterable[pa.Table], budget: int) -> pa.Table:
    """The best candidates of which the single tagger is unsure."""
    pool = best(blocks, _POOL * budget)
    batch = Batch.read(pool["words"].combine_chunks(), analyser.vocabulary, analyser.classes)
    surest = np.empty(len(batch.words.ids))
    for piece, tokens in batch.pieces():
        surest[tokens] = single.posteriors(piece).max(axis=1)
    unsure = np.minimum.reduceat(surest, batch.words.bounds[:-1]) < _UNSURE
    return best([pool.filter(unsure)], budget)


def teach(teacher: Analyser, sentences: pa.Array) -> pa.Table:
    """A lesson: the sentences, with each word's likeliest tags and their shares, end to end."""
    batch = Batch.read(sentences, teacher.vocabulary, teacher.classes)
    targets = Targets.certain(np.zeros(len(batch.words.ids), np.int32), lessons.FEW)
    for piece, tokens in batch.pieces():
        targets.labels[tokens], targets.shares[tokens] = lessons.likeliest(
            teacher.ensemble.posteriors(piece)
        )
    return lessons.table(sentences, targets)
