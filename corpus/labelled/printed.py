"""What other tools print and export: Python's lists, LAC's training files, and tagged XML."""

import ast
import html
import re
from collections.abc import Iterator
from typing import Any

from cixing.corpus.errors import at_line, excerpt
from cixing.corpus.labelled.characters import position_of
from cixing.corpus.labelled.sentence import NumberedLines, Sentence

LAC = "\x02"  # between characters, and between their labels
PRINTED = re.compile(r"""\[(\[?['"]|(pair)?\(['"]|\S+/[A-Za-z]\w*(, |\]$)).*""")
_TAG = r"""\b(?:pos|tag|type|ana|postag|c5)\s*=\s*["']?([^\s"'<>]+)"""
TAGGED_XML = re.compile(rf"<(?:w|tok|token|word)\b[^<>]*{_TAG}", re.IGNORECASE)
_XML = re.compile(
    r"<(w|c|pc|tok|token|word)\b([^<>]*)(?<!/)>([^<]*)</\1\s*>|<(/?)([^\s<>/]*)[^<>]*>|([^<\s][^<]*)",
    re.IGNORECASE,
)


def read_printed(source: str, lines: NumberedLines) -> Iterator[Sentence]:
    """A sentence a line: `[我/r, 来/v]`, `[('我', 'r'), …]`, `[['我', …], ['r', …]]` or `['我', …]`."""
    for number, line in lines:
        if (line := line.strip()) not in ("", "[]"):
            words, tags = _listed(line)
            if not words or not all(isinstance(part, str) for part in [*words, *(tags or ())]):
                problem = "is no printed list of words and tags. Write it as word/TAG word/TAG."
                raise at_line(source, number, f"{excerpt(line)} {problem}")
            kept = [n for n, word in enumerate(words) if word.strip()]  # jieba's has the spaces
            if kept:
                yield Sentence(number, [words[n] for n in kept], tags and [tags[n] for n in kept])


def _listed(line: str) -> tuple[list[Any], list[Any] | None]:
    try:
        found = ast.literal_eval(re.sub(r"(^\[|\), )pair\(", r"\1(", line))
    except (ValueError, SyntaxError, TypeError, RecursionError, MemoryError):
        tokens = re.findall(r"(.+?)/([A-Za-z]\w*)(?:, |$)", line[1:-1])
        whole = f"[{', '.join(map('/'.join, tokens))}]" == line
        found = tokens if whole else []
    if not isinstance(found, list):
        return [], None
    if all(isinstance(pair, tuple) and len(pair) == 2 for pair in found):
        return [word for word, _ in found], [tag for _, tag in found]
    if len(found) == 2 and all(
        isinstance(own, list) and len(own) == len(found[0]) for own in found
    ):
        return found[0], found[1]
    return found, None


def read_lac(source: str, lines: NumberedLines) -> Iterator[Sentence]:
    """Characters, a tab, and labels such as `r-B`. `characters.joined` makes words of them."""
    for number, line in lines:
        text, _, labels = line.rstrip().rpartition("\t")
        characters = text.split(LAC)
        tags = labels.strip().split(LAC)
        odd = [tag for tag in tags if not position_of(tag) and tag != "O"]
        is_header = number == 1 and LAC not in line and odd
        if is_header or not line.strip():
            continue
        if odd:
            problem = f"{excerpt(odd[0])} is no label such as n-B"
            raise at_line(source, number, f"{problem}. Write characters, a tab, and their labels.")
        if not text or len(characters) != len(tags):
            problem = f"the line has {len(characters)} characters and {len(tags)} labels"
            raise at_line(source, number, f"{problem}. Give each character one.")
        yield Sentence(number, characters, tags)


def read_xml(source: str, lines: NumberedLines) -> Iterator[Sentence]:
    """Elements such as `<w POS="n">`. A sentence is an `<s>`, or where there are none, a line."""
    numbered = dict(lines)
    text = "\n".join(numbered.values())
    marked = re.search(r"<s[\s>]", text, re.IGNORECASE) is not None
    sentence = Sentence(0, [], [])
    line = next(iter(numbered), 1)
    inside = False
    at = 0
    for found in _XML.finditer(text):
        breaks = text.count("\n", at, found.start())
        line += breaks
        at = found.start()
        _, attributes, word, closing, name, loose = found.groups()
        if sentence.words and ((name or "").lower() in ("s", "p") or (breaks and not marked)):
            yield sentence
            sentence = Sentence(0, [], [])
        inside = not closing if (name or "").lower() == "s" else inside
        if loose and (inside or sentence.words):
            raise at_line(
                source, line, f"{excerpt(loose)} is in no <w>. Give it an element and a tag."
            )
        if word and word.strip():
            if not (tag := re.search(_TAG, attributes, re.IGNORECASE)):
                raise at_line(source, line, f'{excerpt(word)} has no tag. Give it pos="…".')
            sentence = sentence._replace(line=sentence.line or line)
            sentence.words.append(html.unescape(word.strip()))
            (sentence.tags if sentence.tags is not None else []).append(html.unescape(tag[1]))
    if sentence.words:
        yield sentence
