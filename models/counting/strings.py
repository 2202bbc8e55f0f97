"""Statistics of character strings: how often each occurs, and how freely it combines.

A string's *accessor variety* is the number of different characters seen beside it. Neighbours are
hashed into a 64-bit set on each side, so a row has a fixed size and rows merge by union; the
number of bits set tells varieties apart up to about 200. Its *punctuation variety* is how often
punctuation, white space or the end of a line stands beside it.
"""

import numpy as np
import pyarrow as pa

from cixing.corpus.native.jit import Array, kernel
from cixing.models.engine.native.hashing import SEED, hash_spans, intern, mix
from cixing.models.text.alphabet import PUNCTUATION, Alphabet
from cixing.models.text.characters import CUT, Characters

LONGEST = 4

STRINGS = pa.schema(
    {
        "key": pa.int64(),
        "count": pa.int64(),
        "left_stop_count": pa.int64(),
        "right_stop_count": pa.int64(),
        "left": pa.uint64(),
        "right": pa.uint64(),
        "length": pa.int8(),
        "first": pa.int32(),  # code points
        "last": pa.int32(),
    }
)


def count_strings(text: Characters, alphabet: Alphabet) -> dict[str, pa.Table]:
    """The tally "strings" of a batch: up to `LONGEST` characters without punctuation.

    Most rows are strings that the batch has once. They must stay: dropping them would make the
    model depend on where the batches end.
    """
    marks = alphabet.kinds[text.codes] == PUNCTUATION
    stops = np.append((text.gaps >= CUT) | marks, True)  # before each character, and at the end
    stops[1:] |= marks
    starts = np.flatnonzero(~marks).astype(np.int32)
    tables = []
    for length in range(1, LONGEST + 1):
        keys = hash_spans(text.codes, starts, starts + length)
        rows, firsts = intern(keys, expected=1 if length > 2 else 1 / 4)
        counts, sets = observe(text.codes, stops, starts, length, rows, len(firsts))
        ends = text.codes[starts[firsts]], text.codes[starts[firsts] + length - 1]
        lengths = np.full(len(firsts), length, np.int8)
        tables.append(pa.table([keys[firsts], *counts, *sets, lengths, *ends], schema=STRINGS))
        starts = starts[~stops[starts + length]]
    return {"strings": pa.concat_tables(tables)}


@kernel
def observe(
    codes: Array, stops: Array, starts: Array, length: int, rows: Array, size: int
) -> tuple[Array, Array]:
    """Counts int64 [3, size] and sets of neighbours uint64 [2, size].

    `starts` and `rows` are [occurrences], `codes` [characters] and `stops` [characters + 1].
    """
    counts, sets = np.zeros((3, size), np.int64), np.zeros((2, size), np.uint64)
    for i in range(len(starts)):
        counts[0, rows[i]] += 1
        for side in range(2):
            gap = starts[i] + side * length
            if stops[gap]:
                counts[1 + side, rows[i]] += 1
            else:
                bit = mix(SEED, codes[gap - 1 + side]) >> 58 & 63
                sets[side, rows[i]] |= np.uint64(1) << np.uint64(bit)
    return counts, sets
