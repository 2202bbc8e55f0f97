"""Ratnaparkhi's beam search, left to right, with a word/tag dictionary."""

import math

import numpy as np

from cixing.models.features import rows
from cixing.models.features.weights import UNIT
from cixing.models.native.hashing import SEED, find, finish, mix
from cixing.models.native.jit import Array, helper, kernel
from cixing.models.native.simd import LANES, exp, fma, largest, load, maximum, splat, store, total

WIDTH = 5  # hypotheses kept
GAP = 3.0  # and how far, in log-probability, they may fall behind the best

PREVIOUS, BEFORE_THAT, UNUSED = -1, -2, -3  # sources of a template's part, beside the columns


@helper
def _log_probabilities(scores: Array, token: int, history: Array, labels: int) -> None:
    """Turn `history`, in UNITs, into the log-softmax of its sum with a token's scores."""
    top, mass = splat(-np.inf), splat(0)
    for label in range(labels, len(history)):
        history[label] = -1e9
    for k in range(0, len(history), LANES):
        store(
            history, k, fma(load(history, k), splat(UNIT), load(scores, token * len(history) + k))
        )
        top = maximum(top, load(history, k))
    peak = largest(top)
    for k in range(0, len(history), LANES):
        mass = mass + exp(maximum(load(history, k) - splat(peak), splat(-60)))
    normaliser = splat(peak + math.log(total(mass)))
    for k in range(0, len(history), LANES):
        store(history, k, load(history, k) - normaliser)


@helper
def _offer(
    values: Array, paths: Array, count: int, value: float, tag: int, last: int, back: int
) -> int:
    """Put a hypothesis into a sorted beam, where it displaces one with the same last two tags."""
    at = min(count, len(values) - 1)
    for h in range(count):
        if paths[h, 0] == tag and paths[h, 1] == last:
            at = h
    if at < count and values[at] >= value:
        return count
    count += at == count
    while at > 0 and values[at - 1] < value:
        values[at] = values[at - 1]
        paths[at, 0], paths[at, 1], paths[at, 2] = (
            paths[at - 1, 0],
            paths[at - 1, 1],
            paths[at - 1, 2],
        )
        at -= 1
    values[at], paths[at, 0], paths[at, 1], paths[at, 2] = value, tag, last, back
    return count


@kernel
def search(
    scores: Array,
    bounds: Array,
    choices: Array,
    options: Array,
    columns: Array,
    sources: Array,
    slots: Array,
    tables: Array,
    data: Array,
    labels: int,
    width: int,
    gap: float,
    out: Array,
) -> None:
    """Write the best tags to `out`. `scores` are those of the templates that read no earlier tag.

    Token t may take the tags `options[choices[t, 0]:choices[t, 1]]`. Each row of `sources` is a
    template that does read earlier tags, with its weights in `slots`, `tables` and `data`; a source
    that is not negative is a row of `columns`.
    """
    longest = 0
    for s in range(len(bounds) - 1):
        longest = max(longest, bounds[s + 1] - bounds[s])
    paths = np.full((longest + 1, width, 3), -1, np.int32)  # tag, previous tag, back-pointer
    values, local = (
        np.zeros((longest + 1, width), np.float32),
        np.empty(scores.shape[1], np.float32),
    )
    for s in range(len(bounds) - 1):
        count = 1
        for t in range(bounds[s], bounds[s + 1]):
            step, first, end, kept = t - bounds[s], choices[t, 0], choices[t, 1], 0
            for h in range(count):
                last, so_far = paths[step, h, 0], values[step, h]
                if so_far < values[step, 0] - gap:
                    break
                if end - first == 1 and (count == 1 or values[step, 1] < values[step, 0] - gap):
                    kept = _offer(
                        values[step + 1], paths[step + 1], 0, 0.0, options[first], last, h
                    )
                    break  # nothing to decide
                for k in range(0, len(local), LANES):
                    store(local, k, splat(0))
                for group in range(len(sources)):
                    key = SEED
                    for part in range(sources.shape[1]):
                        source = sources[group, part]
                        if source != UNUSED:
                            key = mix(
                                key,
                                columns[source, t] if source >= 0 else paths[step, h, -1 - source],
                            )
                    row = find(slots[tables[group] : tables[group + 1]], finish(key))
                    rows.add(data, max(row, 1), len(local), local, 0)
                _log_probabilities(scores, t - bounds[0], local, labels)
                for option in range(first, end):
                    tag = options[option]
                    value = so_far + local[tag]
                    if not kept or value >= values[step + 1, 0] - gap:
                        kept = _offer(values[step + 1], paths[step + 1], kept, value, tag, last, h)
            count = kept
        h = 0
        for t in range(bounds[s + 1] - 1, bounds[s] - 1, -1):
            out[t], h = paths[t - bounds[s] + 1, h, 0], paths[t - bounds[s] + 1, h, 2]
