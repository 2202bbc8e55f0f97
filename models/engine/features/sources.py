"""Where the scorer finds each position's rows, given the templates and the layers that they read."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from cixing.corpus.native.jit import Array
from cixing.models.engine.features import direct
from cixing.models.engine.features.layers import Layer
from cixing.models.engine.features.rows import Rows, whole_lines
from cixing.models.engine.features.templates import Group
from cixing.models.engine.features.type_sums import Summing
from cixing.models.engine.native.simd import LINE

MOST_LAYERS = 4  # kernels get this many, so that one compiled version serves all models

Shifts = tuple[int, ...]  # descending, as in a `Group`


class Sources(NamedTuple):
    """First the layers, then the groups of conjunctions."""

    layers: int
    shifts: Array  # int64 [sources]: the row read at position p starts at token p - shift
    lengths: Array  # int64 [sources]
    groups: Array  # int64 [groups, 3]: the group's number, and its bounds in `atoms`
    atoms: Array  # as for `group_keys`
    slices: Array  # int64 [n, 2]: a source, and a token within its rows; the layers' come first
    layer_slices: int
    direct: Array  # int32 [groups, direct.SIZE]: a group's table, or -1 if it has none


class Wiring(NamedTuple):
    """Which layers are read, how the types of each are summed, and the sources."""

    used: list[int]
    summings: list[Summing]
    sources: Sources


def wire(groups: Sequence[Group], layers: Sequence[Layer], rows: Rows) -> Wiring:
    """Connect groups of templates to layers."""
    stride = rows.stride
    read = {name for group in groups for name, _ in group.atoms}
    used = [n for n, layer in enumerate(layers) if not read.isdisjoint(layer.names)]
    if len(used) > MOST_LAYERS:
        raise ValueError(f"the templates read {len(used)} layers, and {MOST_LAYERS} can be summed")
    conjunctions = {n: group for n, group in enumerate(groups) if len(group.atoms) > 1}
    conjoined = {name for group in conjunctions.values() for name, _ in group.atoms}

    summings, layer_shifts = [], []
    places: dict[str, tuple[int, int]] = {}  # an attribute's layer, and its place among those kept
    for row, number in enumerate(used):
        names = layers[number].names
        kept = sorted(conjoined.intersection(names))
        places |= {name: (row, place) for place, name in enumerate(kept)}
        summing, shifts = _summing(groups, names, kept, stride)
        summings.append(summing)
        layer_shifts.append(shifts)
    tables = _direct_tables(conjunctions, {name for layer in layers for name in layer.few}, rows)
    return Wiring(used, summings, _sources(layer_shifts, conjunctions, places, stride, tables))


def _direct_tables(conjunctions: dict[int, Group], few: set[str], rows: Rows) -> Array:
    tables = np.full((len(conjunctions), direct.SIZE), -1, np.int32)
    for table, (number, group) in zip(tables, conjunctions.items(), strict=True):
        is_small = len(group.atoms) <= direct.MOST_ATOMS and group.span * rows.stride <= LINE
        if is_small and few.issuperset(name for name, _ in group.atoms):
            direct.fill_table(rows, number, len(group.atoms), table)
    return tables


def _summing(
    groups: Sequence[Group], names: Sequence[str], kept: Sequence[str], stride: int
) -> tuple[Summing, Shifts]:
    """One row for all the groups that read a single attribute of a layer, and that row's shifts."""
    own = {n: g for n, g in enumerate(groups) if len(g.atoms) == 1 and g.atoms[0][0] in names}
    every = {shift for group in own.values() for shift in group.shifts}
    shifts = tuple(sorted(every or {0}, reverse=True))
    terms = []
    for number, group in own.items():
        attribute = names.index(group.atoms[0][0])
        start = (shifts[0] - group.shifts[0]) * stride
        terms.append((number, attribute, start, group.span * stride))
    lines = whole_lines(_length(shifts, stride)) // LINE
    summing = Summing(
        terms=np.array(terms, np.int64).reshape(-1, 4),
        kept=np.array([names.index(name) for name in kept], np.int64),
        lines=max(lines, len(kept)),
    )
    return summing, shifts


def _sources(
    layer_shifts: Sequence[Shifts],
    conjunctions: dict[int, Group],
    places: dict[str, tuple[int, int]],
    stride: int,
    tables: Array,
) -> Sources:
    groups = conjunctions.values()
    covered = [*layer_shifts, *(group.shifts for group in groups)]
    atoms = [(*places[name], offset) for group in groups for name, offset in group.atoms]
    ends = np.cumsum([0, *(len(group.atoms) for group in groups)])
    slices = [(n, shifts[0] - shift) for n, shifts in enumerate(covered) for shift in shifts]
    return Sources(
        layers=len(layer_shifts),
        shifts=np.array([shifts[0] for shifts in covered]),
        lengths=np.array([_length(shifts, stride) for shifts in covered]),
        groups=np.column_stack([np.array(list(conjunctions), np.int64), ends[:-1], ends[1:]]),
        atoms=np.array(atoms, np.int64).reshape(-1, 3),
        slices=np.array(slices),
        layer_slices=sum(map(len, layer_shifts)),
        direct=tables,
    )


def _length(shifts: Shifts, stride: int) -> int:
    """The scores in a row that covers these shifts."""
    return (shifts[0] - shifts[-1] + 1) * stride
