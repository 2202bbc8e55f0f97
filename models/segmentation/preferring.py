"""The mode `prefer`: a path through the sentence gains a bonus for each entry that it has as a word."""

import math
from typing import NamedTuple

import numpy as np

from cixing.corpus.native.jit import Array, as_int, helper, kernel
from cixing.models.engine.native.ragged import longest
from cixing.models.segmentation.forcing import force
from cixing.models.segmentation.labels import BI, IE, B, E, I, S
from cixing.models.text.characters import FREE, JOIN
from cixing.models.text.dictionary import Matches, UserDictionary
from cixing.models.text.lexicon import CERTAIN

# Nats, chosen on development data. The longer a list, the less it says that a string is on it.
_MOST = 10.0
_SHORT_LIST = 3000  # entries, up to which the bonus is the most
_FALL = 1.7  # for each nat of length beyond that
_LEAST = 1.0
_TERMS = 500  # a list up to this length is of chosen terms


class Preferences(NamedTuple):
    """The spans of characters that gain, by their starts, and how much."""

    starts: Array
    ends: Array
    bonus: float


def preferences(dictionary: UserDictionary, matches: Matches) -> Preferences:
    """The matches that gain."""
    new = _is_new(dictionary, matches)
    bonus, _ = weighting(len(dictionary.tags))
    return Preferences(matches.starts[new], matches.ends[new], bonus)


def weighting(entries: int) -> tuple[float, bool]:
    """All that a list's length decides: the bonus, and whether it is of chosen terms.

    The bonus moves in steps, so that a few more entries seldom change what the others do.
    """
    bonus = _MOST - _FALL * math.log(max(entries / _SHORT_LIST, 1))
    return max(round(bonus, 1), _LEAST), entries <= _TERMS


def with_terms_whole(
    dictionary: UserDictionary, matches: Matches, words: Array, sentences: Array
) -> Array:
    """The words' bounds, where each chosen term that has a cut at both its edges is one word.

    No bonus does this: a long term has many cuts to outweigh, and so much would break other words.
    """
    if len(dictionary.tags) > _TERMS or not len(matches.starts):
        return words
    starts, ends, _ = matches
    fits = np.isin(starts, words) & np.isin(ends, words) & _is_new(dictionary, matches)
    fits &= sentences.searchsorted(starts, "right") == sentences.searchsorted(ends)
    gaps = np.full(words[-1] + 1, FREE, np.uint8)
    force(matches.where(fits), dictionary.tags, gaps)
    return words[gaps[words] != JOIN]


def _is_new(dictionary: UserDictionary, matches: Matches) -> Array:
    """Of the corpus's words the model knows better; but of chosen terms, only if they are frequent."""
    known = CERTAIN if len(dictionary.tags) <= _TERMS else 1
    return dictionary.counts[matches.entries] < known


def tagging(dictionary: UserDictionary, matches: Matches) -> Matches:
    """The matches that bring their tag. A general list has one tag for a word that has several."""
    is_of_terms = len(dictionary.tags) <= _TERMS
    return matches if is_of_terms else matches.where(_is_new(dictionary, matches))


def best_starts(scores: Array, transitions: Array, bounds: Array, wanted: Preferences) -> Array:
    """Whether each character starts a word on the best path. The shapes are those of `viterbi`."""
    first, end = np.searchsorted(wanted.starts, (bounds[0], bounds[-1]))
    starts, ends = wanted.starts[first:end] - bounds[0], wanted.ends[first:end] - bounds[0]
    return _decode(scores, transitions, bounds - bounds[0], starts, ends, wanted.bonus)


@helper
def _label(at: int, length: int, extended: bool) -> int:
    if at == 0 or at == length - 1:
        return S if length == 1 else B if at == 0 else E
    return I if not extended else BI if at == 1 else IE if at == length - 2 else I


@kernel
def _decode(
    scores: Array, transitions: Array, bounds: Array, starts: Array, ends: Array, bonus: float
) -> Array:
    """Viterbi in which a span is a further edge, from before its first character to its last.

    best[t, j] = max(scores[t, j] + max over i of (best[t - 1, i] + transitions[i, j]),
                     bonus + the best way through a span whose last character is t, labelled j)

    `scores` and `transitions` are those of `viterbi`, and `starts` and `ends` are [spans]. The
    result is boolean [characters]: whether each starts a word.
    """
    labels = len(transitions) - 2
    room = longest(bounds)
    span = 0
    best = np.empty((room + 1, labels + 1), np.float32)  # row t + 1 is after character t
    back = np.empty((room + 1, labels + 1, 2), np.int32)  # the row and label that it came from
    found = np.zeros(len(scores), np.bool_)
    for s in range(len(bounds) - 1):
        first, length = bounds[s], bounds[s + 1] - bounds[s]
        for t in range(length + 1):
            for j in range(labels + 1):
                best[t, j] = 0 if t == 0 and j == labels else -np.inf
        for t in range(length):
            for j in range(labels):
                for i in range(labels + 1):
                    score = best[t, i] + transitions[i, j] + scores[first + t, j]
                    if score > best[t + 1, j]:
                        best[t + 1, j], back[t + 1, j, 0], back[t + 1, j, 1] = score, t, i
            while span < len(starts) and starts[span] == first + t:
                size, span = ends[span] - starts[span], span + 1
                if t + size > length:
                    continue
                opening = last = _label(0, size, labels > 4)
                inside = bonus + scores[first + t, opening]
                for at in range(1, size):
                    label = _label(at, size, labels > 4)
                    inside = inside + transitions[last, label] + scores[first + t + at, label]
                    last = label
                for i in range(labels + 1):
                    score = best[t, i] + transitions[i, opening] + inside
                    if score > best[t + size, last]:
                        best[t + size, last] = score
                        back[t + size, last, 0], back[t + size, last, 1] = t, i
        ending = best[length, E] + transitions[-1, E] > best[length, S] + transitions[-1, S]
        t = as_int(length)
        label = as_int(E if ending else S)
        while t > 0:
            before = as_int(back[t, label, 0])
            found[first + before] = label <= B or before < t - 1
            t, label = before, as_int(back[t, label, 1])
    return found
