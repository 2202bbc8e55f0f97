"""A conjunction of attributes that have few values needs no hashing: a small table has all of its rows."""

import numpy as np

from cixing.corpus.native.jit import Array, helper, kernel
from cixing.models.engine.features import rows
from cixing.models.engine.features.layers import BOUNDARY, FEW
from cixing.models.engine.features.rows import Rows
from cixing.models.engine.features.templates import GAP
from cixing.models.engine.native.hashing import SEED, finish, mix
from cixing.models.engine.native.simd import LANES

MOST_ATOMS = 3
_VALUES = FEW - BOUNDARY
SIZE = _VALUES**MOST_ATOMS


@kernel
def fill_table(weights: Rows, group: int, atoms: int, table: Array) -> None:
    """Where the row for each combination of values starts. The group's rows must all be dense."""
    for combination in range(_VALUES**atoms):
        key = SEED
        for atom in range(atoms):
            key = mix(key, combination // _VALUES ** (atoms - 1 - atom) % _VALUES + BOUNDARY)
        table[combination] = (max(rows.row_of(weights, group, finish(key)), 0) >> 1) * LANES


@helper
def find_starts(
    grid: Array, size: int, values: Array, atoms: Array, table: Array, starts: Array
) -> None:
    """What `group_keys` and then `find_rows` would give."""
    count = size - 4 * GAP
    for p in range(count):
        starts[p] = 0
    for atom in range(len(atoms)):
        types = grid[atoms[atom, 0], 2 * GAP + atoms[atom, 2] :]
        column = values[atoms[atom, 1] :]
        for p in range(count):
            starts[p] = starts[p] * _VALUES + column[np.uint32(types[p])] - BOUNDARY
    for p in range(count):
        starts[p] = table[np.uint32(starts[p])]
