"""From a batch's tokens to their best labels, in one call.

A few sentences at a time are scored and decoded, so their scores never leave the nearest caches,
and Python's lock is not taken in between.
"""

from typing import NamedTuple

import numpy as np

from cixing.corpus.native.jit import Array, kernel
from cixing.models.engine.crf.pieces import cut_pieces
from cixing.models.engine.crf.viterbi import viterbi
from cixing.models.engine.features.scorer import Scoring, score
from cixing.models.engine.native.ragged import chunk_end, longest
from cixing.models.engine.native.simd import LANES, load, store

_AT_A_TIME = 1 << 14  # scores


class Limits(NamedTuple):
    """Labels that are ruled out. Each token has a kind, and each kind a penalty for each label."""

    kinds: Array  # uint8 [tokens]; a sequence's first token has no limits
    penalties: Array  # float32 [kinds, width]: 0, or `NEVER`


NO_LIMITS = Limits(np.zeros(0, np.uint8), np.zeros((0, 0), np.float32))


@kernel
def limit(scores: Array, bounds: Array, limits: Limits) -> None:
    """Lower float32 `scores` [tokens, width], which start with that of token `bounds[0]`."""
    width, first = scores.shape[1], bounds[0]
    for k in range(0, width, LANES):
        for s in range(len(bounds) - 1):
            for token in range(bounds[s] + 1, bounds[s + 1]):
                penalty = load(limits.penalties, limits.kinds[np.uint64(token)] * width + k)
                at = (token - first) * width + k
                store(scores, at, load(scores, at) + penalty)


@kernel
def decode(
    scoring: Scoring,
    bounds: Array,
    given: Array,
    limits: Limits,
    steps: Array,
    edges: tuple[Array, Array],
    beam: float,
) -> Array:
    """int32 [tokens]. There may be `given` labels or `limits`, but not both.

    With given labels, `steps` decode the runs between them, and `edges` are those of `cut_pieces`.
    """
    labels = np.empty(bounds[-1], np.int32)
    for token in range(len(given)):
        labels[token] = given[token]
    size = min(_AT_A_TIME // scoring.width * (1 + (len(given) > 0)), bounds[-1])
    room = np.empty((max(size, longest(bounds)), scoring.width), np.float32)
    first = 0
    while first < len(bounds) - 1:
        end = chunk_end(bounds, first, size, 0)
        chunk, first = bounds[first : end + 1], end
        scores = room[: score(scoring, chunk, given, room)]
        if len(given):
            tokens, pieces = cut_pieces(scores, *edges, chunk, given)
            for n, label in enumerate(viterbi(scores, steps, pieces, beam)):
                labels[np.uint32(tokens[n])] = label
        else:
            if len(limits.kinds):
                limit(scores, chunk, limits)
            own = labels[chunk[0] :]
            for n, label in enumerate(viterbi(scores, steps, chunk, beam)):
                own[n] = label
    return labels
