"""Ranking all classes for a word at the cost of multiply-adds.

A word that is seen n times in a context gains f(N + n) - f(N) from a class that is seen there N
times. For each token that is about 1 + log(N + 0.4 n). With n rounded to a power of four, one table
for each power serves all words.

Those tables are far larger than a cache. So the classes are taken a *tile* at a time, for all words.
"""

from typing import NamedTuple

import numpy as np

from cixing.corpus.native.jit import Array, helper, kernel
from cixing.models.clustering.entropy import n_log_n
from cixing.models.engine.native.lines import plus_share, store_line, zero_line
from cixing.models.engine.native.simd import (
    LANES,
    LINE,
    aligned,
    at_least,
    fma,
    load,
    log,
    splat,
    store,
)

_UNIT = 1e-3  # nats; 16 bits then hold the gain for any count
_TILE = LINE  # classes: a context's gains are then one cache line
_WHOLE = 65535  # the shares of a word's contexts add up to this


class Ranking(NamedTuple):
    """The tables for one pass."""

    gains: Array  # int16 [tiles, powers, contexts, _TILE]: for each token, in `_UNIT`s
    totals: Array  # int64 [classes]

    @classmethod
    def of(cls, table: Array) -> "Ranking":
        """From N [classes, contexts + 1], whose last column has the totals."""
        tiles, contexts = -(-len(table) // _TILE), table.shape[1] - 1
        counts = np.zeros((contexts, tiles * _TILE), np.float32)
        counts[:, : len(table)] = table.T[:-1]
        powers = 1 + int(counts.max()).bit_length() // 2
        gains = aligned(powers * counts.size, np.int16).reshape(tiles, powers, contexts, _TILE)
        _tabulate(counts, gains)
        return cls(gains, table[:, -1].copy())


@kernel
def _tabulate(counts: Array, gains: Array) -> None:
    """Fill `gains` from float32 `counts` [contexts, tiles * _TILE]."""
    row = np.empty(_TILE, np.float32)
    for tile, power, context in np.ndindex(gains.shape[:3]):
        first = context * counts.shape[1] + tile * _TILE
        added = splat(0.4 * (1 << 2 * power))
        for c in range(0, _TILE, LANES):
            logs = log(load(counts, first + c) + added)
            store(row, c, fma(logs, splat(1 / _UNIT), splat(1 / _UNIT + 0.5)))
        for c in range(_TILE):
            gains[tile, power, context, c] = np.int32(row[c])


@kernel
def best_classes(
    ranking: Ranking, bounds: Array, contexts: Array, counts: Array, own: Array, few: int, f: Array
) -> Array:
    """For each word, the `few` classes other than its `own` in which it gains most.

    The result is int32 [words, few], with -1 where there are too few. `bounds` [words + 1] leads into
    the words' pooled `contexts` and `counts`.
    """
    starts, shares, tokens = _terms(ranking.gains, bounds, contexts, counts)
    best = np.full((len(own), few), -1, np.int32)
    gained = np.full((len(own), few), -np.inf, np.float32)
    costs, scores = np.empty(_TILE, np.float32), np.empty(_TILE, np.float32)
    means = np.empty(_TILE, np.int16)
    for tile in range(len(ranking.gains)):
        gains, first = ranking.gains[tile], tile * _TILE
        for word in range(len(own)):
            if word == 0 or tokens[word] != tokens[word - 1]:  # most are as frequent as the last
                _fill_costs(ranking.totals[first : first + _TILE], tokens[word], f, costs)
            _mean_gains(gains, starts, shares, bounds[word], bounds[word + 1], means)
            for k in range(0, _TILE, LANES):
                score = load(means, k) + load(costs, k)
                if at_least(score, splat(gained[word, few - 1])):  # which is rare
                    store(scores, k, score)
                    for c in range(k, k + LANES):
                        if first + c != own[word]:
                            _offer(first + c, scores[c], best, gained, word)
    return best


@kernel
def _terms(
    gains: Array, bounds: Array, contexts: Array, counts: Array
) -> tuple[Array, Array, Array]:
    """Where each context's gains start in a tile, its share of its word, and each word's tokens."""
    starts, shares = np.empty(bounds[-1], np.uint32), np.empty(bounds[-1], np.uint16)
    tokens = np.zeros(len(bounds) - 1, np.int64)
    for word in range(len(tokens)):
        tokens[word] = counts[bounds[word] : bounds[word + 1]].sum()
        scale = _WHOLE / max(tokens[word], 1)
        seen = 0
        for i in range(bounds[word], bounds[word + 1]):
            power = 0
            while counts[i] >= 2 << 2 * power and power + 1 < gains.shape[1]:
                power += 1
            starts[i] = (power * gains.shape[2] + contexts[i]) * _TILE
            shares[i] = int((seen + counts[i]) * scale) - int(seen * scale)  # so that none is lost
            seen += counts[i]
    return starts, shares, tokens


@helper
def _fill_costs(totals: Array, tokens: int, f: Array, costs: Array) -> None:
    """What so many more tokens in its total cost each class of a tile, a token. Padding can never win."""
    for c in range(_TILE):
        costs[c] = -np.inf
    for c in range(len(totals)):
        costs[c] = (n_log_n(f, totals[c]) - n_log_n(f, totals[c] + tokens)) / (tokens * _UNIT)


@helper
def _mean_gains(
    gains: Array, starts: Array, shares: Array, first: int, end: int, out: Array
) -> None:
    """Fill int16 `out` [_TILE] for the word with these terms."""
    mean = zero_line()
    for i in range(np.uint64(first), np.uint64(end)):
        mean = plus_share(mean, gains, starts[i], shares[i])
    store_line(out, 0, mean)


@helper
def _offer(candidate: int, score: float, best: Array, gained: Array, word: int) -> None:
    """Put a class among a word's best, which are in order, if it belongs there."""
    place = best.shape[1] - 1
    if score > gained[word, place]:
        while place and score > gained[word, place - 1]:
            best[word, place], gained[word, place] = best[word, place - 1], gained[word, place - 1]
            place -= 1
        best[word, place], gained[word, place] = candidate, score
