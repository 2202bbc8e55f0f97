"""Which small parts a run merges, so that they do not pile up night after night.

A part's *tier* is the logarithm of its number of inputs, and `FAN_IN` parts of one tier make one of
a higher tier. So a partition keeps few files of each tier, and a row is copied once for each.
"""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence

from cixing.corpus.output.files import DataFile

FAN_IN = 9


def groups_to_merge(files: Sequence[DataFile], shard_bytes: int) -> Iterator[list[DataFile]]:
    """Groups of parts that were made alike, and that have a partition in common."""
    alike: defaultdict[tuple[str, str, int], list[DataFile]] = defaultdict(list)
    for file in sorted(files, key=lambda file: file.place):
        if _is_small(file, shard_bytes):
            for folder in file.folders:
                made = json.dumps([file.causes, file.columns], sort_keys=True)
                alike[folder, made, _tier(len(file.pieces))].append(file)
    taken = set[str]()
    for key in sorted(alike):
        free = [file for file in alike[key] if file.name not in taken]
        while len(free) >= FAN_IN:
            count = _fitting(free, shard_bytes)
            taken.update(file.name for file in free[:count])
            yield free[:count]
            free = free[count:]


def _size(file: DataFile) -> int:
    return sum(piece.stats.counts.get("bytes", piece.file[0]) for piece in file.pieces)


def _is_small(file: DataFile, shard_bytes: int) -> bool:
    """A range of a large input stays alone, since it may yet grow."""
    whole = all(piece.extent[1] is None for piece in file.pieces)
    return whole and bool(file.causes) and 4 * _size(file) < shard_bytes


def _tier(inputs: int) -> int:
    return 0 if inputs < FAN_IN else 1 + _tier(inputs // FAN_IN)


def _fitting(files: Sequence[DataFile], shard_bytes: int) -> int:
    """How many of the first parts make up a shard, or all if they do not."""
    size = 0
    for count, file in enumerate(files):
        if (size := size + _size(file)) > shard_bytes:
            return count
    return len(files)
