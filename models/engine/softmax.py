"""From scores to probabilities."""

import numpy as np

from cixing.corpus.native.jit import Array, kernel


def softmax(scores: Array) -> Array:
    """Each row of scores as probabilities."""
    odds = np.exp(_below_peak(np.ascontiguousarray(scores)))
    odds /= row_sums(odds)[:, None]
    return odds


@kernel
def _below_peak(scores: Array) -> Array:
    """numpy is slow to reduce short rows.

    Each row of `scores` [tokens, tags] is lowered by its largest value.
    """
    lowered = np.empty_like(scores)
    for t in range(len(scores)):
        peak = scores[t, 0]
        for j in range(scores.shape[1]):
            peak = max(peak, scores[t, j])
        for j in range(scores.shape[1]):
            lowered[t, j] = scores[t, j] - peak
    return lowered


def row_sums(values: Array) -> Array:
    """The sum of each row, faster than `sum` gives it for short ones."""
    return np.einsum("ij->i", values)
