"""The paper's exchange clustering: p(class(w) | v) p(w | class(w)), v being the word before w.

Up to a constant its log-likelihood is

    sum over v, c of f(N[v, c])  -  sum over c of f(N[c]),        f(n) = n log n,

where N[v, c] counts the words of class c after v. A sweep takes each word out of its class and
puts it where this gains most. Only a word's left neighbours decide its class.
"""

import logging

import numpy as np

from cixing.corpus.native.jit import Array, helper, kernel
from cixing.models.clustering.entropy import entropy_table, n_log_n
from cixing.models.clustering.neighbours import LEFT, Neighbours, class_names, pool, pooling_space

log = logging.getLogger(__name__)

_DRAFTS = 6
_SETTLED = 0.002  # nats a token: sweeps stop when one gains less
_MOST_SWEEPS = 30


def exact_exchange(bigrams: Neighbours, classes: int, start: Array | None = None) -> Array:
    """Each word's class, from one block that has all words. In `start`, -1 is for no class."""
    words = np.arange(len(bigrams.bounds) - 1, dtype=np.int32)
    if start is not None:
        assigned = start.astype(np.int32)
    else:
        # A draft, with the classes of both neighbours for v. Its table fits the cache, and pooling
        # the counts keeps rare words out of the poor optima that the sparse objective has.
        assigned = np.minimum(words[:-2], classes - 1)
        for _ in range(_DRAFTS):
            drafted = _contexts(*bigrams.arrays, class_names(assigned, classes), False)
            _improve(*drafted, assigned, classes, 1)
    _improve(*_contexts(*bigrams.arrays, words, True), assigned, classes, _MOST_SWEEPS)
    return assigned


def _improve(
    bounds: Array, contexts: Array, counts: Array, assigned: Array, classes: int, sweeps: int
) -> None:
    tokens = int(counts.sum())
    wide = np.bincount(contexts, counts).max() >= 1 << 31
    table = np.zeros((contexts.max() + 1, classes), np.int64 if wide else np.int32)
    totals = np.zeros(classes, np.int64)
    _tabulate(bounds, contexts, counts, assigned, table, totals)
    for sweep in range(1, sweeps + 1):
        gain = _sweep(bounds, contexts, counts, assigned, table, totals, entropy_table()) / tokens
        if sweeps > 1:
            log.info("Exchange sweep %d gained %.4f nats a token.", sweep, gain)
        if gain < _SETTLED:
            break


@kernel
def _contexts(
    bounds: Array, contexts: Array, counts: Array, names: Array, left_only: bool
) -> tuple[Array, Array, Array]:
    """Each word's counts by row of N, from the arrays of `Neighbours` and `names` [words + 2].

    The result is bounds [words + 1] into rows and their counts.
    """
    ends = np.zeros(len(names) - 1, np.int64)
    rows = np.empty(len(contexts), np.int32)
    sums = np.empty(len(contexts), np.int64)
    space = pooling_space(names)
    for word in range(len(ends) - 1):
        own = slice(bounds[word], bounds[word + 1])
        start = end = ends[word]
        found = pool(contexts[own], counts[own], names, space, rows[start:], sums[start:])
        for i in range(start, start + found):
            if not left_only or rows[i] & 1 == LEFT:
                rows[end] = rows[i] >> left_only
                sums[end] = sums[i]
                end += 1
        ends[word + 1] = end
    return ends, rows[: ends[-1]], sums[: ends[-1]]


@helper
def _move(contexts: Array, counts: Array, to: int, sign: int, table: Array, totals: Array) -> int:
    """Add a word's counts to a class, or take them away; return their sum."""
    total = 0
    for i in range(len(contexts)):
        total += counts[i]
        if to >= 0:
            table[contexts[i], to] += sign * counts[i]
    if to >= 0:
        totals[to] += sign * total
    return total


@kernel
def _tabulate(
    bounds: Array, contexts: Array, counts: Array, assigned: Array, table: Array, totals: Array
) -> None:
    """Fill `table` [contexts, classes] and `totals` [classes] from `_contexts` and `assigned` [words]."""
    for word in range(len(assigned)):
        first, end = bounds[word], bounds[word + 1]
        _move(contexts[first:end], counts[first:end], assigned[word], 1, table, totals)


@kernel
def _sweep(
    bounds: Array,
    contexts: Array,
    counts: Array,
    assigned: Array,
    table: Array,
    totals: Array,
    f: Array,
) -> float:
    """Move each word to its best class; return the gain in log-likelihood.

    The arrays are those of `_tabulate`, and `f` is the table of n log n.
    """
    classes = len(totals)
    mass = np.zeros(len(table), np.int64)  # a bound on the cells of each row
    for i in range(len(contexts)):
        mass[contexts[i]] += counts[i]
    gains, present = np.empty(classes), np.empty(classes)
    for c in range(classes):
        present[c] = n_log_n(f, totals[c])
    gained = 0.0
    for word in range(len(assigned)):
        first, end = bounds[word], bounds[word + 1]
        mine, seen = contexts[first:end], counts[first:end]
        old = assigned[word]
        total = _move(mine, seen, old, -1, table, totals)
        if old >= 0:
            present[old] = n_log_n(f, totals[old])
        for c in range(classes):
            gains[c] = present[c] - n_log_n(f, totals[c] + total)
        for i in range(len(mine)):
            row, n = table[mine[i]], seen[i]
            if mass[mine[i]] < len(f):  # no cell can leave the table: the loop has no branch
                shifted = f[n:]
                for c in range(classes):
                    gains[c] += shifted[np.uint32(row[c])] - f[np.uint32(row[c])]
            else:
                for c in range(classes):
                    gains[c] += n_log_n(f, row[c] + n) - n_log_n(f, row[c])
        best = max(old, 0)
        if old < 0 or totals[old] > 0:  # a class keeps its last word
            for c in range(classes):
                if gains[c] > gains[best] + 1e-6:
                    best = c
        if old >= 0:
            gained += gains[best] - gains[old]
        assigned[word] = best
        _move(mine, seen, best, 1, table, totals)
        present[best] = n_log_n(f, totals[best])
    return gained
