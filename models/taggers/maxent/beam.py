"""Ratnaparkhi's beam search, left to right, with a word/tag dictionary."""

import math
from typing import NamedTuple

import numpy as np

from cixing.corpus.native.jit import Array, helper, kernel
from cixing.models.engine.features import rows
from cixing.models.engine.features.weights import UNIT
from cixing.models.engine.native.beam import admit
from cixing.models.engine.native.hashing import SEED, finish, mix
from cixing.models.engine.native.ragged import longest
from cixing.models.engine.native.simd import (
    LANES,
    LINE,
    exp,
    fma,
    largest,
    load,
    maximum,
    splat,
    store,
    total,
)

WIDTH = 5  # hypotheses kept
GAP = 2.0  # and how far, in log-probability, they may fall behind the best
LEAD = 1.5  # a tag that leads by this many gaps before the history is read is not in doubt

PREVIOUS, BEFORE_THAT, UNUSED = -1, -2, -3  # sources of a template's part, beside the columns


class History(NamedTuple):
    """The templates that read earlier tags, and their weights."""

    sources: Array  # [templates, 2]: each part's source; if not negative, a row of `columns`
    columns: Array  # [sources, tokens]
    weights: rows.Rows
    labels: int


class _Space(NamedTuple):
    """Working arrays."""

    values: Array  # [step, rank]: a hypothesis's log-probability, up to a constant
    paths: Array  # [step, rank]: its tag, its previous tag, and its rank a step earlier
    sums: Array  # of the history's weights
    local: Array  # one token's scores under one hypothesis
    padding: Array  # -inf beyond the labels


@helper
def _score(history: History, w: _Space, t: int, last: Array, scores: Array) -> None:
    """Set `w.local` to token t's `scores` plus those of the history after the tags `last`."""
    for k in range(len(w.local)):
        w.sums[k] = 0
    for group in range(len(history.sources)):
        key = SEED
        for part in range(2):
            source = history.sources[group, part]
            if source != UNUSED:
                key = mix(key, history.columns[source, t] if source >= 0 else last[-1 - source])
        row = rows.row_of(history.weights, group, finish(key))
        rows.add(history.weights, row, len(w.local), w.sums)
    for k in range(0, len(w.local), LANES):
        store(w.local, k, fma(load(w.sums, k), splat(UNIT), load(scores, k)))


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
def _offer(w: _Space, step: int, size: int, value: float, tag: int, back: int) -> int:
    """Extend a hypothesis, displacing one with the same last two tags; return the beam's size."""
    paths, last, twin = w.paths[step + 1], w.paths[step, back, 0], -1
    for rank in range(size):
        if paths[rank, 0] == tag and paths[rank, 1] == last:
            twin = rank
    rank, size = admit(w.values[step + 1], paths, size, twin, value)
    if rank >= 0:
        paths[rank, 0], paths[rank, 1], paths[rank, 2] = tag, last, back
    return size


@helper
def _leader(scores: Array, tags: Array) -> tuple[int, float]:
    """The best of some tags, and its lead over the next."""
    best, first, second = tags[0], -np.inf, -np.inf
    for i in range(len(tags)):
        score = scores[np.uint32(tags[i])]
        best = tags[i] if score > first else best
        second = max(second, min(first, score))
        first = max(first, score)
    return best, first - second


@helper
def _sentence(
    history: History,
    w: _Space,
    scores: Array,
    first: int,
    choices: Array,
    options: Array,
    gap: float,
    out: Array,
) -> None:
    size = 1
    for step in range(len(scores)):
        tags, kept = options[choices[first + step, 0] : choices[first + step, 1]], 0
        while w.values[step, size - 1] < w.values[step, 0] - gap:
            size -= 1
        best, lead = _leader(scores[step], tags)
        if size == 1 and (len(tags) == 1 or lead > LEAD * gap):  # nothing to decide
            _offer(w, step, 0, 0.0, best, 0)
            continue
        for rank in range(size):
            _score(history, w, first + step, w.paths[step, rank], scores[step])
            # A lone hypothesis has the same normaliser for all its successors.
            base = w.values[step, rank] - _log_sum_exp(w.local, w.padding) if size > 1 else 0.0
            floor = -np.inf
            for i in range(len(tags)):
                floor = max(floor, w.local[np.uint32(tags[i])] - gap)
            for i in range(len(tags)):
                score = w.local[np.uint32(tags[i])]
                if score >= floor:
                    kept = _offer(w, step, kept, base + score, tags[i], rank)
        size = kept
    rank = 0
    for step in range(len(scores), 0, -1):
        out[first + step - 1], rank = w.paths[step, rank, 0], w.paths[step, rank, 2]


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

    `scores` is float32 [tokens, cells], `bounds` [sentences + 1] and `out` [tokens].
    """
    steps = longest(bounds) + 1
    cells = scores.shape[1]
    w = _Space(
        np.zeros((steps, width), np.float32),
        np.full((steps, width, 3), -1, np.int32),
        np.zeros(cells + LINE, np.int16),
        np.zeros(cells, np.float32),
        np.zeros(cells, np.float32),
    )
    for label in range(history.labels, cells):
        w.padding[label] = -np.inf
    for s in range(len(bounds) - 1):
        mine = scores[bounds[s] - bounds[0] : bounds[s + 1] - bounds[0]]
        _sentence(history, w, mine, bounds[s], choices, options, gap, out)
