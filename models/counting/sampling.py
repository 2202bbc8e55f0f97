"""A sample of a corpus's lines, of bounded size, that does not depend on their order or their files.

A line's checksum gives it a *level*. Each level is a little rarer than the one below, and the
sample is all lines from some level up.
"""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cixing.corpus.native import utf8
from cixing.corpus.native.jit import Array, kernel
from cixing.models.engine.native.hashing import SEED, finish, mix
from cixing.models.engine.native.simd import eight_bytes

LEVELS = 160  # eight to a halving, so the sample can be a millionth
_BITS = 40
_EDGES = np.array([round(2**_BITS * (1 - 2 ** (-level / 8))) for level in range(1, LEVELS)])


def sizes_by_level(texts: pa.Array) -> Array:
    """The bytes of UTF-8 in the lines of each level: int64 [LEVELS]."""
    lines, levels = _levelled(texts)
    sizes = np.diff(utf8.buffers(lines)[1])
    return np.bincount(levels, sizes, LEVELS).astype(np.int64)


def lowest_level(sizes: Array, most_bytes: int) -> int:
    """The level from which a corpus with these `sizes_by_level` has at most so many bytes."""
    return int(np.count_nonzero(sizes[::-1].cumsum() > most_bytes))


def sample(texts: pa.Array, level: int) -> pa.Array:
    """The lines from a level up."""
    if not level:
        return texts
    lines, levels = _levelled(texts)
    return lines.filter(levels >= level)


def _levelled(texts: pa.Array) -> tuple[pa.Array, Array]:
    if (utf8.buffers(texts)[0] == ord("\n")).any():
        texts = pc.split_pattern(texts, "\n").flatten()
    return texts, _EDGES.searchsorted(_checksums(*utf8.buffers(texts)), "right")


@kernel
def _checksums(data: Array, bounds: Array) -> Array:
    """`_BITS` bits for each line, from uint8 `data` and `bounds` [lines + 1]."""
    checksums = np.empty(len(bounds) - 1, np.int64)
    for line in range(len(checksums)):
        start, end = bounds[line], bounds[line + 1]
        whole = end - (end - start) % 8
        state = SEED
        for at in range(start, whole, 8):
            state = mix(state, eight_bytes(data, at))
        for at in range(whole, end):
            state = mix(state, data[at])
        checksums[line] = finish(state) & (1 << _BITS) - 1
    return checksums
