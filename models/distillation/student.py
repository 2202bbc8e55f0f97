"""Training the fast segmenter and tagger on a labelled corpus together with a teacher's lessons."""

from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cixing.corpus.labelled.reader import Corpus
from cixing.corpus.native.jit import Array
from cixing.models.distillation.lessons import FEW
from cixing.models.engine.crf.model import Schedule, Targets
from cixing.models.engine.features.templates import window
from cixing.models.segmentation.crf import CrfSegmenter, Method
from cixing.models.segmentation.strings import Strings
from cixing.models.settings import Settings
from cixing.models.taggers import crf, templates
from cixing.models.taggers.batch import Batch
from cixing.models.taggers.crf import CrfTagger
from cixing.models.taggers.training_set import TrainingSet
from cixing.models.text.alphabet import Alphabet
from cixing.models.text.lexicon import Lexicon

# What each kind of student sees beyond the single tagger's templates. Those that read one attribute
# cost next to nothing in tagging. Whether an ensemble's student gains by them depends on the corpus.
_AROUND = (-2, -1, 1, 2)
_WIDE = [
    *window("usual_tag[0]", _AROUND),
    *window("path6[0]", _AROUND),
    *window("suffix1[0]", (-1, 1)),
]
EXTRA = {
    "plain": [],
    "wide": _WIDE,
    "taught": [
        *_WIDE,
        *window("prefix1[0]", (-1, 1)),
        *window("class[0]", (-2, 2)),
        *window("kinds[0]", (-1, 1)),
    ],
}
# How often the corpus is repeated, beside lessons of an encoder, at most. An ensemble's lessons are
# less reliable, and there the corpus is repeated until it weighs as much.
REPEATS = 3
SEGMENTING = Method(folds=2, schedule=Schedule(epochs=8, margin=2.0, dropout=0.1))
TAGGING = Schedule(epochs=8, margin=3.0, dropout=0.3, smallest=0.05)
# A teacher errs now and then about any word, so one tag need not have quite all of a word's uses.
CERTAIN_SHARE = 0.995
# What --compact keeps: so many strings, conjunctions seen so often, and weights of these sizes.
# The segmenter spreads its evidence over many small weights, and loses 0.7 of F at the tagger's limit.
COMPACT_STRINGS, COMPACT_COUNT = 250_000, 4
COMPACT_SEGMENTING = replace(SEGMENTING.schedule, smallest=0.04, step=32)
COMPACT_TAGGING = replace(TAGGING, smallest=0.12, step=32)


def _order(own: pa.Array, taught: pa.Array, most: int | None) -> Array:
    """The sentences of one epoch, by their numbers among both."""
    repeats = max(1, round(len(taught.flatten()) / len(own.flatten())))
    repeated = np.tile(np.arange(len(own)), min(repeats, most or repeats))
    return np.append(repeated, len(own) + np.arange(len(taught)))


def train_segmenter(
    corpus: Corpus,
    dev: Corpus | None,
    alphabet: Alphabet,
    statistics: Strings | None,
    settings: Settings,
    lessons: pa.Table,
) -> CrfSegmenter:
    """Its word list holds the teacher's words too."""
    taught = lessons["words"].combine_chunks()
    method = SEGMENTING
    if settings.compact:
        method = replace(method, min_count=COMPACT_COUNT, schedule=COMPACT_SEGMENTING)
    every = pa.concat_arrays([corpus.words, taught])
    order = _order(corpus.words, taught, REPEATS)
    return CrfSegmenter.fit(every, dev, alphabet, statistics, settings, method, order)


def train_tagger(data: TrainingSet, lessons: pa.Table, kind: str, seed: int) -> CrfTagger:
    """It maximises the expected log-likelihood under the teacher's probabilities."""
    gold = data.train
    lessons = lessons.filter(pc.list_value_length(lessons["tags"]).to_numpy() > 0)
    taught = (pc.list_flatten(lessons[n]).to_numpy().reshape(-1, FEW) for n in ("tags", "shares"))
    targets = Targets(*map(np.vstack, zip(Targets.certain(gold.tags, FEW), taught, strict=True)))
    own = gold.corpus.words
    sentences = lessons["words"].combine_chunks()
    batch = Batch.read(
        pa.concat_arrays([own, sentences]), gold.batch.vocabulary, gold.batch.classes
    )
    both = replace(gold, batch=batch, tags=targets.labels[:, 0].copy(), targets=targets)
    chosen = crf.DEFAULT + templates.additions(data.train.batch) + EXTRA[kind]
    schedule, most = (TAGGING, REPEATS) if kind == "taught" else (crf.SCHEDULE, None)
    schedule, least = (COMPACT_TAGGING, COMPACT_COUNT) if data.settings.compact else (schedule, 2)
    together = TrainingSet(both, data.dev, data.settings)
    tagger = CrfTagger.fit(together, chosen, schedule, least, seed, _order(own, sentences, most))
    return replace(
        tagger, certain=Lexicon.count(batch.words, both.tags).certain_words(CERTAIN_SHARE)
    )
