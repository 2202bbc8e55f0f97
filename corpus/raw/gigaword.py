"""Chinese Gigaword's SGML as input."""

import re
from collections.abc import Iterator

from cixing.corpus.lines import LONGEST, TOO_LONG, Rejected, each_line
from cixing.corpus.raw.records import Row
from cixing.corpus.raw.shard import Shard

_OPENS = re.compile(r"\s*<DOC(?:\s[^>]*?\bid\s*=\s*[\"']?([^\"'\s>]+))?(?=[\s>\"'])", re.IGNORECASE)
_TAG = re.compile(r"</?(?:DOC|HEADLINE|DATELINE|TEXT|P)(?:\s[^<>]*)?>", re.IGNORECASE)
_ENTITIES = {"&amp;": "&", "&lt;": "<", "&gt;": ">"}


def read_gigaword(shard: Shard) -> Iterator[Row | Rejected]:
    """Each DOC is a document whose lines are its headline, dateline and paragraphs."""
    lines: list[str] = []
    content: list[bytes] = []
    start = size = 0
    problem = None
    for position, line, broken in each_line(shard.file.url, shard.encoding):
        if lines and _OPENS.match(line):
            yield Rejected(start, problem or "the DOC is never closed", b"".join(content))
            lines = []
        if not lines:
            if not line.strip():
                continue
            content, start, size = [], position, 0
            problem = None if _OPENS.match(line) else "text outside any DOC"
        written = broken.content if broken else line.encode(shard.encoding, "replace")
        size += len(written)
        problem = problem or (broken.reason if broken else TOO_LONG if size > LONGEST else None)
        if size <= LONGEST:
            lines.append(line)
            content.append(written)
        if "</DOC>" in line.upper():
            yield Rejected(start, problem, b"".join(content)) if problem else _row(start, lines)
            lines = []
    if lines:
        yield Rejected(start, problem or "the DOC is never closed", b"".join(content))


def _row(position: int, lines: list[str]) -> Row:
    opening = _OPENS.match(lines[0])
    joined = "".join(line.rstrip("\r\n") for line in lines)  # wrapped anywhere, even in a word
    text = "\n".join(filter(None, map(str.strip, _TAG.split(joined))))
    text = re.sub("|".join(_ENTITIES), lambda entity: _ENTITIES[entity[0]], text)
    return [position, opening[1] if opening else None, text]
