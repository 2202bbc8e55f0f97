"""Inside-outside over a packed forest, with latent states.

A treebank is a forest in which every item has one edge, and a pruned chart is one in which it has
many, so training and parsing share this arithmetic. A rule A → B C has the weights W[b, c, a] over
the states of its symbols, the last axis padded to whole vectors.

    inside[A, a]  = sum over edges, b, c of W[b, c, a] * inside[B, b] * inside[C, c]
    outside[B, b] = sum over edges, a, c of W[b, c, a] * outside[A, a] * inside[C, c]

Each item's inside vector sums to one, its magnitude being kept apart in float64. Outside vectors
are scaled so that inside * outside is the posterior of each state.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from cixing.corpus.native.jit import Array, helper, kernel
from cixing.models.engine.native.simd import LANES, fma, load, lowest_bit, splat, store, total

EMPTY = 0  # the item that unary edges have on their right

_NEGLIGIBLE = 1e-7  # a pair of child states with less of the inside mass is skipped
_SETTLED = 1e-7  # and so, going down, is an item with a lower posterior


@dataclass(frozen=True)
class Forest:
    """Items, and the edges that build them, children before parents."""

    symbols: Array  # of each item
    edges: Array  # int32 [edges, 4]: parent, left and right item, and rule
    leaves: Array  # the items that are tagged words
    roots: Array

    @classmethod
    def join(cls, forests: Sequence["Forest"]) -> "Forest":
        """Several forests side by side."""
        offsets = np.cumsum([0, *(len(forest.symbols) for forest in forests)], dtype=np.int32)
        edges = np.concatenate([forest.edges for forest in forests])
        shifts = np.repeat(offsets[:-1], [len(forest.edges) for forest in forests])
        for column in edges.T[:3]:
            column += shifts * (column != EMPTY)
        placed = list(zip(forests, offsets, strict=False))
        return cls(
            np.concatenate([forest.symbols for forest in forests]),
            edges,
            np.concatenate([forest.leaves + offset for forest, offset in placed]),
            np.concatenate([forest.roots + offset for forest, offset in placed]),
        )

    def keep(self, edges: Array) -> tuple["Forest", Array]:
        """The forest of some edges, with its items renumbered, and which leaves are left. Roots stay."""
        kept = self.edges[edges]
        used = np.zeros(len(self.symbols), np.bool_)
        used[kept[:, :3]] = used[EMPTY] = used[self.roots] = True
        numbers = np.cumsum(used, dtype=np.int32) - 1
        kept[:, :3] = numbers[kept[:, :3]]
        left = used[self.leaves]
        leaves, roots = numbers[self.leaves[left]], numbers[self.roots]
        return Forest(self.symbols[used], kept, leaves, roots), left


class Rules(NamedTuple):
    """A latent grammar as the kernels read it."""

    shapes: Array  # int64 [rules, 4]: start in `weights`, then the sizes of the axes b, c and a
    weights: Array
    live: Array  # int64 [rules, most states]: for each b, a bit for each c that is not dropped

    @classmethod
    def whole(cls, shapes: Array, weights: Array) -> "Rules":
        """With no pair of states dropped."""
        ones = ~np.uint64(0) >> (64 - shapes[:, 2:3]).astype(np.uint64)
        return cls(shapes, weights, ones.view(np.int64).repeat(shapes[:, 1].max(), axis=1))


class Posteriors(NamedTuple):
    """The result of inside-outside. Items without a derivation have zeros."""

    inside: Array  # [items, width]
    outside: Array
    edges: Array  # each edge's posterior
    likelihoods: Array  # of each root, times LIFT for each word


LIFT = 30.0  # keeps the magnitudes of long sentences well inside float64

_NO_COUNTS = np.zeros(0, np.float32)


def inside_outside(
    forest: Forest, rules: Rules, emissions: Array, counts: Array = _NO_COUNTS
) -> Posteriors:
    """`emissions` is float32 [leaves, width]. To `counts` is added d log-likelihood / d weights."""
    inside, outside = np.zeros((2, len(forest.symbols), emissions.shape[1]), np.float32)
    inside[forest.leaves] = emissions
    inside[EMPTY, 0] = 1
    scales = np.zeros(len(inside))
    scales[forest.leaves] = LIFT
    scales[EMPTY] = 1
    _inside(forest.edges, *rules, inside, scales)
    likelihoods = scales[forest.roots] * inside[forest.roots, 0]
    parsed = forest.roots[(likelihoods > 0) & (likelihoods < np.inf)]
    outside[parsed, 0] = 1 / inside[parsed, 0]
    posteriors = _outside(forest.edges, *rules, inside, scales, outside, counts)
    return Posteriors(inside, outside, posteriors, likelihoods)


@helper
def _shape(shapes: Array, rule: Any) -> tuple[int, int, int, int]:
    return shapes[rule, 0], shapes[rule, 1], shapes[rule, 2], shapes[rule, 3]


@helper
def _rescale(inside: Array, scales: Array, item: Any, factor: float) -> None:
    for at in range(item * inside.shape[1], (item + 1) * inside.shape[1], LANES):
        store(inside, at, load(inside, at) * splat(1 / factor))
    scales[item] *= factor


@helper
def _normalise(inside: Array, scales: Array, item: Any) -> None:
    mass = splat(0)
    for at in range(item * inside.shape[1], (item + 1) * inside.shape[1], LANES):
        mass = mass + load(inside, at)
    if total(mass) > 1e-30:
        _rescale(inside, scales, item, total(mass))
    else:
        scales[item] = 0


@kernel
def _inside(
    edges: Array, shapes: Array, weights: Array, live: Array, inside: Array, scales: Array
) -> None:
    """Fill `inside` [items, width] and `scales` [items], going up through `edges` [edges, 4].

    `shapes`, `weights` and `live` are those of `Rules`.
    """
    width = inside.shape[1]
    finished = np.zeros(len(inside), np.bool_)
    for e in range(len(edges)):
        parent, left, right = np.uint32(edges[e, 0]), np.uint32(edges[e, 1]), np.uint32(edges[e, 2])
        for child in (left, right):
            if not finished[child]:
                finished[child] = True
                _normalise(inside, scales, child)
        scale = scales[left] * scales[right]
        if scale == 0:
            continue
        if scales[parent] == 0:
            scales[parent] = scale
        elif scale > 1e6 * scales[parent]:
            _rescale(inside, scales, parent, scale / scales[parent])
        rule = np.uint32(edges[e, 3])
        start, lefts, rights, parents = _shape(shapes, rule)
        for k in range(0, parents, LANES):
            result = splat(0)
            for b in range(lefts):
                if inside[left, np.uint64(b)] > _NEGLIGIBLE:
                    row = splat(0)
                    at = start + b * rights * parents + k
                    pairs = live[rule, b]
                    while pairs:
                        c = lowest_bit(pairs)
                        pairs &= pairs - 1
                        state = splat(inside[right, np.uint64(c)])
                        row = fma(state, load(weights, at + c * parents), row)
                    result = fma(splat(inside[left, np.uint64(b)]), row, result)
            at = np.int64(parent) * width + k
            store(inside, at, fma(splat(scale / scales[parent]), result, load(inside, at)))


@kernel
def _outside(
    edges: Array,
    shapes: Array,
    weights: Array,
    live: Array,
    inside: Array,
    scales: Array,
    outside: Array,
    counts: Array,
) -> Array:
    """Each edge's posterior, float32 [edges], from the arrays of `_inside`.

    It fills `outside` [items, width], and adds the gradient to `counts`, which is laid out like
    `weights`.
    """
    width = inside.shape[1]
    posteriors = np.zeros(len(edges), np.float32)
    to_right = np.empty((width, LANES), np.float32)
    for e in range(len(edges) - 1, -1, -1):
        parent, left, right = np.uint32(edges[e, 0]), np.uint32(edges[e, 1]), np.uint32(edges[e, 2])
        row = np.int64(parent) * width
        mass = splat(0)
        for k in range(0, width, LANES):
            mass = fma(load(inside, row + k), load(outside, row + k), mass)
        if not total(mass) > _SETTLED or scales[left] * scales[right] == 0:
            continue
        factor = splat(scales[left] * scales[right] / scales[parent])
        rule = np.uint32(edges[e, 3])
        start, lefts, rights, parents = _shape(shapes, rule)
        for c in range(rights):
            store(to_right, c * LANES, splat(0))
        posterior = np.float32(0)
        for b in range(lefts):
            state = inside[left, np.uint64(b)]
            if state <= _NEGLIGIBLE or not live[rule, b]:
                continue
            to_left = splat(0)
            for k in range(0, parents, LANES):
                above = load(outside, row + k) * factor
                at = start + b * rights * parents + k
                pairs = live[rule, b]
                while pairs:
                    c = lowest_bit(pairs)
                    pairs &= pairs - 1
                    other = splat(inside[right, np.uint64(c)])
                    term = load(weights, at + c * parents) * above
                    to_left = fma(other, term, to_left)
                    store(to_right, c * LANES, fma(splat(state), term, load(to_right, c * LANES)))
                    if len(counts):
                        cell = at + c * parents
                        store(counts, cell, fma(splat(state) * other, above, load(counts, cell)))
            outside[left, np.uint64(b)] += total(to_left)
            posterior += state * total(to_left)
        for c in range(rights):
            outside[right, np.uint64(c)] += total(load(to_right, c * LANES))
        posteriors[e] = posterior
    return posteriors


@kernel
def best_edges(edges: Array, edge_scores: Array, item_scores: Array) -> Array:
    """Each item's edge in the derivation with the highest sum of scores.

    `item_scores` holds the scores of the leaves, 0 for `EMPTY` and -inf for all else, and is filled.

    `edge_scores` is [edges]; `item_scores` and the result are [items].
    """
    best = np.full(len(item_scores), -1, np.int32)
    for e in range(len(edges)):
        score = edge_scores[e] + item_scores[edges[e, 1]] + item_scores[edges[e, 2]]
        if score > item_scores[edges[e, 0]]:
            item_scores[edges[e, 0]], best[edges[e, 0]] = score, e
    return best
