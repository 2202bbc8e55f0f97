"""From counts of strings in raw text to the binned features of the segmenter.

The idea is Sun and Xu's (2011); the lengths and bins are ours, chosen on development data.
"""

from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa

from cixing.corpus.native.jit import Array
from cixing.models.counting.tally import column, most_frequent
from cixing.models.segmentation.strings import Strings, signature
from cixing.models.text.alphabet import CODE_POINTS

MOST = 1_500_000  # strings in a model
_MIN_COUNT = 3
_VARIETIES = (1, 2, 3, 4, 6, 9, 14, 22, 34, 48, 60)  # lower edges of the bins, in bits set


def worth_keeping(block: pa.Table) -> pa.Table:
    """The rows of a merged block of the tally "strings" that `binned` may use."""
    lengths = column(block, "length")
    # A longer string with one neighbour on a side is a fragment, as its absence says too.
    free = np.minimum(_variety(block, "left"), _variety(block, "right")) > 1
    useful = (column(block, "count") >= _MIN_COUNT) & ((lengths == 2) | free)
    return block.filter((lengths == 1) | useful)


def binned(blocks: Iterable[pa.Table]) -> Strings:
    """The signatures of the most frequent strings, from what is `worth_keeping` of each block."""
    characters = np.ones(CODE_POINTS)

    def longer() -> Iterator[pa.Table]:
        for block in blocks:
            single = column(block, "length") == 1
            characters[column(block, "first")[single]] = column(block, "count")[single]
            yield block.filter(~single)

    kept = most_frequent(longer(), MOST)
    expected = characters[column(kept, "first")] * characters[column(kept, "last")]
    information = np.log2(column(kept, "count") * characters.sum() / expected)
    fields = {"mi": np.where(column(kept, "length") == 2, np.maximum(information / 1.5 + 4, 1), 0)}
    for side in ("left", "right"):
        fields[f"{side}_av"] = np.searchsorted(_VARIETIES, _variety(kept, side), "right")
        fields[f"{side}_pv"] = _punctuation(
            column(kept, f"{side}_stop_count"), column(kept, "count")
        )
    return Strings(column(kept, "key"), signature(**fields))


def _variety(tally: pa.Table, side: str) -> Array:
    return np.bitwise_count(column(tally, side)) + (column(tally, f"{side}_stop_count") > 0)


def _punctuation(stops: Array, counts: Array) -> Array:
    """1 to 3: never beside punctuation, by how often it could have been; else the log share."""
    share = np.clip(11 + np.log2((stops + 0.01) / (counts + 1)), 4, 11)
    return np.where(stops > 0, share, 1 + (counts >= 8) + (counts >= 64))
