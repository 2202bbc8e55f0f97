"""Finding a dictionary's entries in text."""

import functools
import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from cixing.corpus.native.jit import Array, as_int, helper, kernel
from cixing.corpus.native.utf8 import decode
from cixing.corpus.word_lists import LONGEST, read_word_list
from cixing.models.engine.native.hashing import (
    SEED,
    empty_slots,
    expect,
    find,
    finish,
    insert,
    mix,
    slot_count,
)
from cixing.models.text.alphabet import CODE_POINTS, EXTENDER, JOINER, by_width
from cixing.models.text.characters import CUT, JOIN, Characters
from cixing.models.text.vocabulary import Vocabulary
from cixing.models.text.words import word_keys

_PREFIX = 0  # a value of the table; any other is an entry's number + 1
_SEVERAL = 6  # matches that start at one place


class Matches(NamedTuple):
    """Places where entries stand, by their starts and then their ends. They may overlap."""

    starts: Array
    ends: Array
    entries: Array


@dataclass(frozen=True)
class UserDictionary:
    """Entries match as they are spelt, but for width."""

    codes: Array
    bounds: Array
    tags: Array  # -1 where the model chooses
    counts: Array  # how often the labelled corpus has each entry as a word

    @classmethod
    def read(
        cls,
        lists: Iterable[tuple[str, Iterable[tuple[int, str]]]],
        vocabulary: Vocabulary,
        limit: float,
    ) -> "UserDictionary":
        """From the name and the lines of some word lists, of which a later one overrules.

        A share of `limit` of each one's lines may be bad.
        """
        numbers = {tag: n for n, tag in enumerate(vocabulary.tags)}
        alphabet = vocabulary.alphabet
        combining = set(map(chr, np.flatnonzero(np.isin(alphabet.bonds, (EXTENDER, JOINER)))))
        entries: dict[str, str | None] = {}
        for name, lines in lists:
            entries = read_word_list(name, lines, numbers, limit, combining, entries)
        words = pa.array(list(entries), pa.string())
        lexicon = vocabulary.lexicon
        tags = np.array([numbers.get(tag or "", -1) for tag in entries.values()], np.int16)
        counts = lexicon.frequencies[lexicon.find(word_keys(words, alphabet))]
        return cls(*decode(words, by_width().fold), tags, counts)

    @classmethod
    def of(cls, words: Sequence[str]) -> "UserDictionary":
        """One that serves only to find some words."""
        codes, bounds = decode(pa.array(words, pa.string()), by_width().fold)
        return cls(codes, bounds, np.full(len(words), -1, np.int16), np.zeros(len(words), np.int64))

    def entries(self) -> list[tuple[str, int]]:
        """Each as it matches, with its tag. Of two that match alike, the later one counts."""
        text = self.codes.astype("<u4").tobytes().decode("utf-32-le")
        words = (text[start:end] for start, end in itertools.pairwise(self.bounds.tolist()))
        return list(zip(words, self.tags.tolist(), strict=True))

    def occurs_in(self, documents: pa.Array) -> Array:
        """The numbers of those that hold an entry, whether or not a rule would let it match."""
        text = Characters.read(documents, by_width())
        starts = _match(*self._compiled, text.codes, text.gaps, False, 1)[:, 0]
        return np.unique(text.documents.searchsorted(starts, "right") - 1)

    @functools.cached_property
    def _compiled(self) -> tuple[Array, Array]:
        slots = empty_slots(slot_count(len(self.codes) - len(self.tags)))
        return slots, _compile(self.codes, self.bounds, slots)

    def matches(
        self, text: Characters, documents: pa.Array, whole_words: bool, several: bool
    ) -> Matches:
        """Those at each place: the longest, and with `several` the shortest few too.

        None starts or ends inside a `JOIN`: an entry `RT` leaves `RTX4090` alone.

        With `whole_words`, a match must fill the space between two cuts.
        """
        codes = Characters.read(documents, by_width()).codes
        found = _match(*self._compiled, codes, text.gaps, whole_words, _SEVERAL if several else 1)
        return Matches(*np.ascontiguousarray(found.T))


@kernel
def _compile(codes: Array, bounds: Array, slots: Array) -> Array:
    """Enter the entries and their prefixes; return the values of single characters apart.

    `bounds` [entries + 1] leads into `codes`, and the result is int32 [code points].
    """
    singles = np.full(CODE_POINTS, -1, np.int32)
    for prefixes in (False, True):
        for entry in range(len(bounds) - 2, -1, -1):
            first, state = codes[bounds[entry]], SEED
            for i in range(bounds[entry], bounds[entry + 1]):
                state = mix(state, codes[i])
                if (i < bounds[entry + 1] - 1) == prefixes:
                    value = _PREFIX if prefixes else entry + 1
                    if i == bounds[entry]:
                        singles[first] = value if singles[first] < 0 else singles[first]
                    elif find(slots, finish(state)) < 0:
                        insert(slots, finish(state), value)
    return singles


@kernel
def _match(
    slots: Array, singles: Array, codes: Array, gaps: Array, whole_words: bool, most: int
) -> Array:
    """int32 [matches, 3]: start, end and entry."""
    found = np.empty((len(codes) + LONGEST, 3), np.int32)
    count = 0
    i = 0
    while True:
        i, count = _match_on(slots, singles, codes, gaps, whole_words, most, i, found, count)
        if i == len(codes):
            return found[:count]
        found = np.concatenate((found, found))


@helper
def _match_on(
    slots: Array,
    singles: Array,
    codes: Array,
    gaps: Array,
    whole: bool,
    most: int,
    first: int,
    out: Array,
    count: int,
) -> tuple[int, int]:
    """Go on from a character while `out` has room; return how far that got, and the matches."""
    for i in range(first, len(codes)):
        if count + LONGEST > len(out):
            return i, count
        if i + 19 < len(codes):  # the look-ups that a match 16 characters on would start with
            state = mix(SEED, codes[i + 16])
            for k in range(17, 20):
                state = mix(state, codes[i + k])
                expect(slots, finish(state))
        if gaps[i] == JOIN or (whole and gaps[i] < CUT):
            continue
        value = as_int(singles[codes[i]])
        state = mix(SEED, codes[i])
        end = i + 1
        full = count + most
        while value >= 0 and end - i <= LONGEST:
            gap = gaps[end] if end < len(codes) else CUT
            if value != _PREFIX and (gap >= CUT or (gap != JOIN and not whole)):
                count -= count == full
                out[count, 0], out[count, 1], out[count, 2] = i, end, value - 1
                count += 1
            if gap >= CUT:
                break
            state = mix(state, codes[end])
            value = as_int(find(slots, finish(state)))
            end = end + 1
    return len(codes), count
