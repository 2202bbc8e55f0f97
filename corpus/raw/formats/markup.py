"""Corpora of `<doc>` elements as input: Chinese Gigaword, WikiExtractor's output, Sogou's news.

None of them is XML. A document's lines are its title and paragraphs, without the tags. Gigaword is
hard-wrapped, even inside words, so its lines are joined; it is known by its capital `<DOC>` or its
own elements. A tag that none of these corpora uses is text.
"""

import re
from collections.abc import Iterator

import numpy as np
import pyarrow.compute as pc

from cixing.corpus.native.jit import Array, as_int, helper, kernel
from cixing.corpus.native.utf8 import skip_spaces, trim_spaces
from cixing.corpus.raw.formats.interface import TextFormat
from cixing.corpus.raw.records import BLANK, GOOD, Records, Scan, scan_records
from cixing.corpus.raw.sample import Sample
from cixing.corpus.raw.shard import Layout, Reading
from cixing.corpus.streams.lines import LineReader

_NONE, _DOC, _WRAPPED, _BLOCK, _ID, _HIDDEN, _OUTER = range(7)
_ROLES = {
    _DOC: "doc",
    _WRAPPED: "headline dateline text",
    _BLOCK: "p title contenttitle content",
    _ID: "docno docid",
    _HIDDEN: "url",
    _OUTER: "doclist docs ?xml",
}
# A name is known by its bytes as a number in base 31.
_NAMES = np.array(
    [
        (sum(byte * 31**n for n, byte in enumerate(name.encode()[::-1])), role)
        for role, names in _ROLES.items()
        for name in names.split()
    ]
)
_ENTITIES = np.array([list(e.ljust(6, b"\0")) for e in (b"&amp;", b"<lt;", b">gt;", b'"quot;')])
_LESS, _GREATER, _SLASH, _AMPERSAND, _LF, _CR, _SPACE, _EQUALS, _QUOTE, _APOSTROPHE = (
    b"<>/&\n\r =\"'"
)
_FAULTS = {1: "the DOC is never closed", 2: "text outside any DOC"}
_UNCLOSED, _OUTSIDE = _FAULTS
_START = re.compile(r"(<\?xml[^>]*>\s*)?(<doc(list|s)>\s*)?<doc[\s>]", re.IGNORECASE)


class Markup(TextFormat):
    """A document for each `<doc>`."""

    def recognises(self, sample: Sample) -> bool:
        """It starts with one."""
        return _START.match(sample.text) is not None

    def read(self, sample: Sample, layout: Layout) -> Iterator[Records]:
        """A line also ends with each `</doc>`, since several documents may share one."""
        lines = LineReader(sample.stream, layout.encoding, also_after="</doc>")
        return self.records(lines, layout, sample.reading)

    def records(self, reader: LineReader, layout: Layout, reading: Reading) -> Iterator[Records]:
        for records, (_, ids) in scan_records(reader, _documents, 2, _FAULTS.__getitem__):
            yield records._replace(ids=pc.if_else(pc.equal(ids, ""), None, ids))


@helper
def _tag(data: Array, at: int, end: int) -> tuple[int, bool, int]:
    """The role of the tag at `at`, whether it is a closing one, and where it ends."""
    if at + 2 >= end or data[at] != _LESS:
        return _NONE, False, at
    closing = data[at + 1] == _SLASH
    name = 0
    i = at + 1 + closing
    while i < min(end, at + 14) and data[i] > _SPACE and data[i] != _GREATER:
        name, i = name * 31 + (data[i] | 32), i + 1
    for known, role in _NAMES:
        if known == name and i < end and (data[i] <= _SPACE or data[i] == _GREATER):
            while i < end and data[i] != _GREATER and data[i] != _LESS:
                i += 1
            if i < end and data[i] == _GREATER:
                return role, closing, i + 1
    return _NONE, False, at


@helper
def _id_attribute(data: Array, at: int, end: int) -> tuple[int, int]:
    """The span of the value of `id` in a tag; an empty one if there is none."""
    for i in range(at, end - 4):
        if data[i] <= _SPACE and data[i + 1] | 32 == ord("i") and data[i + 2] | 32 == ord("d"):
            start = skip_spaces(data, i + 3, end)
            if data[start] == _EQUALS:
                start = skip_spaces(data, start + 1, end)
                quoted = data[start] == _QUOTE or data[start] == _APOSTROPHE
                mark = data[start] if quoted else _SPACE
                stop = start + quoted
                while stop < end - 1 and data[stop] != mark:
                    stop += 1
                return start + quoted, stop
    return at, at


@helper
def _entity(data: Array, at: int, end: int) -> tuple[int, int]:
    """The character that the & at `at` stands for, and where its spelling ends."""
    for entity in _ENTITIES:
        i = 1
        while i < len(entity) and at + i < end and data[at + i] == entity[i]:
            if entity[i] == ord(";"):
                return entity[0], at + i + 1
            i += 1
    return _AMPERSAND, at + 1


@helper
def _copy(data: Array, at: int, end: int, out: Array, size: int) -> tuple[int, int]:
    """Copy text up to the next byte that may be markup; return where that is, and the new size."""
    while at < end:
        byte = data[np.uint64(at)]
        if (byte == _LESS) | (byte == _AMPERSAND) | (byte == _LF) | (byte == _CR) | (byte == 0xEE):
            break
        out[np.uint64(size)] = byte
        at, size = at + 1, size + 1
    return at, size


@helper
def _is_field(data: Array, at: int, end: int, inside: int, begun: bool) -> bool:
    """Whether an id's or URL's tag is markup. Once the text has `begun`, it must have its line."""
    role, closing, after = _tag(data, at, end)
    if closing:
        return inside == role
    if begun and data[at - 1] not in (_LF, _CR, _GREATER):
        return False
    while after < end and data[after] != _LESS:
        after += 1
    following, closing, _ = _tag(data, after, end)
    return following == role and closing


@helper
def _document(data: Array, bounds: Array, first: int, cells: Array, out: Array) -> tuple[int, bool]:
    """Copy the text and id of the record at a line; return its end, and whether it is closed."""
    start = size = paragraph = as_int(cells[0])
    id_start = id_end = 0
    capital = wrapped = closed = begun = False
    inside, line = _NONE, first
    while line < len(bounds) - 1 and not closed:
        at, end = as_int(bounds[line]), as_int(bounds[line + 1])
        role, closing, _ = _tag(data, skip_spaces(data, at, end), end)
        if role == _DOC and not closing and line > first:
            break
        while at < end:
            if size == paragraph:
                at = skip_spaces(data, at, end)
            at, size = _copy(data, at, end, out, size)
            if at == end:
                break
            byte, ends = data[at], False
            role, closing, after = _tag(data, at, end)
            if role in (_ID, _HIDDEN) and not _is_field(data, at, bounds[-1], inside, begun):
                role = _NONE
            begun |= role in (_WRAPPED, _BLOCK) or (
                size > paragraph and inside not in (_ID, _HIDDEN)
            )
            if role == _DOC and not closing:
                capital = data[at + 1] == ord("D")
                id_start, id_end = _id_attribute(data, at, after)
            elif role == _ID and closing and inside == _ID:
                id_start = skip_spaces(data, id_start, at)
                id_end = trim_spaces(data, id_start, at)
            elif role == _ID and not closing:
                id_start = id_end = after
            if role:
                size = paragraph if inside in (_ID, _HIDDEN) else size
                wrapped = not closing if role == _WRAPPED else wrapped
                closed |= role == _DOC and closing
                at = after
                ends = True
                inside = _NONE if closing else role
            elif byte in (_LF, _CR):
                at += 1
                ends = not (capital or wrapped or inside in (_ID, _HIDDEN))
                trimmed = trim_spaces(out, paragraph, size)
                if trimmed > paragraph and out[trimmed - 1] > 127:  # padding, not a word's end
                    size = trimmed
            elif byte == 0xEE and data[at + 1] == 0x90 and data[at + 2] == 0x8C:
                at, ends = at + 3, True  # U+E40C, which stands between Sogou's paragraphs
            else:
                byte, at = _entity(data, at, end) if byte == _AMPERSAND else (byte, at + 1)
                out[size] = byte
                size += 1
            if ends:
                size = trim_spaces(out, paragraph, size)
                if size > paragraph:
                    out[size] = _LF
                    paragraph = size = size + 1
        line += 1
    cells[1] = size = trim_spaces(out, start, size)
    for byte in data[id_start:id_end]:
        out[size] = byte
        size += 1
    cells[2] = size
    return line, closed


@kernel
def _documents(data: Array, bounds: Array, hold_from: int, scan: Scan) -> int:
    """A `records.Kernel` whose cells are the text and the id."""
    count = line = 0
    while line < len(bounds) - 1:
        cells, end = scan.cells[2 * count : 2 * count + 3], as_int(bounds[line + 1])
        at = skip_spaces(data, as_int(bounds[line]), end)
        role, closing, after = _tag(data, at, end)
        while role == _OUTER:
            at = skip_spaces(data, after, end)
            role, closing, after = _tag(data, at, end)
        following, verdict = line + 1, BLANK
        if at < end:
            following, closed = _document(data, bounds, line, cells, scan.out)
            if not closed and following == len(bounds) - 1 and line >= hold_from:
                break
            verdict = _OUTSIDE if role != _DOC or closing else GOOD if closed else _UNCLOSED
        if verdict != GOOD:
            cells[1] = cells[2] = cells[0]
        scan.verdicts[count], scan.firsts[count + 1] = verdict, following
        count, line = count + 1, following
    return count
