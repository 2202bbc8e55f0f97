"""The gradient of one sequence's negative log-likelihood, and the step of its L2 term."""

import numpy as np

from cixing.corpus.native.jit import Array, helper, kernel
from cixing.models.engine.crf.chain import forward_backward, likely_states, negligible
from cixing.models.engine.native.simd import (
    LANES,
    fma,
    load,
    prefetch,
    splat,
    sqrt,
    store,
)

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
