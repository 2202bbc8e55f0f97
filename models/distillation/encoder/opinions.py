"""What a teacher thinks of each character, as it is kept.

Words are not decided yet, so the opinions serve under any text rules and for either tag set.
"""

from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cixing.corpus.native.jit import Array
from cixing.models.clustering.classes import WordClasses
from cixing.models.distillation import lessons
from cixing.models.engine.crf.decoding import limit
from cixing.models.engine.crf.viterbi import NEVER, viterbi
from cixing.models.engine.native.ragged import row_of
from cixing.models.engine.native.simd import LANES
from cixing.models.segmentation import labels
from cixing.models.taggers.batch import Batch
from cixing.models.text.alphabet import verbatim
from cixing.models.text.characters import Characters
from cixing.models.text.rules import forbid_cuts
from cixing.models.text.sentences import split_sentences
from cixing.models.text.vocabulary import Vocabulary
from cixing.models.text.words import Words

FEW = 4  # positions in a word; and the likeliest tags, beyond which next to nothing is left


def opinions(label: Callable[[Array, Array], tuple[Array, Array]], sentences: pa.Table) -> pa.Table:
    """The sentences with three lists, each of `FEW` values a character.

    They hold the log-probabilities of the positions, the likeliest tags, and those of these tags.
    `label` is a teacher's.
    """
    text = Characters.read(sentences["text"].combine_chunks(), verbatim())
    positions, every = label(text.codes, text.documents)
    every = np.pad(every, ((0, 0), (0, max(FEW - every.shape[1], 0))), constant_values=-30)
    tags = np.argsort(-every, axis=1, kind="stable")[:, :FEW]
    columns = {
        "positions": positions.astype(np.float16),
        "tags": tags.astype(np.int16),
        "odds": np.take_along_axis(every, tags, axis=1).astype(np.float16),
    }
    for name, values in columns.items():
        lists = pa.ListArray.from_arrays(FEW * text.documents, values.ravel())
        sentences = sentences.append_column(name, lists)
    return sentences


def decide(kept: pa.Table, numbers: Array, vocabulary: Vocabulary) -> pa.Table:
    """Lessons from opinions, under the text rules. `numbers` maps the teacher's tags to the model's.

    A word's tag has the mean of the probabilities at its characters.
    """
    text = Characters.read(kept["text"].combine_chunks(), vocabulary.alphabet)
    forbid_cuts(text, vocabulary.alphabet)
    split_sentences(text, vocabulary.alphabet)  # for the cuts before full stops
    vocabulary.symbols.cut(text)
    positions, tags, odds = (
        pc.list_flatten(kept[name]).to_numpy().reshape(-1, FEW)
        for name in ("positions", "tags", "odds")
    )
    scores = np.zeros((len(positions), LANES), np.float32)
    steps = np.full((FEW + 2, LANES), NEVER, np.float32)
    scores[:, :FEW] = positions
    steps[:, :FEW] = np.where(labels.allowed(False), 0, NEVER)
    limit(scores, text.documents, labels.limits(text.gaps))
    words = labels.word_bounds(viterbi(scores, steps, text.documents, np.inf))
    bounds = words.searchsorted(text.documents).astype(np.int32)
    sentences = pa.ListArray.from_arrays(bounds, text.written(words))

    size = max(len(vocabulary.tags), 1)
    cells = row_of(words)[:, None] * size + numbers.take(tags, mode="clip")
    sums = np.bincount(
        cells.ravel(), np.exp(odds.astype(np.float32)).ravel(), (len(words) - 1) * size
    )
    batch = Batch.of(Words.cut(text.codes, words, bounds), vocabulary, WordClasses.none())
    return lessons.table(
        sentences, lessons.likeliest(batch.constrain(sums.reshape(-1, size), never=0))
    )
