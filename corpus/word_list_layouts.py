"""The ways in which a word list lays out its entries. Each becomes a word and its further fields."""

import csv
import functools
import itertools
import json
import logging
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any

from cixing.corpus.errors import at_line
from cixing.corpus.word_list_tables import Row, table_rows

log = logging.getLogger(__name__)

COUNT = re.compile(r"-?\d+(\.\d*)?([eE][-+]?\d+)?")
# Parts of speech as people write them, and the tags that usual standards have for each.
CLASSES = {
    "名词": "n NOUN NN Na",
    "动词": "v VERB VV VC",
    "形容词": "a ADJ VA VH",
    "副词": "d ADV AD D",
    "代词": "r PRON PN Nh",
    "量词": "q M Nf",
    "数词": "m NUM CD Neu",
    "专有名词": "nz PROPN NR Nb",
    "专名": "nz PROPN NR Nb",
    "人名": "PER nr PROPN NR Nb",
    "地名": "LOC ns PROPN NR Nc",
    "机构名": "ORG nt PROPN NR Nc",
}
_JIEBAS_TAGS = frozenset("n nr ns nt nz v vn a d i l j b t eng x".split())  # noqa: SIM905
_LIKE_TAG = re.compile(r"[a-z]+\d?|[A-Z][-A-Z_]+|[A-Z][a-z]")
_LATIN = re.compile("[A-Za-z]")
_TRADITIONAL = str.maketrans("詞動數專機構", "词动数专机构")
_SLASHED = re.compile(r"(\S*[^\x00-\x7f]\S*)/([A-Za-z]\w*)")
_QUOTED = re.compile(r"""["'“‘「](.+)["'”’」][,，]?""")
# With the header that pandas writes for columns that have no names.
_INDEX = re.compile(r"^\d+(?:[\s,;|]+|[.、)）]\s*)(?=[^\x00-\x7f])|^(?:,\d+)+$")
_HAN = re.compile("[\u3400-\u9fff]+")
_SYLLABLE = (
    "(?:[zcs]h|[b-df-hj-np-tw-z])?(?:[aeiouüāáǎàēéěèīíǐìōóǒòūúǔùǖǘǚǜ]{1,3}|(?<=[ln])ve?)"
    "(?:ng?|r)?[0-5]?"
)
_ARROW = re.compile(r"\s*(?:→|=>|->)\s*")
_JSON_START = re.compile(r"""[\[{]\s*["'\[{].""")

Line = tuple[int, str]
Entry = tuple[int, str, list[str]]  # the line's number and text, and the word with its fields


def class_named(field: str) -> str | None:
    """The key in `CLASSES` that a field is, in either script."""
    return name if (name := field.translate(_TRADITIONAL)) in CLASSES else None


def entries_of(source: str, lines: Sequence[Line], tags: Collection[str]) -> Iterator[Entry]:
    """The layout is that of most lines."""
    texts = [line for _, line in lines]
    if (listed := _from_json(texts)) is not None:
        return ((lines[0][0], " ".join(fields), fields) for fields in listed)
    for number, line in lines[:2]:  # it may follow a comment or a fence
        if _JSON_START.match(line):
            raise at_line(
                source, number, "this is not whole JSON. Mend it, or write a word a line."
            )
    if "..." in texts[:200]:  # which ends the header of Rime's
        rest = (line for line in lines[texts.index("...") + 1 :] if not line[1].startswith("#"))
        return ((number, line, [line.partition("\t")[0].strip()]) for number, line in rest)
    if texts and re.fullmatch("sep=.", texts[0]):  # Excel's hint
        lines = lines[1:]
    if (rows := table_rows(lines)) is not None:
        return (_of_row(*row, tags) for row in rows)
    plain = _without_extras([line for _, line in lines])
    split = _splitter(source, list(filter(None, plain[:1000])), tags)
    kept = ((number, line, own) for (number, line), own in zip(lines, plain, strict=True) if own)
    return ((number, line, fields) for number, line, own in kept for fields in split(own))


def _of_row(number: int, line: str, row: Row, tags: Collection[str]) -> Entry:
    """A tag may stand under any title, if it is one that we know."""
    tag = row.tag.split() or _known_columns(["", *row.others], tags)[1:]
    return number, line, [row.word, *filter(COUNT.fullmatch, [row.uses]), *tag]


def _without_extras(texts: list[str]) -> list[str]:
    """The lines without a running number before the word, or its pinyin, where most have that."""
    for without in functools.partial(_INDEX.sub, ""), _without_pinyin:
        sample = texts[:1000]
        if 2 * sum(without(line) != line for line in sample) > len(sample):
            texts = list(map(without, texts))
    return texts


def _without_pinyin(line: str) -> str:
    word = _HAN.search(line)
    if not word or not 2 <= len(word[0]) <= 20:
        return line
    return _pinyin(len(word[0])).sub("", line, count=1).strip(" \t,;")


@functools.cache
def _pinyin(syllables: int) -> re.Pattern[str]:
    """So many, as a field of their own, with the delimiter before it."""
    whole = rf"{_SYLLABLE}(?:[ ']?{_SYLLABLE}){{{syllables - 1}}}"
    return re.compile(rf"(?:^|[\s,;]+)'?{whole}(?=$|[\t,;]| +[^a-z]| +[a-z]+$)")


def _from_json(texts: Sequence[str]) -> list[list[str]] | None:
    """An array of words or of rows, or an object from words to their counts or tags."""
    if not texts or texts[0][0] not in "[{":
        return None
    try:
        found = json.loads("\n".join(texts))
    except (ValueError, RecursionError):
        return None
    rows = found.items() if isinstance(found, dict) else found
    rows = (
        row.values() if isinstance(row, dict) else row if isinstance(row, list | tuple) else [row]
        for row in rows
    )
    return [[str(cell) for cell in row if cell is not None] or [""] for row in rows]


def _splitter(
    source: str, sample: Sequence[str], tags: Collection[str]
) -> Callable[[str], list[list[str]]]:
    def most(test: Callable[[str], object]) -> bool:
        return 2 * sum(map(bool, map(test, sample))) > len(sample)

    def is_word(field: str) -> bool:
        return not (
            field.isascii() or COUNT.fullmatch(field) or field in tags or class_named(field)
        )

    if most(lambda line: all(map(_SLASHED.fullmatch, line.split()))):
        return lambda line: [_unslashed(token) for token in line.split()]

    if most(_ARROW.search):  # synonyms, or corrections
        return lambda line: [
            [word] for word in re.split(rf"{_ARROW.pattern}|[,，]\s*", line) if word
        ]

    def parts_most(mark: str) -> bool:
        return most(lambda line: mark in line.rstrip(mark))

    delimiter = next(filter(parts_most, "\t,;，；、|"), None)
    rows = [_cells(line, delimiter) for line in sample]
    wordy = 2 * sum(len(row) > 1 and all(map(is_word, row[:2])) for row in rows) > len(rows)
    alike = len(rows) > 1 and len(set(map(len, rows))) == 1 and delimiter not in (None, "、")
    if wordy and not alike:
        return lambda line: [[word] for word in _cells(line, delimiter) if word]
    further = sum(
        len(row) > 3 or any(map(is_word, row[1:])) or " " in "".join(row[1:]) for row in rows
    )
    if delimiter and 2 * further > len(rows) and not most(_has_counted_tags):
        log.warning("%s has further columns. Only the first is taken for words.", source)
        return lambda line: [_known_columns(_cells(line, delimiter), tags)]
    return lambda line: [_fields(line, delimiter, tags)]


def _has_counted_tags(line: str) -> bool:
    return (
        re.fullmatch(r"[^\s,;]+([\s,;]+[A-Za-z]\w*[\s,;]+\d+)+|[^\t]+\t\d+ \S+", line) is not None
    )


def _unslashed(token: str) -> list[str]:
    found = re.fullmatch(r"(.+)/([A-Za-z]\w*)", token)
    return list(found.groups()) if found else [token]


def _cells(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        cells = line.split()
    else:
        line = line if delimiter != "," or '"' not in line else line[:100_000]
        quoted = '"' in line and delimiter in ",;" and "\0" not in line
        cells = next(csv.reader([line], delimiter=delimiter)) if quoted else line.split(delimiter)
    return [
        found[1] if (found := _QUOTED.fullmatch(cell.strip())) else cell.strip() for cell in cells
    ]


def _known_columns(cells: list[str], tags: Collection[str]) -> list[str]:
    known = (
        cell for cell in cells[1:] if (cell in tags and not cell.isdigit()) or class_named(cell)
    )
    return [cells[0], *list(known)[:1]]


def _fields(line: str, delimiter: str | None, tags: Collection[str]) -> list[str]:
    own = "\t" if "\t" in line else delimiter if delimiter and delimiter in line else None
    word, *rest = _cells(line, own) or [""]
    if own is None and (size := _spaced_word([word, *rest], tags)) > 1:
        return [" ".join([word, *rest[: size - 1]]), *rest[size - 1 :]]
    return [word, *" ".join(rest).split()]


def _spaced_word(fields: list[str], tags: Collection[str]) -> int:
    """How many fields make up the word, as two do in `Visual Studio 3 nz` and `华为 Mate`."""
    size = 1
    for at, (before, field) in enumerate(itertools.pairwise(fields), 2):
        may_tag = not before.isascii() or COUNT.fullmatch(before)
        is_tag = field in tags or field in _JIEBAS_TAGS or (may_tag and _LIKE_TAG.fullmatch(field))
        is_latin = any(_LATIN.match(own) for own in (before, field))
        if is_latin and not (is_tag or COUNT.fullmatch(field) or class_named(field)):
            size = at
    return size


def as_line(entries: Mapping[Any, Any]) -> str:
    """A program's words, each with its tag, its count or None, as a word list of one line."""
    return json.dumps(dict(entries), ensure_ascii=False, default=str)
