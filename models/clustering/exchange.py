"""Exchange clustering in parallel, after Uszkoreit and Brants (2008).

A word's class is predicted from the class on its left, and from that on its right. With the
neighbours' classes held as they were when a pass began, the log-likelihood is, up to a constant,

    sum over c, v of f(N[c, v])  -  sum over c of f(N[c]),        f(n) = n log n,

where N[c, v] counts the words of class c in the context v, a class and a side. In a pass:

1. Each block of words adds up its share of N.
2. Against that fixed N, each block ranks all classes for each of its words by an approximate gain,
   and proposes the best few if one of them truly gains.
3. The proposals are applied in the order of the words, each checked against N as it is by then.

Only the last step is serial, and its size is bounded by the vocabulary. The classes do not depend on
how the words are divided into blocks.
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from cixing.corpus.native.jit import Array, helper, kernel
from cixing.models.clustering.entropy import entropy_table, n_log_n
from cixing.models.clustering.hierarchy import hierarchy
from cixing.models.clustering.neighbours import (
    LEFT,
    RIGHT,
    Neighbours,
    class_names,
    pool,
    pooling_space,
)
from cixing.models.clustering.ranking import Ranking, best_classes, fill_costs, score
from cixing.models.counting.tally import column

log = logging.getLogger(__name__)

MOST_PASSES = 12
_SETTLED = 0.002  # nats a token: passes stop when one gains less
_CANDIDATES = 4  # classes that a word proposes
_MARGIN = 1e-6  # by which a move must gain, so that rounding moves no word


@dataclass(frozen=True)
class Exchange:
    """The classes between two passes."""

    assigned: Array  # int32 [words]; -1 for a word that has no class yet
    classes: int
    passes: int = 0
    information: float = -np.inf  # of adjacent classes, up to a constant, before the last pass

    @classmethod
    def begin(cls, words: int, classes: int, start: Array | None) -> "Exchange":
        """Unless `start` gives earlier classes, each of the most frequent words founds one."""
        if start is None:
            start = np.where(np.arange(words) < classes, np.arange(words), -1)
        return cls(start.astype(np.int32), classes)

    def count(self, block: Neighbours) -> Array:
        """A block's share of the counts of adjacent classes, which the other steps need summed."""
        return block.between(class_names(self.assigned, self.classes))

    def settled(self, between: Array) -> bool:
        """Whether the last pass was enough."""
        return self.passes == MOST_PASSES or _information(between) < self.information + _SETTLED

    def paths(self, between: Array) -> list[str]:
        """Each class's bit path."""
        return hierarchy(_table(between)[:, :-1])

    def proposer(self, between: Array) -> "Proposer":
        """What all blocks share in the second step."""
        table = _table(between)
        return Proposer(self, table, Ranking.of(table))

    def applied(self, between: Array, proposals: Sequence[pa.Table]) -> "Exchange":
        """The classes after the pass."""
        moves = pa.concat_tables(proposals).combine_chunks()
        words = column(moves, "word")
        contexts = moves["contexts"].combine_chunks()
        lists = (moves[name].combine_chunks().flatten() for name in moves.column_names[1:])
        candidates, pooled, sums = (array.to_numpy(False, True) for array in lists)
        assigned = self.assigned.copy()
        _apply(
            np.argsort(words),
            words,
            candidates.reshape(-1, _CANDIDATES),
            contexts.offsets.to_numpy(False, True),
            pooled,
            sums,
            assigned,
            _table(between),
            entropy_table(),
        )
        moved = np.count_nonzero(assigned != self.assigned)
        log.info("Exchange pass %d moved %s words.", self.passes + 1, f"{moved:,}")
        return Exchange(assigned, self.classes, self.passes + 1, _information(between))


@dataclass(frozen=True)
class Proposer:
    """The counts that are fixed during a pass."""

    exchange: Exchange
    table: Array
    ranking: Ranking

    def propose(self, block: Neighbours) -> pa.Table:
        """A row for each of a block's words that would move, with its pooled contexts."""
        assigned = self.exchange.assigned
        names = class_names(assigned, self.exchange.classes)
        words = np.arange(block.first, len(assigned), block.step, dtype=np.int32)
        room = np.minimum(np.diff(block.bounds), self.table.shape[1]).sum()
        words, candidates, bounds, *pooled = _propose(
            words,
            block.bounds,
            block.contexts,
            block.counts,
            names,
            assigned,
            self.table,
            self.ranking,
            entropy_table(),
            room,
        )
        lists = (pa.LargeListArray.from_arrays(bounds, array) for array in pooled)
        candidates = pa.FixedSizeListArray.from_arrays(candidates.ravel(), _CANDIDATES)
        return pa.table([words, candidates, *lists], ["word", "candidates", "contexts", "counts"])


def _information(between: Array) -> float:
    def f(counts: Array) -> float:
        return float(np.sum(counts * np.log(np.maximum(counts, 1))))

    return (f(between) - f(between.sum(axis=0)) - f(between.sum(axis=1))) / between.sum()


def _table(between: Array) -> Array:
    """N, int64 [classes, contexts + 1]. The last column has each class's total."""
    classes = len(between) - 2
    table = np.empty((classes, 2 * len(between) + 1), np.int64)
    table[:, LEFT:-1:2] = between.T[:classes]
    table[:, RIGHT:-1:2] = between[:classes]
    table[:, -1] = table[:, :-1].sum(axis=1)
    return table


@helper
def _worth(row: Array, contexts: Array, counts: Array, inside: bool, f: Array) -> float:
    """What a word adds to the likelihood in the class of `row`, which it may be `inside` already."""
    worth = 0.0
    total = 0
    for i in range(len(contexts)):
        others = row[np.uint64(contexts[i])] - inside * counts[i]
        worth += n_log_n(f, others + counts[i]) - n_log_n(f, others)
        total += counts[i]
    others = row[-1] - inside * total
    return worth - (n_log_n(f, others + total) - n_log_n(f, others))


@helper
def _best_move(
    table: Array, old: int, candidates: Array, contexts: Array, counts: Array, f: Array
) -> int:
    """The best of a word's own class and some others. A class keeps its last word."""
    best = old
    most = -np.inf
    if old >= 0:
        if table[old, -1] == counts.sum():
            return old
        most = _worth(table[old], contexts, counts, True, f)
    for other in candidates:
        if other >= 0:
            worth = _worth(table[other], contexts, counts, False, f)
            if worth > most + _MARGIN:
                best = other
                most = worth
    return best


@kernel
def _propose(
    words: Array,
    bounds: Array,
    contexts: Array,
    counts: Array,
    names: Array,
    assigned: Array,
    table: Array,
    ranking: Ranking,
    f: Array,
    room: int,
) -> tuple[Array, Array, Array, Array, Array]:
    """The words that would move, their candidates [words, _CANDIDATES], and their pooled contexts.

    Those come as bounds [words + 1] into contexts and counts, of which there are at most `room`.
    """
    moving = np.empty(len(words), np.int32)
    candidates = np.empty((len(words), _CANDIDATES), np.int32)
    ends = np.zeros(len(words) + 1, np.int64)
    pooled = np.empty(room, np.int16)
    sums = np.empty(room, np.int64)
    space = pooling_space(names)
    costs = np.zeros(ranking.gains.shape[2], np.float32)
    scores = np.empty_like(costs)
    tokens = -1
    found = 0
    for row in range(len(words)):
        own = slice(bounds[row], bounds[row + 1])
        start = ends[found]
        end = start + pool(contexts[own], counts[own], names, space, pooled[start:], sums[start:])
        mine, seen = pooled[start:end], sums[start:end]
        old = assigned[words[row]]
        if seen.sum() != tokens:  # most words are as frequent as the one before
            tokens = seen.sum()
            fill_costs(ranking, tokens, f, costs)
        score(ranking, mine, seen, costs, scores)
        best_classes(scores[: len(table)], old, candidates[found])
        if _best_move(table, old, candidates[found], mine, seen, f) != old:
            moving[found] = words[row]
            found += 1
            ends[found] = end
    size = ends[found]
    return (
        moving[:found],
        candidates[:found],
        ends[: found + 1],
        pooled[:size].copy(),
        sums[:size].copy(),
    )


@kernel
def _apply(
    order: Array,
    words: Array,
    candidates: Array,
    bounds: Array,
    contexts: Array,
    counts: Array,
    assigned: Array,
    table: Array,
    f: Array,
) -> None:
    """Make those moves of `_propose` that still gain, in `assigned` and `table`."""
    for move in order:
        own = slice(bounds[move], bounds[move + 1])
        mine, seen = contexts[own], counts[own]
        old = assigned[words[move]]
        new = _best_move(table, old, candidates[move], mine, seen, f)
        if new != old:
            if old >= 0:
                _add(table[old], mine, seen, -1)
            _add(table[new], mine, seen, 1)
            assigned[words[move]] = new


@helper
def _add(row: Array, contexts: Array, counts: Array, sign: int) -> None:
    for i in range(len(contexts)):
        row[contexts[i]] += sign * counts[i]
        row[-1] += sign * counts[i]
