"""The sentence splitter."""

import numpy as np

from cixing.models.native.jit import Array, helper, kernel
from cixing.models.text.alphabet import CODE_POINTS
from cixing.models.text.characters import BREAK, CUT, JOIN, Characters

LONGEST = 4000  # characters; a longer stretch is split, which bounds every decoder's memory

_PLAIN, _STOP, _CLOSER, _STRAIGHT_QUOTE, _ELLIPSIS, _PAUSE = range(6)
_ROLES = np.zeros(CODE_POINTS, np.uint8)
for _role, _marks in {
    _STOP: "。!?‼⁇⁈⁉",
    _CLOSER: "”’)]}》〉】〕〗〞»›",
    _STRAIGHT_QUOTE: '"',
    _ELLIPSIS: "…",
    _PAUSE: ",;、:",
}.items():
    _ROLES[list(map(ord, _marks))] = _role


def split_sentences(text: Characters) -> Array:
    """The bounds of the sentences, in characters.

    A sentence ends with its line, or after a run of 。！？ and the closing quotes and brackets
    that follow it. A straight quote closes if an odd number came before it in the line.
    """
    return _split(text.codes, text.gaps, _ROLES)


def given_words(text: Characters) -> tuple[Array, Array]:
    """The bounds of sentences and of words where lines are sentences and spaces separate words."""
    gaps = np.append(text.gaps, np.uint8(BREAK))
    sentences, words = np.flatnonzero(gaps == BREAK), np.flatnonzero(gaps >= CUT)
    return sentences.astype(np.int32), words.astype(np.int32)


def split_long(bounds: Array) -> Array:
    """Further bounds, so that a decoder never sees more than `LONGEST` given words at once."""
    long = np.flatnonzero(np.diff(bounds) > LONGEST)
    extra = [np.arange(bounds[s], bounds[s + 1], LONGEST, dtype=np.int32) for s in long]
    return np.union1d(bounds, np.concatenate(extra)) if extra else bounds


@helper
def _emergency_end(codes: Array, gaps: Array, roles: Array, end: int) -> int:
    """Where to end an overlong sentence: at a pause or space, else anywhere that is allowed."""
    for at in range(end, end - LONGEST // 2, -1):
        if gaps[at] == CUT or (roles[codes[at - 1]] == _PAUSE and gaps[at] != JOIN):
            return at
    for at in range(end, end - LONGEST // 2, -1):
        if gaps[at] != JOIN:
            return at
    return end


@kernel
def _split(codes: Array, gaps: Array, roles: Array) -> Array:
    bounds = np.empty(len(codes) + 1, np.int32)
    bounds[0] = count = 0
    ending = quoted = False
    for i in range(len(codes)):
        role = roles[codes[i]]
        if gaps[i] == BREAK:
            count += i > 0
            bounds[count] = i
            ending = quoted = False
        elif gaps[i] == JOIN:  # the ? in a URL, or the ! in a dictionary entry, ends nothing
            role = _PLAIN
        elif ending and (role in (_PLAIN, _PAUSE) or (role == _STRAIGHT_QUOTE and not quoted)):
            ending = False
            if role != _PAUSE:  # in “好！”，他说 the sentence goes on
                count += 1
                bounds[count] = i
        if i - bounds[count] >= LONGEST:
            count += 1
            bounds[count] = _emergency_end(codes, gaps, roles, i)
        ending |= role == _STOP
        quoted ^= role == _STRAIGHT_QUOTE
    count += len(codes) > 0
    bounds[count] = len(codes)
    return bounds[: count + 1]
