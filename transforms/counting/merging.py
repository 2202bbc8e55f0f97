"""Merging the counts of many packs, in levels.

A *run* is a file with the counts of one group of packs for one range of keys. Level 0 has a run
for each pack, with all keys. Each level joins `fan_in` groups into one, and splits each range into
`split`. The last level has one group, and its ranges are the *blocks* of the finished tally.

A run is stored already split for the next level, so a task reads one slice of each of `fan_in`
files. Every task thus handles about a pack's worth of counts, and n packs cost in the order of
n log n opens. Files are named by their place in this grid: no task carries a list of them.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.raw.planning import Pack
from cixing.corpus.storage.blocks import read_block, read_blocks, write_blocks
from cixing.models.counting.tally import merge, partition
from cixing.transforms.stages.tasks import Outcome, Task, missing

MOST_ROWS = 3_000_000  # held by a worker before it merges them
WIDEST = 64  # the most files that a task reads, and the most slices in a file
_BYTES_A_BLOCK = 24 << 20  # of text; the number of blocks grows with the corpus, not their size

Selection = Callable[[pa.Table], pa.Table]


def _root(number: int, degree: int) -> int:
    """The least whole number whose power `degree` reaches `number`."""
    return next(root for root in range(1, number + 1) if root**degree >= number)


@dataclass(frozen=True)
class Tallies:
    """The files of one count."""

    folder: str
    names: tuple[str, ...]
    packs: int
    levels: int
    fan_in: int
    split: int
    select: Selection | None = None

    @classmethod
    def of(
        cls,
        folder: str,
        names: tuple[str, ...],
        packs: Sequence[Pack],
        most_bytes: int | None = None,
        select: Selection | None = None,
    ) -> "Tallies":
        """Lay out a count of these packs, or of a sample of them."""
        size = sum(shard.weight for pack in packs for shard in pack)
        blocks = 2 + min(size, most_bytes or size) // _BYTES_A_BLOCK
        levels = 1
        while WIDEST**levels < max(len(packs), blocks):
            levels += 1
        fan_in = _root(len(packs), levels)
        return cls(folder, names, len(packs), levels, fan_in, _root(blocks, levels), select)

    def run(self, name: str, level: int, keys: int, group: int) -> str:
        """The run of a tally for a range of keys and a group of packs."""
        return f"{self.folder}/level-{level}/{name}-{keys}-{group}.arrow"

    def groups(self, level: int) -> int:
        """How many groups of packs a level has."""
        return -(-self.packs // self.fan_in**level)

    def blocks(self, name: str) -> list[str]:
        """The files of a finished tally."""
        return [self.run(name, self.levels, keys, 0) for keys in range(self.split**self.levels)]

    def read(self, name: str) -> Iterator[pa.Table]:
        """Their tables."""
        return (read_block(url, 0) for url in self.blocks(name))


def _tasks(level: int, tallies: Tallies) -> list[Task]:
    places = (
        (name, level, keys, group)
        for name in tallies.names
        for keys in range(tallies.split**level)
        for group in range(tallies.groups(level))
    )
    return [Task(tallies.run(*place), (tallies, *place)) for place in places]


def blocks_to_merge(level: int, tallies: Tallies) -> list[Task]:
    """A level is deleted once the next is whole, so a re-run goes on from the last whole one."""
    for later in range(level + 1, tallies.levels + 1):
        if not missing([task.receipt for task in _tasks(later, tallies)]):
            return []
    return _tasks(level, tallies)


def merge_block(tallies: Tallies, name: str, level: int, keys: int, group: int) -> None:
    """Make one run from those of the level before."""
    wider, own_slice = divmod(keys, tallies.split)
    first = group * tallies.fan_in
    held: list[pa.Table] = []
    for source in range(first, min(first + tallies.fan_in, tallies.groups(level - 1))):
        url = tallies.run(name, level - 1, wider, source)
        for table in read_blocks(url, own_slice, tallies.split):  # one for each spill
            held.append(table)
            if sum(map(len, held[1:])) > MOST_ROWS:
                held = [merge(held)]
    merged = merge(held)
    if level < tallies.levels:
        slices = partition(merged, tallies.split, level + 1)
    else:
        slices = [tallies.select(merged) if tallies.select else merged]
    write_blocks(tallies.run(name, level, keys, group), slices)


def level_merged(level: int, tallies: Tallies, _: Outcome) -> Tallies:
    """Delete the level before."""
    storage.clear(f"{tallies.folder}/level-{level - 1}")
    return tallies
