"""Features as numbers, for training."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from cixing.corpus.native.jit import Array, kernel
from cixing.models.engine.features.layers import BOUNDARY, Layer
from cixing.models.engine.features.templates import (
    GAP,
    Group,
    group_keys,
    grouped,
    lay_out,
)
from cixing.models.engine.native.hashing import build_table, find_all, intern
from cixing.models.engine.native.ragged import row_of

ABSENT = 0  # the feature of a key that training did not keep; its weights stay zero


@dataclass(frozen=True)
class FeatureIndex:
    """Numbers the features: each key of each group gets `span` consecutive ones."""

    templates: tuple[str, ...]
    keys: list[Array]  # for each group

    @classmethod
    def fit(
        cls, templates: Sequence[str], layers: Sequence[Layer], bounds: Array, min_count: int = 1
    ) -> tuple["FeatureIndex", Array]:
        """Index a corpus; also return its features. `min_count` applies to conjunctions."""
        index = cls(tuple(templates), [])
        return index, index._extract(layers, bounds, min_count)

    @property
    def groups(self) -> tuple[Group, ...]:
        """The groups of the templates."""
        return grouped(self.templates)

    @property
    def firsts(self) -> Array:
        """The first feature of each group, and the number of features."""
        sizes = [
            len(keys) * group.span for keys, group in zip(self.keys, self.groups, strict=False)
        ]
        return np.cumsum([ABSENT + 1, *sizes])

    def features(self, layers: Sequence[Layer], bounds: Array) -> Array:
        """The features of other text: int32 [tokens, templates], group by group."""
        return self._extract(layers, bounds, None)

    def _extract(self, layers: Sequence[Layer], bounds: Array, min_count: int | None) -> Array:
        grid, values, places = _lay_out(
            layers, bounds, {n for g in self.groups for n, _ in g.atoms}
        )
        positions = np.arange(bounds[-1]) + GAP * (row_of(bounds) + 3)
        features = np.empty((bounds[-1], sum(len(g.shifts) for g in self.groups)), np.int32)
        column = 0
        for number, group in enumerate(self.groups):
            keys = _keys(grid, values, np.array([(*places[name], at) for name, at in group.atoms]))
            if min_count is None:
                rows = find_all(build_table(self.keys[number]), keys)
            else:
                rows, firsts = intern(keys)
                kept = np.bincount(rows) >= (min_count if len(group.atoms) > 1 else 1)
                self.keys.append(keys[firsts[kept]])
                rows = np.where(kept, np.cumsum(kept) - 1, -1).astype(np.int32)[rows]
            shifts = np.array(group.shifts)
            _fill(features, column, rows, positions, shifts, self.firsts[number])
            column += len(shifts)
        return features


def _lay_out(
    layers: Sequence[Layer], bounds: Array, names: set[str]
) -> tuple[Array, Array, dict[str, tuple[int, int]]]:
    """The grid; the named attributes, end to end; and each one's layer and start among them."""
    grid = np.empty((len(layers), bounds[-1] + GAP * (len(bounds) + 4)), np.int32)
    columns = []
    places = {}
    start = 0
    for number, layer in enumerate(layers):
        homes = np.arange(len(layer.keys) + 1, dtype=np.int32)
        _lay_out_row(layer.ids.astype(np.int32, copy=False), homes, bounds, grid[number])
        for name, values in zip(layer.names, layer.values(homes[:-1]), strict=True):
            if name in names:
                columns += [np.array([BOUNDARY]), values]
                places[name] = (number, start)
                start = start + len(homes)
    return grid, np.concatenate(columns), places


@kernel
def _lay_out_row(ids: Array, homes: Array, bounds: Array, row: Array) -> None:
    """Fill one layer's `row` [positions] from `ids` [tokens], `homes` [types + 1] and `bounds`."""
    lay_out(ids, homes, bounds, row)


@kernel
def _keys(grid: Array, values: Array, atoms: Array) -> Array:
    """int64 [positions]: one group's key at each position of `grid` [layers, positions].

    `atoms` has a row for each attribute that the group reads from `values`.
    """
    keys = np.zeros(grid.shape[1], np.int64)
    group_keys(grid, len(keys), values, atoms, keys)
    return keys


@kernel
def _fill(
    features: Array, column: int, rows: Array, positions: Array, shifts: Array, first: int
) -> None:
    """Fill a group's columns of `features` [tokens, templates], one for each of its `shifts`.

    `positions` [tokens] leads into `rows` [positions], which has each key's number or -1.
    """
    span = shifts[0] - shifts[-1] + 1
    for token in range(len(positions)):
        for k in range(len(shifts)):
            row = rows[positions[token] + shifts[k]]
            feature = first + row * span + shifts[0] - shifts[k]
            features[token, column + k] = feature if row >= 0 else ABSENT
