"""Word lists as other tools write them. `word_list_layouts.py` finds each entry's fields.

云计算 5 n          jieba: a count, a tag, both or neither
研究 v 80 vn 41     HanLP: tags with their counts
土豆,1777           the same with commas or tabs
"""

import logging
import re
from collections.abc import Collection, Iterable, Mapping

from cixing.corpus.errors import at_line, excerpt
from cixing.corpus.native.utf8 import ZERO_WIDTH
from cixing.corpus.word_list_layouts import CLASSES, COUNT, class_named, entries_of

log = logging.getLogger(__name__)

LONGEST = 100  # characters in an entry
PARTED = "\0"  # in place of a tag: a count of 0, which says that the entry is no word
_TAG = re.compile(r"[A-Za-z][!-~]*")
_NO_ENTRY = re.compile(r"# |```|[,;]*$")  # a comment, a fence, or a spreadsheet's empty row
_UNMATCHABLE = re.compile(r"""[^\x00-\x7f][/,;:|="'\]}，、；：]|["'\[{][^\x00-\x7f]""")
_EMOTICON = re.compile(r"\[\w{1,8}\]")  # as chat programs write them
# jieba's tags, for a model that has typed names in their place.
_JIEBA = {
    **dict.fromkeys(("nr", "nrt", "nrfg"), "PER"),
    **dict.fromkeys(("uj", "ul", "uz", "ud", "uv", "ug"), "u"),
    **dict.fromkeys(("y", "e", "o"), "xc"),
    "ns": "LOC",
    "nt": "ORG",
    "t": "TIME",
}
_SHOWN = 3  # bad lines


def read_word_list(
    source: str,
    numbered: Iterable[tuple[int, str]],
    tags: Collection[str],
    limit: float,
    combining: Collection[str] = (),
    earlier: Mapping[str, str | None] | None = None,
) -> dict[str, str | None]:
    """Each word with its tag, where it has one alone. Others' names for `tags` become those.

    A later line overrules, also the `earlier` entries, and a count of 0 gives `PARTED`. Bad lines
    are skipped and shown, up to a share of `limit`. No word may start with a `combining` character.
    """
    stripped = ((number, text.strip()) for number, text in numbered)
    lines = [(number, line) for number, line in stripped if not _NO_ENTRY.match(line)]
    found = list(entries_of(source, lines, tags))
    scored = any(own[:1] == "-" and COUNT.fullmatch(own) for *_, row in found for own in row[1:])
    entries = dict(earlier or {})
    bad = {}
    for number, line, (word, *rest) in found:
        try:
            _check(word, combining)
            own, counted = _tags(rest, tags)
        except ValueError as error:
            bad[number] = f"{excerpt(line)} {error}"
            continue
        word = " ".join(word.split())
        entries.pop(word, None)
        if not (counted or scored):
            if len(word) > 1 and " " not in word:
                entries[word] = PARTED
            continue
        own = [_as_the_model_has_it(tag, tags) for tag in own]
        entries[word] = own[0] if len(own) == 1 else None
    _review(source, bad, len(found), limit)
    _warn(source, [row[0] for *_, row in found])
    return entries


def _as_the_model_has_it(tag: str, tags: Collection[str]) -> str:
    if tag in tags:
        return tag
    if name := class_named(tag):
        return next((own for own in CLASSES[name].split() if own in tags), tag)
    return _JIEBA[tag] if "PER" in tags and _JIEBA.get(tag) in tags else tag


def _warn(source: str, words: list[str]) -> None:
    odd = [
        word for word in words[:1000] if _UNMATCHABLE.search(word) and not _EMOTICON.fullmatch(word)
    ]
    if 2 * len(odd) > len(words[:1000]):
        log.warning(
            "%s: most entries, such as %s, hold marks and will match nothing. Write a word a line.",
            source,
            excerpt(odd[0]),
        )


def _check(word: str, combining: Collection[str]) -> None:
    if not word.strip() or not set(ZERO_WIDTH).isdisjoint(word):
        raise ValueError("has no word, or one with an invisible character")
    if len(word) > LONGEST:
        raise ValueError(f"has a word of over {LONGEST} characters")
    if word[0] in combining:
        raise ValueError("starts with a combining or zero-width character")


def _tags(fields: list[str], known: Collection[str]) -> tuple[list[str], bool]:
    """The tags among the fields after a word, and whether the word has any count but 0."""
    shape = "".join(
        "c"
        if COUNT.fullmatch(f)
        else "t"
        if f in known or _TAG.fullmatch(f) or class_named(f)
        else "?"
        for f in fields
    )
    if shape.endswith("c") and shape in ("c", "cc") and fields[-1] in known:  # tags may be numbers
        shape = shape[:-1] + "t"
    if not re.fullmatch("c*t?c*|(tc)+", shape):
        raise ValueError("is not `word [count] [tag]` or `word tag count …`")
    tags = [field for field, kind in zip(fields, shape, strict=True) if kind == "t"]
    counts = [float(field) for field, kind in zip(fields, shape, strict=True) if kind == "c"]
    return tags, not counts or any(counts)


def _review(source: str, bad: dict[int, str], lines: int, limit: float) -> None:
    if len(bad) > max(limit * lines, limit > 0 and lines > 1):
        number, problem = next(iter(bad.items()))
        excess = (
            f"{len(bad):,} of {lines:,} lines are bad, more than --max-rejected {limit:g} allows"
        )
        raise at_line(source, number, f"{problem}. {excess}. Fix them, or raise the limit.")
    if bad:
        shown = "".join(f"\n  line {n}: {problem}." for n, problem in list(bad.items())[:_SHOWN])
        log.warning("%s: %d of %s lines were skipped.%s", source, len(bad), f"{lines:,}", shown)
