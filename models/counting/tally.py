"""Tallies: Arrow tables with one row for each `key`.

When rows merge, uint64 columns are bit sets and are united, columns whose name ends in `count`
are added, and any other column is a function of the key. Merging is thus associative and
commutative, so results do not depend on how the text was sharded.
"""

import itertools
from collections.abc import Iterable, Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cixing.corpus.native.jit import Array, kernel
from cixing.models.engine.native.hashing import finish, intern, mix


def column(tally: pa.Table, name: str) -> Array:
    """A column as a writable array."""
    return np.require(tally[name].to_numpy(), requirements="W")


def merge(tallies: Sequence[pa.Table]) -> pa.Table:
    """One row for each key in any of the tables."""
    table = pa.concat_tables(tallies)
    rows, firsts = intern(column(table, "key"), expected=1)
    columns = {}
    for field in table.schema:
        if field.type == pa.uint64():
            columns[field.name] = _unite(rows, column(table, field.name), len(firsts))
        elif field.name.endswith("count"):
            columns[field.name] = add_up(rows, column(table, field.name), len(firsts))
        else:
            columns[field.name] = pc.take(
                table[field.name].combine_chunks(), firsts, boundscheck=False
            )
    return pa.table(columns, schema=table.schema)


def most_frequent(blocks: Iterable[pa.Table], most: int) -> pa.Table:
    """The rows with the highest counts in at least one block, in that order, then by key."""
    held: list[pa.Table] = []

    def best() -> pa.Table:
        rows = pa.concat_tables(held)
        return rows.take(np.lexsort((column(rows, "key"), -column(rows, "count")))[:most])

    for block in blocks:
        held.append(block)
        if sum(map(len, held)) > 2 * most:
            held = [best()]
    return best()


def partition(tally: pa.Table, blocks: int, depth: int) -> list[pa.Table]:
    """Split by key into blocks of about equal size. Each `depth` splits independently."""
    order, bounds = _by_block(column(tally, "key"), blocks, depth)
    ordered = pc.take(tally.combine_chunks(), order, boundscheck=False)
    return [ordered.slice(start, end - start) for start, end in itertools.pairwise(bounds.tolist())]


@kernel
def _by_block(keys: Array, blocks: int, depth: int) -> tuple[Array, Array]:
    """The rows in the order of their blocks, int32 [keys], and each block's bounds in that."""
    own = np.empty(len(keys), np.uint32)
    bounds = np.zeros(blocks + 1, np.int64)
    for i in range(len(keys)):
        own[i] = (finish(mix(keys[i], depth)) >> 32 & 0xFFFFFFFF) * blocks >> 32
        bounds[own[i] + 1] += 1
    bounds = bounds.cumsum()
    free = bounds.copy()
    order = np.empty(len(keys), np.int32)
    for i in range(len(keys)):
        order[np.uint64(free[own[i]])] = i
        free[own[i]] += 1
    return order, bounds


@kernel
def add_up(rows: Array, counts: Array, size: int) -> Array:
    """int64 [size]: the sum of the `counts` [n] that `rows` [n] sends to each place.

    Unlike `np.bincount` it lets go of the GIL, and adds whole numbers.
    """
    sums = np.zeros(size, np.int64)
    for i in range(len(rows)):
        sums[rows[i]] += counts[i]
    return sums


@kernel
def _unite(rows: Array, bits: Array, size: int) -> Array:
    """uint64 [size]: the union of the `bits` [n] that `rows` [n] sends to each place."""
    united = np.zeros(size, np.uint64)
    for i in range(len(rows)):
        united[rows[i]] |= bits[i]
    return united
