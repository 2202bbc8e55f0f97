"""Words as features of the segmenter: the training corpus's own, and those of `--word-list`."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from cixing.corpus.native.jit import Array
from cixing.corpus.native.utf8 import decode
from cixing.models.engine.native.hashing import build_table, find_all, hash_spans, intern
from cixing.models.engine.native.ragged import row_of
from cixing.models.segmentation.strings import LENGTHS, Strings, numbered, signature
from cixing.models.text.alphabet import Alphabet
from cixing.models.text.listed import Listed
from cixing.models.text.segmented import Segmented

_SHARES = (0.15, 0.5, 0.85)
_OPENS, _INSIDE, _CLOSES = 1, 2, 4  # the bits of `piece`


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


def of_lists(words: Iterable[str], listed: Listed, alphabet: Alphabet) -> Strings:
    """`listed` is an entry's kind. `piece` marks the strings of which a longer entry is made."""
    codes, bounds = decode(pa.array(list(words), pa.string()), alphabet.fold)
    keys = hash_spans(codes, bounds[:-1], bounds[1:])[np.isin(np.diff(bounds), LENGTHS)]
    whole = Strings(keys, signature(listed=listed.kinds_of(keys)))

    starts = np.arange(len(codes), dtype=np.int32)
    ends = starts + LENGTHS[-1]
    entries = row_of(bounds)
    opens, closes = starts == bounds[entries], ends == bounds[entries + 1]
    is_piece = (ends <= bounds[entries + 1]) & ~(opens & closes)
    places = np.select([opens, closes], [_OPENS, _CLOSES], _INSIDE)[is_piece]
    keys = hash_spans(codes, starts[is_piece], ends[is_piece])
    return whole | Strings(keys, signature(piece=places))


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
