"""The training corpus's own words as a feature of the segmenter."""

import numpy as np

from cixing.corpus.native.jit import Array
from cixing.models.engine.native.hashing import build_table, find_all, hash_spans, intern
from cixing.models.segmentation.strings import LENGTHS, Strings, numbered, signature
from cixing.models.text.segmented import Segmented

_SHARES = (0.15, 0.5, 0.85)


def collect(text: Segmented, left_out: range = range(0)) -> Strings:
    """The words outside a range of characters.

    `known` tells what share of a string's occurrences are words, and whether more than two are.
    """

    def outside(starts: Array) -> Array:
        return (starts < left_out.start) | (starts >= left_out.stop)

    starts, ends = text.words[:-1], text.words[1:]
    listed = np.isin(ends - starts, LENGTHS) & outside(starts)
    keys = hash_spans(text.codes, starts[listed], ends[listed])
    words, firsts = intern(keys)
    counts = np.bincount(words)
    table = build_table(keys[firsts])
    occurrences = np.zeros(len(counts))
    for length in LENGTHS:
        starts = np.arange(len(text.codes) - length + 1, dtype=np.int32)
        starts = starts[outside(starts)]
        found = find_all(table, hash_spans(text.codes, starts, starts + length))
        occurrences += np.bincount(found + 1, minlength=len(counts) + 1)[1:]
    known = 1 + 2 * np.searchsorted(_SHARES, counts / occurrences) + (counts > 2)
    return Strings(keys[firsts], signature(known=known))


def cross_validated(
    text: Segmented, found: Array, signatures: Array, folds: int
) -> tuple[Array, Array]:
    """Add the word list to what `Strings.find` found in the training text.

    Each fold sees only the words of the others. With the whole list every word would be known, and
    the CRF would never learn what to do about a new one. A word that is listed already keeps its entry.
    """
    merged = signatures[found]
    for fold in np.array_split(np.arange(len(text.sentences) - 1), folds):
        if len(fold):
            bounds = text.sentences[fold[0] : fold[-1] + 2]
            first, end = bounds[0], bounds[-1]
            ids, listed = collect(text, range(first, end)).find(
                text.codes[first:end], bounds - first
            )
            own = merged[:, first:end]
            own |= listed[ids] * (own & signature(known=np.array(15)) == 0)
    ids, distinct = numbered(merged.ravel())
    return ids.reshape(found.shape), distinct
