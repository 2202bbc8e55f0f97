"""Where no model may cut: inside grapheme clusters, numbers, Latin words, URLs and addresses.

The rules read folded characters, in which every digit is 0, so they treat both widths alike. They
only forbid cuts. Whether a number joins the character after it is the model's choice.
"""

import numpy as np

from cixing.models.native.jit import Array, helper, kernel
from cixing.models.text.alphabet import (
    EXTENDER,
    FLAG,
    HANGUL,
    JOINER,
    LOOSE,
    PICTURE,
    PREFIX,
    SPELLING,
    Alphabet,
)
from cixing.models.text.characters import CUT, FREE, JOIN, Characters

_ZERO, _DOT, _COMMA, _COLON, _SLASH, _HYPHEN, _AT, _PLUS, _HASH, _W = map(ord, "0.,:/-@+#w")
_OPEN, _CLOSE, _PER_CENT, _PER_MILLE, _APOSTROPHE = map(ord, "()%‰’")

_LONGEST_TAIL = 200  # of a URL that may yet prove not to be one; the bound keeps the scan linear

_LETTER, _ALNUM, _LINK, _IN_ADDRESS, _IN_URL, _ENDS_URL = (1 << bit for bit in range(6))
_ASCII = np.zeros(129, np.uint8)  # the last entry stands for all other characters
_LETTERS = "".join(filter(str.isalpha, map(chr, range(128))))
for _flag, _members in {
    _LETTER: _LETTERS,
    _ALNUM: _LETTERS + "0",
    _LINK: "-_.&'",
    _IN_ADDRESS: _LETTERS + "0._-+%",
    _IN_URL: _LETTERS + "0-._~:/?#@!$&*+=%()",
    _ENDS_URL: _LETTERS + "0-_/#=&)",
}.items():
    _ASCII[list(map(ord, _members))] |= _flag


def forbid_cuts(text: Characters, alphabet: Alphabet) -> None:
    """Mark the gaps that no model may cut as `JOIN`."""
    _forbid(text.codes, text.gaps, alphabet.bonds)


@helper
def _at(codes: Array, i: int) -> int:
    return codes[i] if 0 <= i < len(codes) else 0


@helper
def _is(codes: Array, i: int, flag: int) -> bool:
    return _ASCII[min(_at(codes, i), 128)] & flag != 0


@helper
def _run(codes: Array, i: int, step: int, flag: int) -> int:
    """How many characters from i on, going by `step`, have the flag."""
    count = 0
    while _is(codes, i + count * step, flag):
        count += 1
    return count


@helper
def _digits(codes: Array, i: int, step: int) -> int:
    count = 0
    while _at(codes, i + count * step) == _ZERO:
        count += 1
    return count


@helper
def _url_end(codes: Array, i: int) -> int:
    """Where a URL that is under way at i ends. Closing punctuation is not part of it."""
    end, depth = i, 0
    while _is(codes, i, _IN_URL) or (_at(codes, i) == _COMMA and _is(codes, i + 1, _ALNUM)):
        depth += (codes[i] == _OPEN) - (codes[i] == _CLOSE)
        if depth < 0 or i - end > _LONGEST_TAIL:
            break
        i += 1
        if depth == 0 and _is(codes, i - 1, _ENDS_URL):
            end = i
    return end


@helper
def _bound_by(codes: Array, i: int) -> tuple[int, int]:
    """The span that the sign at i holds together; i, i if none."""
    sign, before, after = codes[i], _at(codes, i - 1), _at(codes, i + 1)
    if sign == _COLON and after == _SLASH == _at(codes, i + 2) and _is(codes, i - 1, _LETTER):
        return i - 1, _url_end(codes, i)
    if sign == _DOT and before == _W == _at(codes, i - 2) == _at(codes, i - 3):
        return i - 1, _url_end(codes, i)
    if sign == _AT and _is(codes, i - 1, _IN_ADDRESS) and _is(codes, i + 1, _ALNUM):
        return i - _run(codes, i - 1, -1, _IN_ADDRESS), i + 2
    if before == _ZERO and sign in (_PER_CENT, _PER_MILLE):
        return i - 1, i + 1
    if before == _ZERO and after == _ZERO:
        left, right = _digits(codes, i - 1, -1), _digits(codes, i + 1, 1)
        dated = sign in (_at(codes, i - 1 - left), _at(codes, i + 1 + right))  # 2031-04-09
        thousands = sign == _COMMA and left <= 3 and right == 3
        if sign in (_DOT, _COLON, _SLASH) or thousands or (sign == _HYPHEN and dated):
            return i - 1, i + 2
    if (_is(codes, i, _LINK) or sign == _APOSTROPHE) and _is(codes, i + 1, _ALNUM):
        left, right = _digits(codes, i - 1, -1), _digits(codes, i + 1, 1)
        lettered = _is(codes, i - 1 - left, _LETTER) or _is(codes, i + 1 + right, _LETTER)
        if _is(codes, i - 1, _ALNUM) and lettered:  # USB-C, COVID-19, Node.js
            return i - 1, i + 2
    if _is(codes, i - 1, _LETTER) and (sign == _HASH or sign == after == _PLUS):  # C#, C++
        return i - 1, i + 1 + (sign == _PLUS)
    return i, i


@helper
def _join_signs(codes: Array, gaps: Array) -> None:
    """Apply `_bound_by` to a stretch without white space."""
    i = 1
    while i < len(codes):
        step = i + 1
        if (codes[i] < 128 or codes[i] in (_PER_MILLE, _APOSTROPHE)) and codes[i - 1] < 128:
            start, end = (i, i) if _is(codes, i, _ALNUM) else _bound_by(codes, i)
            for k in range(start + 1, end):
                gaps[k] = JOIN
            step = max(step, end)
        i = step


@kernel
def _forbid(codes: Array, gaps: Array, bonds: Array) -> None:
    start = flags = 0
    previous = base = LOOSE  # the bonds of the last character, and of the last that extends none
    for i in range(len(codes)):
        bond = bonds[np.uint32(codes[i])]
        if gaps[i] >= CUT:
            _join_signs(codes[start:i], gaps[start:i])
            start, flags, previous, base = i, 0, LOOSE, LOOSE
        if bond == LOOSE and previous != PREFIX:
            flags, previous, base = 0, LOOSE, LOOSE
            continue
        flags = flags + 1 if bond == FLAG else 0
        extends = bond in (EXTENDER, JOINER)
        if gaps[i] == FREE and (
            extends
            or previous == PREFIX
            or (bond == SPELLING and base == SPELLING)
            or (bond == PICTURE and previous == JOINER)
            or (bond == FLAG and flags % 2 == 0)
            or (bond >= HANGUL and previous >= HANGUL)
        ):
            gaps[i] = JOIN
        previous, base = bond, base if extends else bond
    _join_signs(codes[start:], gaps[start:])
