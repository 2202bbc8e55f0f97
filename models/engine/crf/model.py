"""A trained CRF, and how it is trained."""

import functools
import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cixing.corpus.native.jit import Array
from cixing.corpus.native.threads import spread
from cixing.models.engine.crf.chain import marginals
from cixing.models.engine.crf.decoding import NO_LIMITS, Limits, decode
from cixing.models.engine.crf.epochs import Learnt, Lessons, batch_size, run_epoch
from cixing.models.engine.crf.gradient import emissions, regularise
from cixing.models.engine.crf.pieces import cut_pieces
from cixing.models.engine.crf.viterbi import NEVER, viterbi
from cixing.models.engine.features.index import FeatureIndex
from cixing.models.engine.features.layers import Layer
from cixing.models.engine.features.scorer import NONE_GIVEN, Scorer
from cixing.models.engine.features.weights import Weights
from cixing.models.engine.native.simd import padded

log = logging.getLogger(__name__)

BEAM = 6.0
_ROWS = 1 << 16  # of weights, that a thread regularises at a time


@dataclass(frozen=True)
class Schedule:
    """How a CRF is trained."""

    epochs: int = 12  # at most
    rate: float = 0.1
    l2: float = 0.05
    dropout: float = 0.0
    margin: float = 0.0
    smallest: float = 0.02  # weights under this are not stored
    step: int = 1  # the others are rounded to so many units, and then compress better
    patience: int = 2  # epochs without a better development score before training stops


class Targets(NamedTuple):
    """A few labels for each token, with their probabilities: two arrays [tokens, few]."""

    labels: Array
    shares: Array

    @classmethod
    def certain(cls, labels: Array, few: int = 1) -> "Targets":
        """Each token has one label for sure."""
        shares = np.zeros((len(labels), few), np.float32)
        shares[:, 0] = 1
        return cls(np.repeat(labels[:, None], few, axis=1), shares)


@dataclass(frozen=True)
class Examples:
    """Labelled sequences as features."""

    features: Array  # int32 [tokens, templates]
    labels: Array  # int32 [tokens]; -1 for a label that training lacks
    bounds: Array
    targets: Targets | None = None  # to be learnt instead of `labels`


@dataclass(frozen=True)
class Crf:
    """A first-order linear-chain CRF."""

    weights: Weights
    transitions: Array  # float32 [labels + 2, labels]: from each label, the start, and to the end

    @functools.cached_property
    def _scorer(self) -> Scorer:
        return Scorer(self.weights)

    @functools.cached_property
    def steps(self) -> Array:
        """The transitions, padded for the kernels."""
        return pad_steps(self.transitions)

    def scores(self, layers: Sequence[Layer], bounds: Array) -> Iterator[tuple[Array, Array]]:
        """Slices of `bounds` with their tokens' scores, which the caller may constrain."""
        return self._scorer.chunks(layers, bounds)

    @functools.cached_property
    def within(self) -> "Crf":
        """The CRF that decodes `pieces`: their starts and ends cost nothing more."""
        return Crf(self.weights, np.vstack([self.transitions[:-2], 0 * self.transitions[-2:]]))

    @functools.cached_property
    def _edges(self) -> tuple[Array, Array]:
        return self.steps[:-1], pad_steps(
            np.vstack([self.transitions[:-2].T, self.transitions[-1]])
        )

    def pieces(
        self, layers: Sequence[Layer], bounds: Array, given: Array
    ) -> Iterator[tuple[Array, Array, Array]]:
        """The tokens whose label is not `given`, the bounds of their runs, and their scores."""
        for chunk, scores in self._scorer.chunks(layers, bounds, given):
            yield *cut_pieces(scores, *self._edges, chunk, given), scores

    def decode(self, layers: Sequence[Layer], bounds: Array, limits: Limits = NO_LIMITS) -> Array:
        """The `best` labels for all of the `scores`, within some limits."""
        scoring = self._scorer.scoring(layers)
        return decode(scoring, bounds, NONE_GIVEN, limits, self.steps, self._edges, BEAM)

    def decode_between(self, layers: Sequence[Layer], bounds: Array, given: Array) -> Array:
        """The labels that are `given`, and the `best` ones for the `pieces` between them."""
        scoring = self._scorer.scoring(layers)
        return decode(scoring, bounds, given, NO_LIMITS, self.within.steps, self._edges, BEAM)

    def best(self, scores: Array, bounds: Array) -> Array:
        """The labels on the best path."""
        return viterbi(scores, self.steps, bounds, BEAM)

    def marginals(self, scores: Array, bounds: Array) -> Array:
        """Each label's probability: [tokens, labels]. It overwrites `scores`."""
        marginals(scores, self.steps, bounds)
        return scores[:, : self.weights.labels]


def pad_steps(transitions: Array) -> Array:
    """Transitions as wide as the kernels want them."""
    steps = np.full((len(transitions), padded(transitions.shape[1])), NEVER, np.float32)
    steps[:, : transitions.shape[1]] = transitions
    return steps


def train_crf(
    index: FeatureIndex,
    train: Examples,
    dev: Examples | None,
    allowed: Array,
    schedule: Schedule,
    seed: int,
    sentences: Array | None = None,
) -> Crf:
    """Maximise the L2-regularised likelihood of `train`, or of some of its sentences, by AdaGrad.

    `allowed` is boolean, shaped like the transitions. The result is a running mean of the weights
    after each epoch; with `dev`, training stops once that mean no longer improves.
    """
    labels = allowed.shape[1]
    random = np.random.default_rng(seed)
    order = np.arange(len(train.bounds) - 1) if sentences is None else sentences.astype(np.int64)
    weights, squares, mean = np.zeros((3, index.firsts[-1], padded(labels)), np.float32)
    steps = pad_steps(np.where(allowed, 0, NEVER))
    step_squares, mean_steps = np.zeros((2, *steps.shape), np.float32)
    targets = train.targets or Targets.certain(train.labels)
    margins = np.full(len(train.labels), schedule.margin, np.float32)
    lessons = Lessons(train.features, *targets, margins, train.bounds)
    learnt = Learnt(weights, squares, steps, step_squares)
    size = batch_size(len(order), labels)
    best, best_epoch = -1.0, 0
    for epoch in range(1, schedule.epochs + 1):
        run_epoch(lessons, learnt, order, size, schedule.rate, schedule.dropout, random)
        share = 2 / (epoch + 1)  # weights epoch e in proportion to e
        _regularise(weights, squares, mean, schedule.rate * schedule.l2, share)
        regularise(steps, step_squares, mean_steps, schedule.rate * schedule.l2, share)
        for matrix in (steps, mean_steps):
            matrix[pad_steps(allowed) <= 0] = NEVER
        if dev is None:
            continue
        found = viterbi(emissions(dev.features, mean), mean_steps, dev.bounds, BEAM)
        accuracy = float(np.mean(found == dev.labels))
        log.debug("epoch %d: %.3f%% of development labels right", epoch, 100 * accuracy)
        if accuracy > best:
            best = accuracy
            best_epoch = epoch
        elif epoch - best_epoch >= schedule.patience:
            break
    packed = Weights.pack(index, mean, labels, schedule.smallest)
    rounded = (
        (packed.values / schedule.step)
        .round()
        .clip(-(32767 // schedule.step), 32767 // schedule.step)
    )
    packed = replace(packed, values=rounded.astype(np.int16) * np.int16(schedule.step))
    return Crf(packed, mean_steps[:, :labels].copy())


def _regularise(weights: Array, squares: Array, mean: Array, pull: float, share: float) -> None:
    stretches = (slice(first, first + _ROWS) for first in range(0, len(weights), _ROWS))
    spread(
        lambda rows: regularise(weights[rows], squares[rows], mean[rows], pull, share), stretches
    )
