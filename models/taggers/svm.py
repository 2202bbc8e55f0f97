"""Wu, Yang and Lee's tagger: a linear SVM for each tag, which looks at one word at a time."""

import ctypes
import functools
import importlib.util
import threading
from dataclasses import dataclass
from typing import ClassVar, Self

import numpy as np

from cixing.corpus.errors import CixingError
from cixing.corpus.labelled.reader import Corpus
from cixing.corpus.native.jit import Array
from cixing.models.engine.crf.viterbi import NEVER
from cixing.models.engine.features.scorer import Scorer
from cixing.models.engine.features.templates import window
from cixing.models.engine.features.weights import Weights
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
_LIBLINEAR = threading.Lock()  # it shuffles with the C library's one random generator


@dataclass(frozen=True)
class SvmTagger(Member):
    """One against the rest, with the hinge loss."""

    effort: ClassVar[float] = 15

    weights: Weights  # times _SHARPNESS

    @classmethod
    def check(cls, corpus: Corpus, settings: Settings) -> None:
        """Training needs LIBLINEAR; tagging does not."""
        if importlib.util.find_spec("liblinear") is None:
            raise CixingError("--members svm needs LIBLINEAR. Install the extra cixing[svm].")

    @classmethod
    def train(cls, data: TrainingSet, sentences: Array, seed: int) -> Self:
        """See `Member`."""
        paper = data.settings.paper
        labels = len(data.train.batch.vocabulary.tags)
        chosen = TABLE_4 if paper else TABLE_4 + NEIGHBOURS + templates.additions(data.has_classes)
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
    from liblinear import liblinear

    # LIBLINEAR counts features from 1 and ends a row with -1, so ABSENT can simply be left out.
    indices = np.column_stack([features, np.full((len(gold), 2), [size, -1], np.int32)])
    nodes = np.ones(np.count_nonzero(indices), np.dtype(liblinear.feature_node))
    nodes["index"] = indices[indices != 0]
    lengths = np.count_nonzero(indices, axis=1)
    rows = nodes.ctypes.data + (np.cumsum(lengths) - lengths) * nodes.itemsize
    del indices, features
    problem = liblinear.problem([], [])
    problem.l = len(gold)
    problem.n = size
    problem.bias = -1
    problem.x = rows.ctypes.data_as(ctypes.POINTER(ctypes.POINTER(liblinear.feature_node)))
    parameter = liblinear.parameter(f"-s 3 -c {COST} -q")
    liblinear.liblinear.set_print_string_function(parameter.print_func)
    dense = np.zeros((size + 1, labels), np.float32)
    dense[-1] = -1  # for tags that these sentences lack
    for label in np.unique(gold):
        targets = np.where(gold == label, 1.0, -1.0)
        problem.y = targets.ctypes.data_as(ctypes.POINTER(ctypes.c_double))
        ctypes.CDLL(None).srand(seed)
        model = liblinear.toPyModel(liblinear.liblinear.train(problem, parameter))
        dense[1:, label] = np.ctypeslib.as_array(model.w, (size,)) * model.label[0]
    return dense
