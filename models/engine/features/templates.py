"""Feature templates, written as in the papers: `w[-1] w[0]` is the bigram that ends here.

Templates that differ only by a shift, such as `w[-1] w[0]` and `w[0] w[1]`, form a *group*. A
key of a group owns one row with the weights of all its shifts, so each position needs one look-up
a group rather than one a template.
"""

import functools
import re
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from cixing.corpus.native.jit import Array, helper
from cixing.models.engine.native.hashing import SEED, finish, mix

GAP = 3  # boundary positions laid between sentences: no template may reach further

Atom = tuple[str, int]  # an attribute, and the offset at which it is read


@dataclass(frozen=True)
class Group:
    """The key read at position p scores the tokens `p - shift`."""

    atoms: tuple[Atom, ...]  # attributes with their offsets from p; the first offset is 0
    shifts: tuple[int, ...]  # descending, so that a row runs left to right through the sentence

    @property
    def span(self) -> int:
        """How many tokens a row covers."""
        return self.shifts[0] - self.shifts[-1] + 1


def window(pattern: str, shifts: Iterable[int]) -> list[str]:
    """A template at several shifts: `window("w[0]", (-1, 0))` is `["w[-1]", "w[0]"]`."""
    return [" ".join(f"{name}[{at + shift}]" for name, at in parse(pattern)) for shift in shifts]


def parse(template: str) -> list[Atom]:
    """The attributes that a template reads, with their offsets."""
    return [(name, int(offset)) for name, offset in re.findall(r"(\w+)\[([-+]?\d+)\]", template)]


@functools.cache
def grouped(templates: tuple[str, ...]) -> tuple[Group, ...]:
    """Sort templates into groups, in order of first appearance."""
    shifts: dict[tuple[Atom, ...], set[int]] = {}
    for template in templates:
        atoms = parse(template)
        if not atoms or any(abs(offset) > GAP for _, offset in atoms):
            raise ValueError(f"{template!r} is not a template within {GAP} tokens")
        shift = atoms[0][1]
        shifts.setdefault(tuple((name, at - shift) for name, at in atoms), set()).add(shift)
    return tuple(Group(atoms, tuple(sorted(at, reverse=True))) for atoms, at in shifts.items())


@helper
def lay_out(ids: Array, homes: Array, bounds: Array, row: Array) -> int:
    """Copy sentences to a row of a grid, between boundaries; return the positions used.

    Token i of sentence s goes to position `i - bounds[0] + GAP * (s + 3)`, as `homes[ids[i] + 1]`.
    The boundary is `homes[0]`. The margins keep every key that a token reads, and every token that
    such a key scores, inside the grid.
    """
    size = bounds[-1] - bounds[0] + GAP * (len(bounds) + 4)
    for p in range(3 * GAP):
        row[p] = row[size - 1 - p] = homes[0]
    for s in range(len(bounds) - 1):
        tokens = ids[bounds[s] : bounds[s + 1]]
        places = row[bounds[s] - bounds[0] + GAP * (s + 3) :]
        for i in range(len(tokens)):
            places[i] = homes[np.uint32(tokens[i] + 1)]
        for i in range(len(tokens), len(tokens) + GAP):
            places[i] = homes[0]
    return size


@helper
def group_keys(grid: Array, size: int, values: Array, atoms: Array, keys: Array) -> None:
    """Set `keys[p]` to a group's key at each position at least `2 * GAP` from the grid's ends.

    `atoms` is int64 [atoms, 3]: the row of the grid, where in `values` its entries count from, and
    the offset.
    """
    inner = keys[2 * GAP : size - 2 * GAP]
    for p in range(len(inner)):
        inner[p] = SEED
    for atom in range(len(atoms)):
        types = grid[atoms[atom, 0], 2 * GAP + atoms[atom, 2] :]
        column = values[atoms[atom, 1] :]
        for p in range(len(inner)):
            inner[p] ^= column[np.uint32(types[p])]
        for p in range(len(inner)):  # `mix` begins with that xor; apart from it, it vectorises
            inner[p] = mix(inner[p], 0)
    for p in range(len(inner)):
        inner[p] = finish(inner[p])
