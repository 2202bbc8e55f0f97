"""Cutting lines of text as they arrive, for other programs to read. It needs no runner."""

import codecs
import itertools
from collections.abc import Iterator
from typing import Any

from cixing.corpus.errors import CixingError
from cixing.corpus.output.export import as_token
from cixing.corpus.storage.inputs import find_one
from cixing.corpus.streams import archives
from cixing.corpus.streams.lines import LONGEST, TOO_LONG, read_lines
from cixing.models.model import Model, by_text
from cixing.models.request import Request

_BLOCK = 1 << 20  # bytes
_LINES = 2000  # of a file, at a time


def lines_arriving(source: Any, encoding: str | None) -> Iterator[list[str]]:
    """The whole lines that a pipe or a terminal has so far. It never waits for more than one."""
    try:
        decoder = codecs.getincrementaldecoder(encoding or "utf-8-sig")()
        rest = ""
        while block := source.read1(_BLOCK):
            *lines, rest = (rest + decoder.decode(block)).split("\n")
            if len(rest) > LONGEST:
                raise CixingError(f"a line of standard input is {TOO_LONG}.")
            if lines:
                yield lines
        if rest := rest + decoder.decode(b"", final=True):
            yield [rest]
    except (UnicodeError, LookupError):
        raise CixingError(
            f"the text is not {encoding or 'UTF-8'}. Give `cixing cut` a file, whose encoding it "
            "detects, or name one with --encoding."
        ) from None


def lines_of_file(url: str, encoding: str | None) -> Iterator[list[str]]:
    """Some at a time. The file may be compressed, and in any encoding."""
    for stream in archives.sources(find_one(url)):
        lines = (line for _, line in read_lines(stream, encoding))
        while batch := list(itertools.islice(lines, _LINES)):
            yield batch


def cut(model: Model, request: Request, lines: list[str]) -> Iterator[str]:
    """For each line, a line of its words between spaces, with their tags if those are asked for."""
    words, tags = by_text(model, lines, request)
    for number, own in enumerate(words):
        tokens = map(as_token, own)
        if request.tags:
            tokens = map("{}/{}".format, tokens, tags[number])
        yield " ".join(tokens) + "\n"
