"""Merging the counts of many packs, in levels.

A *run* is a file with the counts of one group of packs for one range of keys. Level 0 has a run
for each pack, with all keys. Each level joins `fan_in` groups into one, and splits each range into
some *shares*. The last level has one group, and its ranges are the *blocks* of the finished tally.

A run is stored in slices by key, so a task reads just its share of each of `fan_in` files. A level has
only as many shares as its runs' real size needs. Counts shrink as they merge, so each level opens
fewer files than the one before. Files are named by their place in this grid: no task carries a list.
"""

import math
import re
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.raw.planning import Pack
from cixing.corpus.storage.blocks import read_block, read_blocks, write_blocks
from cixing.models.counting.tally import merge, partition
from cixing.transforms.stages.tasks import Outcome, Task

MOST_ROWS = 3_000_000  # held by a worker before it merges them
WIDEST = 64  # the most files that a task reads, and the most slices in a file
_BYTES_A_TASK = 64 << 20  # of runs; the number of blocks grows with the corpus, not their size
_TEXT_A_TASK = 24 << 20  # bytes of text that give about as much

Selection = Callable[[pa.Table], pa.Table]


def _root(number: int, degree: int) -> int:
    """The least whole number whose power `degree` reaches `number`."""
    return next(root for root in range(1, number + 1) if root**degree >= number)


def _power_of_two(least: int) -> int:
    return 1 << (least - 1).bit_length()


@dataclass(frozen=True)
class Tallies:
    """The files of one count."""

    folder: str
    names: tuple[str, ...]
    packs: int
    levels: int
    fan_in: int
    slices: int  # a power of two, which any number of shares divides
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
        blocks = 2 + min(size, most_bytes or size) // _TEXT_A_TASK
        levels = 1
        while WIDEST**levels < max(len(packs), blocks):
            levels += 1
        fan_in = _root(len(packs), levels)
        slices = _power_of_two(max(fan_in, _root(blocks, levels)))
        return cls(folder, names, len(packs), levels, fan_in, slices, select)

    def run(self, name: str, level: int, keys: int, group: int) -> str:
        """The run of a tally for a range of keys and a group of packs."""
        return f"{self.folder}/level-{level}/{name}-{keys}-{group}.arrow"

    def groups(self, level: int) -> int:
        """How many groups of packs a level has."""
        return -(-self.packs // self.fan_in**level)

    def blocks(self, name: str) -> list[str]:
        """The files of a finished tally."""
        ranges = math.prod(self.shares(self.levels)[name])
        return [self.run(name, self.levels, keys, 0) for keys in range(ranges)]

    def shares(self, level: int) -> dict[str, list[int]]:
        """Those of each tally at each level up to this one; nothing, until it has been planned."""
        if not level:
            return {name: [] for name in self.names}
        return storage.read_json(self.plan(level)) or {}

    def plan(self, level: int) -> str:
        """The file that holds them."""
        return f"{self.folder}/plans/{level}.json"

    def read(self, name: str) -> Iterator[pa.Table]:
        """Their tables."""
        return (read_block(url, 0) for url in self.blocks(name))


def blocks_to_merge(level: int, tallies: Tallies) -> list[Task]:
    """A level is planned once the last is whole, which is then deleted. A re-run goes on from there."""
    if tallies.shares(level + 1):
        return []
    places = (
        (name, level, shares[-1], keys, group)
        for name, shares in (tallies.shares(level) or _planned(level, tallies)).items()
        for keys in range(math.prod(shares))
        for group in range(tallies.groups(level))
    )
    return [
        Task(tallies.run(name, level, keys, group), (tallies, name, level, shares, keys, group))
        for name, level, shares, keys, group in places
    ]


def _planned(level: int, tallies: Tallies) -> dict[str, list[int]]:
    """Choose a level's shares by the size of the runs before it, and keep them."""
    sizes: defaultdict[str, Counter[tuple[str, int]]] = defaultdict(Counter)
    for path, file in storage.list_files(f"{tallies.folder}/level-{level - 1}").items():
        if run := re.fullmatch(r"(\w+)-(\d+)-(\d+)\.arrow", path):
            sizes[run[1]][run[2], int(run[3]) // tallies.fan_in] += file.size
    shares = tallies.shares(level - 1)
    for name, so_far in shares.items():
        needed = -(-max(sizes[name].values()) // _BYTES_A_TASK)
        so_far.append(min(_power_of_two(needed), tallies.slices))
    storage.write_json(tallies.plan(level), shares)
    return shares


def merge_block(
    tallies: Tallies, name: str, level: int, shares: int, keys: int, group: int
) -> None:
    """Make one run from those of the level before."""
    wider, share = divmod(keys, shares)
    first = group * tallies.fan_in
    held: list[pa.Table] = []
    unmerged = 0
    for source in range(first, min(first + tallies.fan_in, tallies.groups(level - 1))):
        for table in read_blocks(tallies.run(name, level - 1, wider, source), share, shares):
            if len(table) or not held:
                held.append(table)
            if (unmerged := unmerged + len(table)) > MOST_ROWS:
                held, unmerged = [merge(held)], 0
    merged = merge(held)
    if level < tallies.levels:
        slices = partition(merged, tallies.slices, level + 1)
    else:
        slices = [tallies.select(merged) if tallies.select else merged]
    write_blocks(tallies.run(name, level, keys, group), slices)


def level_merged(level: int, tallies: Tallies, _: Outcome) -> Tallies:
    """Delete the level before."""
    storage.clear(f"{tallies.folder}/level-{level - 1}")
    return tallies
