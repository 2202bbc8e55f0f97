"""Strings of a raw text that may be words: how a model cuts each, over all of its uses.

A use counts only where the model does not rule out a cut at either edge. Elsewhere the string is
part of other words, and nothing that is learnt about it would change them.
"""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from cixing.corpus.native.jit import Array, kernel
from cixing.models.analyser import Analyser
from cixing.models.counting.strings import observe
from cixing.models.counting.tally import column
from cixing.models.engine.native.hashing import hash_spans, intern
from cixing.models.segmentation.strings import LENGTHS
from cixing.models.text.alphabet import DATE, HAN, NUMERAL
from cixing.models.text.characters import CUT, Characters

LEAST_COUNT = 2
UNIT = 16  # sums are in whole sixteenths, so that they add up alike in any order
_SUREST = 8.0  # the greatest log odds of a cut
_RULED_OUT = -4.5
_FIRST_HAN = 0x3400  # numerals before it, such as ①, are marks

# Sums over the uses. The first two count those that are a word, and those with a cut at both edges.
# The others add up log odds: of a cut at each edge, of the surest cut inside, and of being a word.
SUMS = "word", "edged", "left_cut", "right_cut", "inner_cut", "odds", "probability"
CODES = tuple(f"code{at}" for at in range(LENGTHS[-1]))  # 0 beyond the string's end
CANDIDATES = pa.schema(
    {
        **dict.fromkeys(("key", "count", "left_stop_count", "right_stop_count"), pa.int64()),
        **dict.fromkeys(("left", "right"), pa.uint64()),
        **{f"{name}_count": pa.int64() for name in SUMS},
        **dict.fromkeys(CODES, pa.int32()),
    }
)


def count_candidates(analyser: Analyser, texts: pa.Array) -> dict[str, pa.Table]:
    """The tally "candidates" of a batch. Its single characters are there to be compared with."""
    text, odds = cut_odds(analyser, texts)
    stops = _stops(analyser, text)
    codes = text.codes
    tables = []
    for length, starts in uses(analyser, text, odds):
        keys = hash_spans(codes, starts, starts + length)
        rows, firsts = intern(keys)
        counts, neighbours = observe(codes, stops, starts, length, rows, len(firsts))
        sums = _add_up(odds, starts, length, rows, len(firsts))
        spelt = [codes[starts[firsts] + at] for at in range(length)]
        spelt += [np.zeros(len(firsts), np.int32)] * (len(CODES) - length)
        columns = [keys[firsts], *counts, *neighbours, *sums, *spelt]
        tables.append(pa.table(columns, schema=CANDIDATES))
    return {"candidates": pa.concat_tables(tables)}


def worth_keeping(block: pa.Table) -> pa.Table:
    """The rows of a merged block that may be judged, or compared with."""
    return block.filter((column(block, "count") >= LEAST_COUNT) | (column(block, CODES[1]) == 0))


def cut_odds(analyser: Analyser, texts: pa.Array) -> tuple[Characters, Array]:
    """The characters, and the log odds of a cut before each and at the end."""
    text, probabilities = analyser.cut_probabilities(texts)
    least = np.float32(np.exp(-_SUREST))
    probabilities = probabilities.clip(least, 1 - least)
    return text, np.log(probabilities / (1 - probabilities))


def uses(analyser: Analyser, text: Characters, odds: Array) -> Iterator[tuple[int, Array]]:
    """For each length from 1, where a string of Chinese characters starts that may be a word."""
    stops = _stops(analyser, text)
    starts = np.flatnonzero(_is_han(analyser, text)).astype(np.int32)
    yield 1, starts
    starts = starts[odds[starts] > _RULED_OUT]
    for length in LENGTHS:
        starts = starts[~stops[starts + length - 1]]
        yield length, starts[odds[starts + length] > _RULED_OUT]


def _is_han(analyser: Analyser, text: Characters) -> Array:
    kinds = analyser.vocabulary.alphabet.kinds[text.codes]
    return ((kinds == HAN) | (kinds == NUMERAL) | (kinds == DATE)) & (text.codes >= _FIRST_HAN)


def _stops(analyser: Analyser, text: Characters) -> Array:
    """Whether a run of Chinese characters ends before each character, and at the end."""
    others = ~_is_han(analyser, text)
    stops = np.append((text.gaps >= CUT) | others, True)
    stops[1:] |= others
    return stops


@kernel
def _add_up(odds: Array, starts: Array, length: int, rows: Array, size: int) -> Array:
    """int64 [SUMS, size]. `starts` and `rows` are [uses], and `odds` is [characters + 1]."""
    sums = np.zeros((len(SUMS), size), np.int64)
    for use in range(len(starts)):
        start, row = starts[use], rows[use]
        left, right = odds[start], odds[start + length]
        inner = -_SUREST
        for gap in range(start + 1, start + length):
            inner = max(inner, odds[gap])
        whole = min(left, right, -inner)
        sums[0, row] += UNIT * (whole > 0)
        sums[1, row] += UNIT * (min(left, right) > 0)
        sums[2, row] += round(UNIT * left)
        sums[3, row] += round(UNIT * right)
        sums[4, row] += round(UNIT * inner)
        sums[5, row] += round(UNIT * whole)
        sums[6, row] += round(UNIT / (1 + np.exp(-whole)))
    return sums
