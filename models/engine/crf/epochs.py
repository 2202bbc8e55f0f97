"""An AdaGrad pass over a corpus, on any number of threads and with the same result.

Sentences go in small batches. First each sentence's gradient is found, all against the same weights.
Then the steps are taken, and the templates are shared out for that. A weight belongs to one template,
so it gets its steps in the order of the tokens, whichever thread takes them.
"""

import functools
from typing import NamedTuple

import numpy as np

from cixing.corpus.native.jit import Array, helper, kernel
from cixing.corpus.native.threads import spare_cores, spread
from cixing.models.engine.crf.chain import exponentiate
from cixing.models.engine.crf.gradient import SMOOTHING, differentiate, emit
from cixing.models.engine.crf.viterbi import NEVER
from cixing.models.engine.features.index import ABSENT
from cixing.models.engine.native.hashing import mix
from cixing.models.engine.native.simd import (
    LANES,
    at_least,
    fma,
    load,
    prefetch,
    splat,
    sqrt,
    store,
)
from cixing.models.engine.native.turns import end_turn, new_turns, take_turn, wait_for

_WIDEST = 8  # sentences in a batch, and so the most threads that help
_FEWEST_BATCHES = 500  # in an epoch: a small corpus learns better a sentence at a time
_SORTED = 64  # batches whose sentences are sorted by length, so that threads end together
_SETTLED = 4e-3  # a vector of errors all under this is not worth the memory traffic of an update
_CELLS = 1 << 15  # of the transitions: with more, several sentences share one step of theirs


class Lessons(NamedTuple):
    """What is learnt from."""

    features: Array  # int32 [tokens, templates]
    gold: Array  # [tokens, few], as are its
    shares: Array
    margins: Array  # [tokens]: a gold label's score is lowered by its share of this
    bounds: Array  # [sentences + 1]


class Learnt(NamedTuple):
    """What is updated, each with its sums of squared gradients."""

    weights: Array  # float32 [features, width]
    squares: Array
    transitions: Array  # float32 [labels + 2, width]
    transition_squares: Array


class _Batch(NamedTuple):
    """What the threads share. The first three have a place for each sentence of a batch."""

    active: Array  # int32 [places, tokens, templates]: the features that are not hidden
    errors: Array  # float32 [places, tokens, width]: the gradient by each score
    slopes: Array  # float32 [places, labels + 2, width]: that by the transitions
    factors: Array  # these two are the transitions as `exponentiate` gives them
    transposed: Array


def batch_size(sentences: int, labels: int) -> int:
    """That for training from nothing."""
    return 1 if labels**2 > _CELLS else min(max(sentences // _FEWEST_BATCHES, 1), _WIDEST)


def run_epoch(
    lessons: Lessons,
    learnt: Learnt,
    sentences: Array,
    size: int,
    rate: float,
    dropout: float,
    random: np.random.Generator,
) -> None:
    """One step for each of `sentences`, in a random order and in batches of `size`.

    Each feature of each token is hidden with probability `dropout`. Like the margins, that spreads
    the weight beyond the strongest cue.
    """
    lengths = np.diff(lessons.bounds)
    order = _in_batches(random.permutation(sentences), lengths, size, random)
    transitions = learnt.transitions
    tokens = size, lengths.max(initial=0)
    batch = _Batch(
        np.empty((*tokens, lessons.features.shape[1]), np.int32),
        np.empty((*tokens, transitions.shape[1]), np.float32),
        np.zeros((size, *transitions.shape), np.float32),
        np.empty_like(transitions),
        np.zeros_like(transitions[2:]),
    )
    _exponentiate(transitions, batch)
    threads = min(1 + spare_cores(), size)
    seed = int(random.integers(1 << 62))
    shared = lessons, learnt, order, batch, new_turns(), threads, rate, dropout, seed
    spread(lambda work: work(), [functools.partial(_take_turns, *shared)] * threads)


def _in_batches(order: Array, lengths: Array, size: int, random: np.random.Generator) -> Array:
    """int64 [batches, size]: sentences of about one length, and -1 where there is none."""
    if size > 1:
        order = order[np.lexsort((-lengths[order], np.arange(len(order)) // (size * _SORTED)))]
    batches = np.append(order, np.full(-len(order) % size, -1)).reshape(-1, size)
    return random.permutation(batches) if size > 1 else batches


@kernel
def _exponentiate(transitions: Array, batch: _Batch) -> None:
    exponentiate(transitions, batch.factors, batch.transposed)


@kernel
def _take_turns(
    lessons: Lessons,
    learnt: Learnt,
    order: Array,
    batch: _Batch,
    turns: Array,
    threads: int,
    rate: float,
    dropout: float,
    seed: int,
) -> None:
    """A batch has a turn for each sentence, then one for the transitions and one for each thread."""
    size, templates = order.shape[1], lessons.features.shape[1]
    labels = len(learnt.transitions) - 2
    work = np.empty((2, *batch.errors.shape[1:]), np.float32)
    states = np.empty(learnt.weights.shape[1] + 1, np.int64)
    together = 1 + labels * labels // _CELLS
    while True:
        turn = take_turn(turns)
        number, place = divmod(turn, size + 1 + threads)
        if number >= len(order):
            return
        wait_for(turns, turn - place + (size if place >= size else 0))
        if place < size:
            sentence = order[number, place]
            if sentence >= 0:
                state = mix(seed, number * size + place)
                _differentiate(
                    lessons, sentence, learnt.weights, dropout, state, batch, place, work, states
                )
        elif place > size:
            share = place - size - 1
            first, end = share * templates // threads, (share + 1) * templates // threads
            _step_weights(learnt, lessons.bounds, order[number], batch, first, end, rate)
        elif (number + 1) % together == 0 or number + 1 == len(order):
            _step_transitions(learnt, batch, rate)
        end_turn(turns)


@helper
def _differentiate(
    lessons: Lessons,
    sentence: int,
    weights: Array,
    dropout: float,
    state: int,
    batch: _Batch,
    place: int,
    work: Array,
    states: Array,
) -> None:
    """Fill a sentence's place in the batch."""
    first, end = lessons.bounds[sentence], lessons.bounds[sentence + 1]
    features, gold, shares = (
        lessons.features[first:end],
        lessons.gold[first:end],
        lessons.shares[first:end],
    )
    active, scores = batch.active[place, : end - first], batch.errors[place, : end - first]
    threshold = int(dropout * 256)
    for t in range(end - first):
        for f in range(features.shape[1]):
            if f & 7 == 0:
                state = mix(state, sentence + 1)
            active[t, f] = features[t, f] * ((state >> 8 * (f & 7)) & 255 >= threshold)
    emit(active, weights, 1 / (1 - dropout), scores)
    for t in range(end - first):
        for n in range(gold.shape[1]):
            scores[t, gold[t, n]] -= lessons.margins[first + t] * shares[t, n]
        for j in range(len(batch.transposed), weights.shape[1]):
            scores[t, j] = NEVER
    slope = batch.slopes[place]
    differentiate(scores, gold, shares, batch.factors, batch.transposed, work, states, slope)


@helper
def _step(weights: Array, squares: Array, at: int, gradient: object, rate: float) -> None:
    square = fma(gradient, gradient, load(squares, at))
    store(squares, at, square)
    step = splat(rate) * gradient / (sqrt(square) + splat(SMOOTHING))
    store(weights, at, load(weights, at) - step)


@helper
def _step_weights(
    learnt: Learnt,
    bounds: Array,
    sentences: Array,
    batch: _Batch,
    first: int,
    end: int,
    rate: float,
) -> None:
    """Those of the templates from `first` to `end`."""
    weights, squares = learnt.weights, learnt.squares
    width = np.int64(weights.shape[1])
    for place in range(len(sentences)):
        if sentences[place] < 0:
            continue
        length = bounds[sentences[place] + 1] - bounds[sentences[place]]
        active, errors = batch.active[place], batch.errors[place]
        for t in range(length):
            for k in range(0, width, LANES):
                error = load(errors, t * width + k)
                if at_least(error * error, splat(_SETTLED**2)):
                    for f in range(first, end):
                        prefetch(squares, active[t, np.uint64(f)] * width + k)
        for t in range(length):
            for k in range(0, width, LANES):
                error = load(errors, t * width + k)
                if at_least(error * error, splat(_SETTLED**2)):
                    for f in range(first, end):
                        feature = active[t, np.uint64(f)]
                        if feature != ABSENT:
                            _step(weights, squares, feature * width + k, error, rate)


@helper
def _step_transitions(learnt: Learnt, batch: _Batch, rate: float) -> None:
    for place in range(len(batch.slopes)):
        slope = batch.slopes[place]
        for at in range(0, slope.size, LANES):
            _step(learnt.transitions, learnt.transition_squares, at, load(slope, at), rate)
            store(slope, at, splat(0))
    exponentiate(learnt.transitions, batch.factors, batch.transposed)
