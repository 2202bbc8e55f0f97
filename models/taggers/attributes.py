"""What templates may ask about a word. Stored models name these, so none may change its meaning."""

import functools
from typing import NamedTuple

import numpy as np

from cixing.corpus.native.jit import Array, as_int, helper, kernel
from cixing.models.clustering.classes import WordClasses
from cixing.models.engine.features.layers import Layer
from cixing.models.engine.native.hashing import expect, find, hash_span
from cixing.models.text import listed
from cixing.models.text.alphabet import LETTER
from cixing.models.text.vocabulary import Vocabulary
from cixing.models.text.words import Words

_OWN = (
    "w",
    "length",
    "kinds",  # of the first and the last two characters
    "bytes",  # in a double-byte code, where ASCII takes one
    "foreign",
    "repeats",  # reduplication, as in 看看, 绿油油 and 研究研究
    "second",
    "penultimate",
    "first_and_length",
    "last_and_length",
    "end_tags",
    # These three are 0 unless the corpus has the word more than twice.
    "frequent_w",
    "possible_tags",
    "usual_tag",
    "class",
    "listed",  # its kind in the word lists
    "rare_listed",  # that with its length, unless the corpus has it more than twice
)
# An affix, and the class and commonest tag that it has as a word of its own.
_AFFIXES = tuple(
    f"{s}{n}{end}"
    for s in ("prefix", "suffix")
    for n in (1, 2, 3)
    for end in ("", "_class", "_tag")
)
_PATH_BITS = 20
NAMES = (*_OWN, *_AFFIXES, *(f"path{bits}" for bits in range(1, _PATH_BITS + 1)))
(
    _W, _LENGTH, _KINDS, _BYTES, _FOREIGN, _REPEATS, _SECOND, _PENULTIMATE, _FIRST, _LAST, _END_TAGS,
    _FREQUENT_W, _POSSIBLE_TAGS, _USUAL_TAG, _CLASS, _LISTED, _RARE_LISTED, _FIRST_AFFIX,
) = range(len(_OWN) + 1)  # fmt: skip
_FIRST_PATH = len(_OWN) + len(_AFFIXES)
_COUNT = len(NAMES)
_AHEAD = 4  # words


class _Knowledge(NamedTuple):
    """The alphabet, lexicon, classes and lists. Each array by word ends with the entry for the word -1."""

    kinds: Array
    lexicon: Array
    frequencies: Array
    commonest: Array
    tag_sets: Array
    class_slots: Array
    classes: Array
    prefixes: Array  # int64 [classes + 1, _PATH_BITS]
    listed_slots: Array
    listed: Array


def word_layer(words: Words, vocabulary: Vocabulary, classes: WordClasses) -> Layer:
    """The attributes of a batch's word types."""

    def values(types: Array) -> Array:
        lexicon = vocabulary.lexicon
        by_word = lexicon.slots, lexicon.frequencies, lexicon.commonest, lexicon.tag_sets
        by_class = classes.slots, classes.numbered, _prefixes(classes.paths)
        lists = vocabulary.listed or listed.NONE
        by_entry = lists.slots, lists.numbered
        known = _Knowledge(vocabulary.alphabet.kinds, *by_word, *by_class, *by_entry)
        return _attributes(words.codes, words.starts[types], words.ends[types], known)

    return Layer(words.ids, words.keys, NAMES, values)


@functools.lru_cache(8)
def _prefixes(paths: tuple[str, ...]) -> Array:
    """For no class and then for each, a number for the first bits of its path."""
    rows = ([int("1" + path[:bits], 2) for bits in range(1, _PATH_BITS + 1)] for path in paths)
    return np.array([[0] * _PATH_BITS, *rows], np.int64)


@helper
def _spelling(word: Array, kinds: Array, out: Array) -> None:
    """A character that the word is too short for is the nearest that it has."""
    length = len(word)
    short = min(len(word), 4)
    first, second, third = as_int(word[0]), word[min(1, length - 1)], word[min(2, length - 1)]
    last, penultimate = as_int(word[-1]), word[max(length - 2, 0)]
    out[_LENGTH] = min(length, 6)
    out[_BYTES] = length
    for code in word:
        out[_BYTES] += code > 127
    out[_KINDS] = kinds[first] << 9 | kinds[last] << 6 | kinds[penultimate] << 3 | short
    out[_FOREIGN] = kinds[first] == LETTER and kinds[last] == LETTER
    repeats = (first == second) + 2 * (last == penultimate) + 4 * (first == third and length > 2)
    out[_REPEATS] = (length > 1) * repeats * 8 + min(length, 5)
    out[_SECOND], out[_PENULTIMATE] = second * (length > 2), penultimate * (length > 2)
    out[_FIRST], out[_LAST] = first * 8 + short, last * 8 + short


@helper
def _affixes(word: Array, known: _Knowledge, out: Array) -> None:
    length = len(word)
    end_tags = 0
    for n in range(6):
        size, at = n % 3 + 1, _FIRST_AFFIX + 3 * n
        start = 0 if n < 3 else length - size
        key = 0
        tag = 0
        if length >= size:
            key = hash_span(word, start, start + size)
        out[at], out[at + 1] = key, 0
        if length > size:
            out[at + 1] = known.classes[find(known.class_slots, key)] + 1
            tag = known.commonest[find(known.lexicon, key)] + 2
        out[at + 2] = tag * 8 + min(length, 4)
        end_tags = end_tags << 16 | tag if size == 1 else end_tags
    out[_END_TAGS] = end_tags * 8 + min(length, 3)


@helper
def _expect(word: Array, known: _Knowledge) -> None:
    """Prefetch the look-ups of a word, and of those of its affixes that are seldom in the cache."""
    for start, end in (0, len(word)), (0, min(2, len(word))), (max(len(word) - 2, 0), len(word)):
        key = hash_span(word, start, end)
        expect(known.lexicon, key)
        expect(known.class_slots, key)


@kernel
def _attributes(codes: Array, starts: Array, ends: Array, known: _Knowledge) -> Array:
    """int64 [NAMES, words]."""
    values, own = np.empty((_COUNT, len(starts)), np.int64), np.empty(_COUNT, np.int64)
    for n in range(len(starts)):
        later = min(n + _AHEAD, len(starts) - 1)
        _expect(codes[starts[later] : ends[later]], known)
        word = codes[starts[n] : ends[n]]
        _spelling(word, known.kinds, own)
        _affixes(word, known, own)
        own[_W] = key = hash_span(word, 0, len(word))
        entry = find(known.lexicon, key)
        own[_CLASS] = known.classes[find(known.class_slots, key)]
        frequent = known.frequencies[entry] > 2
        own[_FREQUENT_W], own[_POSSIBLE_TAGS] = key * frequent, known.tag_sets[entry] * frequent
        own[_USUAL_TAG] = (known.commonest[entry] + 1) * frequent
        own[_LISTED] = known.listed[find(known.listed_slots, key)]
        own[_RARE_LISTED] = 0 if frequent else own[_LISTED] * 8 + min(len(word), 4)
        for bits in range(_PATH_BITS):
            own[_FIRST_PATH + bits] = known.prefixes[own[_CLASS], bits]
        for attribute in range(len(own)):
            values[attribute, n] = own[attribute]
    return values
