"""Symbols and emoji, of which a labelled corpus has too few for a model to learn about."""

import functools

import numpy as np

from cixing.corpus.native.jit import Array, helper, kernel
from cixing.models.engine.native.hashing import SEED, find, finish, hash_spans, mix
from cixing.models.text.alphabet import (
    CODE_POINTS,
    DATE,
    EXTENDER,
    FLAG,
    HAN,
    JOINER,
    NUMERAL,
    PICTURE,
    PUNCTUATION,
    SYMBOL,
    Alphabet,
)
from cixing.models.text.characters import CUT, FREE, JOIN, Characters
from cixing.models.text.lexicon import Lexicon
from cixing.models.text.words import Words

_OTHER, _CHINESE, _MARK, _EXTENDER, _SIGN, _EMOJI, _REPEATING, _CONTROL = range(8)
# Characters that are neither seen nor white space, such as the marks of direction.
_CONTROLS = [*range(0x20), *range(0x7F, 0xA0), 0xAD, 0x61C, 0x180E, 0x200E, 0x200F]
_CONTROLS += [*range(0x202A, 0x202F), *range(0x2060, 0x2070), *range(0xFFF9, 0xFFFC)]
_FIRST_HAN = 0x3400  # numerals before it, such as ①, are marks to some corpora
_LONGEST = 8  # characters in a word of the corpus that may hold a symbol
_LESS, _GREATER, _AMPERSAND, _SEMICOLON, _KEYCAP = map(ord, "<>&;\u20e3")
_TILDES = ord("~"), ord("〜")


class Symbols:
    """The rules for them, under one model's alphabet and lexicon."""

    def __init__(self, alphabet: Alphabet, lexicon: Lexicon) -> None:
        self._lexicon = lexicon
        kinds = alphabet.kinds
        bonds = alphabet.bonds
        classes = np.zeros(8, np.uint8)
        classes[[HAN, NUMERAL, DATE, PUNCTUATION, SYMBOL]] = *[_CHINESE] * 3, _MARK, _SIGN
        self._classes = classes[kinds]
        self._classes[((bonds == PICTURE) | (bonds == FLAG)) & (kinds != PUNCTUATION)] = _EMOJI
        self._classes[(bonds == EXTENDER) | (bonds == JOINER)] = _EXTENDER
        self._classes[list(map(ord, ".。~〜"))] = _REPEATING
        self._classes[_CONTROLS] = _CONTROL

    def cut(self, text: Characters) -> None:
        """Make a run of dots or tildes one word, and part symbols from the Chinese beside them.

        Emoji and controls are parted from everything. A gap inside a word that the corpus has stays free.
        """
        _cut(text.codes, text.gaps, self._classes, self._lexicon.slots)

    def tags(self, words: Words, known: Array) -> Array:
        """For each type: a tag if it is all marks and symbols, or HTML, and not `known`; else -1."""
        return _tags(words.codes, words.starts, words.ends, known, self._classes, *self._usual[:3])

    def false_marks(self, words: Words, known: Array, tags: Array) -> Array:
        """The tokens that have a Chinese character and the tag of marks, unless the corpus had so."""
        mark = self.mark
        if mark < 0:
            return np.zeros(0, np.int64)
        chinese = _has_chinese(words.codes, words.starts, words.ends, self._classes)
        tokens = np.flatnonzero(words.by_token(chinese) & (tags == mark))
        return tokens[self._lexicon.commonest[known[tokens]] != mark]

    @functools.cached_property
    def mark(self) -> int:
        """The tag that the corpus keeps for punctuation, or -1 if it has none."""
        return self._usual[1] if self._usual[3] else -1

    @functools.cached_property
    def _usual(self) -> tuple[Array, int, int, bool]:
        """Each code point's tag, or -1; those of marks and of symbols; and whether any tag counts.

        They are found by asking the lexicon for every such character, alone, doubled and tripled.
        A tag counts if these words make up half of its use, or else if no tag does.
        """
        lexicon = self._lexicon
        own = np.full(CODE_POINTS, -1, np.int16)
        codes = np.flatnonzero((self._classes >= _MARK) & (self._classes != _EXTENDER)).astype(
            np.int32
        )
        starts = np.arange(0, 3 * len(codes), 3, dtype=np.int32)
        keys = [hash_spans(np.repeat(codes, 3), starts, starts + n) for n in (3, 2, 1)]
        entries = lexicon.find(np.concatenate(keys))
        codes = np.tile(codes, 3)
        entries, codes = entries[entries >= 0], codes[entries >= 0]
        if not len(entries):
            return own, -1, -1, False
        counts = np.bincount(lexicon.tags, lexicon.counts)
        theirs = 2 * lexicon.table(entries, len(counts)).sum(axis=0) >= np.maximum(counts, 1)
        tags = lexicon.commonest[entries]
        if any_counts := bool(theirs[tags].any()):
            codes = codes[theirs[tags]]
            tags = tags[theirs[tags]]
        own[codes] = tags
        signs = np.isin(self._classes[codes], (_SIGN, _EMOJI))
        marks, symbols = (tags[chosen] if chosen.any() else tags for chosen in (~signs, signs))
        return own, int(np.bincount(marks).argmax()), int(np.bincount(symbols).argmax()), any_counts


@helper
def _in_known_word(codes: Array, gaps: Array, slots: Array, gap: int) -> bool:
    """Whether a word of the corpus lies across the gap before a character."""
    for start in range(gap - 1, max(gap - _LONGEST, -1), -1):
        state = SEED
        for i in range(start, min(start + _LONGEST, len(codes))):
            if i > start and gaps[i] >= CUT:
                break
            state = mix(state, codes[i])
            if i >= gap and find(slots, finish(state)) >= 0:
                return True
    return False


@kernel
def _cut(codes: Array, gaps: Array, classes: Array, slots: Array) -> None:
    """Change `gaps` [characters]. `classes` is [code points], and `slots` is the lexicon's table."""
    i = 0
    while i < len(codes):
        own, end = classes[np.uint32(codes[np.uint64(i)])], i + 1
        if own >= _SIGN:
            while (
                own == _REPEATING
                and end < len(codes)
                and codes[end] == codes[i]
                and gaps[end] < CUT
            ):
                gaps[end] = JOIN
                end += 1
            lone_mark = own == _REPEATING and end == i + 1 and codes[i] not in _TILDES
            apart = own in (_EMOJI, _CONTROL) or end > i + 1
            while end < len(codes) and gaps[end] == JOIN and classes[codes[end]] >= _EXTENDER:
                end += 1
            for gap, other in ((i, i - 1), (end, end)):
                if not lone_mark and gap < len(codes) and gaps[gap] == FREE:
                    parted = apart or classes[codes[other]] == _CHINESE
                    if parted and not _in_known_word(codes, gaps, slots, gap):
                        gaps[gap] = CUT
        i = end


@kernel
def _has_chinese(codes: Array, starts: Array, ends: Array, classes: Array) -> Array:
    """Boolean [types]."""
    found = np.zeros(len(starts), np.bool_)
    for n in range(len(starts)):
        for code in codes[starts[n] : ends[n]]:
            found[n] |= classes[code] == _CHINESE and code >= _FIRST_HAN
    return found


@kernel
def _tags(
    codes: Array,
    starts: Array,
    ends: Array,
    known: Array,
    classes: Array,
    own: Array,
    mark: int,
    sign: int,
) -> Array:
    """int16 [types]."""
    tags = np.full(len(starts), -1, np.int16)
    for n in range(len(starts)):
        first, last = codes[starts[n]], codes[ends[n] - 1]
        is_plain = classes[first] < _MARK and last != _KEYCAP  # a keycap opens with a digit
        if is_plain or (known[n] >= 0 and classes[first] != _CONTROL):  # no annotator saw a control
            continue
        html = (first == _LESS and last == _GREATER) or (first == _AMPERSAND and last == _SEMICOLON)
        symbolic = False
        for code in codes[starts[n] : ends[n]]:
            symbolic = classes[code] >= _MARK or last == _KEYCAP
            if not symbolic:
                break
        if symbolic and own[first] >= 0:
            tags[n] = own[first]
        elif symbolic or html:
            tags[n] = mark if symbolic and classes[first] in (_MARK, _REPEATING, _CONTROL) else sign
    return tags
