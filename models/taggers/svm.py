"""Wu, Yang and Lee's tagger: a linear SVM for each tag, which looks at one word at a time."""

import functools
import importlib.util
import threading
import warnings
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from cixing.corpus.errors import CixingError
from cixing.corpus.labelled.reader import Corpus
from cixing.corpus.native.jit import Array
from cixing.models.engine.crf.viterbi import NEVER
from cixing.models.engine.features.index import ABSENT
from cixing.models.engine.features.scorer import Scorer
from cixing.models.engine.features.templates import window
from cixing.models.engine.features.weights import Weights
from cixing.models.engine.native.ragged import bounds_of
from cixing.models.engine.softmax import softmax
from cixing.models.settings import Settings
from cixing.models.taggers import templates
from cixing.models.taggers.batch import Batch
from cixing.models.taggers.interface import Member
from cixing.models.taggers.training_set import TrainingSet

# A word seen no more than twice is dropped: `frequent_w` and `possible_tags` treat it as unknown.
TABLE_4 = [
    *window("frequent_w[0]", range(-2, 3)),
    *window("frequent_w[0] frequent_w[1]", range(-2, 2)),
    *window("frequent_w[0] frequent_w[2]", range(-2, 2)),
    "possible_tags[0]",
    *(t for size in (3, 2, 1) for t in window(f"prefix{size}[0]", (-1, 0, 1))),
    *(t for size in (3, 2, 1) for t in window(f"suffix{size}[0]", (-1, 0, 1))),
]
# With no tags to look back at, the neighbours' usual ones help.
NEIGHBOURS = [
    *window("usual_tag[0]", (-2, -1, 1, 2)),
    *window("usual_tag[0] usual_tag[1]", range(-2, 2)),
]
COST = 0.15

_SHARPNESS = 4.0  # margins times this are roughly log-odds; the vote calibrates them further
_LIBLINEAR = threading.Lock()  # it shuffles with one random generator for all threads


@dataclass(frozen=True)
class SvmTagger(Member):
    """One against the rest, with the hinge loss."""

    effort: ClassVar[float] = 15

    weights: Weights  # times _SHARPNESS

    @classmethod
    def check(cls, corpus: Corpus, settings: Settings) -> None:
        """Training needs LIBLINEAR, as scikit-learn has it; tagging does not."""
        if importlib.util.find_spec("sklearn") is None:
            raise CixingError("--members svm needs scikit-learn. Install the extra cixing[svm].")

    @classmethod
    def train(cls, data: TrainingSet, sentences: Array, seed: int) -> Self:
        paper = data.settings.paper
        labels = len(data.train.batch.vocabulary.tags)
        chosen = TABLE_4 if paper else TABLE_4 + NEIGHBOURS + templates.additions(data.train.batch)
        index, examples, _ = data.examples(chosen, min_count=1 if paper else 2)
        _, tokens = data.train.batch.take(sentences)
        with _LIBLINEAR:
            dense = _fit(
                examples.features[tokens], examples.labels[tokens], index.firsts[-1], labels, seed
            )
        # Every token has exactly one feature of the first template, which can thus carry the bias.
        words = dense[index.firsts[0] : index.firsts[1]].reshape(-1, index.groups[0].span, labels)
        words[:, 2] += dense[-1]
        return cls(Weights.pack(index, dense * np.float32(_SHARPNESS), labels, smallest=0.04))

    @functools.cached_property
    def _scorer(self) -> Scorer:
        return Scorer(self.weights)

    def best(self, batch: Batch) -> Array:
        """The tag with the widest margin."""
        tags = np.empty(len(batch.words.ids), np.int32)
        for bounds, scores in self._scorer.chunks(batch.layers, batch.words.bounds):
            scores[:, self.weights.labels :] = NEVER
            tags[bounds[0] : bounds[-1]] = batch.constrain(scores, bounds[0]).argmax(axis=1)
        return tags

    def posteriors(self, batch: Batch) -> Array:
        """The softmax of the margins."""
        scores = self._scorer.scores(batch.layers, batch.words.bounds)
        return softmax(batch.constrain(scores[:, : self.weights.labels]))


def _fit(features: Array, gold: Array, size: int, labels: int, seed: int) -> Array:
    """Weights [size + 1, labels]; the last row is the bias."""
    from scipy.sparse import csr_matrix
    from sklearn.exceptions import ConvergenceWarning
    from sklearn.svm import LinearSVC

    present = features != ABSENT
    bounds = bounds_of(present.sum(axis=1))
    rows = csr_matrix((np.ones(bounds[-1]), features[present], bounds), (len(gold), size))
    rows.sort_indices()
    dense = np.zeros((size + 1, labels), np.float32)
    dense[-1] = -1  # for tags that these sentences lack
    seen = np.unique(gold)
    if len(seen) == 1:
        dense[-1, seen] = 1
        return dense
    warnings.filterwarnings("ignore", category=ConvergenceWarning)  # a few hard tokens never settle
    for label in seen:  # one at a time, or scikit-learn holds all weights twice, in 64 bits
        machine = LinearSVC(loss="hinge", C=COST, tol=0.1, max_iter=300, random_state=seed % 2**32)
        machine.fit(rows, gold == label)
        dense[:, label] = np.append(machine.coef_, machine.intercept_)
    return dense
