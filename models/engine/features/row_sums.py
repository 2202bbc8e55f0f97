"""A block's scores as int16, summed in registers from the rows that cover each token.

`grid` [layers, positions] has the homes of the types in `sums`, and `starts` [groups, positions] has
where the conjunctions' rows start in `data`. `wanted` lists the positions of the tokens to score.
"""

from typing import Any

import numpy as np

from cixing.corpus.native.jit import Array, helper
from cixing.models.engine.features.sources import MOST_LAYERS, Sources
from cixing.models.engine.features.templates import GAP
from cixing.models.engine.native.lines import (
    HALF,
    plus_half,
    plus_line,
    slide,
    store_line,
    store_start,
    zero_line,
)
from cixing.models.engine.native.simd import LANES, LINE, prefetch

AHEAD = 16  # positions whose rows are on their way into the cache
_TOKENS_AHEAD = 4  # the same for wide rows


@helper
def _slide_along(
    sums: Array,
    data: Array,
    sources: Sources,
    grid: Array,
    starts: Array,
    wanted: Array,
    places: Array,
    long: bool,
    out: Array,
) -> None:
    low, high = zero_line(), zero_line()
    for p in range(wanted[0] - 2 * GAP, wanted[-1] + 1):
        for layer in range(MOST_LAYERS):
            if layer < sources.layers:
                at = p + sources.shifts[layer]
                start = grid[layer, np.uint64(at)] * LINE
                prefetch(sums, grid[layer, np.uint64(at + AHEAD)] * LINE)
                low = plus_line(low, sums, start)
                if long and sources.lengths[layer] > LINE:
                    high = plus_line(high, sums, start + LINE)
        for group in range(len(starts)):
            start = starts[group, np.uint64(p)]
            low = plus_line(low, data, start)
            if long and sources.lengths[sources.layers + group] > LINE:
                high = plus_line(high, data, start + LINE)
        store_start(out, places[np.uint64(p)] * LANES, low)
        low, high = slide(low, high), slide(high, zero_line())


@helper
def sum_narrow(
    sums: Array,
    data: Array,
    sources: Sources,
    grid: Array,
    starts: Array,
    wanted: Array,
    places: Array,
    out: Array,
) -> None:
    """With up to `NARROW` labels a row is one line, or seldom two, so a window of sums slides along.

    The token at position p goes to vector `places[p]` of `out`. Its lanes past `NARROW` mean nothing.
    """
    long = False
    for length in sources.lengths:
        long |= length > LINE
    if long:  # each call becomes a loop of its own
        _slide_along(sums, data, sources, grid, starts, wanted, places, True, out)
    else:
        _slide_along(sums, data, sources, grid, starts, wanted, places, False, out)


@helper
def _find_slices(
    sources: Sources, grid: Array, starts: Array, wanted: Array, width: int, slices: Array
) -> None:
    """Fill `slices` [tokens, slices] with where each starts in its source's array."""
    for s in range(len(sources.slices)):
        source, token = sources.slices[s, 0], sources.slices[s, 1]
        if s < sources.layer_slices:
            rows, shift, unit = grid[source], sources.shifts[source] - token, LINE
        else:
            rows, shift, unit = starts[source - sources.layers], -token, 1
        for n in range(len(wanted)):
            slices[n, s] = rows[np.uint64(wanted[n] + shift)] * unit + token * width


@helper
def _plus_slice(low: Any, high: Any, table: Array, at: int, later: int, size: int) -> Any:
    """Add `size` values, at most two lines, and read no more halves of a line than that takes."""
    prefetch(table, later)
    prefetch(table, later + size - 1)
    low = plus_line(low, table, at) if size > HALF else plus_half(low, table, at)
    if size > LINE + HALF:
        high = plus_line(high, table, at + LINE)
    elif size > LINE:
        high = plus_half(high, table, at + LINE)
    return low, high


@helper
def sum_wide(
    sums: Array,
    data: Array,
    sources: Sources,
    grid: Array,
    starts: Array,
    wanted: Array,
    width: int,
    slices: Array,
    out: Array,
) -> None:
    """With more, each token takes its own slice of each row that covers it. `slices` is room."""
    _find_slices(sources, grid, starts, wanted, width, slices)
    for n in range(len(wanted)):
        own, later = slices[n], slices[min(n + _TOKENS_AHEAD, len(wanted) - 1)]
        for k in range(0, width, 2 * LINE):
            size = min(width - k, 2 * LINE)
            low, high = zero_line(), zero_line()
            for s in range(sources.layer_slices):
                low, high = _plus_slice(low, high, sums, own[s] + k, later[s] + k, size)
            for s in range(sources.layer_slices, len(own)):
                low, high = _plus_slice(low, high, data, own[s] + k, later[s] + k, size)
            store_line(out, n * width + k, low)
            store_line(out, n * width + k + LINE, high)
