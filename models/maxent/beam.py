"""Ratnaparkhi's beam search, left to right, with a word/tag dictionary."""

import math
from typing import NamedTuple

import numpy as np

from cixing.models.features import rows
from cixing.models.features.weights import UNIT
from cixing.models.native.hashing import SEED, find, finish, mix
from cixing.models.native.jit import Array, helper, kernel
from cixing.models.native.simd import LANES, exp, fma, largest, load, maximum, splat, store, total

WIDTH = 5  # hypotheses kept
GAP = 2.0  # and how far, in log-probability, they may fall behind the best
LEAD = 1.5  # a tag that leads by this many gaps before the history is read is not in doubt

PREVIOUS, BEFORE_THAT, UNUSED = -1, -2, -3  # sources of a template's part, beside the columns


class History(NamedTuple):
    """The templates that read earlier tags, and their weights."""

    sources: Array  # [templates, 2]: each part's source; if not negative, a row of `columns`
    columns: Array  # [sources, tokens]
    slots: Array
    tables: Array
    data: Array
    labels: int


@helper
def _score(history: History, t: int, last: Array, scores: Array, local: Array) -> None:
    """Set `local` to token t's `scores` plus those of the history after the tags `last`."""
    for k in range(0, len(local), LANES):
        store(local, k, splat(0))
    for group in range(len(history.sources)):
        key = SEED
        for part in range(2):
            source = history.sources[group, part]
            if source != UNUSED:
                key = mix(key, history.columns[source, t] if source >= 0 else last[-1 - source])
        table = history.slots[history.tables[group] : history.tables[group + 1]]
        rows.add(history.data, max(find(table, finish(key)), 1), len(local), local, 0)
    for k in range(0, len(local), LANES):
        store(local, k, fma(load(local, k), splat(UNIT), load(scores, k)))


@helper
def _log_sum_exp(local: Array, padding: Array) -> float:
    top, mass = splat(-np.inf), splat(0)
    for k in range(0, len(local), LANES):
        top = maximum(top, load(local, k) + load(padding, k))
    peak = largest(top)
    for k in range(0, len(local), LANES):
        mass = mass + exp(maximum(load(local, k) + load(padding, k) - splat(peak), splat(-60)))
    return peak + math.log(total(mass))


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


@helper
def _sentence(
    scores: Array,
    first: int,
    choices: Array,
    options: Array,
    history: History,
    gap: float,
    values: Array,
    paths: Array,
    work: Array,
    out: Array,
) -> None:
    count, local = 1, work[0]
    for step in range(len(scores)):
        low, high, kept = choices[first + step, 0], choices[first + step, 1], 0
        while values[step, count - 1] < values[step, 0] - gap:
            count -= 1
        best, first_score, second_score = low, -np.inf, -np.inf
        for option in range(low, high):
            score = scores[step, np.uint32(options[np.uint32(option)])]
            best = option if score > first_score else best
            first_score, second_score = (
                max(first_score, score),
                max(second_score, min(first_score, score)),
            )
        if count == 1 and (
            high - low == 1 or first_score - second_score > LEAD * gap
        ):  # nothing to decide
            _offer(values[step + 1], paths[step + 1], 0, 0.0, options[best], paths[step, 0, 0], 0)
            continue
        for h in range(count):
            _score(history, first + step, paths[step, h], scores[step], local)
            # A lone hypothesis has the same normaliser for all its successors.
            base = values[step, h] - _log_sum_exp(local, work[1]) if count > 1 else 0.0
            floor = -np.inf
            for option in range(low, high):
                floor = max(floor, local[np.uint32(options[np.uint32(option)])] - gap)
            for option in range(low, high):
                tag = options[np.uint32(option)]
                if local[np.uint32(tag)] >= floor:
                    kept = _offer(
                        values[step + 1],
                        paths[step + 1],
                        kept,
                        base + local[tag],
                        tag,
                        paths[step, h, 0],
                        h,
                    )
        count = kept
    h = 0
    for step in range(len(scores), 0, -1):
        out[first + step - 1], h = paths[step, h, 0], paths[step, h, 2]


@kernel
def search(
    scores: Array,
    bounds: Array,
    choices: Array,
    options: Array,
    history: History,
    width: int,
    gap: float,
    out: Array,
) -> None:
    """Write the best tags to `out`. `scores` are those of the templates that read no earlier tag.

    Token t may take the tags `options[choices[t, 0]:choices[t, 1]]`.
    """
    longest = 0
    for s in range(len(bounds) - 1):
        longest = max(longest, bounds[s + 1] - bounds[s])
    paths = np.full((longest + 1, width, 3), -1, np.int32)  # tag, previous tag, back-pointer
    values, work = (
        np.zeros((longest + 1, width), np.float32),
        np.zeros((2, scores.shape[1]), np.float32),
    )
    for label in range(history.labels, scores.shape[1]):
        work[1, label] = -np.inf
    for s in range(len(bounds) - 1):
        mine = scores[bounds[s] - bounds[0] : bounds[s + 1] - bounds[0]]
        _sentence(mine, bounds[s], choices, options, history, gap, values, paths, work, out)
