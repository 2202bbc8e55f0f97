"""The gradient of one sequence's negative log-likelihood, and an AdaGrad pass that follows it."""

import numpy as np

from cixing.corpus.native.jit import Array, helper, kernel
from cixing.models.engine.crf.chain import exponentiate, forward_backward, likely_states, negligible
from cixing.models.engine.crf.viterbi import NEVER
from cixing.models.engine.features.index import ABSENT
from cixing.models.engine.native.hashing import mix
from cixing.models.engine.native.ragged import longest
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

_SETTLED = 4e-3  # a vector of errors all under this is not worth the memory traffic of an update
_CELLS = 1 << 15  # of the transitions: with more, several sentences share one step of theirs
SMOOTHING = 0.05  # added to the root of AdaGrad's sums, so that a small first error stays small


@helper
def emit(features: Array, weights: Array, scale: float, scores: Array) -> None:
    """scores[t] = scale * the sum of the weights of token t's features."""
    width = weights.shape[1]
    for t in range(len(features)):
        for f in range(features.shape[1]):
            ahead = features[min(t + 2, len(features) - 1), f] * np.int64(width)
            for k in range(0, width, 2 * LANES):
                prefetch(weights, ahead + k)
        for k in range(0, width, LANES):
            score = splat(0)
            for f in range(features.shape[1]):
                score = score + load(weights, features[t, f] * np.int64(width) + k)
            store(scores, t * width + k, score * splat(scale))


@helper
def differentiate(
    scores: Array,
    gold: Array,
    shares: Array,
    factors: Array,
    transposed: Array,
    work: Array,
    states: Array,
    out: Array,
) -> None:
    """Replace `scores` by the gradient with respect to them; add the transitions' to `out`.

    Each is the model's expected count minus that under the targets, by which token t has the label
    `gold[t, n]` with probability `shares[t, n]`, whatever its neighbours have.
    `work` is float32 [2, >= tokens, width].
    """
    labels = len(factors) - 2
    width = scores.shape[1]
    alpha, beta = work[0], work[1]
    forward_backward(scores, factors, transposed, alpha, beta, states)
    least = max(1e-5, negligible(width))
    for t in range(1, len(scores)):
        for n in range(likely_states(scores, t - 1, labels, least, states)):
            weight = splat(alpha[t - 1, states[n]])
            row = states[n] * width
            for k in range(0, width, LANES):
                onward = load(beta, t * width + k) * load(factors, row + k)
                store(out, row + k, fma(weight, onward, load(out, row + k)))
    for row, t in ((labels * width, 0), ((labels + 1) * width, len(scores) - 1)):
        for k in range(0, width, LANES):
            store(out, row + k, load(out, row + k) + load(scores, t * width + k))
    for n in range(gold.shape[1]):
        out[labels, gold[0, n]] -= shares[0, n]
        out[labels + 1, gold[-1, n]] -= shares[-1, n]
        for t in range(len(scores)):
            scores[t, gold[t, n]] -= shares[t, n]
            for m in range(gold.shape[1] if t else 0):
                out[gold[t - 1, m], gold[t, n]] -= shares[t - 1, m] * shares[t, n]


@helper
def _step(weights: Array, squares: Array, at: int, gradient: object, rate: float) -> None:
    square = fma(gradient, gradient, load(squares, at))
    store(squares, at, square)
    step = splat(rate) * gradient / (sqrt(square) + splat(SMOOTHING))
    store(weights, at, load(weights, at) - step)


@kernel
def run_epoch(
    features: Array,
    gold: Array,
    shares: Array,
    bounds: Array,
    order: Array,
    weights: Array,
    squares: Array,
    transitions: Array,
    transition_squares: Array,
    rate: float,
    dropout: float,
    margins: Array,
    seed: int,
) -> None:
    """One AdaGrad step for each sentence in `order`.

    Each feature of each token is hidden with probability `dropout`, and each gold label's score is
    lowered by its share of the token's margin. Both spread the weight beyond the strongest cue.

    `features` is int32 [tokens, templates], `gold` and `shares` are [tokens, few], `margins` is
    [tokens] and `bounds` [sentences + 1]. `weights` [features, width] and `transitions`
    [labels + 2, width] are updated, each with its sums of squared gradients.
    """
    labels = len(transitions) - 2
    width = weights.shape[1]
    room = longest(bounds)
    seen = np.empty((room, features.shape[1]), np.int32)
    buffer, work = np.empty((room, width), np.float32), np.empty((2, room, width), np.float32)
    factors = np.empty_like(transitions)
    slope = np.zeros_like(transitions)
    transposed = np.zeros((labels, width), np.float32)
    states = np.empty(width + 1, np.int64)
    threshold = int(dropout * 256)
    together = 1 + labels * labels // _CELLS
    for done, s in enumerate(order):
        first, end, length = bounds[s], bounds[s + 1], bounds[s + 1] - bounds[s]
        source, truth, share = features[first:end], gold[first:end], shares[first:end]
        active, scores = seen[:length], buffer[:length]
        for t in range(length):
            for f in range(features.shape[1]):
                if f & 7 == 0:
                    seed = mix(seed, s + 1)
                active[t, f] = source[t, f] * ((seed >> 8 * (f & 7)) & 255 >= threshold)
        emit(active, weights, 1 / (1 - dropout), scores)
        for t in range(length):
            for n in range(truth.shape[1]):
                scores[t, truth[t, n]] -= margins[first + t] * share[t, n]
            for j in range(labels, width):
                scores[t, j] = NEVER
        if done % together == 0:
            exponentiate(transitions, factors, transposed)
        differentiate(scores, truth, share, factors, transposed, work, states, slope)
        for t in range(length):
            for k in range(0, width, LANES):
                error = load(scores, t * width + k)
                if at_least(error * error, splat(_SETTLED**2)):
                    for f in range(features.shape[1]):
                        prefetch(squares, active[t, f] * np.int64(width) + k)
        for t in range(length):
            for k in range(0, width, LANES):
                error = load(scores, t * width + k)
                if at_least(error * error, splat(_SETTLED**2)):
                    for f in range(features.shape[1]):
                        if active[t, f] != ABSENT:
                            _step(weights, squares, active[t, f] * np.int64(width) + k, error, rate)
        if (done + 1) % together == 0 or done + 1 == len(order):
            for at in range(0, transitions.size, LANES):
                _step(transitions, transition_squares, at, load(slope, at), rate)
                store(slope, at, splat(0))


@kernel
def regularise(weights: Array, squares: Array, mean: Array, pull: float, share: float) -> None:
    """Take the L2 term's step for a whole epoch, then move `mean` by `share` towards the weights.

    It is a proximal step at each weight's own AdaGrad rate; `pull` is the base rate times L2.

    The three arrays are float32 [rows, width].
    """
    for at in range(0, weights.size, LANES):
        root = sqrt(load(squares, at)) + splat(SMOOTHING)
        weight = load(weights, at) * root / (root + splat(pull))
        store(weights, at, weight)
        store(mean, at, fma(weight - load(mean, at), splat(share), load(mean, at)))


@kernel
def emissions(features: Array, weights: Array) -> Array:
    """The scores of tokens under dense weights.

    float32 [tokens, width], from `features` [tokens, templates] and `weights` [features, width].
    """
    scores = np.empty((len(features), weights.shape[1]), np.float32)
    emit(features, weights, 1.0, scores)
    return scores
