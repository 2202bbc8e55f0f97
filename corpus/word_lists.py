"""Word lists as other tools write them.

云计算 5 n          jieba: a count, a tag, both or neither
研究 v 80 vn 41     HanLP: tags with their counts
土豆,1777           the same with commas or tabs
"""

import csv
import logging
import re
from collections import Counter
from collections.abc import Collection, Iterable

from cixing.corpus.errors import at_line, excerpt
from cixing.corpus.native.utf8 import ZERO_WIDTH

log = logging.getLogger(__name__)

LONGEST = 100  # characters in an entry
_COUNT = re.compile(r"\d+(\.\d*)?([eE][-+]?\d+)?")
_TAG = re.compile(r"[A-Za-z][!-~]*")
_WORD_TITLES = {"word", "words", "term", "token", "词", "詞", "词语", "詞語"}
_TITLES = {"count", "freq", "frequency", "tag", "pos", "nature", "词频", "詞頻", "词性", "詞性"}
_SHOWN = 3  # bad lines


def read_word_list(
    source: str,
    numbered: Iterable[tuple[int, str]],
    tags: Collection[str],
    limit: float,
    combining: Collection[str] = (),
) -> dict[str, str | None]:
    """Each word with its tag, where it has one alone and that is among `tags`.

    A later line overrules, and a count of 0 takes the word out. Bad lines are skipped and shown,
    up to a share of `limit`. No word may start with one of the `combining` characters.
    """
    lines = [(n, line) for n, text in numbered if (line := text.strip()) and line[:2] != "# "]
    lines = lines[1:] if lines and re.fullmatch("sep=.", lines[0][1]) else lines  # Excel's hint
    delimiter = _delimiter([line for _, line in lines[:1000]])
    entries: dict[str, str | None] = {}
    bad = {}
    foreign = Counter[str]()
    for number, line in lines:
        word, *rest = _fields(line, delimiter) or [""]
        titles = number == lines[0][0] and not _TITLES.isdisjoint(map(str.lower, rest))
        if titles and word.lower() in _WORD_TITLES:
            continue
        try:
            _check(word, combining)
            own, counted = _tags(rest, tags)
        except ValueError as error:
            bad[number] = f"{excerpt(line)} {error}"
            continue
        if not counted:
            entries.pop(word, None)
            continue
        foreign.update(tag for tag in own if tag not in tags)
        entries[word] = own[0] if len(own) == 1 and own[0] in tags else None
    _review(source, bad, len(lines), limit)
    if foreign and tags:
        log.warning(
            "%s: the model lacks the tags %s. Their %s entries are kept as words, and it tags them.",
            source,
            " ".join(tag for tag, _ in foreign.most_common(60)),
            f"{foreign.total():,}",
        )
    return entries


def _delimiter(lines: list[str]) -> str | None:
    """A comma or semicolon, if most lines have one before a count or a tag."""
    for delimiter in ",;，":
        after = re.compile(f'\\S{delimiter} ?"?([!-~]*$|[!-~]+{delimiter})')
        if 2 * sum("\t" not in line and bool(after.search(line)) for line in lines) > len(lines):
            return delimiter
    return None


def _fields(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        word, tab, rest = line.partition("\t")
        return [word.strip(), *rest.split()] if tab else line.split()
    cells = next(csv.reader([line[:1000]], delimiter=delimiter))
    return [cells[0].strip(), *filter(None, map(str.strip, cells[1:]))]


def _check(word: str, combining: Collection[str]) -> None:
    if not word or len(word.split()) > 1 or not set(ZERO_WIDTH).isdisjoint(word):
        raise ValueError("has no word, or one with white space")
    if len(word) > LONGEST:
        raise ValueError(f"has a word of over {LONGEST} characters")
    if word[0] in combining:
        raise ValueError("starts with a combining or zero-width character")


def _tags(fields: list[str], known: Collection[str]) -> tuple[list[str], bool]:
    """The tags among the fields after a word, and whether the word has any count but 0."""
    shape = "".join(
        "c" if _COUNT.fullmatch(f) else "t" if f in known or _TAG.fullmatch(f) else "?"
        for f in fields
    )
    if shape.endswith("c") and shape in ("c", "cc") and fields[-1] in known:  # tags may be numbers
        shape = shape[:-1] + "t"
    if shape not in ("", "c", "t", "ct") and shape != "tc" * (len(shape) // 2):
        raise ValueError(
            "is not `word [count] [tag]` or `word tag count …`; a word holds no white space"
        )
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
