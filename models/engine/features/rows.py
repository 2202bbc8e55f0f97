"""Weight rows laid out for look-up.

Each group has a hash table from key to row. A row with many weights is *dense*: whole cache lines
of int16 that are added as they stand. Any other is *sparse*: a count, then pairs of cell and weight.
A table's value is the row's start in vectors, doubled, plus one if it is dense. The row at 0 is all
zeros: adding it is cheaper than a branch that guesses whether a key will be found.

Sums are int16 too, and saturate at 32 nats, where no decision is in doubt any more. An array of
sums needs a spare line at its end, for the zeros that pad a row.
"""

import itertools
from typing import NamedTuple, TypeVar

import numpy as np

from cixing.corpus.native.jit import Array, helper, kernel
from cixing.models.engine.features.templates import grouped
from cixing.models.engine.features.weights import Weights
from cixing.models.engine.native.hashing import (
    SEED,
    empty_slots,
    find,
    finish,
    insert_all,
    look_up,
    mix,
    slot_count,
)
from cixing.models.engine.native.lines import NARROW, add_line
from cixing.models.engine.native.simd import LANES, LINE, aligned, padded, prefetch

Size = TypeVar("Size", int, Array)

_MISSING = 1  # the zero row, as a table would give it
_DENSE = 16  # a row is dense if it has more than one weight in so many cells


class Rows(NamedTuple):
    """The compiled layout."""

    slots: Array  # the groups' hash tables, end to end
    tables: Array  # their bounds
    data: Array  # int16
    stride: int  # from one token's weights in a row to the next one's


def whole_lines(length: Size) -> Size:
    """The room that a dense row of this length takes."""
    return -(-length // LINE) * LINE


def compile_rows(weights: Weights) -> Rows:
    """Lay stored weights out for look-up."""
    stride = NARROW if weights.labels <= NARROW else padded(weights.labels)
    spans = np.array([group.span for group in grouped(weights.templates)])
    lengths = np.repeat(spans * stride, np.diff(weights.groups))
    counts = np.diff(weights.bounds)
    dense = (counts * _DENSE > lengths) | (lengths <= LINE)
    sizes = np.where(dense, whole_lines(lengths), (2 * counts + LANES) // LANES * LANES)
    order = np.argsort(~dense, kind="stable")
    zeros = whole_lines(int(spans.max()) * stride)
    values = np.empty(len(sizes), np.int64)
    values[order] = (zeros + np.cumsum(sizes[order]) - sizes[order]) // LANES * 2 + dense[order]
    data = aligned(zeros + int(sizes.sum()) + LINE, np.int16)
    _write(weights.bounds, weights.cells, weights.values, weights.labels, stride, values, data)
    tables = np.cumsum([0, *map(slot_count, np.diff(weights.groups))])
    slots = empty_slots(tables[-1])
    for group, (first, end) in enumerate(itertools.pairwise(weights.groups)):
        table = slots[tables[group] : tables[group + 1]]
        insert_all(table, weights.keys[first:end], values[first:end].astype(np.int32))
    return Rows(slots, tables, data, stride)


@kernel
def _write(
    bounds: Array, cells: Array, weights: Array, labels: int, stride: int, rows: Array, data: Array
) -> None:
    """Lay the stored weights out in int16 `data`, where `rows` [rows] says.

    `bounds` [rows + 1] leads into `cells` and `weights` [stored weights].
    """
    for row in range(len(rows)):
        start, dense = (rows[row] >> 1) * LANES, rows[row] & 1
        if not dense:
            data[start] = bounds[row + 1] - bounds[row]
        for i in range(bounds[row], bounds[row + 1]):
            cell = cells[i] // labels * stride + cells[i] % labels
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
def _add_weight(sums: Array, at: int, weight: int) -> None:
    sums[np.uint64(at)] = max(-32768, min(32767, sums[np.uint64(at)] + weight))


@helper
def row_of(rows: Rows, group: int, key: int) -> int:
    """A key's row, as `add` takes it."""
    return find(rows.slots[rows.tables[group] : rows.tables[group + 1]], key)


@helper
def locate(rows: Rows, group: int, keys: Array) -> None:
    """Replace some keys by their rows, and prefetch those."""
    look_up(rows.slots[rows.tables[group] : rows.tables[group + 1]], keys, keys)
    for i in range(len(keys)):
        prefetch(rows.data, (max(keys[i], _MISSING) >> 1) * LANES)


@helper
def add(rows: Rows, row: int, length: int, sums: Array) -> None:
    """Add one row to `sums`. A key that was not found has the row -1."""
    if row < 0:
        return
    start = (row >> 1) * LANES
    if row & 1:
        for k in range(0, length, LINE):
            add_line(sums, k, rows.data, start + k)
    else:
        for k in range(start + 1, start + 1 + 2 * rows.data[np.uint64(start)], 2):
            _add_weight(sums, rows.data[np.uint64(k)] & 0xFFFF, rows.data[np.uint64(k + 1)])


@helper
def find_rows(rows: Rows, group: int, keys: Array, starts: Array, sparse: Array, first: int) -> int:
    """Set `starts[i]` to where the dense row of `keys[i]` starts, or to the zeros.

    Sparse rows are listed in `sparse`, as `start << 24 | first + i`; their number is returned. The
    keys are overwritten.
    """
    look_up(rows.slots[rows.tables[group] : rows.tables[group + 1]], keys, keys)
    count = 0
    for i in range(len(keys)):
        row = max(keys[i], _MISSING)
        start = (row >> 1) * LANES
        prefetch(rows.data, start)
        starts[i], sparse[np.uint64(count)] = start * (row & 1), start << 24 | first + i
        count += ~row & 1
    return count


@helper
def add_sparse(rows: Rows, listed: Array, places: Array, width: int, sums: Array) -> None:
    """Add what `find_rows` listed. Token k of the row at position p goes to row `places[p + k]`."""
    for entry in listed:
        start, position = entry >> 24, entry & 0xFFFFFF
        for k in range(start + 1, start + 1 + 2 * rows.data[np.uint64(start)], 2):
            cell = np.uint32(np.uint16(rows.data[np.uint64(k)]))
            token = np.uint32(cell // np.uint32(rows.stride))
            at = places[np.uint64(position + token)] * width + cell - token * rows.stride
            _add_weight(sums, at, rows.data[np.uint64(k + 1)])
