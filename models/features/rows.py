"""Weight rows laid out for look-up.

Each group has a hash table from key to row. A row with many weights is *dense*: int16 vectors that
are added as they stand. Any other is *sparse*: a count, then pairs of cell and weight. A table's
value is the row's start in vectors, doubled, plus one if it is dense.
"""

from typing import NamedTuple

import numpy as np

from cixing.models.features.templates import grouped
from cixing.models.features.weights import Weights
from cixing.models.native.hashing import SEED, find, finish, insert, mix, slot_count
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
    dense = (counts * LANES > lengths) | (lengths <= _LINE)
    sizes = np.where(dense, lengths, (2 * counts + LANES) // LANES * LANES)
    data = np.zeros(int(sizes.sum()) + _LINE, np.int16)
    data = data[-data.ctypes.data // 2 % _LINE :]
    values = (np.cumsum(sizes) - sizes) // LANES * 2 + dense
    _write(weights.bounds, weights.cells, weights.values, weights.labels, width, values, data)
    return Rows(*_index(weights.groups, weights.keys, values), data)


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


@kernel
def _index(groups: Array, keys: Array, values: Array) -> tuple[Array, Array]:
    tables = np.zeros(len(groups), np.int64)
    for group in range(len(groups) - 1):
        tables[group + 1] = tables[group] + slot_count(groups[group + 1] - groups[group])
    slots = np.zeros(tables[-1], np.int64)
    for group in range(len(groups) - 1):
        table = slots[tables[group] : tables[group + 1]]
        for row in range(groups[group], groups[group + 1]):
            insert(table, keys[row], values[row])
    return slots, tables


@helper
def single_key(value: int) -> int:
    """The key of a template that reads one attribute."""
    return finish(mix(SEED, value))


@helper
def locate(slots: Array, data: Array, keys: Array, length: int) -> None:
    """Replace each key by its row, or -1. Working in passes overlaps the cache misses."""
    for i in range(len(keys)):
        prefetch(slots, keys[i] & (len(slots) - 1))
    for i in range(len(keys)):
        row = keys[i] = find(slots, keys[i])
        prefetch(data, (row >> 1) * LANES)
        prefetch(data, (row >> 1) * LANES + min(length, 2 * _LINE) - 1)


@helper
def add(data: Array, row: int, length: int, scores: Array, at: int) -> None:
    """Add a located row to `scores[at:at + length]`."""
    if row < 0:
        return
    start = (row >> 1) * LANES
    if row & 1:
        for k in range(0, length, LANES):
            store(scores, at + k, load(scores, at + k) + load(data, start + k))
    else:
        for k in range(start + 1, start + 1 + 2 * data[start], 2):
            scores[np.uint64(at + np.uint16(data[np.uint64(k)]))] += data[np.uint64(k + 1)]
