"""Which raw sentences a teacher labels."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from cixing.corpus.native.jit import Array
from cixing.corpus.native.utf8 import buffers
from cixing.models.counting.tally import column, merge
from cixing.models.engine.native.hashing import hash_spans
from cixing.models.text.alphabet import HAN, PUNCTUATION, Alphabet
from cixing.models.text.characters import JOIN, Characters
from cixing.models.text.rules import forbid_cuts
from cixing.models.text.sentences import split_sentences

_SHORTEST, _LONGEST = 5, 150  # characters


def sample(texts: pa.Array, alphabet: Alphabet, closing: Array, budget: int) -> pa.Table:
    """A tally of sentences that are mostly Chinese, drawn by their hashes up to `budget` characters.

    A larger budget thus draws the same sentences first, and their labels serve again. Sentences
    also end after the characters whose keys are `closing`, as the labelled corpus's do.
    """
    text = Characters.read(texts, alphabet)
    forbid_cuts(text, alphabet)
    ends = np.arange(1, len(text.codes), dtype=np.int32)
    closes = np.isin(hash_spans(text.codes, ends - 1, ends), closing) & (text.gaps[1:] != JOIN)
    clauses = closes & (alphabet.kinds[text.codes[1:]] != PUNCTUATION)
    bounds = np.union1d(split_sentences(text, alphabet), ends[clauses]).astype(np.int32)
    han = np.diff(np.append(0, np.cumsum(alphabet.kinds[text.codes] == HAN))[bounds])
    sentences = text.written(bounds)
    sizes = np.diff(bounds)
    data, spans = buffers(sentences)
    tally = pa.table(
        {"key": hash_spans(data, spans[:-1], spans[1:]), "size": sizes, "text": sentences}
    )
    fit = (sizes >= _SHORTEST) & (sizes <= _LONGEST) & (2 * han >= sizes)
    return first_drawn([merge([tally.filter(fit)])], budget)


def first_drawn(blocks: Iterable[pa.Table], budget: int) -> pa.Table:
    """The sentences with the lowest keys that have no more than `budget` characters together."""
    kept: list[pa.Table] = []
    for block in blocks:
        rows = pa.concat_tables([*kept, block]).sort_by("key")
        kept = [rows[: np.searchsorted(np.cumsum(column(rows, "size")), budget, "right")]]
    return kept[0]
