"""The best label sequence of a linear chain. This module and `chain` know no features.

`scores` is float32 [tokens, width] and `transitions` float32 [labels + 2, width], the width being
the number of labels padded to whole vectors. Row `labels` of the transitions scores the first
label of a sequence and row `labels + 1` the last. Padding lanes of every row hold `NEVER`.
"""

import numpy as np

from cixing.models.native.jit import Array, helper, kernel
from cixing.models.native.simd import (
    LANES,
    at_least,
    lane,
    largest,
    load,
    lowest_bit,
    maximum,
    splat,
    store,
)

NEVER = -1e4  # the score of what is ruled out; finite, so that some path always exists


def viterbi(scores: Array, transitions: Array, bounds: Array, beam: float = np.inf) -> Array:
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


@helper
def _longest(bounds: Array) -> int:
    longest = 0
    for s in range(len(bounds) - 1):
        longest = max(longest, bounds[s + 1] - bounds[s])
    return longest


@kernel
def _narrow(scores: Array, transitions: Array, bounds: Array, out: Array) -> None:
    """best[t, j] = scores[t, j] + max over i of (best[t - 1, i] + transitions[i, j])"""
    labels = len(transitions) - 2
    forward = np.full((LANES, LANES), NEVER, np.float32)
    backward = np.full((LANES, LANES), NEVER, np.float32)
    for i in range(labels):
        for j in range(labels):
            forward[i, j] = backward[j, i] = transitions[i, j]
    best = np.empty((_longest(bounds), LANES), np.float32)
    for s in range(len(bounds) - 1):
        first, length = bounds[s] - bounds[0], bounds[s + 1] - bounds[s]
        reach = load(transitions, labels * LANES)
        for t in range(length):
            here = reach + load(scores, (first + t) * LANES)
            store(best, t * LANES, here)
            even = splat(lane(here, 0)) + load(forward, 0)
            odd = splat(lane(here, 1)) + load(forward, LANES)
            for i in range(2, LANES, 2):
                even = maximum(even, splat(lane(here, i)) + load(forward, i * LANES))
                odd = maximum(odd, splat(lane(here, i + 1)) + load(forward, (i + 1) * LANES))
            reach = maximum(even, odd)
        # Finding each predecessor again is cheaper than keeping back-pointers.
        leave = load(transitions, (labels + 1) * LANES)
        for t in range(length - 1, -1, -1):
            paths = load(best, t * LANES) + leave
            label = min(lowest_bit(at_least(paths, splat(largest(paths)))), labels - 1)
            out[first + t] = label
            leave = load(backward, label * LANES)


@kernel
def _wide(scores: Array, transitions: Array, bounds: Array, beam: float, out: Array) -> None:
    """The same recurrence over the states that survive, which are kept in one list."""
    labels, width = len(transitions) - 2, scores.shape[1]
    longest = _longest(bounds)
    states = np.empty(longest * width + 1, np.int32)
    values = np.empty(longest * width + 1, np.float32)
    ends = np.zeros(longest + 2, np.int64)  # position t's states are ends[t + 1] to ends[t + 2]
    here = np.empty(width, np.float32)
    states[0], values[0], ends[1] = labels, 0, 1
    for s in range(len(bounds) - 1):
        first, length = bounds[s] - bounds[0], bounds[s + 1] - bounds[s]
        count = 1
        for t in range(length):
            top = splat(-np.inf)
            for k in range(0, width, LANES):
                reach = splat(-np.inf)
                for i in range(ends[t], count):
                    step = load(transitions, states[np.uint64(i)] * width + k)
                    reach = maximum(reach, splat(values[np.uint64(i)]) + step)
                reach = reach + load(scores, (first + t) * width + k)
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
                    states[count], values[count] = state, here[state] - peak
                    count += state < labels
            ends[t + 2] = count
        label = -1
        for t in range(length - 1, -1, -1):
            choice, score = 0, -np.inf
            for i in range(ends[t + 1], ends[t + 2]):
                step = transitions[states[i], label] if label >= 0 else transitions[-1, states[i]]
                if values[i] + step > score:
                    choice, score = states[i], values[i] + step
            out[first + t] = label = choice
