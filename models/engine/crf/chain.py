"""Forward-backward on a linear chain, with the array shapes of `viterbi`.

Scores are exponentiated once and each position is rescaled to sum to one, so the loops hold no
logarithm. With more than eight labels, states of negligible probability are not expanded; such
chains must not forbid transitions, or the state dropped could be the only way on.
"""

import numpy as np

from cixing.corpus.native.jit import Array, helper, kernel
from cixing.models.engine.native.simd import (
    LANES,
    at_least,
    exp,
    fma,
    largest,
    load,
    lowest_bit,
    maximum,
    splat,
    store,
    total,
)

# Floors on the exponents, so that no sum is zero. A forbidden step stays worse than any label.
_LOWEST_SCORE, _LOWEST_STEP = -25.0, -45.0
_MANY = 256  # labels


@helper
def negligible(width: int) -> float:
    """The probability below which a state is not expanded. Among very many, most are under any bound."""
    return 0.0 if width <= LANES else 1e-7 if width <= _MANY else 0.5 / width


@helper
def exponentiate(transitions: Array, factors: Array, transposed: Array) -> None:
    """Set `factors` to exp(transitions), and `transposed[j, i]` to `factors[i, j]`."""
    for at in range(0, transitions.size, LANES):
        store(factors, at, exp(maximum(load(transitions, at), splat(_LOWEST_STEP))))
    for i in range(len(transitions) - 2):
        for j in range(len(transitions) - 2):
            transposed[j, i] = factors[i, j]


@helper
def likely_states(probabilities: Array, t: int, labels: int, least: float, states: Array) -> int:
    """List the states whose probability at position t is at least `least`; return how many."""
    width, count = probabilities.shape[1], 0
    for word in range(0, width, 64):
        alive = 0
        for k in range(word, min(word + 64, width), LANES):
            alive |= at_least(load(probabilities, t * width + k), splat(least)) << (k - word)
        while alive:
            states[count] = word + lowest_bit(alive)
            count += states[count] < labels
            alive &= alive - 1
    return count


@helper
def _combine(weights: Array, t: int, states: Array, count: int, matrix: Array, k: int) -> object:
    """Lanes k onward of the sum over the listed states i of `weights[t, i] * matrix[i]`."""
    result = splat(0)
    for n in range(count):
        i = np.uint64(states[n])
        result = fma(splat(weights[t, i]), load(matrix, states[n] * matrix.shape[1] + k), result)
    return result


@helper
def _scale(rows: Array, t: int, factor: float) -> None:
    for at in range(t * rows.shape[1], (t + 1) * rows.shape[1], LANES):
        store(rows, at, load(rows, at) * splat(factor))


@helper
def forward_backward(
    scores: Array, factors: Array, transposed: Array, alpha: Array, beta: Array, states: Array
) -> None:
    """Replace the scores of one sequence by its marginals.

    With e = exp(scores), and up to a factor for each position:

        alpha[t, j] = e[t, j] * sum over i of alpha[t - 1, i] * factors[i, j]
        beta[t, i]  = e[t, i] * sum over j of factors[i, j] * beta[t + 1, j]

    They are left scaled such that the probability of labels i, j at t - 1, t is
    `alpha[t - 1, i] * factors[i, j] * beta[t, j]`.
    """
    length, width = scores.shape
    labels = len(factors) - 2
    least = negligible(width)
    for t in range(length):
        row = t * width
        top = load(scores, row)
        for k in range(LANES, width, LANES):
            top = maximum(top, load(scores, row + k))
        peak, mass = splat(largest(top)), splat(0)
        count = likely_states(alpha, t - 1, labels, least, states) if t else 0
        for k in range(0, width, LANES):
            emitted = exp(maximum(load(scores, row + k) - peak, splat(_LOWEST_SCORE)))
            if t:
                reach = _combine(alpha, t - 1, states, count, factors, k) * emitted
            else:
                reach = load(factors, labels * width + k) * emitted
            store(scores, row + k, emitted)
            store(alpha, row + k, reach)
            mass = mass + reach
        _scale(alpha, t, 1 / total(mass))
    for t in range(length - 1, -1, -1):
        row = t * width
        last = t == length - 1
        count = 0 if last else likely_states(scores, t + 1, labels, least, states)
        mass = splat(0)
        for k in range(0, width, LANES):
            if last:
                leave = load(factors, (labels + 1) * width + k)
            else:
                leave = _combine(beta, t + 1, states, count, transposed, k)
            store(beta, row + k, leave * load(scores, row + k))
            joint = leave * load(alpha, row + k)
            store(scores, row + k, joint)
            mass = mass + joint
        scale = 1 / total(mass)
        _scale(scores, t, scale)
        _scale(beta, t, scale)
        if not last:
            _scale(beta, t + 1, scale)


@kernel
def marginals(scores: Array, transitions: Array, bounds: Array) -> None:
    """Replace scores by each label's probability. `scores[0]` belongs to token `bounds[0]`."""
    labels = len(transitions) - 2
    width = scores.shape[1]
    factors = np.empty(transitions.shape, np.float32)
    transposed = np.zeros((labels, width), np.float32)
    exponentiate(transitions, factors, transposed)
    alpha, beta = np.empty(scores.shape, np.float32), np.empty(scores.shape, np.float32)
    states = np.empty(width + 1, np.int64)
    for t in range(len(scores)):
        for j in range(labels, width):
            scores[t, j] = -np.inf
    for s in range(len(bounds) - 1):
        sequence = scores[bounds[s] - bounds[0] : bounds[s + 1] - bounds[0]]
        forward_backward(sequence, factors, transposed, alpha, beta, states)


@kernel
def span_probabilities(
    scores: Array, transitions: Array, bounds: Array, labels: Array, opens: Array
) -> Array:
    """The probability of each token's label, given those before it in its span: float32 [tokens].

    Their product is the probability of the span's labels. `labels` is [tokens], and `opens`
    [tokens] says where a span starts. `scores` is replaced by the marginals.
    """
    factors = np.empty(transitions.shape, np.float32)
    transposed = np.zeros((len(transitions) - 2, scores.shape[1]), np.float32)
    exponentiate(transitions, factors, transposed)
    alpha, beta = np.empty(scores.shape, np.float32), np.empty(scores.shape, np.float32)
    states = np.empty(scores.shape[1] + 1, np.int64)
    found = np.empty(len(scores), np.float32)
    scores[:, len(transposed) :] = -np.inf
    for s in range(len(bounds) - 1):
        first = bounds[s] - bounds[0]
        sequence = scores[first : bounds[s + 1] - bounds[0]]
        forward_backward(sequence, factors, transposed, alpha, beta, states)
        for t in range(len(sequence)):
            own = labels[first + t]
            found[first + t] = sequence[t, own]
            if t and not opens[first + t]:
                last = labels[first + t - 1]
                both = alpha[t - 1, last] * factors[last, own] * beta[t, own]
                found[first + t] = min(both / max(sequence[t - 1, last], 1e-30), 1)
    return found
