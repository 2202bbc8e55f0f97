"""Ragged arrays: a flat array, and `bounds` such that row i is `flat[bounds[i]:bounds[i + 1]]`."""

from collections.abc import Iterator

import numpy as np

from cixing.corpus.native.jit import Array, helper


def bounds_of(lengths: Array) -> Array:
    """The bounds of rows with these lengths."""
    bounds = np.zeros(len(lengths) + 1, np.int32)
    np.cumsum(lengths, out=bounds[1:])
    return bounds


@helper
def longest(bounds: Array) -> int:
    """The length of the longest row."""
    length = 0
    for row in range(len(bounds) - 1):
        length = max(length, bounds[row + 1] - bounds[row])
    return length


@helper
def chunk_end(bounds: Array, first: int, size: int, gap: int) -> int:
    """The end of the rows from `first` on that fit in `size`, with a `gap` each; at least one row."""
    end = first + 1
    while (
        end < len(bounds) - 1 and bounds[end + 1] - bounds[first] + gap * (end + 1 - first) <= size
    ):
        end += 1
    return end


def row_of(bounds: Array) -> Array:
    """The row of each element."""
    return np.repeat(np.arange(len(bounds) - 1, dtype=np.int32), np.diff(bounds))


def spread(starts: Array, lengths: Array) -> tuple[Array, Array]:
    """The indices in all of the given ranges, end to end, and their bounds."""
    bounds = bounds_of(lengths)
    indices = np.arange(bounds[-1], dtype=np.int32) + np.repeat(starts - bounds[:-1], lengths)
    return indices, bounds


def take_rows(bounds: Array, rows: Array) -> tuple[Array, Array]:
    """The indices of the elements of some rows, and the bounds of those rows on their own."""
    return spread(bounds[rows], bounds[rows + 1] - bounds[rows])


def chunks(bounds: Array, size: int) -> Iterator[Array]:
    """Slices of `bounds` that cover all rows, each with about `size` elements or one long row."""
    row = 0
    total = int(bounds[-1])
    while row < len(bounds) - 1:
        reach = int(bounds[row]) + size
        end = (
            len(bounds) - 1
            if reach >= total
            else max(int(bounds.searchsorted(np.int32(reach))), row + 1)
        )
        yield bounds[row : end + 1]
        row = end
