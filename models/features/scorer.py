"""Feature weights compiled for decoding: from tokens to a score for each label.

Templates that read a single attribute depend on a token's type alone. They are summed into one
row a type, once a batch, so a word costs one vector add for its form, affixes and class at all
window positions, whether or not training saw it. Each conjunction costs one look-up.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from cixing.models.features import rows
from cixing.models.features.templates import GAP, Columns, Layer, group_keys, grouped, lay_out
from cixing.models.features.weights import UNIT, Weights
from cixing.models.native.jit import Array, helper, kernel
from cixing.models.native.ragged import chunks
from cixing.models.native.simd import LANES, load, padded, prefetch, splat, store

_CHUNK = 1 << 20  # scores handed out at a time: they should stay in the cache
_BLOCK = 6144  # scores accumulated at a time: they should stay in the first-level cache


class Scorer:
    """Scores tokens with one set of weights. Threads may share it."""

    def __init__(self, weights: Weights) -> None:
        self.groups = grouped(weights.templates)
        self.width = padded(weights.labels)
        self.rows = rows.compile_rows(weights)

    def chunks(self, layers: Sequence[Layer], bounds: Array) -> Iterator[tuple[Array, Array]]:
        """Yield successive slices of `bounds`, each with its scores: float32 [tokens, width]."""
        columns = Columns.of(layers, self.groups)
        sums, sum_plan = self._sum_types(columns)
        plan, parts = [], [np.zeros((0, 3), np.int64)]
        for number, group in enumerate(self.groups):
            if len(group.parts) > 1:
                start = sum(map(len, parts))
                parts.append(columns.parts(group))
                plan.append((number, start, start + len(group.parts), group.shifts[0], group.span))
        conjunctions = np.array(plan, np.int64).reshape(-1, 5), np.concatenate(parts)
        for chunk in chunks(bounds, _CHUNK // self.width):
            scores = np.empty((chunk[-1] - chunk[0], self.width), np.float32)
            _score(
                columns.ids,
                chunk,
                columns.values,
                sums,
                sum_plan,
                *conjunctions,
                *self.rows,
                scores,
            )
            yield chunk, scores

    def scores(self, layers: Sequence[Layer], bounds: Array) -> Array:
        """All scores at once."""
        nothing = np.zeros((0, self.width), np.float32)
        return np.concatenate([nothing, *(scores for _, scores in self.chunks(layers, bounds))])

    def _sum_types(self, columns: Columns) -> tuple[Array, Array]:
        """Every type's row, and for each layer: where its rows start, their shift and span."""
        singles = [
            (number, group, *columns.places[group.parts[0][0]])
            for number, group in enumerate(self.groups)
            if len(group.parts) == 1
        ]
        plan, size = np.zeros((len(columns.types), 3), np.int64), 0
        for layer, types in enumerate(columns.types):
            shifts = [s for _, group, at, _ in singles if at == layer for s in group.shifts]
            if shifts:
                plan[layer] = size, max(shifts), max(shifts) - min(shifts) + 1
                size += types * int(plan[layer, 2]) * self.width
        sums = np.empty(size, np.int16)
        for layer, (start, shift, span) in enumerate(plan):
            terms = [
                (number, column, (shift - group.shifts[0]) * self.width, group.span * self.width)
                for number, group, at, column in singles
                if at == layer
            ]
            if terms:
                target = sums[start : start + columns.types[layer] * span * self.width]
                target = target.reshape(columns.types[layer], -1)
                _sum_rows(columns.values, np.array(terms, np.int64), *self.rows, target)
        return sums, plan


@kernel
def _sum_rows(
    values: Array, terms: Array, slots: Array, tables: Array, data: Array, sums: Array
) -> None:
    """Fill `sums[type]`. A term is: group, column in `values`, start in the sum, row length."""
    step = 128
    keys, flat = np.empty(step, np.int64), np.empty(step * sums.shape[1], np.float32)
    for first in range(0, len(sums), step):
        block = sums[first : first + step]
        for i in range(len(flat)):
            flat[i] = 0
        for term in range(len(terms)):
            group, column, start, length = terms[term]
            found = keys[: len(block)]
            for i in range(len(found)):
                found[i] = rows.single_key(values[column + first + i])
            rows.locate(slots[tables[group] : tables[group + 1]], data, found, length)
            for i in range(len(found)):
                rows.add(data, found[i], length, flat, i * sums.shape[1] + start)
        target = block.reshape(-1)
        for i in range(len(target)):
            target[i] = np.int32(max(np.float32(-32767), min(np.float32(32767), flat[i])))


@helper
def _add_types(types: Array, sums: Array, plan: Array, width: int, scores: Array) -> None:
    """Add each position's type row to the scores of the tokens around it."""
    start, shift, length = plan[0], plan[1], plan[2] * width
    for p in range(2 * GAP, len(types) - 2 * GAP):
        row = start + types[np.uint64(p)] * length
        for k in range(0, length + 3 * LANES, 4 * LANES):
            prefetch(sums, row + k)
    for p in range(2 * GAP, len(types) - 2 * GAP):
        row, at = start + types[np.uint64(p)] * length, (p - shift) * width
        for k in range(0, length, LANES):
            store(scores, at + k, load(scores, at + k) + load(sums, row + k))


@kernel
def _score(
    ids: Array,
    bounds: Array,
    values: Array,
    sums: Array,
    sum_plan: Array,
    plan: Array,
    parts: Array,
    slots: Array,
    tables: Array,
    data: Array,
    out: Array,
) -> None:
    """Fill `out`. A row of `plan` is: group, its bounds in `parts`, its first shift, its span."""
    width = out.shape[1]
    longest = block = _BLOCK // width + GAP
    for s in range(len(bounds) - 1):
        longest = max(longest, bounds[s + 1] - bounds[s] + GAP)
    room = longest + 5 * GAP
    grid, keys = np.empty((len(ids), room), np.int32), np.empty(room, np.int64)
    scores = np.empty(room * width, np.float32)
    first = 0
    while first < len(bounds) - 1:
        last = first + 1
        while last < len(bounds) - 1 and (
            bounds[last + 1] - bounds[first] + GAP * (last + 1 - first) <= block
        ):
            last += 1
        size = lay_out(ids, bounds[first : last + 1], grid)
        for at in range(0, size * width, LANES):
            store(scores, at, splat(0))
        for layer in range(len(ids)):
            if sum_plan[layer, 2]:
                _add_types(grid[layer, :size], sums, sum_plan[layer], width, scores)
        for step in range(len(plan)):
            group, shift, length = plan[step, 0], plan[step, 3], plan[step, 4] * width
            group_keys(grid, size, values, parts[plan[step, 1] : plan[step, 2]], keys)
            found = keys[2 * GAP : size - 2 * GAP]
            rows.locate(slots[tables[group] : tables[group + 1]], data, found, length)
            for p in range(len(found)):
                rows.add(data, found[p], length, scores, (p + 2 * GAP - shift) * width)
        for s in range(first, last):
            source = (bounds[s] - bounds[first] + GAP * (s - first + 3)) * width
            target = (bounds[s] - bounds[0]) * width
            for k in range(0, (bounds[s + 1] - bounds[s]) * width, LANES):
                store(out, target + k, load(scores, source + k) * splat(UNIT))
        first = last
