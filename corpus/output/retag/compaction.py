"""Which small files a run merges, so that they do not pile up night after night.

A file's *tier* is the logarithm of its number of inputs, and `FAN_IN` files of one tier make one of
a higher tier. So a partition keeps few files of each tier, and a row is copied once for each.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from cixing.corpus.output.files import DataFile

FAN_IN = 9


def groups_to_merge(files: Sequence[DataFile], shard_bytes: int) -> Iterator[list[DataFile]]:
    """Groups of files of one partition, each of which makes up a shard at most."""
    alike: defaultdict[tuple[str, int], list[DataFile]] = defaultdict(list)
    for file in sorted(files, key=lambda file: file.start):
        if 4 * file.size < shard_bytes:
            alike[str(file.is_rejects or file.partition), _tier(len(file.spans))].append(file)
    for free in alike.values():
        while len(free) >= FAN_IN:
            count = _fitting(free, shard_bytes)
            yield free[:count]
            free = free[count:]


def _tier(inputs: int) -> int:
    return 0 if inputs < FAN_IN else 1 + _tier(inputs // FAN_IN)


def _fitting(files: Sequence[DataFile], shard_bytes: int) -> int:
    """How many of the first files make up a shard, or all if they do not."""
    size = 0
    for count, file in enumerate(files):
        if (size := size + file.size) > shard_bytes:
            return count
    return len(files)
