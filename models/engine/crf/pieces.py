"""Where some labels are given, a chain falls into short pieces that can be decoded apart."""

import numpy as np

from cixing.corpus.native.jit import Array, helper, kernel
from cixing.models.engine.native.simd import LANES, load, store


@helper
def _add_row(scores: Array, token: int, steps: Array, row: int) -> None:
    width = scores.shape[1]
    for k in range(0, width, LANES):
        store(
            scores,
            token * width + k,
            load(scores, token * width + k) + load(steps, row * width + k),
        )


@kernel
def cut_pieces(
    scores: Array, entering: Array, leaving: Array, bounds: Array, given: Array
) -> tuple[Array, Array]:
    """The tokens whose label is not `given`, and the bounds of their runs among them.

    `scores` is float32 [those tokens, width]. The steps into and out of each run are added to its
    ends. Row i of `entering` scores the label after label i, and row i of `leaving` the one before;
    the last row of each stands for the edge of the sequence.
    """
    tokens, pieces = np.empty(len(scores), np.int32), np.empty(len(scores) + 1, np.int32)
    count = 0
    runs = 0
    edge = len(entering) - 1
    for s in range(len(bounds) - 1):
        for token in range(bounds[s], bounds[s + 1]):
            if given[np.uint64(token)] < 0:
                before = given[np.uint64(token - 1)] if token > bounds[s] else edge
                after = given[np.uint64(token + 1)] if token + 1 < bounds[s + 1] else edge
                if before >= 0:
                    _add_row(scores, count, entering, before)
                    pieces[runs] = count
                    runs += 1
                if after >= 0:
                    _add_row(scores, count, leaving, after)
                tokens[count] = token
                count += 1
    pieces[runs] = count
    return tokens, pieces[: runs + 1]
