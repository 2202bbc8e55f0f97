"""Brown clustering: windowed agglomeration by the mutual information of adjacent classes.

The window holds one class more than was asked for. Words enter it by falling frequency, each as a
class, and each time the two classes whose merging loses least information are merged. When all
words are in, merging on to a single class gives the hierarchy. Words outside the window count as
one further class, and the sentence boundary as another; these two never merge.

The search is exact, but works out a pair's loss only if its floor (see `window`) leaves it a chance.
"""

import numpy as np

from cixing.corpus.native.jit import Array, as_int, helper, kernel
from cixing.models.clustering.hierarchy import bit_paths
from cixing.models.clustering.neighbours import LEFT, RIGHT, Neighbours
from cixing.models.clustering.window import Window, add, estimate, loss, merge, raise_floor

_MARGIN = 1e-3  # nats by which rounding may have raised a floor

Pair = tuple[float, int, int]  # a loss, and the slots of the later and the earlier class


def merges(bigrams: Neighbours, classes: int) -> Array:
    """All merges in order, as pairs of words: a class is named by its most frequent word."""
    return _agglomerate(Window.empty(classes + 1), *bigrams.arrays)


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
def _closer(w: Window, best: Pair, other: Pair) -> Pair:
    """Ties go to the more frequent words, so that the order of the search does not matter."""
    if best[0] != other[0]:
        return best if best[0] < other[0] else other
    first = (w.leaders[best[2]], w.leaders[best[1]]) < (w.leaders[other[2]], w.leaders[other[1]])
    return best if first else other


@helper
def _tried(w: Window, i: int, j: int, best: Pair) -> Pair:
    if raise_floor(w, i, j) < best[0] + _MARGIN:
        return _closer(w, best, (loss(w, i, j), i, j))
    return best


@helper
def _search(w: Window, i: int, best: Pair) -> Pair:
    """The closest of `best` and the pairs of class i with the classes that entered before it."""
    floors, drift = w.floors[i], w.drift
    chances = 0
    for j in range(len(floors)):  # this test vectorises, and most classes fail it
        chances += floors[j] - drift[j] < best[0] + drift[i] + _MARGIN
    if not chances:
        return best
    likeliest, lowest = 0, np.inf
    for j in range(len(floors)):
        if floors[j] - drift[j] < lowest:
            likeliest, lowest = j, floors[j] - drift[j]
    best = _tried(w, i, likeliest, best)
    for j in range(len(floors)):
        if floors[j] - drift[j] < best[0] + drift[i] + _MARGIN and j != likeliest:
            best = _tried(w, i, j, best)
    return best


@helper
def _slot_of(word: int, parent: Array, slots: Array) -> int:
    while parent[word] != word:
        parent[word] = parent[parent[word]]
        word = parent[word]
    return slots[word]


@helper
def _enter(w: Window, slot: int, amounts: Array) -> None:
    """Move a word in from outside. `amounts`, its row and its column of N, are left as zeros."""
    outside = len(w.leaders)
    for side in range(2):
        for k in range(outside + 2):
            if amounts[side, k]:
                add(w, side, outside, outside if k == slot else k, -amounts[side, k])
                add(w, side, slot, k, amounts[side, k])
                amounts[side, k] = 0
    estimate(w, slot)


@kernel
def _agglomerate(w: Window, bounds: Array, contexts: Array, counts: Array) -> Array:
    """The merges, in order, from the arrays of `Neighbours`."""
    words, outside = len(bounds) - 3, len(w.leaders)
    parent = np.arange(words + 2)
    slots = np.full(words + 2, outside)
    slots[-1] = outside + 1
    amounts = np.zeros((2, outside + 2), np.int64)
    for word in range(words + 2):
        for i in range(bounds[word], bounds[word + 1]):
            if contexts[i] & 1 == RIGHT:
                add(w, 0, slots[word], slots[contexts[i] >> 1], as_int(counts[i]))
    history = np.empty((words - 1, 2), np.int64)
    entered = free = 0
    floor = -np.inf  # of all pairs but those of the latest word
    for step in range(words - 1):
        latest = -1
        while entered < min(words, step + outside):
            latest = entered if entered < outside else free
            slots[entered], w.leaders[latest] = latest, entered
            for i in range(bounds[entered], bounds[entered + 1]):
                if contexts[i] != 2 * entered + LEFT:  # count "w w" once
                    other = _slot_of(contexts[i] >> 1, parent, slots)
                    amounts[RIGHT - (contexts[i] & 1), other] += counts[i]
            _enter(w, latest, amounts)
            entered += 1
        nothing = np.inf, 0, 0
        best = _search(w, latest, nothing) if latest >= 0 else nothing
        if best[0] + _MARGIN >= floor:
            among_others = nothing
            for slot in range(outside):
                if slot != latest:
                    among_others = _search(w, slot, among_others)
            floor = among_others[0]
            best = _closer(w, best, among_others)
        lost, free, kept = best
        floor -= lost  # which leaves 0, as it must, if the latest word was not merged
        history[step, 0], history[step, 1] = w.leaders[kept], w.leaders[free]
        parent[w.leaders[free]] = w.leaders[kept]
        merge(w, kept, free, lost)
    return history
