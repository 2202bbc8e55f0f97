"""Common Crawl's WET files as input: the text of web pages, in WARC's records."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from cixing.corpus.errors import CixingError
from cixing.corpus.raw import fields
from cixing.corpus.raw.formats.interface import Format
from cixing.corpus.raw.records import Records
from cixing.corpus.raw.sample import Sample
from cixing.corpus.raw.shard import Column, Layout
from cixing.corpus.streams import lines
from cixing.corpus.streams.lines import Rejected
from cixing.corpus.streams.stream import Stream

_HEADER = re.compile(rb"[\r\n]*(WARC/\d\.\d+\r?\n((?:[^\r\n]+\r?\n)*)\r?\n)")
_LONGEST_HEADER = 1 << 16
_NUMBER, _TOTAL = "warc-segment-number", "warc-segment-total-length"  # the last segment has both


class _Page(NamedTuple):
    position: int
    headers: dict[str, str]  # by their names in lower case
    content: bytes
    size: int
    fault: str = ""


class Wet(Format):
    """A document for each page, with its URL as its id. Its headers are its fields."""

    suffixes = (".wet",)

    def recognises(self, sample: Sample) -> bool:
        return re.match(rb"WARC/\d\.\d+\r?\n", sample.stream.peek(16)) is not None

    def layout(self, sample: Sample) -> Layout:
        """Any one page may lack a header."""
        self.refuse_text_field(sample)
        constants = fields.partitions(sample.source, sample.reading.others)
        columns: dict[str, Column] = {name: name.lower() for name in sample.reading.others}
        return Layout(self.name, columns=columns, constants=constants)

    def read(self, sample: Sample, layout: Layout) -> Iterator[Records]:
        held: list[_Page] = []
        size = 0
        for page in _pages(sample.stream):
            held.append(page)
            if (size := size + page.size) >= lines.BLOCK:
                yield _records(held, layout)
                held = []
                size = 0
        yield _records(held, layout)


def _pages(stream: Stream) -> Iterator[_Page]:
    """The records with text. One that goes on in others is joined with them, or else has a fault."""
    kinds = set()
    begun: _Page | None = None
    for record in _warc_records(stream):
        kinds.add(kind := record.headers.get("warc-type"))
        if kind not in ("conversion", "continuation"):
            continue
        if begun and _continues(record, begun):
            content = (begun.content + record.content)[: lines.LONGEST + 1]
            headers = begun.headers | {k: v for k, v in record.headers.items() if "segment" in k}
            record = _Page(begun.position, headers, content, begun.size + record.size)
        else:
            if begun:
                yield begun._replace(fault="the record's continuation does not follow it")
            if kind == "continuation":
                record = record._replace(fault="it continues a record that is not before it")
        is_segment = _NUMBER in record.headers and not record.fault
        begun = record if is_segment and _TOTAL not in record.headers else None
        if not begun:
            yield record
    if begun:
        yield begun._replace(fault="the record's continuation is not in this file")
    if kinds - {"warcinfo"} and kinds.isdisjoint({"conversion", "continuation"}):
        raise CixingError(
            f"{stream.name} has records, but none with a page's text. Give the WET file, not the WAT."
        )


def _continues(record: _Page, begun: _Page) -> bool:
    is_same = record.headers.get("warc-segment-origin-id") == begun.headers.get("warc-record-id")
    number = begun.headers[_NUMBER]
    return is_same and number.isdecimal() and record.headers.get(_NUMBER) == str(int(number) + 1)


def _warc_records(stream: Stream) -> Iterator[_Page]:
    while (head := stream.peek(2048)).strip():
        found = _HEADER.match(head) or _HEADER.match(stream.peek(_LONGEST_HEADER))
        text = found[2].decode(errors="replace") if found else ""
        pairs = (line.partition(":") for line in text.split("\n"))
        headers = {name.strip().lower(): value.strip() for name, _, value in pairs}
        if not found or not re.fullmatch("[0-9]{1,12}", headers.get("content-length", "")):
            raise _damaged(stream, "no record starts there")
        if headers.get("warc-type") in ("response", "resource"):
            raise CixingError(
                f"{stream.name} is a WARC file, with pages as they were served. Give the WET file "
                "that has their text, or extract it first."
            )
        position = stream.position + found.start(1)
        stream.read(found.end())
        size = int(headers["content-length"])
        end = stream.position + size
        content = stream.read(min(size, lines.LONGEST + 1))
        while stream.position < end:
            if not stream.read(min(end - stream.position, lines.BLOCK)):
                raise _damaged(stream, "it ends inside a record")
        yield _Page(position, headers, content, size)


def _damaged(stream: Stream, problem: str) -> CixingError:
    return CixingError(
        f"{stream.name} is damaged at byte {stream.position}: {problem}. Copy it again."
    )


def _records(pages: Sequence[_Page], layout: Layout) -> Records:
    good = []
    texts = []
    rejected = []
    for page in pages:
        try:
            if page.size > lines.LONGEST:
                page = page._replace(content=page.content[: lines.EXCERPT])
                raise ValueError(lines.TOO_LONG)
            if page.fault:
                raise ValueError(page.fault)
            texts.append(page.content.decode())
            good.append(page)
        except ValueError as error:
            rejected.append(Rejected(page.position, str(error), page.content, page.size))

    def column(name: Column) -> pa.Array:
        return pa.array([page.headers.get(str(name)) for page in good], pa.string())

    kept = {name: column(header) for name, header in layout.columns.items()}
    return Records(
        np.array([page.position for page in good], np.int64),
        pa.array(texts, pa.string()),
        {name: cells for name, cells in kept.items() if cells.null_count < len(cells)},
        rejected,
        sum(page.size for page in pages),
        column("warc-target-uri"),
    )
