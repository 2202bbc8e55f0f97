"""Where no model may cut: inside grapheme clusters, numbers, units, Latin words, URLs, addresses and HTML.

The rules read folded characters, in which every digit is 0, so they treat both widths alike. A URL
and a piece of HTML are words of their own. Whether a number joins the character after it is the
model's choice.
"""

import numpy as np

from cixing.corpus.native.jit import Array, helper, kernel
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
_OPEN, _CLOSE, _PER_CENT, _PER_MILLE, _APOSTROPHE, _DEGREE = map(ord, "()%‰’°")
_SCALES = ord("C"), ord("F")
# What a unit is divided by, as in mmol/L. Each is known by its small letters as a number in base 256.
_PER = np.array([int.from_bytes(u) for u in b"l ml dl kg g mg mol h s min d m cm km".split()])
_LONGEST_UNIT = 4  # letters

_LESS, _GREATER, _EQUALS, _AMPERSAND, _SEMICOLON = map(ord, "<>=&;")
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
    _forbid(text.codes, text.gaps, text.byte_starts, text.byte_ends, alphabet.bonds)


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
def _url_end(codes: Array, starts: Array, ends: Array, i: int) -> int:
    """Where a URL that is under way at i ends. Closing punctuation is not part of it.

    Nor is anything of another width than its own, which `starts` and `ends` tell by their bytes.
    """
    end, depth, width = i, 0, ends[i] - starts[i]
    while _is(codes, i, _IN_URL) or (_at(codes, i) == _COMMA and _is(codes, i + 1, _ALNUM)):
        depth += (codes[i] == _OPEN) - (codes[i] == _CLOSE)
        if depth < 0 or i - end > _LONGEST_TAIL or ends[i] - starts[i] > width:
            break
        i += 1
        if depth == 0 and _is(codes, i - 1, _ENDS_URL):
            end = i
    return end


@helper
def _opens_url(codes: Array, i: int) -> bool:
    """Whether the sign at i is that of `://` or `www.`."""
    if codes[i] == _COLON:
        return _at(codes, i + 1) == _SLASH == _at(codes, i + 2) and _is(codes, i - 1, _LETTER)
    return codes[i] == _DOT and _at(codes, i - 1) == _W == _at(codes, i - 2) == _at(codes, i - 3)


@helper
def _html_end(codes: Array, gaps: Array, i: int) -> int:
    """Where the tag or entity that starts at i ends; i if there is none.

    A tag may hold spaces if it has an attribute's = or ends with />.
    """
    entity = codes[i] == _AMPERSAND
    name = i + 1 + (_at(codes, i + 1) == (_HASH if entity else _SLASH))
    if not _is(codes, name, _ALNUM if entity else _LETTER) or max(gaps[i + 1], gaps[name]) >= CUT:
        return i
    at = name + 1
    while at < name + 12 and _is(codes, at, _ALNUM) and gaps[at] < CUT:
        at += 1
    if entity:
        return at + 1 if _at(codes, at) == _SEMICOLON and gaps[at] < CUT and at > name + 1 else i
    if at < len(codes) and gaps[at] < CUT and codes[at] not in (_SLASH, _GREATER):
        return i
    attributes = False
    for end in range(at, min(at + _LONGEST_TAIL, len(codes))):
        if gaps[end] > CUT or codes[end] == _LESS:
            break
        attributes |= codes[end] == _EQUALS
        if codes[end] == _GREATER:
            return end + 1 if attributes or end == at + (codes[at] == _SLASH) else i
    return i


@helper
def _set_apart(gaps: Array, start: int, end: int) -> None:
    """Make a span a word of its own, but for any combining mark after it."""
    for k in range(start + 1, end):
        gaps[k] = JOIN
    for k in (start, end):
        if k < len(gaps) and gaps[k] == FREE:
            gaps[k] = CUT


@helper
def _divides_units(codes: Array, i: int) -> bool:
    """Whether the slash at i is that of km/h."""
    above, below = _run(codes, i - 1, -1, _LETTER), _run(codes, i + 1, 1, _LETTER)
    if not 0 < above <= _LONGEST_UNIT or below > _LONGEST_UNIT:
        return False
    spelling = 0
    for code in codes[i + 1 : i + 1 + below]:
        spelling = spelling << 8 | code | 32
    is_unit = False
    for unit in _PER:
        is_unit |= spelling == unit
    return is_unit and _at(codes, i - 1 - above) != _SLASH != _at(codes, i + 1 + below)


@helper
def _bound_by(codes: Array, i: int) -> tuple[int, int]:
    """The span that the sign at i holds together; i, i if none."""
    sign = codes[i]
    before = _at(codes, i - 1)
    after = _at(codes, i + 1)
    if sign == _AT and _is(codes, i - 1, _IN_ADDRESS) and _is(codes, i + 1, _ALNUM):
        return i - _run(codes, i - 1, -1, _IN_ADDRESS), i + 2
    if before == _ZERO and sign in (_PER_CENT, _PER_MILLE):
        return i - 1, i + 1
    if sign == _SLASH and _divides_units(codes, i):
        return i - 1, i + 2
    if sign == _DEGREE and after in _SCALES and not _is(codes, i + 2, _LETTER):
        return i, i + 2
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
def _join_signs(codes: Array, gaps: Array, starts: Array, ends: Array) -> None:
    """Apply the rules for signs to a stretch without white space, and to the gap after it."""
    i = 1
    while i < len(codes):
        start = end = i
        sign = codes[i] < 128 and not _is(codes, i, _ALNUM)
        if sign and _opens_url(codes, i):
            end = _url_end(codes, starts, ends, i)
            if end > i + 3:
                _set_apart(gaps, i - _run(codes, i - 1, -1, _LETTER), end)
        elif (sign or codes[i] in (_PER_MILLE, _APOSTROPHE, _DEGREE)) and codes[i - 1] < 128:
            start, end = _bound_by(codes, i)
            for k in range(start + 1, end):
                gaps[k] = JOIN
        i = max(i + 1, end)


@helper
def _join_clusters(codes: Array, gaps: Array, bonds: Array, i: int) -> int:
    """Join grapheme clusters and alphabetic words from i on; return where the first loose one is."""
    flags, previous, base = 0, LOOSE, LOOSE  # the last bond, and the last that extends none
    while i < len(codes):
        bond = bonds[np.uint32(codes[i])]
        if gaps[i] >= CUT:
            flags, previous, base = 0, LOOSE, LOOSE
        if bond == LOOSE and previous != PREFIX:
            break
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
        previous = bond
        base = base if extends else bond
        i += 1
    return i


@kernel
def _forbid(codes: Array, gaps: Array, starts: Array, ends: Array, bonds: Array) -> None:
    """Three passes, each of which only stops at the few characters that concern it.

    `bonds` is [code points]; the other arrays are [characters].
    """
    i = 0
    while i < len(codes):
        loose = bonds[np.uint32(codes[np.uint64(i)])] == LOOSE
        i = i + 1 if loose else _join_clusters(codes, gaps, bonds, i)
    i = 0
    while i < len(codes):
        code, end = codes[np.uint64(i)], i
        if (code == _LESS) | (code == _AMPERSAND):
            end = _html_end(codes, gaps, i)
            if end > i:
                _set_apart(gaps, i, end)
        i = max(i + 1, end)
    i = 0
    while i < len(codes):
        end = i + 1
        if _ASCII[min(codes[np.uint64(i)], 128)] & (_ALNUM | _IN_ADDRESS):
            # Only a stretch of ASCII, with ‰, ’ and °, can hold what a sign binds.
            while (
                end < len(codes)
                and gaps[end] < CUT
                and (codes[end] < 128 or codes[end] in (_PER_MILLE, _APOSTROPHE, _DEGREE))
            ):
                end += 1
            _join_signs(codes[i:end], gaps[i : end + 1], starts[i:end], ends[i:end])
        i = end
