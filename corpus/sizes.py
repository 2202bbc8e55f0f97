"""The sizes of rows, by which work is cut into batches. A count of rows says nothing of memory."""

import itertools
from collections.abc import Iterable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cixing.corpus.native.jit import Array

_BYTES = pa.string(), pa.binary(), pa.large_string(), pa.large_binary()


def stretches(columns: Iterable[pa.Array], rows: int, most: int) -> list[tuple[int, int]]:
    """The starts and ends of runs of rows that take about `most` bytes each, once they are decoded."""
    return stretches_of(sum(map(sizes_of, columns), np.zeros(rows, np.int64)), most)


def stretches_of(sizes: Array, most: int) -> list[tuple[int, int]]:
    """The same, from each row's size. No rows are one empty run."""
    cuts = (np.diff(sizes.cumsum() // most).nonzero()[0] + 1).tolist()
    return list(itertools.pairwise([0, *cuts, len(sizes)]))


def sizes_of(values: pa.Array) -> Array:
    """About the bytes that a copy of each value takes."""
    kind = values.type
    if kind in _BYTES:
        return pc.binary_length(values).fill_null(0).to_numpy().astype(np.int64)
    if pa.types.is_dictionary(kind):
        return pa.array(sizes_of(values.dictionary)).take(values.indices).fill_null(0).to_numpy()
    if pa.types.is_struct(kind):
        return sum(map(sizes_of, values.flatten()), np.zeros(len(values), np.int64))
    if pa.types.is_list(kind) or pa.types.is_large_list(kind) or pa.types.is_map(kind):
        offsets = values.offsets.to_numpy()
        items = values.values[offsets[0] : offsets[-1]]
        return np.diff(np.append(0, sizes_of(items).cumsum())[offsets - offsets[0]])
    if "_view" in str(kind) and not kind.num_fields:
        return sizes_of(values.cast(pa.large_binary()))
    return np.full(len(values), 8 * getattr(kind, "list_size", 1))


def decoded(values: pa.Array) -> pa.Array:
    """With a copy of its value in each row."""
    return values.dictionary_decode() if pa.types.is_dictionary(values.type) else values
