"""How probable it is that a candidate is a word, where the model does not yet make it one.

A small network judges by signals that hold for any text and any tag set. The benchmark `own_words`
trains it on labelled corpora, and `judge.json` has its weights.
"""

import functools
import json
from pathlib import Path

import numpy as np
import pyarrow as pa

from cixing.corpus.native.jit import Array
from cixing.models.adaptation.candidates import CODES, LEAST_COUNT, SUMS, UNIT
from cixing.models.analyser import Analyser
from cixing.models.counting.tally import column
from cixing.models.engine.native.hashing import build_table, find_all, hash_spans
from cixing.models.segmentation.crf import CrfSegmenter
from cixing.models.text import listed

WEIGHTS = Path(__file__).with_name("judge.json")
_FAMILIAR = 6  # the bin of accessor variety from which the model has met a string often
_FREQUENT = 30  # uses of a word in the model's corpus
_MANY = 64  # uses, beyond which more say nothing new


class Signals:
    """It knows a whole tally, so that it can compare a string with its parts."""

    def __init__(self, analyser: Analyser, tally: pa.Table) -> None:
        assert isinstance(analyser.segmenter, CrfSegmenter)
        self._strings = analyser.segmenter.strings
        self._lexicon = analyser.vocabulary.lexicon
        self._listed = analyser.vocabulary.listed or listed.NONE
        self._slots = build_table(column(tally, "key"))
        self._counts = np.append(column(tally, "count"), 0)
        self._words = np.append(column(tally, "word_count"), 0) / UNIT
        self._characters = self._counts[:-1][column(tally, CODES[1]) == 0].sum()

    def open_to_doubt(self, tally: pa.Table) -> pa.Table:
        """The strings to be judged.

        The model knows its corpus's frequent words better than any text can tell it. Others were
        frequent in its raw text, and yet are seldom or never a word, as 不能 is: its standard parts
        those.
        """
        keys = column(tally, "key")
        is_parted = (self._variety(keys) >= _FAMILIAR) & (self._strings.field("known", keys) <= 2)
        is_known = self._lexicon.frequencies[self._lexicon.find(keys)] >= _FREQUENT
        is_repeated = (column(tally, CODES[1]) > 0) & (column(tally, "count") >= LEAST_COUNT)
        return tally.filter(is_repeated & ~is_known & ~is_parted)

    def _variety(self, keys: Array) -> Array:
        return np.minimum(*(self._strings.field(f"{side}_av", keys) for side in ("left", "right")))

    def of(self, rows: pa.Table) -> Array:
        """float32 [rows, signals], for strings of two or more characters."""
        codes = np.stack([column(rows, name) for name in CODES], axis=1)
        lengths = (codes > 0).sum(axis=1)
        firsts = np.arange(len(codes)) * len(CODES)
        counts = column(rows, "count")

        def keys(start: Array | int, end: Array | int) -> Array:
            spans = (firsts + start).astype(np.int32), (firsts + end).astype(np.int32)
            return hash_spans(codes.ravel(), *spans)

        half = lengths // 2
        ends = keys(0, 1), keys(lengths - 1, lengths)
        longer = keys(0, lengths - 1), keys(1, lengths)
        halves = keys(0, half), keys(half, lengths)
        own = column(rows, "key")
        known = self._strings.field("known", own)
        signals = [
            *(lengths == length for length in (2, 3, 4)),
            np.log(np.minimum(counts, _MANY)),
            *(column(rows, f"{name}_count") / (UNIT * counts) for name in SUMS),
            *self._freedom(rows, "left"),
            *self._freedom(rows, "right"),
            known > 0,
            np.minimum(known, 8),
            self._listed.kinds_of(own) > 0,
            self._frequency(own),
            self._variety(own),
            *(signal for part in (*ends, *longer, *halves) for signal in self._part(part, counts)),
            *(np.log(self._in_text(part)[0] / self._characters + 1e-5) for part in ends),
        ]
        return np.stack(signals, axis=1, dtype=np.float32)

    def _freedom(self, rows: pa.Table, side: str) -> tuple[Array, ...]:
        """How varied its neighbours are on one side, and how often it has none."""
        counts, stops = column(rows, "count"), column(rows, f"{side}_stop_count")
        variety = np.bitwise_count(column(rows, side)) + np.minimum(stops, 4)
        return np.log(np.minimum(variety, 32)), variety / np.minimum(counts, _MANY), stops / counts

    def _part(self, keys: Array, whole_counts: Array) -> tuple[Array, ...]:
        """The share of a part's uses that are in the string; how often it is a word, here and at all."""
        counts, words = self._in_text(keys)
        counts = np.maximum(counts, whole_counts)
        return np.log(whole_counts / counts).clip(-7), words / counts, self._frequency(keys)

    def _in_text(self, keys: Array) -> tuple[Array, Array]:
        rows = find_all(self._slots, keys)
        return self._counts[rows], self._words[rows]

    def _frequency(self, keys: Array) -> Array:
        """The log of the uses in a million words of the model's corpus."""
        frequencies = self._lexicon.frequencies
        return np.log1p(1e6 * frequencies[self._lexicon.find(keys)] / max(frequencies.sum(), 1))


def probabilities(signals: Array) -> Array:
    """One for each row."""
    (inner, inner_bias), (outer, outer_bias) = _layers()
    odds = np.maximum(signals @ inner + inner_bias, 0) @ outer + outer_bias
    return 1 / (1 + np.exp(-odds[:, 0].clip(-30, 30)))


@functools.cache
def _layers() -> list[tuple[Array, Array]]:
    layers = json.loads(WEIGHTS.read_text("utf-8"))
    return [(np.array(layer["weights"]), np.array(layer["bias"])) for layer in layers]
