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

So the work comes in *rounds*, which count and propose by turns. In each, every block does its share of
`Exchange.work`, and `Exchange.after` takes the shares up. `in_rounds` is the loop, wherever the blocks are.
"""

import functools
import logging
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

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
from cixing.models.clustering.ranking import Ranking, best_classes
from cixing.models.counting.tally import column

log = logging.getLogger(__name__)

State = TypeVar("State")

MOST_PASSES = 12
_SETTLED = 0.002  # nats a token: passes stop when one gains less
_CANDIDATES = 4  # classes that a word proposes
_MARGIN = 1e-6  # by which a move must gain, so that rounding moves no word


def in_rounds(state: State, do_round: Callable[[State, str], State]) -> State:
    """As many as there can be, each with its title. Beam must know them all in advance."""
    state = do_round(state, "Counting classes")
    for number in range(1, MOST_PASSES + 1):
        state = do_round(state, f"Proposing moves, pass {number}")
        state = do_round(state, f"Counting classes, pass {number}")
    return state


@dataclass(frozen=True)
class Exchange:
    """The classes between two rounds."""

    assigned: Array  # int32 [words]; -1 for a word that has no class yet
    classes: int
    passes: int = 0
    information: float = -np.inf  # of adjacent classes, up to a constant, before the last pass
    between: Array | None = None  # the counts of adjacent classes, once they are known

    @classmethod
    def begin(cls, words: int, classes: int, start: Array | None) -> "Exchange":
        """Unless `start` gives earlier classes, each of the most frequent words founds one."""
        if start is None:
            start = np.where(np.arange(words) < classes, np.arange(words), -1)
        return cls(start.astype(np.int32), classes)

    @classmethod
    def of_table(cls, table: pa.Table) -> "Exchange":
        """From what `as_table` gave."""
        assigned, *numbers, between = (column[0].values for column in table.columns)
        classes, passes, information = (values[0].as_py() for values in numbers)
        counts = between.to_numpy().reshape(classes + 2, -1) if len(between) else None
        return cls(assigned.to_numpy(False, True), classes, passes, information, counts)

    def as_table(self) -> pa.Table:
        """One row, with a list for each field."""
        fields = vars(self) | {"between": np.zeros(0) if self.between is None else self.between}
        return pa.table({name: [np.ravel(value)] for name, value in fields.items()})

    @functools.cached_property
    def is_settled(self) -> bool:
        """Whether the last pass was enough, so that no round is left."""
        if self.between is None:
            return False
        return (
            self.passes == MOST_PASSES or _information(self.between) < self.information + _SETTLED
        )

    def work(self) -> Callable[[Neighbours], pa.Table]:
        """What each block does in the next round."""
        if self.between is None:
            return lambda block: pa.table({"count": self.count(block).ravel()})
        table = _table(self.between)
        return Proposer(self, table, Ranking.of(table)).propose

    def after(self, shares: Iterable[pa.Table]) -> "Exchange":
        """The next state, from what the blocks did."""
        if self.between is not None:
            return self._applied(self.between, list(shares))
        between = np.zeros((self.classes + 2,) * 2, np.int64)
        for share in shares:
            between += share["count"].to_numpy().reshape(between.shape)
        return replace(self, between=between)

    def count(self, block: Neighbours) -> Array:
        """A block's share of `between`."""
        return block.between(class_names(self.assigned, self.classes))

    def outcome(self) -> tuple[Array, list[str]]:
        """Each word's class, and each class's bit path."""
        assert self.between is not None
        return self.assigned, hierarchy(_table(self.between)[:, :-1])

    def _applied(self, between: Array, proposals: Sequence[pa.Table]) -> "Exchange":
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
        room = np.minimum(np.diff(block.bounds)[: len(words)], self.table.shape[1]).sum()
        pooled = _pooled(block.bounds[: len(words) + 1], block.contexts, block.counts, names, room)
        own, f = assigned[words], entropy_table()
        candidates = best_classes(self.ranking, *pooled, own, _CANDIDATES, f)
        moving = _would_move(self.table, own, candidates, *pooled, f)
        lists = (pa.LargeListArray.from_arrays(pooled[0], array) for array in pooled[1:])
        columns = [
            words,
            pa.FixedSizeListArray.from_arrays(candidates.ravel(), _CANDIDATES),
            *lists,
        ]
        return pa.table(columns, ["word", "candidates", "contexts", "counts"]).filter(moving)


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
def _pooled(
    bounds: Array, contexts: Array, counts: Array, names: Array, room: int
) -> tuple[Array, Array, Array]:
    """Each word's `pool`: bounds [words + 1] into at most `room` contexts and counts."""
    ends = np.zeros(len(bounds), np.int64)
    pooled, sums = np.empty(room, np.int16), np.empty(room, np.int64)
    space = pooling_space(names)
    for row in range(len(bounds) - 1):
        own, start = slice(bounds[row], bounds[row + 1]), ends[row]
        size = pool(contexts[own], counts[own], names, space, pooled[start:], sums[start:])
        ends[row + 1] = start + size
    return ends, pooled[: ends[-1]], sums[: ends[-1]]


@kernel
def _would_move(
    table: Array,
    old: Array,
    candidates: Array,
    bounds: Array,
    contexts: Array,
    counts: Array,
    f: Array,
) -> Array:
    """Boolean [words]: whether one of a word's `candidates` [words, _CANDIDATES] truly gains."""
    moving = np.empty(len(old), np.bool_)
    for row in range(len(old)):
        own = slice(bounds[row], bounds[row + 1])
        best = _best_move(table, old[row], candidates[row], contexts[own], counts[own], f)
        moving[row] = best != old[row]
    return moving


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
    """Make those proposed moves that still gain, in `assigned` and `table`."""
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
