"""Finding a dictionary's entries in text."""

import functools
import itertools
import logging
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from cixing.corpus.errors import CixingError
from cixing.corpus.native.jit import Array, as_int, helper, kernel
from cixing.corpus.native.utf8 import Utf8, decode
from cixing.corpus.word_lists import LONGEST, PARTED, read_word_list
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
from cixing.models.text.alphabet import CODE_POINTS, DATE, EXTENDER, HAN, JOINER, NUMERAL, Alphabet
from cixing.models.text.characters import BREAK, CUT, JOIN, Characters
from cixing.models.text.vocabulary import MOST_TAGS, Vocabulary
from cixing.models.text.words import word_keys

log = logging.getLogger(__name__)

_SPACE = ord(" ")
_PREFIX = 0  # a value of the table; any other is an entry's number + 1
_SEVERAL = 6  # matches that start at one place


class Matches(NamedTuple):
    """Places where entries stand, by their starts and then their ends. They may overlap."""

    starts: Array
    ends: Array
    entries: Array

    def where(self, chosen: Array) -> "Matches":
        """Those that a boolean array chooses."""
        return Matches(*(column[chosen] for column in self))

    def are_words(self, words: Array) -> Array:
        """Whether each is one of the words with these bounds."""
        at = words.searchsorted(self.starts)
        return (words[at] == self.starts) & (words.take(at + 1, mode="clip") == self.ends)


@dataclass(frozen=True)
class UserDictionary:
    """Entries match in either script and width. A space in one matches any white space in a line."""

    alphabet: Alphabet
    codes: Array
    bounds: Array
    tags: Array  # -1 where the model chooses
    counts: Array  # how often the labelled corpus has each entry as a word
    partings: Array  # after how many characters each is cut, or 0 if it is a word
    tag_names: tuple[str, ...] = ()  # the model's, and then those that only the entries have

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
        alphabet = vocabulary.alphabet
        combining = set(map(chr, np.flatnonzero(np.isin(alphabet.bonds, (EXTENDER, JOINER)))))
        entries: dict[str, str | None] = {}
        for name, lines in lists:
            entries = read_word_list(name, lines, vocabulary.tags, limit, combining, entries)
        words = pa.array(list(entries), pa.string())
        codes, bounds = decode(words, alphabet.with_digits.fold)
        names = (*vocabulary.tags, *_further_tags(entries.values(), vocabulary.tags))
        numbers = {name: number for number, name in enumerate(names)}
        tags = np.array([numbers.get(tag or "", -1) for tag in entries.values()], np.int16)
        partings = [_parting(w, vocabulary) if tag == PARTED else 0 for w, tag in entries.items()]
        counts = _counts(words, vocabulary)
        return cls(
            alphabet.with_digits, codes, bounds, tags, counts, np.array(partings, np.int32), names
        )

    @classmethod
    def of(cls, words: Sequence[str], alphabet: Alphabet) -> "UserDictionary":
        """One that serves only to find some words."""
        codes, bounds = decode(pa.array(words, pa.string()), alphabet.with_digits.fold)
        zeros = np.zeros(len(words), np.int32)
        return cls(alphabet.with_digits, codes, bounds, (zeros - 1).astype(np.int16), zeros, zeros)

    def entries(self) -> list[tuple[str, str | None]]:
        """Each as it matches, with its tag or `PARTED`. Of two that match alike, the later counts."""
        text = self.codes.astype("<u4").tobytes().decode("utf-32-le")
        words = (text[start:end] for start, end in itertools.pairwise(self.bounds.tolist()))
        tags = np.array([*self.tag_names, None], object)[self.tags]
        tags[self.partings > 0] = PARTED
        return list(zip(words, tags, strict=True))

    def occurs_in(self, documents: pa.Array) -> Array:
        """The numbers of those that hold an entry, whether or not a rule would let it match."""
        text = Characters.read(documents, self.alphabet)
        starts = _match(*self._compiled, text.codes, text.gaps, text.gaps, False, 1)[:, 0]
        return np.unique(text.documents.searchsorted(starts, "right") - 1)

    @functools.cached_property
    def parts_words(self) -> bool:
        """Whether any entry has a count of 0."""
        return bool(self.partings.any())

    @functools.cached_property
    def is_han(self) -> Array:
        """Whether each entry has only Chinese characters."""
        is_other = ~np.isin(self.alphabet.kinds[self.codes], (HAN, NUMERAL, DATE))
        return np.diff(np.append(0, is_other.cumsum())[self.bounds]) == 0

    @functools.cached_property
    def _compiled(self) -> tuple[Array, Array]:
        slots = empty_slots(slot_count(len(self.codes) - len(self.tags)))
        return slots, _compile(self.codes, self.bounds, slots)

    def matches(
        self, text: Characters, documents: Utf8, whole_words: bool, several: bool
    ) -> Matches:
        """Those at each place: the longest, and with `several` the shortest few too.

        None starts or ends inside a `JOIN`: an entry `RT` leaves `RTX4090` alone.

        With `whole_words`, a match must fill the space between two cuts.
        """
        own = Characters.read(documents, self.alphabet)
        most = _SEVERAL if several else 1
        found = _match(*self._compiled, own.codes, own.gaps, text.gaps, whole_words, most)
        return Matches(*np.ascontiguousarray(found.T))


def _further_tags(tags: Iterable[str | None], known: Sequence[str]) -> list[str]:
    """Those that a model lacks, if it tags at all."""
    further = sorted(set(filter(None, tags)).difference(known, [PARTED])) if known else []
    if len(known) + len(further) > MOST_TAGS:
        raise CixingError(
            f"the dictionary has {len(further):,} tags of its own, and the limit is {MOST_TAGS:,}. "
            "Is another column being read as tags? Write a word and its tag on each line."
        )
    if further:
        log.warning("The dictionary adds tags that the model lacks: %s.", " ".join(further[:60]))
    return further


def _counts(words: pa.Array, vocabulary: Vocabulary) -> Array:
    lexicon = vocabulary.lexicon
    return lexicon.frequencies[lexicon.find(word_keys(words, vocabulary.alphabet))]


def _parting(word: str, vocabulary: Vocabulary) -> int:
    """Where the rarer half is the commonest, and of such places the last."""
    places = range(len(word) - 1, 0, -1)
    halves = pa.array([half for at in places for half in (word[:at], word[at:])], pa.string())
    return places[_counts(halves, vocabulary).reshape(-1, 2).min(axis=1).argmax()]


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
    slots: Array,
    singles: Array,
    codes: Array,
    spaces: Array,
    gaps: Array,
    whole: bool,
    most: int,
) -> Array:
    """int32 [matches, 3]: start, end and entry. `spaces` are the gaps before any rule changed them."""
    found = np.empty((len(codes) + LONGEST, 3), np.int32)
    count = 0
    i = 0
    while True:
        i, count = _match_on(slots, singles, codes, spaces, gaps, whole, most, i, found, count)
        if i == len(codes):
            return found[:count]
        found = np.concatenate((found, found))


@helper
def _match_on(
    slots: Array,
    singles: Array,
    codes: Array,
    spaces: Array,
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
            gap = gaps[end] if end < len(codes) else BREAK
            if value != _PREFIX and (gap >= CUT or (gap != JOIN and not whole)):
                count -= count == full
                out[count, 0], out[count, 1], out[count, 2] = i, end, value - 1
                count += 1
            if gap >= CUT:
                if whole or gap == BREAK or spaces[end] != CUT:
                    break
                state = mix(state, _SPACE)
            state = mix(state, codes[end])
            value = as_int(find(slots, finish(state)))
            end = end + 1
    return len(codes), count
