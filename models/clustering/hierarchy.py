"""A binary tree over the classes of `exchange.py`.

Each step merges the two classes whose merging loses least of that likelihood. The contexts stay as
they are, so a merge changes only the losses of the class that it makes.
"""

import functools

import numpy as np

from cixing.corpus.native.jit import Array, helper, kernel
from cixing.corpus.native.threads import spread
from cixing.models.engine.native.simd import LANES, fma, load, log, maximum, padded, splat, total


def bit_paths(merges: Array) -> dict[int, str]:
    """Each leaf's path, from the merges (kept, gone) that lead to the one class 0."""
    paths = {0: ""}
    for kept, gone in merges[::-1].tolist():
        paths[gone] = paths[kept] + "1"
        paths[kept] += "0"
    return paths


def hierarchy(table: Array) -> list[str]:
    """Each class's path, from its counts by context: [classes, contexts]."""
    rows = np.zeros((len(table), padded(table.shape[1])), np.float32)
    rows[:, : table.shape[1]] = table
    tokens = table.sum(axis=1).astype(np.float64)
    alone = _entropies(rows, tokens)
    losses = np.array(spread(functools.partial(_losses, rows, tokens, alone), range(len(rows))))
    paths = bit_paths(_merges(rows, tokens, alone, losses))
    return [paths[number] for number in range(len(table))]


@helper
def _entropy(rows: Array, i: int, j: int, tokens: float) -> float:
    """The nats in the contexts of two classes together, which have so many tokens."""
    width = rows.shape[1]
    scale = splat(1 / tokens)
    nats = splat(0)
    for k in range(0, width, LANES):
        counts = load(rows, i * width + k) + load(rows, j * width + k)
        nats = fma(counts, log(maximum(counts, splat(1)) * scale), nats)
    return -total(nats)


@kernel
def _entropies(rows: Array, tokens: Array) -> Array:
    """Each class's own, from float32 `rows` [classes, contexts] and their sums."""
    return np.array([_entropy(rows, i, i, 2 * tokens[i]) / 2 for i in range(len(rows))])


@kernel
def _losses(rows: Array, tokens: Array, alone: Array, i: int) -> Array:
    """float32 [classes]: what merging class i with each later one loses; infinite for the others."""
    losses = np.full(len(rows), np.inf, np.float32)
    for j in range(i + 1, len(rows)):
        losses[j] = _entropy(rows, i, j, tokens[i] + tokens[j]) - alone[i] - alone[j]
    return losses


@kernel
def _merges(rows: Array, tokens: Array, alone: Array, losses: Array) -> Array:
    """int64 [classes - 1, 2], from the arrays above, which it uses up."""
    size = len(rows)
    least = np.array([row.min() for row in losses])  # no more than each row's least
    history = np.empty((size - 1, 2), np.int64)
    for step in range(size - 1):
        kept = int(least.argmin())
        while least[kept] < losses[kept].min():
            least[kept] = losses[kept].min()
            kept = int(least.argmin())
        gone = int(losses[kept].argmin())
        history[step, 0], history[step, 1] = kept, gone
        rows[kept] += rows[gone]
        tokens[kept] += tokens[gone]
        tokens[gone] = 0
        losses[gone] = losses[:, gone] = np.inf
        alone[kept] = _entropy(rows, kept, kept, 2 * tokens[kept]) / 2
        for j in range(size):
            if tokens[j] and j != kept:
                together = _entropy(rows, kept, j, tokens[kept] + tokens[j])
                loss = together - alone[kept] - alone[j]
                row, column = min(kept, j), max(kept, j)
                losses[row, column] = loss
                least[row] = min(least[row], losses[row, column])
    return history
