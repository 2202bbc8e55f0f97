"""Feature weights compiled for decoding: from tokens to a score for each label.

Each position has one row from each *source*: a layer's `TypeSums`, or a group of conjunctions, which
costs one look-up. A row scores several tokens, and is filed under the first of them. A token's
scores are then summed in registers, from the rows that cover it.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from cixing.corpus.native.jit import Array, helper, kernel
from cixing.models.engine.features import direct, rows
from cixing.models.engine.features.layers import Layer
from cixing.models.engine.features.row_sums import AHEAD, sum_narrow, sum_wide
from cixing.models.engine.features.rows import Rows
from cixing.models.engine.features.sources import MOST_LAYERS, Sources, Wiring, wire
from cixing.models.engine.features.templates import GAP, group_keys, grouped, lay_out
from cixing.models.engine.features.type_sums import TypeSums
from cixing.models.engine.features.weights import UNIT, Weights
from cixing.models.engine.native.lines import NARROW
from cixing.models.engine.native.ragged import chunk_end, chunks, longest
from cixing.models.engine.native.simd import LANES, LINE, load, padded, splat, store

NONE_GIVEN = np.zeros(0, np.int16)

_CHUNK = 1 << 18  # scores handed out at a time: they should stay in the cache
_BLOCK = 512  # positions at a time: their rows should stay in the cache too
_NO_IDS = np.zeros(0, np.int32)
_NARROW_UNITS = np.float32(UNIT) * (np.arange(LANES) < NARROW).astype(np.float32)


class Scoring(NamedTuple):
    """All that `score` needs to know of the weights and of a batch's tokens."""

    ids: tuple[Array, ...]  # [tokens] for each layer
    homes: tuple[Array, ...]  # [types + 1] for each layer
    sums: Array  # these two are the `Store`'s
    values: Array
    sources: Sources
    weights: Rows
    width: int


class Scorer:
    """Scores tokens with one set of weights. Threads may share it."""

    def __init__(self, weights: Weights) -> None:
        self.groups = grouped(weights.templates)
        self.width = padded(weights.labels)
        self.rows = rows.compile_rows(weights)
        self._sums = TypeSums(self.rows)
        self._wirings: dict[int, Wiring] = {}  # by the number of layers

    def scoring(self, layers: Sequence[Layer]) -> Scoring:
        """Get ready for the tokens of some layers."""
        if len(layers) not in self._wirings:
            self._wirings[len(layers)] = wire(self.groups, layers, self.rows)
        used, summings, sources = self._wirings[len(layers)]
        store, homes = self._sums.homes([layers[n] for n in used], summings)
        padding = (_NO_IDS,) * (MOST_LAYERS - len(used))
        ids = (*[layers[n].ids.astype(np.int32, copy=False) for n in used], *padding)
        types = (*homes, *padding), store.sums, store.values
        return Scoring(ids, *types, sources, self.rows, self.width)

    def chunks(
        self, layers: Sequence[Layer], bounds: Array, given: Array = NONE_GIVEN
    ) -> Iterator[tuple[Array, Array]]:
        """Yield successive slices of `bounds`, each with its scores: float32 [tokens, width].

        Tokens for which the int16 array `given` is not negative are left out.
        """
        scoring = self.scoring(layers)
        for chunk in chunks(bounds, _CHUNK // self.width):
            scores = np.empty((chunk[-1] - chunk[0], self.width), np.float32)
            yield chunk, scores[: score(scoring, chunk, given, scores)]

    def scores(self, layers: Sequence[Layer], bounds: Array) -> Array:
        """All scores at once."""
        nothing = np.zeros((0, self.width), np.float32)
        return np.concatenate([nothing, *(scores for _, scores in self.chunks(layers, bounds))])


@helper
def _choose(
    bounds: Array, given: Array, size: int, spare: int, wanted: Array, places: Array
) -> int:
    """List the positions of the tokens to score, and give each its row; others get `spare`."""
    count = 0
    for p in range(size):
        places[p] = spare
    for s in range(len(bounds) - 1):
        offset = GAP * (s + 3) - bounds[0]
        for token in range(bounds[s], bounds[s + 1]):
            free = len(given) == 0 or given[np.uint64(token)] < 0
            wanted[np.uint64(count)] = token + offset
            places[np.uint64(token + offset)] = count if free else spare
            count += free
    return count


@kernel
def score(scoring: Scoring, bounds: Array, given: Array, out: Array) -> int:
    """Fill `out`, float32 [tokens, width], for the tokens that are not `given`; return how many.

    `bounds` is [sentences + 1], and `given` is [tokens] or empty.
    """
    ids, homes, sums, values, sources, weights, width = scoring
    narrow = weights.stride == NARROW
    room = min(_BLOCK, bounds[-1] - bounds[0] + GAP * len(bounds))
    room = max(room, longest(bounds) + GAP) + 8 * GAP + AHEAD
    grid = np.zeros((sources.layers, room), np.int32)
    starts = np.zeros((len(sources.groups), room), np.int32)
    wanted, places = np.empty(room, np.int32), np.empty(room, np.int32)
    keys, sparse = np.empty(room, np.int64), np.empty(room * len(sources.shifts), np.int64)
    slices = np.empty((0 if narrow else room, len(sources.slices)), np.int64)
    scores = np.empty((room + 9) * width + 4 * LINE, np.int16)
    units = load(_NARROW_UNITS, 0) if narrow else splat(UNIT)
    first = done = size = 0
    while first < len(bounds) - 1:
        last = chunk_end(bounds, first, _BLOCK, GAP)
        block, first, listed = bounds[first : last + 1], last, 0
        for layer in range(sources.layers):
            size = lay_out(ids[layer], homes[layer], block, grid[layer])
        count = _choose(block, given, size, room + 8, wanted, places)
        if not count:
            continue
        for n in range(len(sources.groups)):
            atoms = sources.atoms[sources.groups[n, 1] : sources.groups[n, 2]]
            at = 2 * GAP - sources.shifts[sources.layers + n]
            row = starts[n, at:]
            if sources.direct[n, 0] >= 0:
                direct.find_starts(grid, size, values, atoms, sources.direct[n], row)
                continue
            group_keys(grid, size, values, atoms, keys)
            found = keys[2 * GAP : size - 2 * GAP]
            listed += rows.find_rows(weights, sources.groups[n, 0], found, row, sparse[listed:], at)
        if narrow:
            sum_narrow(sums, weights.data, sources, grid, starts, wanted[:count], places, scores)
        else:
            tokens = wanted[:count]
            sum_wide(sums, weights.data, sources, grid, starts, tokens, width, slices, scores)
        rows.add_sparse(weights, sparse[:listed], places, width, scores)
        for k in range(0, count * width, LANES):
            store(out, done * width + k, load(scores, k) * units)
        done += count
    return done
