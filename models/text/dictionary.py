"""A user's dictionary: strings that are words wherever they occur."""

import functools
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pyarrow as pa

from cixing.corpus.errors import at_line, excerpt
from cixing.corpus.lines import read_side_file
from cixing.models.native.hashing import (
    SEED,
    empty_slots,
    expect,
    find,
    finish,
    insert,
    mix,
    slot_count,
)
from cixing.models.native.jit import Array, helper, kernel
from cixing.models.text.alphabet import CODE_POINTS, EXTENDER, JOINER, Alphabet, by_width
from cixing.models.text.characters import CUT, JOIN, Characters
from cixing.models.text.utf8 import decode

LONGEST = 100  # characters in an entry

_PREFIX, _FIRST_TAG = 0, 2  # values of the table; 1 is an entry without a tag
_COUNT = re.compile(r"\d+(\.\d*)?")


@dataclass(frozen=True)
class UserDictionary:
    """Entries match as they are spelt, but for width. The leftmost wins, then the longest."""

    codes: Array
    bounds: Array
    tags: Array  # -1 where the model chooses

    @classmethod
    def read(
        cls, url: str, tags: Sequence[str], alphabet: Alphabet, encoding: str | None = None
    ) -> "UserDictionary":
        """Read lines of `word [count] [tag]`. The count is ignored; a later line overrules."""
        numbers = {tag: number for number, tag in enumerate(tags)}
        words, chosen, lines = [], [], []
        for number, line in read_side_file(url, encoding):
            if not (fields := line.split()):
                continue
            word, *rest = fields
            if rest and (len(rest) > 1 or rest[0] not in numbers) and _COUNT.fullmatch(rest[0]):
                del rest[0]
            if len(rest) > 1:
                problem = "is not `word [count] [tag]`. A word cannot hold white space."
                raise at_line(url, number, f"{excerpt(line)} {problem}")
            if rest and tags and rest[0] not in numbers:
                problem = (
                    f"the model has no tag {excerpt(rest[0])}, and a word cannot hold a space."
                )
                raise at_line(url, number, f"{problem} Its tags are: {' '.join(tags)}")
            if len(word) > LONGEST:
                raise at_line(url, number, f"the word is over {LONGEST} characters. Remove it.")
            words.append(word)
            chosen.append(numbers.get(rest[0], -1) if rest else -1)
            lines.append(number)
        codes, bounds = decode(pa.array(words, pa.string()), by_width().fold)
        for entry in np.flatnonzero(
            np.isin(alphabet.bonds[codes[bounds[:-1]]], (EXTENDER, JOINER))
        ):
            problem = "the word starts with a combining or zero-width character. Remove that."
            raise at_line(url, lines[entry], problem)
        return cls(codes, bounds, np.array(chosen, np.int32))

    @functools.cached_property
    def _compiled(self) -> tuple[Array, Array]:
        slots = empty_slots(slot_count(len(self.codes) - len(self.tags)))
        return slots, _compile(self.codes, self.bounds, self.tags, slots)

    def force(self, text: Characters, documents: pa.Array, whole_words: bool) -> Array:
        """Settle the gaps in and around each match; return the tag forced at each character.

        A match may not start or end inside a `JOIN`: an entry `RT` leaves `RTX4090` alone.
        With `whole_words`, it must fill the space between two cuts.
        """
        return _force(
            *self._compiled, Characters.read(documents, by_width()).codes, text.gaps, whole_words
        )


@kernel
def _compile(codes: Array, bounds: Array, tags: Array, slots: Array) -> Array:
    """Enter the entries and their prefixes; return the values of single characters apart."""
    singles = np.full(CODE_POINTS, -1, np.int16)
    for prefixes in (False, True):
        for entry in range(len(tags) - 1, -1, -1):
            first, state = codes[bounds[entry]], SEED
            for i in range(bounds[entry], bounds[entry + 1]):
                state = mix(state, codes[i])
                if (i < bounds[entry + 1] - 1) == prefixes:
                    value = _PREFIX if prefixes else _FIRST_TAG + tags[entry]
                    if i == bounds[entry]:
                        singles[first] = value if singles[first] < 0 else singles[first]
                    elif find(slots, finish(state)) < 0:
                        insert(slots, finish(state), value)
    return singles


@helper
def _longest(
    slots: Array, value: int, codes: Array, gaps: Array, i: int, whole_words: bool
) -> tuple[int, int]:
    """The end and value of the longest match at i, given the value of its first character."""
    match, state, end = (i, _PREFIX), mix(SEED, codes[i]), i + 1
    while value >= 0:
        gap = gaps[end] if end < len(codes) else CUT
        if value != _PREFIX and (gap >= CUT or (gap != JOIN and not whole_words)):
            match = end, value
        if gap >= CUT:
            break
        state = mix(state, codes[end])
        value, end = find(slots, finish(state)), end + 1
    return match


@kernel
def _force(slots: Array, singles: Array, codes: Array, gaps: Array, whole_words: bool) -> Array:
    tags = np.full(len(codes), -1, np.int16)
    resume = 0
    for i in range(len(codes)):
        if i + 19 < len(codes):  # the look-ups that a match 16 characters on would start with
            state = mix(SEED, codes[i + 16])
            for k in range(17, 20):
                state = mix(state, codes[i + k])
                expect(slots, finish(state))
        if i >= resume and gaps[i] != JOIN and (gaps[i] >= CUT or not whole_words):
            end, value = _longest(slots, singles[codes[i]], codes, gaps, i, whole_words)
            if end > i:
                gaps[i], tags[i], resume = max(gaps[i], CUT), value - _FIRST_TAG, end
                for k in range(i + 1, end):
                    gaps[k] = JOIN
                if end < len(codes):
                    gaps[end] = max(gaps[end], CUT)
    return tags
