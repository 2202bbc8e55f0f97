"""Brown clustering: windowed agglomeration by the mutual information of adjacent classes.

The window holds one class more than was asked for. Words enter it by falling frequency, each as a
class, and each time the two classes whose merging loses least information are merged. When all
words are in, merging on to a single class gives the hierarchy. Words outside the window count as
one further class, and the sentence boundary as another; these two never merge.

With f(n) = n log n and h(x, y) = f(x + y) - f(x) - f(y), merging classes i and j changes the
information, times the number of bigrams, by

    sum over k of h(N[i, k], N[j, k]) + h(N[k, i], N[k, j])   +   own(i, j),

where `own` corrects for k = i, j and for the marginals. A cell of N enters the sum for one row of
pairs on each side, so all that moves between classes is moved cell by cell at O(window) each, and
only where there are counts.
"""

from typing import NamedTuple

import numpy as np

from cixing.corpus.native.jit import Array, helper, kernel
from cixing.models.clustering.entropy import entropy_table, n_log_n
from cixing.models.clustering.hierarchy import bit_paths
from cixing.models.clustering.neighbours import LEFT, RIGHT, Neighbours

_TAKEN, _STALE = 1, 2  # flags of a slot


class _Window(NamedTuple):
    counts: Array  # [2, slots + 2, slots + 2]: N and its transpose
    gains: Array  # [slots, slots]: of merging i < j, or -inf
    own: Array  # [slots, slots]: the part of the gain that is not the sum
    pending: Array  # [slots, slots]: changes to a stale slot's gains
    flags: Array
    totals: Array  # [2, slots]: of the rows of `counts`
    f: Array


def _window(slots: int) -> _Window:
    return _Window(
        np.zeros((2, slots + 2, slots + 2), np.int64),
        np.full((slots, slots), -np.inf),
        np.zeros((slots, slots)),
        np.zeros((slots, slots)),
        np.zeros(slots, np.int64),
        np.zeros((2, slots), np.int64),
        entropy_table(),
    )


def merges(bigrams: Neighbours, classes: int) -> Array:
    """All merges in order, as pairs of words: a class is named by its most frequent word."""
    return _agglomerate(_window(classes + 1), *bigrams.arrays)


def brown(bigrams: Neighbours, classes: int) -> tuple[Array, list[str]]:
    """Each word's class, and each class's bit path, from one block that has all words."""
    history = merges(bigrams, classes)
    size = len(history) + 1
    leader = np.arange(size)
    for kept, gone in history[: size - classes][::-1].tolist():
        leader[gone] = leader[kept]
    paths = bit_paths(history[size - classes :])
    leaders, assigned = np.unique(leader, return_inverse=True)
    return assigned.astype(np.int32), [paths[word] for word in leaders.tolist()]


def brown_paths(between: Array) -> list[str]:
    """Bit paths for classes that another algorithm made, from `Neighbours.between`."""
    size = len(between)
    counts = np.empty((size, 2 * size), np.int64)
    counts[:, LEFT::2] = between.T
    counts[:, RIGHT::2] = between
    contexts = np.tile(np.arange(2 * size, dtype=np.int32), size)
    as_words = Neighbours(0, 1, np.arange(size + 1) * 2 * size, contexts, counts.ravel())
    return brown(as_words, size - 2)[1]


@helper
def _h(f: Array, x: int, y: int) -> float:
    return n_log_n(f, x + y) - n_log_n(f, x) - n_log_n(f, y)


@helper
def _add(w: _Window, i: int, k: int, amount: int) -> None:
    """N[i, k] += amount, noting what that does to the gains."""
    old = w.counts[0, i, k]
    new = old + amount
    base = n_log_n(w.f, new) - n_log_n(w.f, old)
    for side in range(2):
        slot, context = (k, i) if side else (i, k)
        if slot < len(w.flags) and w.flags[slot]:
            others, pending = w.counts[1 - side, context], w.pending[slot]
            for j in range(len(pending)):
                pending[j] += n_log_n(w.f, new + others[j]) - n_log_n(w.f, old + others[j]) - base
            w.flags[slot] |= _STALE
            w.totals[side, slot] += amount
    w.counts[0, i, k] = w.counts[1, k, i] = new


@helper
def _settle(w: _Window, changed: int) -> None:
    """Bring the gains up to date after words joined the slot `changed`."""
    n, f, i = w.counts[0], w.f, changed
    for j in range(len(w.flags)):
        ii, ij, ji, jj = n[i, i], n[i, j], n[j, i], n[j, j]
        own = _h(f, ii + ij, ji + jj) - _h(f, ii, ji) - _h(f, ij, jj)
        own -= _h(f, w.totals[0, i], w.totals[0, j]) + _h(f, w.totals[1, i], w.totals[1, j])
        w.pending[i, j] += own - w.own[i, j]
        w.own[i, j] = w.own[j, i] = own
    w.flags[i] |= _STALE
    for i in range(len(w.flags)):
        if w.flags[i] & _STALE:
            w.flags[i] = _TAKEN
            pending, row = w.pending[i], w.gains[i]
            for j in range(i):
                w.gains[j, i] += pending[j]
            for j in range(len(pending)):
                row[j] += pending[j]
                pending[j] = 0


@helper
def _reset(w: _Window, slot: int, flags: int) -> None:
    """Take or free an empty slot."""
    w.flags[slot] = flags
    w.totals[0, slot] = w.totals[1, slot] = 0
    for j in range(len(w.flags)):
        w.own[slot, j] = w.own[j, slot] = 0
        w.gains[min(slot, j), max(slot, j)] = 0 if flags and w.flags[j] and j != slot else -np.inf


@helper
def _best_pair(gains: Array) -> tuple[int, int]:
    best = -np.inf
    pair = (0, 0)
    for i in range(len(gains)):
        row = gains[i, i + 1 :]
        better = 0
        for j in range(len(row)):  # this test vectorises; the search below is seldom needed
            better += row[j] > best
        for j in range(len(row) if better else 0):
            if row[j] > best:
                best = row[j]
                pair = (i, i + 1 + j)
    return pair


@helper
def _merge(w: _Window, kept: int, gone: int) -> None:
    _reset(w, gone, 0)
    for k in range(len(w.flags) + 2):
        for side in range(2):
            amount = w.counts[side, gone, k]
            if amount:
                to = kept if k == gone else k
                _add(w, k if side else gone, gone if side else k, -amount)
                _add(w, to if side else kept, kept if side else to, amount)
    _settle(w, kept)


@helper
def _slot_of(word: int, parent: Array, slots: Array) -> int:
    while parent[word] != word:
        parent[word] = parent[parent[word]]
        word = parent[word]
    return slots[word]


@kernel
def _agglomerate(w: _Window, bounds: Array, contexts: Array, counts: Array) -> Array:
    """The merges, in order, from the arrays of `Neighbours`."""
    words, outside = len(bounds) - 3, len(w.flags)
    parent = np.arange(words + 2)
    slots = np.full(words + 2, outside)
    slots[-1] = outside + 1
    for word in range(words + 2):
        for i in range(bounds[word], bounds[word + 1]):
            w.counts[RIGHT - (contexts[i] & 1), slots[word], slots[contexts[i] >> 1]] += counts[i]
    leaders = np.zeros(outside, np.int64)
    amounts = np.zeros(
        (2, outside + 2), np.int64
    )  # of the entering word: its row of N, and its column
    history = np.empty((words - 1, 2), np.int64)
    entered = free = 0
    for step in range(words - 1):
        while entered < min(words, step + outside):
            slot = entered if entered < outside else free
            slots[entered], leaders[slot] = slot, entered
            _reset(w, slot, _TAKEN)
            for i in range(bounds[entered], bounds[entered + 1]):
                if contexts[i] != 2 * entered + LEFT:  # count "w w" once
                    other = _slot_of(contexts[i] >> 1, parent, slots)
                    amounts[RIGHT - (contexts[i] & 1), other] += counts[i]
            for side in range(2):
                for k in range(outside + 2):
                    amount = amounts[side, k]
                    if amount:
                        was = outside if k == slot else k
                        _add(w, was if side else outside, outside if side else was, -amount)
                        _add(w, k if side else slot, slot if side else k, amount)
                        amounts[side, k] = 0
            _settle(w, slot)
            entered += 1
        kept, free = _best_pair(w.gains)
        if leaders[kept] > leaders[free]:
            kept, free = free, kept
        history[step, 0], history[step, 1] = leaders[kept], leaders[free]
        parent[leaders[free]] = leaders[kept]
        _merge(w, kept, free)
    return history
