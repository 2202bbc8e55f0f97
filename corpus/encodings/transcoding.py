"""From lines in any encoding to UTF-8.

Python's codecs hold the GIL. So kernels do the usual characters of the usual encodings, and leave
any line with something else in it to `decode_line`.
"""

import codecs
import functools
import re

import numpy as np
import pyarrow as pa

from cixing.corpus.native import utf8
from cixing.corpus.native.jit import Array, as_int, helper, kernel

BIG5 = {"cp950": "big5hkscs", "big5hkscs": "cp950"}  # two extensions of one code
_DOUBLE_BYTE = "gb18030", *BIG5
_UTF8_HAN = re.compile(rb"(?:[\xe3-\xe9\xef][\x80-\xbf]{2}.*?){3}", re.DOTALL)


def is_valid(data: bytes, encoding: str) -> bool:
    """Whether bytes decode, although the last character may be cut off."""
    try:
        codecs.getincrementaldecoder(encoding)().decode(data)
    except UnicodeError:
        return False
    return True


def decode_line(line: bytes, encoding: str) -> str:
    """Decode one line, or raise a `ValueError` that gives the reason."""
    if encoding in _DOUBLE_BYTE and is_valid(line, "utf-8") and _UTF8_HAN.search(line):
        raise ValueError(f"this line is UTF-8, but the file is read as {encoding}")
    try:
        return line.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding in BIG5 and is_valid(line + b"\n", BIG5[encoding]):
            return line.decode(BIG5[encoding])
        raise ValueError(f"byte {error.start} of the line is not valid {encoding}") from None


def transcode(data: bytes, bounds: Array, encoding: str) -> tuple[pa.Array, Array]:
    """The lines between some bounds, and which of them are left to `decode_line`."""
    content = np.frombuffer(data, np.uint8)
    left = np.ones(len(bounds) - 1, np.bool_)
    if encoding == "utf-8":
        text = utf8.strings(content, bounds.astype(np.int32))
        try:
            text.validate(full=True)
            return text, ~left
        except pa.ArrowInvalid:
            pass
    out = np.empty(len(data) * 3 // 2 + 4, np.uint8)
    ends = np.zeros(len(bounds), np.int32)
    if encoding in _DOUBLE_BYTE:
        _from_pairs(content, bounds, _pairs(encoding), out, ends, left)
    elif encoding in ("utf-16-le", "utf-16-be"):
        _from_utf16(content, bounds, int(encoding.endswith("le")), out, ends, left)
    return utf8.strings(out, ends), left


@functools.cache
def _pairs(encoding: str) -> Array:
    """The character for each two bytes, or 0."""
    table = np.zeros(1 << 16, np.uint16)
    for pair in range(0x8140, 0xFF00):
        text = pair.to_bytes(2).decode(encoding, "ignore") if pair & 0xC0 else ""
        if len(text) == 1 and 0x80 <= ord(text) < 0x10000:
            table[pair] = ord(text)
    return table


@helper
def _could_be_utf8(data: Array, at: int, end: int) -> bool:
    owed = characters = 0
    for byte in data[at:end]:
        if (byte & 0xC0 == 0x80) != (owed > 0):
            return False
        owed = owed - 1 if owed else int(byte >= 0xC0) + int(byte >= 0xE0) + int(byte >= 0xF0)
        characters += byte >= 0xE0
    return characters >= 3


@kernel
def _from_pairs(
    data: Array, bounds: Array, table: Array, out: Array, ends: Array, left: Array
) -> None:
    """Fill uint8 `out`, its bounds `ends` [lines + 1], and `left` [lines].

    `data` is uint8 [bytes] and `bounds` [lines + 1]; `table` [65536] has each pair's code point, or
    0.
    """
    for line in range(len(left)):
        at, end, size = bounds[line], bounds[line + 1], as_int(ends[line])
        while at < end:
            lead = data[np.uint64(at)]
            if lead < 0x80:
                out[np.uint64(size)] = lead
                at, size = at + 1, size + 1
                continue
            code = table[np.uint64(lead << 8 | data[np.uint64(at + 1)])] if at + 1 < end else 0
            if not code:
                break
            at += 2
            size = utf8.put_code(out, size, code)
        ends[line + 1] = size
        left[line] = at < end or _could_be_utf8(data, bounds[line], end)


@kernel
def _from_utf16(
    data: Array, bounds: Array, high: int, out: Array, ends: Array, left: Array
) -> None:
    """The same, where byte number `high` of each two is the high one."""
    for line in range(len(left)):
        at, end, size = bounds[line], bounds[line + 1], as_int(ends[line])
        while at + 1 < end:
            code = data[np.uint64(at + high)] << 8 | data[np.uint64(at + 1 - high)]
            if 0xD800 <= code < 0xE000:
                break
            at += 2
            size = utf8.put_code(out, size, code)
        ends[line + 1] = size
        left[line] = at < end
