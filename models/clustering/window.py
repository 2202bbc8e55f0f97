"""The classes in Brown's window, and the information that merging two of them loses.

With N the counts of adjacent classes, f(n) = n log n and h(x, y) = f(x + y) - f(x) - f(y), merging
classes i and j loses, in nats times the number of bigrams,

    h(N[i, :], N[j, :]) + h(N[:, i], N[:, j])  -  sum over k of h(N[i, k], N[j, k]) + h(N[k, i], N[k, j]),

where a colon stands for a total, less a correction for the four cells in which i and j meet.

To keep that up to date for all pairs would be nearly all of the work, and nearly all of it wasted.
So each pair has only a *floor*, which its loss is known not to be under:

- A word that enters gets its floors from `estimate`, at one logarithm for each context and class.
- It can only raise the losses of other pairs, since it splits one of their contexts in two.
- A merge lowers the loss of another pair by no more than those two classes' shares, as contexts,
  of the merge's own loss. The shares are added up in each class's `drift`.
- `raise_floor` renews a floor that has sunk too far.
"""

import math
from typing import NamedTuple

import numpy as np

from cixing.corpus.native.jit import Array, helper
from cixing.models.clustering.entropy import entropy_table, n_log_n
from cixing.models.engine.native.simd import (
    LANES,
    fma,
    load,
    log,
    maximum,
    minimum,
    padded,
    splat,
    store,
    total,
)

# Nats a token, well above what float32 can cost `estimate` and `raise_floor`.
_ROUNDING, _FINE_ROUNDING = 5e-3, 5e-5
_TINY = 1e-9  # added to a total, since counts that a user has filtered may leave a word none


class Window(NamedTuple):
    """Each class has a slot. The words outside come after the slots, and then the boundary."""

    counts: Array  # int64 [2, slots + 2, slots + 2]: N and its transpose
    totals: Array  # int64 [2, slots + 2]: of the rows of `counts`
    rough: Array  # float32 [2, slots + 3, padded slots + 2]: `counts` transposed, then `totals`
    floors: Array  # [slots, slots]: in the later class's row, plus the pair's drift; else infinite
    drift: Array  # [slots]
    leaders: Array  # int64 [slots]: a class's most frequent word, or -1 if the slot is free
    gains: Array  # float32 [padded slots]: room for `estimate`
    f: Array

    @classmethod
    def empty(cls, slots: int) -> "Window":
        """With no counts."""
        return cls(
            np.zeros((2, slots + 2, slots + 2), np.int64),
            np.zeros((2, slots + 2), np.int64),
            np.zeros((2, slots + 3, padded(slots + 2)), np.float32),
            np.full((slots, slots), np.inf),
            np.zeros(slots),
            np.full(slots, -1, np.int64),
            np.zeros(padded(slots), np.float32),
            entropy_table(),
        )


@helper
def add(w: Window, side: int, i: int, k: int, amount: int) -> None:
    """`counts[side, i, k] += amount`, and the same in the other arrays."""
    for own, row, column in ((side, i, k), (1 - side, k, i)):
        w.counts[own, row, column] += amount
        w.totals[own, row] += amount
        w.rough[own, column, row] = w.counts[own, row, column]
        w.rough[own, -1, row] = w.totals[own, row]


@helper
def _h(f: Array, x: int, y: int) -> float:
    return n_log_n(f, x + y) - (n_log_n(f, x) + n_log_n(f, y))


@helper
def _correction(w: Window, i: int, j: int) -> float:
    """What the sum over contexts misses where two classes are contexts of each other."""
    ii, ij, ji, jj = w.counts[0, i, i], w.counts[0, i, j], w.counts[1, i, j], w.counts[0, j, j]
    return _h(w.f, ii + ij, ji + jj) - _h(w.f, ii, ji) - _h(w.f, ij, jj)


@helper
def loss(w: Window, i: int, j: int) -> float:
    """Of merging class i with the earlier class j."""
    lost = -_correction(w, i, j)
    for side in range(2):
        lost += _h(w.f, w.totals[side, i], w.totals[side, j])
        own, others = w.counts[side, i], w.counts[side, j]
        for k in range(len(own)):
            if own[k]:
                lost -= _h(w.f, own[k], others[k])
    return lost


@helper
def raise_floor(w: Window, i: int, j: int) -> float:
    """Bring the floor of the same pair to just under its loss, at a tenth of the cost; return it.

    The loss is summed as each class's divergence from the two together, which does not cancel.
    """
    width = w.rough.shape[2]
    floor = -_correction(w, i, j)
    for side in range(2):
        rows = w.rough[1 - side]
        first, second = w.totals[side, i] + _TINY, w.totals[side, j] + _TINY
        to_first, to_second = splat((first + second) / first), splat((first + second) / second)
        nats, one = splat(0), splat(1)
        for k in range(0, width, LANES):
            a, b = load(rows, i * width + k), load(rows, j * width + k)
            scale = one / maximum(a + b, one)
            nats = fma(a, log(maximum(a, one) * scale * to_first), nats)
            nats = fma(b, log(maximum(b, one) * scale * to_second), nats)
        floor += total(nats) - _FINE_ROUNDING * (first + second)
    w.floors[i, j] = floor + w.drift[i] + w.drift[j]
    return floor


@helper
def estimate(w: Window, slot: int) -> None:
    """Set the floors of a word that has just entered.

    h(m, n) is m * (1 + log M(n / m)), where M(x), the identric mean of x and x + 1, is concave. It
    lies above x + 1 / e, and below both x + 1 / 2 and its tangent at 0.05.
    """
    gains, width = w.gains, w.rough.shape[2]
    for j in range(len(gains)):
        gains[j] = 0
    for side in range(2):
        own, theirs = w.counts[side, slot], w.rough[side]
        for k in range(len(own)):
            if own[k]:
                m, scale = splat(own[k]), splat(1 / own[k])
                for j in range(0, len(gains), LANES):
                    x = load(theirs, k * width + j) * scale
                    mean = minimum(x + splat(0.5), fma(x, splat(1.37), splat(0.382)))
                    store(gains, j, fma(m, log(mean), load(gains, j)))
        tokens = w.totals[side, slot]
        m, scale = splat(-tokens), splat(1 / (tokens + _TINY))
        for j in range(0, len(gains), LANES):
            mean = fma(load(theirs, len(own) * width + j), scale, splat(1 / math.e))
            store(gains, j, fma(m, log(mean), load(gains, j)))
    rounding = _ROUNDING * (w.totals[0, slot] + w.totals[1, slot])
    w.drift[slot] = 0
    for j in range(len(w.leaders)):
        if w.leaders[j] >= 0 and j != slot:
            meet = w.counts[0, slot, slot] | w.counts[0, slot, j] | w.counts[1, slot, j]
            correction = _correction(w, slot, j) if meet else 0
            w.floors[slot, j] = w.drift[j] - gains[j] - correction - rounding


@helper
def merge(w: Window, kept: int, gone: int, lost: float) -> None:
    """Join two classes, whose `loss` is `lost`, and free the slot of the later one."""
    for side in range(2):
        stay, move = w.counts[side, kept], w.counts[side, gone]
        share = (w.totals[side, gone] + 1) / (w.totals[side, kept] + w.totals[side, gone] + 2)
        staying, moving = -math.log1p(-share), -math.log(share)  # any share gives a bound
        for k in range(len(w.drift)):
            w.drift[k] += stay[k] * staying
            if move[k]:
                w.drift[k] += move[k] * moving - _h(w.f, stay[k], move[k])
    w.drift[kept] += lost  # to merge three classes loses no less than to merge two of them
    for side in range(2):
        for k in range(w.counts.shape[2]):
            amount = w.counts[side, gone, k]
            if amount:
                add(w, side, gone, k, -amount)
                add(w, side, kept, k, amount)
    w.leaders[gone] = -1
    for j in range(len(w.leaders)):
        w.floors[gone, j] = w.floors[j, gone] = np.inf
