"""The coarse pass: inside-outside over all spans with the X-bar grammar, which leaves a forest.

For each span the products inside[left, B] * inside[right, C] are first summed over the split
points into a matrix, so the rules are applied once a span rather than once a split. Going down,
the same is done in reverse. Each span's inside vector has its largest value at one, with the
magnitude kept apart; outside vectors are scaled so that inside * outside is the posterior.
"""

from typing import NamedTuple

import numpy as np

from cixing.corpus.native.jit import Array, helper, kernel
from cixing.models.engine.native.simd import LANES, fma, load, padded, splat, store, total
from cixing.models.taggers.parser.forest import EMPTY, LIFT, Forest
from cixing.models.taggers.parser.skeleton import Skeleton

_MOST_EDGES = 1_000_000


class _Grammar(NamedTuple):
    rules: Array
    probabilities: Array
    pairs: Array
    on_right: Array  # whether each symbol is ever a right child
    empty: int


class _Chart(NamedTuple):
    """Indexed by span: the words i to j are the span j * (j - 1) // 2 + i."""

    inside: Array  # [spans, width]
    outside: Array
    scales: Array
    lefts: Array  # [spans, width + 1]: a count, then the live symbols that can be a left child
    rights: Array  # [spans, 2]: the vectors that hold live symbols that can be a right child
    items: Array  # [spans, width]: the forest's number for each, or 0


class CoarseParser:
    """Holds one thread's working space."""

    def __init__(self, skeleton: Skeleton) -> None:
        on_right = np.bincount(skeleton.rules[:, 2], minlength=skeleton.start + 1) > 0
        probabilities = skeleton.probabilities.astype(np.float32)
        self._grammar = _Grammar(
            skeleton.rules, probabilities, skeleton.pairs, on_right, skeleton.empty
        )
        self._width = padded(skeleton.start + 1)
        self._edges = np.empty((_MOST_EDGES, 4), np.int32)

    def parse(self, lexical: Array, threshold: float) -> tuple[Forest, Array, Array] | None:
        """The edges with a posterior of at least `threshold`, and each leaf's word and tag.

        `lexical` is [words, tags], in proportion to p(word | tag), and zero where ruled out.
        """
        words, tags = lexical.shape
        width = self._width
        spans = words * (words + 1) // 2
        inside, outside = np.zeros((2, spans, width), np.float32)
        lefts, rights = np.empty((spans, width + 1), np.int32), np.empty((spans, 2), np.int32)
        chart = _Chart(
            inside, outside, np.zeros(spans), lefts, rights, np.zeros(inside.shape, np.int32)
        )
        ends = np.arange(1, words + 1)
        singles = ends * (ends + 1) // 2 - 1
        inside[singles, :tags] = lexical
        _fill(self._grammar, chart, words)
        symbols = np.empty(inside.size + 2, np.int32)
        while True:
            edges, items = _prune(self._grammar, chart, words, threshold, self._edges, symbols)
            if edges >= 0:
                break
            threshold *= 4
            outside[:], chart.items[:] = 0, 0
        if not edges:
            return None
        positions, leaf_tags = np.nonzero(chart.items[singles, :tags])
        leaves = chart.items[singles[positions], leaf_tags]
        forest = Forest(symbols[:items], self._edges[-edges:].copy(), leaves, np.ones(1, np.int32))
        return forest, positions, leaf_tags


@helper
def _span(i: int, j: int) -> int:
    return j * (j - 1) // 2 + i


@helper
def _close(g: _Grammar, chart: _Chart, span: int, scale: float) -> None:
    """Apply the unary rules to a span, normalise it, and list what is live in it."""
    inside = chart.inside[span]
    for b in range(g.empty):
        if inside[b] > 0:
            for r in range(g.pairs[b, g.empty], g.pairs[b, g.empty + 1]):
                if g.rules[r, 0] < g.empty:
                    inside[g.rules[r, 0]] += g.probabilities[r] * inside[b]
    peak = np.float32(0)
    for b in range(g.empty):
        peak = max(peak, inside[b])
    count, first, end = 0, g.empty, 0
    for b in range(g.empty):
        inside[b] = inside[b] / peak if inside[b] > 1e-12 * peak else 0
        if inside[b] > 0 and g.pairs[b, 0] < g.pairs[b, g.empty]:
            count += 1
            chart.lefts[span, count] = b
        if inside[b] > 0 and g.on_right[b]:
            first = min(first, b // LANES * LANES)
            end = b + 1
    chart.lefts[span, 0], chart.rights[span, 0], chart.rights[span, 1] = count, first, end
    chart.scales[span] = scale * peak


@kernel
def _fill(g: _Grammar, chart: _Chart, words: int) -> None:
    inside, scales, lefts, rights = chart.inside, chart.scales, chart.lefts, chart.rights
    width, rules, probabilities = inside.shape[1], g.rules, g.probabilities
    products, touched = np.zeros((width, width), np.float32), np.zeros(width, np.bool_)
    for j in range(1, words + 1):
        _close(g, chart, _span(j - 1, j), LIFT)
        for i in range(j - 2, -1, -1):
            span = _span(i, j)
            scale = 1e-300
            for k in range(i + 1, j):
                scale = max(scale, scales[_span(i, k)] * scales[_span(k, j)])
            for k in range(i + 1, j):
                left, right = _span(i, k), _span(k, j)
                factor = scales[left] * scales[right] / scale
                for n in range(1, lefts[left, 0] + 1 if factor > 1e-12 else 0):
                    b = lefts[left, n]
                    touched[b] = True
                    weight = splat(factor * inside[left, b])
                    for c in range(rights[right, 0], rights[right, 1], LANES):
                        product = fma(
                            weight, load(inside, right * width + c), load(products, b * width + c)
                        )
                        store(products, b * width + c, product)
            for b in range(g.empty):
                if touched[b]:
                    for r in range(np.uint32(g.pairs[b, 0]), np.uint32(g.pairs[b, g.empty])):
                        parent, other = np.uint32(rules[r, 0]), np.uint32(rules[r, 2])
                        inside[span, parent] += probabilities[r] * products[b, other]
                    for c in range(0, width, LANES):
                        store(products, b * width + c, splat(0))
                    touched[b] = False
            _close(g, chart, span, scale)


@helper
def _item(items: Array, span: int, symbol: int, symbols: Array, sizes: Array) -> int:
    if not items[span, symbol]:
        items[span, symbol], symbols[sizes[1]] = sizes[1], symbol
        sizes[1] += 1
    return items[span, symbol]


@helper
def _edge(edges: Array, sizes: Array, parent: int, left: int, right: int, rule: int) -> None:
    """Edges are found parents first, so they fill the array from its end."""
    sizes[0] += 1
    at = max(len(edges) - sizes[0], 0)
    edges[at, 0], edges[at, 1], edges[at, 2], edges[at, 3] = parent, left, right, rule


@kernel
def _prune(
    g: _Grammar, chart: _Chart, words: int, threshold: float, edges: Array, symbols: Array
) -> tuple[int, int]:
    """The numbers of edges and items kept: no edges without a parse, -1 if there is no room.

    It fills `edges` [room, 4] with each one's parent, children and rule, and `symbols` [items].
    """
    inside, outside, scales, lefts, rights, items = chart
    rules, probabilities, pairs, empty = g.rules, g.probabilities, g.pairs, g.empty
    width = inside.shape[1]
    top = _span(0, words)
    sizes = np.zeros(2, np.int64)
    symbols[EMPTY], symbols[1], sizes[1] = empty, empty + 1, 2
    likelihood = 0.0
    for r in range(len(rules)):
        if rules[r, 0] > empty:
            likelihood += probabilities[r] * inside[top, rules[r, 1]]
    for r in range(len(rules) if likelihood > 0 else 0):
        if rules[r, 0] > empty:
            b = rules[r, 1]
            outside[top, b] = probabilities[r] / likelihood
            if outside[top, b] * inside[top, b] >= threshold:
                _edge(edges, sizes, 1, _item(items, top, b, symbols, sizes), EMPTY, r)
    above, ready = np.zeros((width, width), np.float32), np.zeros(width, np.bool_)
    for j in range(words, 0, -1):
        for i in range(j):
            span = _span(i, j)
            alive = False
            for b in range(empty):
                for r in range(pairs[b, empty], pairs[b, empty + 1] if inside[span, b] > 0 else 0):
                    a = rules[r, 0]
                    if a < empty and items[span, a]:
                        outside[span, b] += outside[span, a] * probabilities[r]
                        if outside[span, a] * probabilities[r] * inside[span, b] >= threshold:
                            child = _item(items, span, b, symbols, sizes)
                            _edge(edges, sizes, items[span, a], child, EMPTY, r)
                alive |= items[span, b] > 0
                ready[b] = False
            for k in range(i + 1, j if alive else 0):
                left, right = _span(i, k), _span(k, j)
                factor = scales[left] * scales[right] / scales[span]
                for n in range(1, lefts[left, 0] + 1 if factor > 1e-12 else 0):
                    b = lefts[left, n]
                    if not ready[b]:  # above[B, C] = sum over A of outside[A] * p(A → B C)
                        ready[b] = True
                        for c in range(0, width, LANES):
                            store(above, b * width + c, splat(0))
                        for r in range(np.uint32(pairs[b, 0]), np.uint32(pairs[b, empty])):
                            parent, other = np.uint32(rules[r, 0]), np.uint32(rules[r, 2])
                            above[b, other] += probabilities[r] * outside[span, parent]
                    weight = factor * inside[left, b]
                    to_left = splat(0)
                    for c in range(rights[right, 0], rights[right, 1], LANES):
                        at = right * width + c
                        term = load(above, b * width + c)
                        to_left = fma(term, load(inside, at), to_left)
                        store(outside, at, fma(splat(weight), term, load(outside, at)))
                    outside[left, b] += factor * total(to_left)
                    if weight * total(to_left) < threshold:
                        continue
                    for c in range(rights[right, 0], rights[right, 1]):
                        pair = weight * inside[right, c]
                        for r in range(
                            pairs[b, c], pairs[b, c + 1] if pair * above[b, c] >= threshold else 0
                        ):
                            a = rules[r, 0]
                            if (
                                items[span, a]
                                and pair * probabilities[r] * outside[span, a] >= threshold
                            ):
                                first = _item(items, left, b, symbols, sizes)
                                second = _item(items, right, c, symbols, sizes)
                                _edge(edges, sizes, items[span, a], first, second, r)
    return sizes[0] if sizes[0] <= len(edges) else -1, sizes[1]
