"""Ranking all classes for a word at the cost of multiply-adds.

A word that is seen n times in a context gains f(N + n) - f(N) from a class that is seen there N
times. For each token that is about 1 + log(N + 0.4 n). With n rounded to a power of four, one table
for each power serves all words.
"""

from typing import NamedTuple

import numpy as np

from cixing.corpus.native.jit import Array, helper, kernel
from cixing.models.clustering.entropy import n_log_n
from cixing.models.engine.native.simd import LANES, fma, load, log, padded, splat, store

_UNIT = 1e-3  # nats; 16 bits then hold the gain for any count
_TOGETHER = 4  # contexts that are added at a time


class Ranking(NamedTuple):
    """The tables for one pass."""

    gains: Array  # int16 [powers, contexts, padded classes]: for each token, in `_UNIT`s
    totals: Array  # int64 [classes]

    @classmethod
    def of(cls, table: Array) -> "Ranking":
        """From N [classes, contexts + 1], whose last column has the totals."""
        counts = np.zeros((table.shape[1] - 1, padded(len(table))), np.float32)
        counts[:, : len(table)] = table.T[:-1]
        powers = 1 + int(counts.max()).bit_length() // 2
        gains = np.empty((powers, *counts.shape), np.int16)
        _tabulate(counts, gains)
        return cls(gains, table[:, -1].copy())


@kernel
def _tabulate(counts: Array, gains: Array) -> None:
    """Fill `gains` from float32 `counts` [contexts, padded classes]."""
    row = np.empty(counts.shape[1], np.float32)
    for context in range(len(counts)):
        for power in range(len(gains)):
            for c in range(0, len(row), LANES):
                logs = log(load(counts, context * len(row) + c) + splat(0.4 * 4.0**power))
                store(row, c, fma(logs, splat(1 / _UNIT), splat(1 / _UNIT + 0.5)))
            out = gains[power, context]
            for c in range(len(row)):
                out[c] = np.int32(row[c])


@helper
def fill_costs(ranking: Ranking, tokens: int, f: Array, costs: Array) -> None:
    """What so many more tokens in its total cost each class: float32 [padded classes]."""
    for c in range(len(ranking.totals)):
        total = ranking.totals[c]
        costs[c] = (n_log_n(f, total) - n_log_n(f, total + tokens)) * (1 / _UNIT)


@helper
def _term(gains: Array, contexts: Array, counts: Array, i: int) -> tuple[int, int]:
    """Where the gains for a word's context start, and its count. Past the last, that is 0."""
    if i >= len(contexts):
        return 0, 0
    power = 0
    while counts[i] >= 2 << 2 * power and power + 1 < len(gains):
        power += 1
    return (power * gains.shape[1] + contexts[i]) * gains.shape[2], counts[i]


@helper
def score(ranking: Ranking, contexts: Array, counts: Array, costs: Array, scores: Array) -> None:
    """Fill `scores` [padded classes] with about what a word gains in each class."""
    gains = ranking.gains
    for i in range(0, max(len(contexts), 1), _TOGETHER):
        first, a = _term(gains, contexts, counts, i)
        second, b = _term(gains, contexts, counts, i + 1)
        third, c = _term(gains, contexts, counts, i + 2)
        fourth, d = _term(gains, contexts, counts, i + 3)
        so_far = scores if i else costs
        for k in range(0, len(scores), LANES):
            gained = fma(splat(a), load(gains, first + k), load(so_far, k))
            gained = fma(splat(b), load(gains, second + k), gained)
            gained = fma(splat(c), load(gains, third + k), gained)
            store(scores, k, fma(splat(d), load(gains, fourth + k), gained))


@helper
def best_classes(scores: Array, own: int, best: Array) -> None:
    """Fill `best` with the classes other than `own` that score highest; -1 if they are too few."""
    for place in range(len(best)):
        best[place] = -1
    least = -np.inf
    for c in range(len(scores)):
        if scores[c] > least and c != own:
            place = len(best) - 1
            while place and (best[place - 1] < 0 or scores[c] > scores[best[place - 1]]):
                best[place] = best[place - 1]
                place -= 1
            best[place] = c
            least = scores[best[-1]] if best[-1] >= 0 else least
