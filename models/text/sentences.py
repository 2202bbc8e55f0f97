"""The sentence splitter."""

import numpy as np

from cixing.corpus.native.jit import Array, helper, kernel
from cixing.models.text.alphabet import CODE_POINTS, Alphabet
from cixing.models.text.characters import BREAK, CUT, JOIN, Characters
from cixing.models.text.dots import DOT, is_full_stop

LONGEST = 4000  # characters; a longer stretch is split, which bounds every decoder's memory

_TITLE = 60  # characters that 《》 or an aside in round brackets may hold
_ATTRIBUTION = 12  # characters after a quotation within which a verb says who spoke

_PLAIN, _STOP, _CLOSER, _STRAIGHT_QUOTE, _ELLIPSIS, _PAUSE, _OPENER, _DOT = range(8)
_ROLES = np.zeros(CODE_POINTS, np.uint8)
for _role, _marks in {
    _STOP: "。!?‼⁇⁈⁉",
    _CLOSER: "”’)]}》〉】〕〗〞»›",
    _STRAIGHT_QUOTE: '"',
    _ELLIPSIS: "…",
    _PAUSE: ",;、:",
    _OPENER: "“‘([{《〈【〔〖〝«‹",
    _DOT: ".",
}.items():
    _ROLES[list(map(ord, _marks))] = _role
_SAYING = np.array(list(map(ord, "说道问喊叫答曰嚷吼骂叹讲称")))
_BINDING = np.array(list(map(ord, "的之等")))  # no sentence starts with one of these
_TITLE_OPENS, _TITLE_CLOSES, _FULL_STOP, _QUOTE, _STRAIGHT = map(ord, '《》。“"')
_ASIDE_OPENS, _ASIDE_CLOSES = map(ord, "()")
_BANG, _EQUALS, _LESS, _HASH, _SLASH = map(ord, "!=<#/")

# How a quotation or bracket stands in its sentence.
_ALONE, _INTRODUCED, _OPENING, _EMBEDDED = range(4)


def split_sentences(text: Characters, alphabet: Alphabet) -> Array:
    """The bounds of the sentences, in characters. A dot that is a full stop is cut off its word.

    A sentence ends with its line, or after a run of 。！？ or a full stop, and the closing quotes and
    brackets that follow. A straight quote closes if an odd number came before it in the line. None
    ends inside 《》 or inside an aside in round brackets, or after a quotation that the clause runs
    on from.
    """
    return _split(text.codes, text.gaps, alphabet.kinds, _ROLES)


def given_words(text: Characters) -> tuple[Array, Array]:
    """The bounds of sentences and of words where lines are sentences and spaces separate words."""
    gaps = np.append(text.gaps, np.uint8(BREAK))
    sentences, words = np.flatnonzero(gaps == BREAK), np.flatnonzero(gaps >= CUT)
    return sentences.astype(np.int32), words.astype(np.int32)


def split_long(bounds: Array) -> Array:
    """Further bounds, so that a decoder never sees more than `LONGEST` given words at once."""
    if bounds[-1] <= LONGEST:
        return bounds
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


@helper
def _among(code: int, members: Array) -> bool:
    found = False
    for member in members:
        found |= member == code
    return found


@helper
def _closing(codes: Array, gaps: Array, i: int, closer: int) -> int:
    """Where the title or aside that opens at i closes; i if it does not."""
    for at in range(i + 1, min(i + _TITLE, len(codes))):
        if gaps[at] == BREAK:
            break
        if codes[at] == closer:
            return at
    return i


@helper
def _is_code(codes: Array, gaps: Array, i: int) -> bool:
    """Whether the mark at i is that of `a!=b`, `<!--` or `#!/`."""
    if codes[i] != _BANG or i + 1 == len(codes) or gaps[i + 1] >= CUT:
        return False
    before = codes[i - 1] if gaps[i] < CUT else 0
    after = codes[i + 1]
    return (
        before == _LESS
        or (before == _HASH and after == _SLASH)
        or (before < 128 and after == _EQUALS)
    )


@helper
def _standing(codes: Array, roles: Array, i: int, first: int) -> int:
    """How the quotation or bracket that opens at i stands in the sentence that starts at `first`."""
    if i == first:
        return _OPENING if codes[i] in (_QUOTE, _STRAIGHT) else _ALONE
    introduced = roles[codes[i - 1]] == _PAUSE or _among(codes[i - 1], _SAYING)
    return _INTRODUCED if introduced else _EMBEDDED


@helper
def _runs_on(codes: Array, gaps: Array, roles: Array, i: int, standing: int, stop: int) -> bool:
    """Whether the clause goes on at i, after a quotation that closed with the mark `stop`."""
    if roles[codes[i]] != _PLAIN or standing == _ALONE:
        return False
    if _among(codes[i], _BINDING) and standing != _INTRODUCED:
        return True
    if standing == _OPENING:  # “下雨了！”她喊道。
        for at in range(i, min(i + _ATTRIBUTION, len(codes))):
            if gaps[at] == BREAK or roles[codes[at]] != _PLAIN:
                break
            if _among(codes[at], _SAYING):
                return True
    return standing == _EMBEDDED and stop not in (_FULL_STOP, DOT)  # 他喊着“救命！”跑了出去。


@kernel
def _split(codes: Array, gaps: Array, kinds: Array, roles: Array) -> Array:
    """int32 [sentences + 1], from `codes` and `gaps` [characters]; `kinds` and `roles` go by code point."""
    bounds = np.empty(len(codes) + 1, np.int32)
    bounds[0] = count = first = title = depth = 0
    stop, closed, quoted = (
        0,
        _ALONE,
        False,
    )  # the mark that is ending the sentence, and what closed since
    standings = np.zeros(8, np.uint8)  # of what is open
    for i in range(len(codes)):
        role, gap = roles[np.uint32(codes[i])], gaps[i]
        if not (role | stop) and gap != BREAK and i - first < LONGEST:
            continue
        if role == _STRAIGHT_QUOTE:
            quoted = gap == BREAK or not quoted
            role = _OPENER if quoted else _CLOSER
        elif gap == BREAK:
            quoted = False
        if gap == JOIN:  # the ? in a URL, or the ! in a dictionary entry, ends nothing
            role = _PLAIN
        ends = gap == BREAK and i > 0
        if gap == BREAK:
            stop = depth = 0
        elif stop and gap != JOIN and role in (_PLAIN, _PAUSE, _OPENER):
            # In “好！”，他说 the sentence goes on.
            ends = role != _PAUSE and not _runs_on(codes, gaps, roles, i, closed, stop)
            stop = 0
        if ends or i - first >= LONGEST:
            count += 1
            bounds[count] = first = i if ends else _emergency_end(codes, gaps, roles, i)
        if role == _OPENER:
            standings[depth & 7] = _standing(codes, roles, i, first)
            if codes[i] == _TITLE_OPENS:
                title = max(title, _closing(codes, gaps, i, _TITLE_CLOSES))
            elif codes[i] == _ASIDE_OPENS and i > first:  # its last mark may end the sentence
                title = max(title, _closing(codes, gaps, i, _ASIDE_CLOSES) - 1)
            depth = depth + 1
        elif role == _CLOSER and depth:
            depth -= 1
            closed = standings[depth & 7]
        elif i >= title and (
            (role == _STOP and not _is_code(codes, gaps, i))
            or (role == _DOT and is_full_stop(codes, gaps, kinds, i))
        ):
            stop, closed = codes[i], _ALONE
            if role == _DOT:
                gaps[i] = CUT
    count += len(codes) > 0
    bounds[count] = len(codes)
    return bounds[: count + 1]
