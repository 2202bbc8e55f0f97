"""What a format of raw text must do. `kinds.py` lists them."""

import abc
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import ClassVar

from cixing.corpus import storage
from cixing.corpus.raw import fields
from cixing.corpus.raw.digesting import Deciding
from cixing.corpus.raw.records import Records
from cixing.corpus.raw.sample import Sample
from cixing.corpus.raw.shard import Layout, Reading, Shard
from cixing.corpus.storage import Content
from cixing.corpus.streams import archives
from cixing.corpus.streams.lines import LineReader


class Format(abc.ABC):
    """A binary format extends this, and one of text extends `TextFormat`."""

    suffixes: ClassVar[tuple[str, ...]] = ()  # a source with one of them is in this format

    def __init__(self, name: str) -> None:
        self.name = name

    def recognises(self, sample: Sample) -> bool:
        """Whether a source's content shows this format."""
        return False

    def layout(self, sample: Sample) -> Layout:
        """Where the text and the fields are. What is wrong with all of a source is an error here.

        This one is for formats without fields, whose sources may still lie in Hive's folders.
        """
        self.refuse_text_field(sample)
        constants = fields.partitions(sample.source, sample.reading.others)
        if set(sample.reading.required) - constants.keys():
            raise fields.NoSuchFieldError(
                f"{sample.source} is read as {self.name}, which has no fields. "
                "Drop --id-field and --keep-field, or set --format."
            )
        return Layout(self.name, sample.encoding, constants=constants)

    def refuse_text_field(self, sample: Sample) -> None:
        """For a format in which the text is no field."""
        if field := sample.reading.text_field:
            raise fields.NoSuchFieldError(
                f"{sample.source} is read as {self.name}, which has no field {field!r}. Drop "
                "--text-field, set --format, or --exclude the file."
            )

    @abc.abstractmethod
    def read(self, sample: Sample, layout: Layout) -> Iterator[Records]:
        """A whole source's documents, a few megabytes at a time."""


class Splittable(abc.ABC):
    """A format whose large files several workers can share."""

    grows: ClassVar[bool] = False  # appending to a file leaves its earlier ranges as they were

    @abc.abstractmethod
    def split(self, whole: Shard, size: int) -> Iterator[Shard]:
        """Ranges of about `size` bytes of text, each with its `positions`."""

    @abc.abstractmethod
    def read_range(self, shard: Shard, layout: Layout, content: Content) -> Iterator[Records]:
        """The documents of one."""

    @abc.abstractmethod
    def deciding(self, shard: Shard, layout: Layout) -> Deciding:
        """All that decides those documents."""


class TextFormat(Format):
    """A format of lines, in any encoding. Its samples are decoded."""

    def read(self, sample: Sample, layout: Layout) -> Iterator[Records]:
        return self.records(LineReader(sample.stream, layout.encoding), layout, sample.reading)

    @abc.abstractmethod
    def records(self, reader: LineReader, layout: Layout, reading: Reading) -> Iterator[Records]:
        """The documents in some lines."""


class LineFormat(TextFormat, Splittable):
    """A format with a record on each line. A line belongs to the range in which it starts."""

    grows = True

    def split(self, whole: Shard, size: int) -> Iterator[Shard]:
        """Ranges are multiples of `size`, so a file that grows keeps its earlier shards."""
        size = -(-size // 4) * 4  # whole code units
        for start in range(0, max(whole.file.size, 1), size):
            end = min(start + size, whole.file.size)
            yield replace(whole, start=start, end=end, positions=(start, end), weight=end - start)

    def read_range(self, shard: Shard, layout: Layout, content: Content) -> Iterator[Records]:
        start = max(shard.start - len("\n".encode(layout.encoding)), 0)
        with storage.opening(shard.file.url, content) as opened:
            stream = archives.file_stream(shard.file, opened, start)
            reader = LineReader(stream, layout.encoding, shard.end)
            yield from self.records(reader, layout, shard.reading)

    def deciding(self, shard: Shard, layout: Layout) -> Deciding:
        """The range, the character before it, and the rest of its last line."""
        told = b""  # by other shards' bytes
        if (layout.format, layout.encoding) != ("text", "utf-8"):
            told = f"{layout.format} {layout.encoding}".encode()
        rest = _rest_of_line(shard.file.url, shard.end or 0, layout.encoding)
        return Deciding(told, max(shard.start - 4, 0), shard.end, b"".join(rest))


def _rest_of_line(url: str, start: int, encoding: str) -> Iterator[bytes]:
    newline = re.compile(b"|".join(re.escape(c.encode(encoding)) for c in "\n\r"))
    unit = len("\n".encode(encoding))
    with storage.open_file(url, read_ahead=False) as opened:
        opened.seek(start)
        while block := storage.naming(lambda _: opened.read(1 << 16))(url):
            ends = (match.end() for match in newline.finditer(block) if match.start() % unit == 0)
            stop = next(ends, None)
            yield block[:stop]
            if stop:
                return
