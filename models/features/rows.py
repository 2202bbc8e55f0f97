"""Weight rows laid out for look-up.

Each group has a hash table from key to row. A row with many weights is *dense*: int16 vectors that
are added as they stand. Any other is *sparse*: a count, then pairs of cell and weight. A table's
value is the row's start in vectors, doubled, plus one if it is dense. Row 0 is all zeros:
adding it is cheaper than a branch that guesses whether a key will be found.
"""

import itertools
from typing import NamedTuple

import numpy as np

from cixing.models.features.templates import grouped
from cixing.models.features.weights import Weights
from cixing.models.native.hashing import (
    SEED,
    empty_slots,
    expect,
    find,
    finish,
    insert_all,
    mix,
    slot_count,
)
from cixing.models.native.jit import Array, helper, kernel
from cixing.models.native.simd import LANES, load, padded, prefetch, store

_LINE = 32  # int16 values in a cache line


class Rows(NamedTuple):
    """The compiled layout."""

    slots: Array  # the groups' hash tables, end to end
    tables: Array  # their bounds
    data: Array  # int16


def compile_rows(weights: Weights) -> Rows:
    """Lay stored weights out for look-up."""
    width = padded(weights.labels)
    spans = np.array([group.span for group in grouped(weights.templates)])
    lengths = np.repeat(spans * width, np.diff(weights.groups))
    counts = np.diff(weights.bounds)
    dense = (counts * 2 * LANES > lengths) | (lengths <= _LINE)
    sizes = np.where(dense, lengths, (2 * counts + LANES) // LANES * LANES)
    ends = np.cumsum(sizes)
    zeros = -(-int(spans.max()) * width // _LINE) * _LINE
    data = np.zeros(zeros + int(sizes.sum()) + _LINE, np.int16)
    data = data[-data.ctypes.data // 2 % _LINE :]
    values = (zeros + ends - sizes) // LANES * 2 + dense
    _write(weights.bounds, weights.cells, weights.values, weights.labels, width, values, data)
    tables = np.cumsum([0, *map(slot_count, np.diff(weights.groups))])
    slots = empty_slots(tables[-1])
    for group, (first, end) in enumerate(itertools.pairwise(weights.groups)):
        table = slots[tables[group] : tables[group + 1]]
        insert_all(table, weights.keys[first:end], values[first:end].astype(np.int32))
    return Rows(slots, tables, data)


@kernel
def _write(
    bounds: Array, cells: Array, weights: Array, labels: int, width: int, rows: Array, data: Array
) -> None:
    for row in range(len(rows)):
        start, dense = (rows[row] >> 1) * LANES, rows[row] & 1
        if not dense:
            data[start] = bounds[row + 1] - bounds[row]
        for i in range(bounds[row], bounds[row + 1]):
            cell = cells[i] // labels * width + cells[i] % labels
            if dense:
                data[start + cell] = weights[i]
            else:
                at = start + 1 + 2 * (i - bounds[row])
                data[at], data[at + 1] = cell, weights[i]


@helper
def single_key(value: int) -> int:
    """The key of a template that reads one attribute."""
    return finish(mix(SEED, value))


@helper
def locate(slots: Array, data: Array, keys: Array, length: int) -> None:
    """Replace each key by its row. Working in passes overlaps the cache misses."""
    for i in range(len(keys)):
        expect(slots, keys[i])
    for i in range(len(keys)):
        row = keys[i] = max(find(slots, keys[i]), 1)
        for k in range(0, min(length, 3 * _LINE), _LINE):
            prefetch(data, (row >> 1) * LANES + k)


@helper
def add(data: Array, row: int, length: int, scores: Array, at: int) -> None:
    """Add a located row to `scores[at:at + length]`."""
    start = (row >> 1) * LANES
    if row & 1:
        for k in range(0, length, LANES):
            store(scores, at + k, load(scores, at + k) + load(data, start + k))
    else:
        for k in range(start + 1, start + 1 + 2 * data[start], 2):
            scores[np.uint64(at + np.uint16(data[np.uint64(k)]))] += data[np.uint64(k + 1)]
