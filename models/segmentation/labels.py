"""Positions in a word as labels: Wu, Yang and Lee's E-BIES, or plain BIES."""

import itertools

import numpy as np

from cixing.corpus.native.jit import Array, kernel
from cixing.models.engine.crf.decoding import Limits
from cixing.models.engine.crf.viterbi import NEVER
from cixing.models.engine.native.ragged import row_of
from cixing.models.engine.native.simd import LANES
from cixing.models.text.characters import BREAK, CUT, JOIN

S, B, E, I, BI, IE = range(6)  # noqa: E741  (the paper's names; S and B alone start a word)

_PENALTIES = np.zeros((BREAK + 1, LANES), np.float32)  # by the gap before a character
_PENALTIES[JOIN, :E] = _PENALTIES[CUT:, E:] = NEVER


def encode(word_bounds: Array, extended: bool) -> Array:
    """The label of each character: a five-character word is B BI I IE E, or B I I I E."""
    words = row_of(word_bounds)
    before = np.arange(len(words)) - word_bounds[words]
    after = word_bounds[words + 1] - 1 - np.arange(len(words))
    cases = [before + after == 0, before == 0, after == 0, before == 1, after == 1]
    labels = [S, B, E, *((BI, IE) if extended else (I, I))]
    return np.select(cases, labels, I).astype(np.int32)


@kernel
def word_bounds(labels: Array) -> Array:
    """The other way: int32 [words + 1], from `labels` [characters]."""
    bounds = np.empty(len(labels) + 1, np.int32)
    count = 0
    for i in range(len(labels)):
        bounds[np.uint64(count)] = i
        count += labels[i] <= B
    bounds[count] = len(labels)
    return bounds[: count + 1]


def limits(gaps: Array) -> Limits:
    """The labels that the text rules forbid."""
    return Limits(gaps, _PENALTIES)


def allowed(extended: bool) -> Array:
    """Which label may follow which, start a sentence or end one, laid out as CRF transitions."""
    size = 6 if extended else 4
    table = np.zeros((size + 2, size), np.bool_)
    for lengths in itertools.product(range(1, 7), repeat=2):
        labels = encode(np.cumsum([0, *lengths]), extended)
        table[[size, *labels[:-1], size + 1], [*labels, labels[-1]]] = True
    return table
