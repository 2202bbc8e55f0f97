"""Trained feature weights as they are stored: sparse, in 16 bits."""

import itertools
from dataclasses import dataclass

import numpy as np

from cixing.corpus.native.jit import Array, kernel
from cixing.models.engine.features.index import FeatureIndex
from cixing.models.engine.native.hashing import build_table, find_all, hash_pairs
from cixing.models.engine.native.ragged import bounds_of, row_of, take_rows

# A weight is a whole multiple of this, so that sums are exact in any order.
UNIT = 2.0**-10


@dataclass(frozen=True)
class Weights:
    """One sparse row for each key of each template group."""

    templates: tuple[str, ...]
    labels: int
    groups: Array  # each group's bounds, in rows
    keys: Array  # int64 [rows]
    bounds: Array  # each row's bounds, in cells
    cells: Array  # uint16: token within the row's span * labels + label
    values: Array  # int16, in UNITs

    @classmethod
    def pack(
        cls,
        index: FeatureIndex,
        dense: Array,
        labels: int,
        smallest: float,
        places: Array | None = None,
    ) -> "Weights":
        """From float32 [features, >= labels], dropping weights under `smallest` and empty rows.

        `places` gives each feature's row of `dense`, if that is not the feature's own number.
        """
        places = np.arange(index.firsts[-1], dtype=np.int32) if places is None else places
        keys, lengths, cells, values = [], [], [], []
        firsts = index.firsts
        for number, group in enumerate(index.groups):
            block = places[firsts[number] : firsts[number + 1]]
            length, cell, value = _sparsify(dense, block, group.span, labels, max(smallest, UNIT))
            keys.append(index.keys[number][length > 0])
            lengths.append(length[length > 0])
            cells.append(cell)
            values.append(value)
        return cls(
            index.templates,
            labels,
            bounds_of(np.array([len(group) for group in keys])),
            np.concatenate(keys),
            bounds_of(np.concatenate(lengths)),
            np.concatenate(cells),
            np.concatenate(values),
        )

    def unpack(self, index: FeatureIndex, width: int) -> Array:
        """float32 [features, width], for an index whose groups start with ours."""
        dense = np.zeros((index.firsts[-1], width), np.float32)
        for number, (first, end) in enumerate(itertools.pairwise(self.groups)):
            rows = find_all(build_table(self.keys[first:end]), index.keys[number])
            found = np.flatnonzero(rows >= 0)
            cells, bounds = take_rows(self.bounds, first + rows[found])
            tokens, labels = np.divmod(self.cells[cells], self.labels)
            features = found[row_of(bounds)] * index.groups[number].span + tokens
            dense[index.firsts[number] + features, labels] = self.values[cells] * UNIT
        return dense

    def overruled(self, other: "Weights") -> "Weights":
        """With the rows of `other`, which may have further labels and groups, in place of ours."""
        groups = np.append(row_of(self.groups), row_of(other.groups))
        keys = np.append(self.keys, other.keys)
        named = hash_pairs(keys, groups)
        kept = ~np.isin(named[: len(self.keys)], named[len(self.keys) :])
        rows = np.flatnonzero(np.append(kept, np.ones(len(other.keys), np.bool_)))
        rows = rows[np.argsort(groups[rows], kind="stable")]
        taken, bounds = take_rows(np.append(self.bounds, other.bounds[1:] + self.bounds[-1]), rows)
        cells = self.cells + self.cells // self.labels * (other.labels - self.labels)
        return Weights(
            other.templates,
            other.labels,
            bounds_of(np.bincount(groups[rows], minlength=len(other.groups) - 1)),
            keys[rows],
            bounds,
            np.append(cells, other.cells)[taken],
            np.append(self.values, other.values)[taken],
        )


@kernel
def _sparsify(
    dense: Array, places: Array, span: int, labels: int, smallest: float
) -> tuple[Array, Array, Array]:
    """One group of `dense` [features, width] as lengths [rows], and cells and values [kept].

    `places` [rows * span] are the group's features.
    """
    lengths = np.zeros(len(places) // span, np.int32)
    size = 0
    for feature in range(len(places)):
        count = 0
        for label in range(labels):
            count += abs(dense[places[feature], label]) >= smallest
        lengths[feature // span] += count
        size += count
    cells, values = np.empty(size, np.uint16), np.empty(size, np.int16)
    size = 0
    for row in range(len(lengths)):
        for token in range(span if lengths[row] else 0):
            for label in range(labels):
                weight = dense[places[row * span + token], label]
                if abs(weight) >= smallest:
                    cells[size] = token * labels + label
                    values[size] = max(-32767, min(32767, round(weight / UNIT)))
                    size += 1
    return lengths, cells, values
