"""The averaged perceptron over lattice paths.

Few features are ever updated, so a feature gets its storage at its first update. Beside each weight
is the sum of its changes times their times; the average is `weight - that / time`.
"""

from typing import NamedTuple

import numpy as np

from cixing.corpus.native.jit import Array, helper, kernel
from cixing.models.engine.crf.gradient import emit
from cixing.models.engine.features.index import ABSENT
from cixing.models.engine.native.hashing import find, insert
from cixing.models.taggers.lattice.beams import Space
from cixing.models.taggers.lattice.graph import START, Graph, Text, describe
from cixing.models.taggers.lattice.search import search
from cixing.models.taggers.lattice.templates import NODE, halves, key_of

ROWS, KEYS, TIME = range(3)


class Learner(NamedTuple):
    """What training holds beside the weights in its `Graph`."""

    places: Array  # each `CHARACTERS` feature's row below; row 0 stays zero
    rows: Array
    row_sums: Array
    keys: Array  # of the graph's features, by index in its weights
    sums: Array
    rates: Array  # [condition, template]: the share of a step that its features take
    counts: Array  # ROWS and KEYS in use, and TIME


@helper
def _change(g: Graph, state: Learner, left: Array, right: Array, kind: int, amount: float) -> None:
    for t in range(g.counts[kind]):
        key = key_of(left[t], right[t])
        if key:
            index = find(g.slots, key) + 1
            if not index:
                index = state.counts[KEYS]
                state.counts[KEYS] += 1
                state.keys[index] = key
                insert(g.slots, key, index - 1)
            g.weights[index] += amount * state.rates[kind, t]
            state.sums[index] += amount * state.rates[kind, t] * state.counts[TIME]


@helper
def _previous(path: Array, i: int) -> int:
    """Where the node before the one that ends at i ends; -1 for none."""
    i -= 1
    while i >= 0 and path[i] == START:
        i -= 1
    return i


@helper
def _update(
    g: Graph,
    w: Space,
    state: Learner,
    codes: Array,
    features: Array,
    path: Array,
    other: Array,
    amount: float,
) -> None:
    """Change the features of the nodes and edges of `path` that `other` lacks."""
    for i in range(len(codes)):
        node = path[i]
        if node == START:
            continue
        before = _previous(path, i)
        if node != other[i]:
            own = NODE + describe(g, node, codes[i], w.node)
            for side in range(2):
                halves(g.parts[own, side], g.counts[own], w.node, w.rights[side])
            _change(g, state, w.rights[0], w.rights[1], own, amount)
            for feature in features[i] if own > NODE else features[i, :0]:
                if feature != ABSENT:
                    if not state.places[feature]:
                        state.places[feature] = state.counts[ROWS]
                        state.counts[ROWS] += 1
                    cell = state.places[feature], (node - len(g.nodes)) // 32
                    state.rows[cell] += amount
                    state.row_sums[cell] += amount * state.counts[TIME]
        elif before < 0 or path[before] == other[before]:
            continue
        earlier = path[before] if before >= 0 else START
        kind = 2 * (earlier >= len(g.nodes)) + (node >= len(g.nodes))
        for side in range(2):
            describe(g, node if side else earlier, codes[i if side else before], w.node)
            halves(g.parts[kind, side], g.counts[kind], w.node, w.rights[side])
        _change(g, state, w.rights[0], w.rights[1], kind, amount)


@kernel
def learn(
    g: Graph,
    w: Space,
    state: Learner,
    texts: tuple[Text, Text],
    features: Array,
    bounds: Array,
    order: Array,
    step: float,
) -> int:
    """Train on the sentences in `order` while the graph has room; return how many were done.

    Of `texts` the first is constrained to the right answer, whose character-level POS the weights
    choose where the lexicon leaves that open, and the second is free.

    `features` is int32 [characters, templates] and `bounds` [sentences + 1].
    """
    scores = np.empty((len(w.path), state.rows.shape[1]), np.float32)
    placed = np.empty((len(w.path), features.shape[1]), np.int32)
    gold = np.empty_like(w.path)
    for done in range(len(order)):
        first, end = bounds[order[done]], bounds[order[done] + 1]
        length, mine = end - first, features[first:end]
        if state.counts[KEYS] + 4 * length * g.parts.shape[2] > len(g.weights):
            return done
        for i in range(length):
            for f in range(features.shape[1]):
                placed[i, f] = state.places[mine[i, f]]
        emit(placed[:length], state.rows, 1.0, scores)
        for free in range(2):
            for i in range(length):
                gold[i] = w.path[i]
            search(g, w, texts[free], scores[:length], first)
        for sign in (1, -1):
            path, other = (gold, w.path) if sign > 0 else (w.path, gold)
            _update(g, w, state, texts[0].codes[first:end], mine, path, other, sign * step)
        state.counts[TIME] += 1
    return len(order)
