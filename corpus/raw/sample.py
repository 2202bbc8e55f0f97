"""The start of a source, from which its format and layout are found."""

import posixpath
from dataclasses import dataclass

from cixing.corpus.raw.shard import Reading
from cixing.corpus.streams import compression
from cixing.corpus.streams.encodings import encoding_of
from cixing.corpus.streams.stream import Stream
from cixing.corpus.urls import address

HEAD = 1 << 16  # bytes
_LINES = 40


def suffix(source: str) -> str:
    """What a name ends with, before any suffix of compression."""
    stem, last = posixpath.splitext(address(source).lower())
    return posixpath.splitext(stem)[1] if last in compression.SUFFIXES else last


@dataclass
class Sample:
    """A source that nothing has read yet. The fields after `url` are set by `decode`."""

    stream: Stream
    reading: Reading
    url: str | None = None  # of a file that has just these bytes, and can be read at any place
    encoding: str = "utf-8"
    text: str = ""  # without the white space around it
    lines: tuple[str, ...] = ()
    filled: tuple[str, ...] = ()  # the lines that are not blank, stripped
    _content: bytes | None = None

    @property
    def source(self) -> str:
        return self.stream.name

    @property
    def suffix(self) -> str:
        return suffix(self.source)

    @property
    def blank(self) -> bool:
        """Whether a decoded source has nothing but white space."""
        return not self.text and len(self.stream.peek(HEAD)) < HEAD

    def content(self) -> bytes:
        """All of it, for a format that cannot be read from front to back."""
        if self._content is None:
            self._content = self.stream.rest()
        return self._content

    def decode(self) -> None:
        """Take it for text."""
        self.encoding = encoding_of(self.stream, self.reading.encoding)
        text = self.stream.peek(HEAD).decode(self.encoding, "replace").lstrip("\ufeff")
        if "\r" in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n")
        self.text = text.strip()
        self.lines = tuple(text.split("\n", _LINES)[:_LINES])
        self.filled = tuple(filter(None, map(str.strip, self.lines)))
