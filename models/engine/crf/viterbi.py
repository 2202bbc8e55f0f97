"""The best label sequence of a linear chain. This module and `chain` know no features.

`scores` is float32 [tokens, width] and `transitions` float32 [labels + 2, width], the width being
the number of labels padded to whole vectors. Row `labels` of the transitions scores the first
label of a sequence and row `labels + 1` the last. Padding lanes of every row hold `NEVER`.
"""

import numpy as np

from cixing.corpus.native.jit import Array, helper, kernel
from cixing.models.engine.native.lines import NARROW
from cixing.models.engine.native.ragged import longest
from cixing.models.engine.native.simd import (
    LANES,
    at_least,
    lane,
    largest,
    load,
    lowest_bit,
    maximum,
    splat,
    store,
    where_greater,
)

NEVER = -1e4  # the score of what is ruled out; finite, so that some path always exists


@kernel
def viterbi(scores: Array, transitions: Array, bounds: Array, beam: float) -> Array:
    """The best label of each token. `scores[0]` belongs to token `bounds[0]`.

    States more than `beam` below the best of their position are dropped. Chains with up to eight
    labels need no beam.
    """
    labels = np.empty(len(scores), np.int32)
    if scores.shape[1] == LANES:
        _narrow(scores, transitions, bounds, labels)
    else:
        _wide(scores, transitions, bounds, beam, labels)
    return labels


@kernel
def _narrow(scores: Array, transitions: Array, bounds: Array, out: Array) -> None:
    """best[t, j] = scores[t, j] + max over i of (best[t - 1, i] + transitions[i, j])

    `bounds` is [sequences + 1], and `out` [tokens] gets the labels.
    """
    labels = len(transitions) - 2
    steps = np.full((LANES, LANES), NEVER, np.float32)
    for i in range(labels):
        store(steps, i * LANES, load(transitions, i * LANES))
    winners = np.empty((longest(bounds), LANES), np.int32)  # the best way on to each label
    for s in range(len(bounds) - 1):
        first, last = bounds[s] - bounds[0], bounds[s + 1] - bounds[0] - 1
        if last < first:
            continue
        here = load(transitions, labels * LANES) + load(scores, first * LANES)
        for t in range(first, last):
            reach, winner = splat(lane(here, 0)) + load(steps, 0), splat(0)
            for i in range(1, LANES):
                if i < NARROW or labels > NARROW:
                    other = splat(lane(here, i)) + load(steps, i * LANES)
                    winner = where_greater(other, reach, splat(i), winner)
                    reach = maximum(other, reach)
            store(winners, (t - first) * LANES, winner)
            here = reach + load(scores, (t + 1) * LANES)
        here = here + load(transitions, (labels + 1) * LANES)
        label = lowest_bit(at_least(here, splat(largest(here))))
        out[last] = min(label, labels - 1)
        for t in range(last - 1, first - 1, -1):
            label = winners[np.uint64(t - first), np.uint64(label)]
            out[np.uint64(t)] = min(label, labels - 1)


@helper
def _best_alone(scores: Array, token: int, transitions: Array, here: Array) -> int:
    labels = len(transitions) - 2
    width = scores.shape[1]
    top = splat(-np.inf)
    label = 0
    for k in range(0, width, LANES):
        ends = load(transitions, labels * width + k) + load(transitions, (labels + 1) * width + k)
        store(here, k, load(scores, token * width + k) + ends)
        top = maximum(top, load(here, k))
    peak = splat(largest(top))
    for k in range(width - LANES, -1, -LANES):
        best = at_least(load(here, k), peak)
        label = k + lowest_bit(best) if best else label
    return min(label, labels - 1)


@kernel
def _wide(scores: Array, transitions: Array, bounds: Array, beam: float, out: Array) -> None:
    """The same recurrence over the states that survive, which are kept in one list."""
    labels = len(transitions) - 2
    width = scores.shape[1]
    room = longest(bounds)
    states, values = np.empty(room * width + 1, np.int32), np.empty(room * width + 1, np.float32)
    ends = np.zeros(room + 2, np.int64)  # position t's states are ends[t + 1] to ends[t + 2]
    here = np.empty(width, np.float32)
    states[0], values[0], ends[1] = labels, 0, 1
    for s in range(len(bounds) - 1):
        first, length = bounds[s] - bounds[0], bounds[s + 1] - bounds[s]
        count = 1
        if length == 1:  # as most pieces are
            out[first] = _best_alone(scores, first, transitions, here)
            continue
        for t in range(length):
            top = splat(-np.inf)
            at = (first + t) * width
            for i in range(ends[t], count):
                row = states[np.uint64(i)] * width
                value = splat(values[np.uint64(i)])
                for k in range(0, width, LANES):
                    reach = value + load(transitions, row + k) + load(scores, at + k)
                    if i > ends[t]:
                        reach = maximum(reach, load(here, k))
                    store(here, k, reach)
                    top = maximum(top, reach)
            peak = largest(top)
            floor = splat(peak - beam)
            for word in range(0, width, 64):
                alive = 0
                for k in range(word, min(word + 64, width), LANES):
                    alive |= at_least(load(here, k), floor) << (k - word)
                while alive:
                    state = word + lowest_bit(alive)
                    alive &= alive - 1
                    states[np.uint64(count)] = state
                    values[np.uint64(count)] = here[np.uint64(state)] - peak
                    count += state < labels
            ends[t + 2] = count
        label = -1
        for t in range(length - 1, -1, -1):
            choice, score = 0, -np.inf
            for i in range(ends[t + 1], ends[t + 2]):
                state = states[np.uint64(i)]
                step = transitions[state, label] if label >= 0 else transitions[-1, state]
                if values[np.uint64(i)] + step > score:
                    choice, score = state, values[np.uint64(i)] + step
            out[first + t] = label = choice
