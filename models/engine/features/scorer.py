"""Feature weights compiled for decoding: from tokens to a score for each label.

Each position has one row from each *source*: a layer's `TypeSums`, or a group of conjunctions, which
costs one look-up. A row scores several tokens, and is filed under the first of them. A token's
scores are then summed in registers, from the rows that cover it.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from cixing.corpus.native.jit import Array, helper, kernel
from cixing.models.engine.features import rows
from cixing.models.engine.features.layers import Layer
from cixing.models.engine.features.rows import Rows
from cixing.models.engine.features.sources import MOST_LAYERS, Sources, Wiring, wire
from cixing.models.engine.features.templates import GAP, group_keys, grouped, lay_out
from cixing.models.engine.features.type_sums import TypeSums
from cixing.models.engine.features.weights import UNIT, Weights
from cixing.models.engine.native.lines import plus_line, slide, store_line, zero_line
from cixing.models.engine.native.ragged import chunks, longest
from cixing.models.engine.native.simd import LANES, LINE, load, padded, prefetch, splat, store

_CHUNK = 1 << 18  # scores handed out at a time: they should stay in the cache
_BLOCK = 512  # positions at a time: their rows should stay in the cache too
_AHEAD = 16  # positions whose rows are on their way into the cache
_NO_IDS, _ALL = np.zeros(0, np.int32), np.zeros(0, np.int16)


class Scorer:
    """Scores tokens with one set of weights. Threads may share it."""

    def __init__(self, weights: Weights) -> None:
        self.groups = grouped(weights.templates)
        self.width = padded(weights.labels)
        self.rows = rows.compile_rows(weights)
        self._sums = TypeSums(self.rows)
        self._wirings: dict[int, Wiring] = {}  # by the number of layers

    def chunks(
        self, layers: Sequence[Layer], bounds: Array, given: Array | None = None
    ) -> Iterator[tuple[Array, Array]]:
        """Yield successive slices of `bounds`, each with its scores: float32 [tokens, width].

        Tokens for which the int16 array `given` is not negative are left out.
        """
        if len(layers) not in self._wirings:
            self._wirings[len(layers)] = wire(self.groups, layers, self.width)
        used, summings, sources = self._wirings[len(layers)]
        store, homes = self._sums.homes([layers[n] for n in used], summings)
        padding = (_NO_IDS,) * (MOST_LAYERS - len(used))
        ids = (*(layers[n].ids.astype(np.int32, copy=False) for n in used), *padding)
        arguments = ids, (*homes, *padding), store.sums, store.values, sources, self.rows
        for chunk in chunks(bounds, _CHUNK // self.width):
            scores = np.empty((chunk[-1] - chunk[0], self.width), np.float32)
            yield (
                chunk,
                scores[: _score(*arguments, chunk, _ALL if given is None else given, scores)],
            )

    def scores(self, layers: Sequence[Layer], bounds: Array) -> Array:
        """All scores at once."""
        nothing = np.zeros((0, self.width), np.float32)
        return np.concatenate([nothing, *(scores for _, scores in self.chunks(layers, bounds))])


@helper
def _sum_narrow(
    sums: Array,
    data: Array,
    sources: Sources,
    grid: Array,
    starts: Array,
    wanted: Array,
    places: Array,
    out: Array,
) -> None:
    """With up to eight labels a row is one or two lines, so a window of sums slides along."""
    low, high = zero_line(), zero_line()
    for p in range(wanted[0] - 2 * GAP, wanted[-1] + 1):
        for layer in range(MOST_LAYERS):
            if layer < sources.layers:
                at = p + sources.shifts[layer]
                start = grid[layer, np.uint64(at)] * LINE
                later = grid[layer, np.uint64(at + _AHEAD)] * LINE
                prefetch(sums, later)
                prefetch(sums, later + LINE)
                low, high = plus_line(low, sums, start), plus_line(high, sums, start + LINE)
        for group in range(len(starts)):
            start = starts[group, np.uint64(p)]
            low = plus_line(low, data, start)
            if sources.lengths[sources.layers + group] > LINE:
                high = plus_line(high, data, start + LINE)
        store_line(out, places[np.uint64(p)] * LANES, low)
        low, high = slide(low, high), slide(high, zero_line())


@helper
def _slice(sources: Sources, grid: Array, starts: Array, s: int, position: int, width: int) -> int:
    """Where slice s for the token at a position starts, in its source's array."""
    source = np.uint64(sources.slices[s, 0])
    token = sources.slices[s, 1]
    if s < sources.layer_slices:
        return (
            grid[source, np.uint64(position - token + sources.shifts[source])] * LINE
            + token * width
        )
    return starts[source - np.uint64(sources.layers), np.uint64(position - token)] + token * width


@helper
def _sum_wide(
    sums: Array,
    data: Array,
    sources: Sources,
    grid: Array,
    starts: Array,
    wanted: Array,
    width: int,
    out: Array,
) -> None:
    """With more, each token takes its own slice of each row that covers it."""
    for n in range(len(wanted)):
        later = wanted[min(n + 4, len(wanted) - 1)]
        for k in range(0, width, 2 * LINE):
            low, high = zero_line(), zero_line()
            for s in range(len(sources.slices)):
                table = sums if s < sources.layer_slices else data
                ahead = _slice(sources, grid, starts, s, later, width) + k
                prefetch(table, ahead)
                prefetch(table, ahead + min(width, 2 * LINE) - 1)
                at = _slice(sources, grid, starts, s, wanted[n], width) + k
                low = plus_line(low, table, at)
                if k + LINE < width:
                    high = plus_line(high, table, at + LINE)
            store_line(out, n * width + k, low)
            store_line(out, n * width + k + LINE, high)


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
def _score(
    ids: tuple[Array, ...],
    homes: tuple[Array, ...],
    sums: Array,
    values: Array,
    sources: Sources,
    weights: Rows,
    bounds: Array,
    given: Array,
    out: Array,
) -> int:
    """Fill `out`, float32 [tokens, width], for the tokens that are not `given`; return how many.

    `ids` has an array [tokens] for each layer, `bounds` is [sentences + 1] and `given` [tokens].
    """
    width = out.shape[1]
    room = max(min(_BLOCK, len(out) + GAP * len(bounds)), longest(bounds) + GAP) + 8 * GAP + _AHEAD
    grid = np.zeros((sources.layers, room), np.int32)
    starts = np.zeros((len(sources.groups), room), np.int32)
    wanted, places = np.empty(room, np.int32), np.empty(room, np.int32)
    keys, sparse = np.empty(room, np.int64), np.empty(room * len(sources.shifts), np.int64)
    scores = np.empty((room + 9) * width + 4 * LINE, np.int16)
    first = done = size = 0
    while first < len(bounds) - 1:
        last = first + 1
        while (
            last < len(bounds) - 1
            and bounds[last + 1] - bounds[first] + GAP * (last + 1 - first) <= _BLOCK
        ):
            last += 1
        block, first, listed = bounds[first : last + 1], last, 0
        for layer in range(sources.layers):
            size = lay_out(ids[layer], homes[layer], block, grid[layer])
        count = _choose(block, given, size, room + 8, wanted, places)
        if not count:
            continue
        for n in range(len(sources.groups)):
            group_keys(
                grid, size, values, sources.atoms[sources.groups[n, 1] : sources.groups[n, 2]], keys
            )
            at, found = 2 * GAP - sources.shifts[sources.layers + n], keys[2 * GAP : size - 2 * GAP]
            row = starts[n, at:]
            listed += rows.find_rows(weights, sources.groups[n, 0], found, row, sparse[listed:], at)
        if width == LANES:
            _sum_narrow(sums, weights.data, sources, grid, starts, wanted[:count], places, scores)
        else:
            _sum_wide(sums, weights.data, sources, grid, starts, wanted[:count], width, scores)
        rows.add_sparse(weights, sparse[:listed], places, width, scores)
        for k in range(0, count * width, LANES):
            store(out, done * width + k, load(scores, k) * splat(UNIT))
        done += count
    return done
