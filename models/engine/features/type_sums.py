"""The summed weights of the templates that read one attribute, kept for each type once it is met.

Such templates depend on a token's type alone. So a word costs one row for its form, affixes and
class at all window positions, whether or not training saw it, and only the first time costs more.
"""

import os
import threading
import weakref
from collections.abc import Sequence
from typing import ClassVar, NamedTuple

import numpy as np

from cixing.corpus.native.jit import Array, helper, kernel
from cixing.models.engine.features import rows
from cixing.models.engine.features.layers import BOUNDARY, Layer
from cixing.models.engine.features.rows import Rows
from cixing.models.engine.native.hashing import (
    SEED,
    empty_slots,
    expect,
    find,
    insert,
    insert_all,
    mix,
    slot_count,
)
from cixing.models.engine.native.lines import NARROW
from cixing.models.engine.native.simd import LINE, aligned

_TOGETHER = 48  # new types whose look-ups overlap; their rows stay in the cache meanwhile
_BUDGET = 3 << 20  # cache lines, 192 MiB, shared out among a process's models


class Summing(NamedTuple):
    """How a layer's types are summed."""

    terms: Array  # int64 [templates, 4]: group, attribute, start in the row, length
    kept: Array  # the attributes that conjunctions read, which are kept beside the row
    lines: int  # that a type takes


class Store(NamedTuple):
    """A type's *home* is the number of its first line. Its attributes have the same index."""

    sums: Array  # int16 [lines * LINE]
    values: Array  # int64 [lines]
    keys: Array  # int64 [lines]
    slots: Array  # from a key to its home


class TypeSums:
    """Threads may share it. When it is full it starts again, and they go on with what they hold."""

    _every: ClassVar["weakref.WeakSet[TypeSums]"] = weakref.WeakSet()

    def __init__(self, weights: Rows) -> None:
        self._weights = weights
        self._lock = threading.Lock()
        self._every.add(self)
        self._renew(0)

    @classmethod
    def after_fork(cls) -> None:
        """A thread that the child lacks may have been adding types. Then the child starts afresh."""
        for sums in cls._every:
            if sums._lock.locked():
                sums._lock = threading.Lock()
                sums._renew(0)

    def _renew(self, lines: int) -> None:
        sums = aligned((lines + 1) * LINE, np.int16)
        values, keys = np.zeros((2, lines), np.int64)
        self._store = Store(sums, values, keys, empty_slots(slot_count(min(lines, 1 << 14))))
        self._used = self._types = 0
        self._latest: dict[int, tuple[Array, Array]] = {}  # each layer's last keys, and their homes

    def homes(
        self, layers: Sequence[Layer], summings: Sequence[Summing]
    ) -> tuple[Store, list[Array]]:
        """For each layer, the home of the boundary and then those of its types."""
        with self._lock:
            found: list[Array] = []
            while (n := len(found)) < len(layers):
                keys, homes = self._latest.get(n, (None, None))
                if keys is not layers[n].keys:
                    homes = self._homes(n, layers[n], summings[n])
                if homes is None:
                    pairs = zip(layers, summings, strict=True)
                    needed = sum((len(layer.keys) + 1) * own.lines for layer, own in pairs)
                    self._renew(max(needed, self._share))
                    found.clear()
                else:
                    found.append(homes)
            return self._store, found

    @property
    def _share(self) -> int:
        """Its lines of the budget. Segmenters meet few types, so they leave a tagger's share alone."""
        if self._weights.stride == NARROW:
            return _BUDGET // max(len(self._every), 2)
        return _BUDGET // sum(sums._weights.stride > NARROW for sums in self._every)

    def _homes(self, number: int, layer: Layer, summing: Summing) -> Array | None:
        """None if there is no room."""
        homes, new = _find_homes(self._store, layer.keys, number)
        if len(new):
            if self._used + len(new) * summing.lines > len(self._store.keys):
                return None
            self._make_slots(self._types + len(new))
            boundary = int(new[0] == 0)
            values = layer.values(new[boundary:] - 1)
            if boundary:
                values = np.insert(values, 0, BOUNDARY, axis=1)
            _settle(
                self._store,
                self._weights,
                summing,
                layer.keys,
                number,
                new,
                homes,
                self._used,
                values,
            )
            self._used += len(new) * summing.lines
            self._types += len(new)
        self._latest[number] = layer.keys, homes
        return homes

    def _make_slots(self, types: int) -> None:
        if slot_count(types) > len(self._store.slots):
            homes = self._store.keys[: self._used].nonzero()[0].astype(np.int32)
            slots = empty_slots(slot_count(2 * types))
            insert_all(slots, self._store.keys[homes], homes)
            self._store = self._store._replace(slots=slots)


os.register_at_fork(after_in_child=TypeSums.after_fork)


@helper
def _key(keys: Array, index: int, layer: int) -> int:
    """The key in the store of a layer's boundary, at index 0, or of its type `index - 1`."""
    return mix(keys[np.uint64(index - 1)] if index else SEED, layer + 1)


@kernel
def _find_homes(store: Store, keys: Array, layer: int) -> tuple[Array, Array]:
    """int32 [types + 1], and the indices in it of those that have no home yet."""
    homes = np.empty(len(keys) + 1, np.int32)
    new = np.empty(len(keys) + 1, np.int32)
    count = 0
    for i in range(len(homes)):
        expect(store.slots, _key(keys, min(i + 16, len(keys)), layer))
        homes[i] = home = find(store.slots, _key(keys, i, layer))
        new[count] = i
        count += home < 0 or store.keys[home] != _key(keys, i, layer)
    return homes, new[:count]


@kernel
def _settle(
    store: Store,
    weights: Rows,
    summing: Summing,
    keys: Array,
    layer: int,
    new: Array,
    homes: Array,
    first: int,
    values: Array,
) -> None:
    """Give new types their homes, from `first` on. `values` is int64 [attributes, new]."""
    for n in range(len(new)):
        expect(store.slots, _key(keys, new[min(n + 16, len(new) - 1)], layer))
        home = first + n * summing.lines
        homes[new[n]] = home
        store.keys[home] = _key(keys, new[n], layer)
        insert(store.slots, store.keys[home], home)
        for k in range(len(summing.kept)):
            store.values[home + k] = values[summing.kept[k], n]
    room = np.empty(_TOGETHER, np.int64)
    for block in range(0, len(new), _TOGETHER):
        found = room[: len(new) - block]
        for group, attribute, start, length in summing.terms:
            for n in range(len(found)):
                found[n] = rows.single_key(values[attribute, block + n])
            rows.locate(weights, group, found)
            for n in range(len(found)):
                home = first + (block + n) * summing.lines
                rows.add(weights, found[n], length, store.sums[home * LINE + start :])
