"""Between Arrow string arrays and arrays of code points."""

from typing import TypeAlias

import numpy as np
import pyarrow as pa

from cixing.corpus.native.jit import Array, as_int, helper, kernel

# A `pa.string()` array without nulls, or one text: a short call has no time to make an array.
Utf8: TypeAlias = "pa.Array | str"

ZERO_WIDTH = "\u200b\u2060\ufeff"  # they separate words as white space does


def buffers(texts: Utf8) -> tuple[Array, Array]:
    """Their bytes, and each string's bounds in them."""
    if isinstance(texts, str):
        encoded = texts.encode()
        return np.frombuffer(encoded, np.uint8), np.array((0, len(encoded)), np.int32)
    _, offsets, data = texts.buffers()
    bounds = np.zeros(1, np.int32)
    if len(texts):
        bounds = np.frombuffer(offsets, np.int32, len(texts) + 1, 4 * texts.offset).copy()
    content = np.frombuffer(data or b"", np.uint8)
    content.flags.writeable = False  # one compiled version serves all buffers
    return content, bounds


@helper
def next_code(data: Array, at: int) -> tuple[int, int]:
    """The code point that starts at a byte of valid UTF-8, and where the next one starts."""
    lead = as_int(data[at])
    if 0xE0 <= lead < 0xF0:
        return (lead & 15) << 12 | (data[at + 1] & 63) << 6 | data[at + 2] & 63, at + 3
    if lead < 0x80:
        return lead, at + 1
    if lead < 0xE0:
        return (lead & 31) << 6 | data[at + 1] & 63, at + 2
    high = (lead & 7) << 18 | (data[at + 1] & 63) << 12
    return high | (data[at + 2] & 63) << 6 | data[at + 3] & 63, at + 4


@helper
def put_code(data: Array, at: int, code: int) -> int:
    """Write a code point at a byte; return where the next one goes."""
    if 0x800 <= code < 0x10000:
        data[np.uint64(at)], data[np.uint64(at + 1)] = 0xE0 | code >> 12, 0x80 | code >> 6 & 63
        data[np.uint64(at + 2)] = 0x80 | code & 63
        return at + 3
    tail = (code >= 0x80) + (code >= 0x800) + (code >= 0x10000)
    data[at] = code >> 6 * tail | (0xFF80 >> tail if tail else 0)
    for k in range(1, tail + 1):
        data[at + k] = 0x80 | code >> 6 * (tail - k) & 63
    return at + tail + 1


@helper
def skip_spaces(data: Array, at: int, end: int) -> int:
    """Where the first character from `at` on starts that `str.isspace` is false of, or `end`."""
    while at < end:
        code, after = next_code(data, at)
        narrow = 9 <= code <= 13 or 28 <= code <= 32 or code in (0x85, 0xA0, 0x1680, 0x3000)
        if not (narrow or 0x2000 <= code <= 0x200A or code in (0x2028, 0x2029, 0x202F, 0x205F)):
            break
        at = after
    return at


@helper
def trim_spaces(data: Array, start: int, end: int) -> int:
    """Where `data[start:end]` ends without the white space at its end."""
    while end > start:
        last = end - 1
        while data[last] & 0xC0 == 0x80:
            last -= 1
        if skip_spaces(data, last, end) < end:
            break
        end = last
    return end


@kernel
def _decode(data: Array, bounds: Array, fold: Array) -> tuple[Array, Array]:
    """uint8 data [bytes] with bounds [strings + 1], as int32 codes [characters] with theirs."""
    codes = np.empty(bounds[-1] - bounds[0], np.int32)
    code_bounds = np.zeros(len(bounds), np.int32)
    count = 0
    for i in range(len(bounds) - 1):
        at = as_int(bounds[i])
        while at < bounds[i + 1]:
            code, at = next_code(data, at)
            codes[count] = fold[code]
            count += 1
        code_bounds[i + 1] = count
    return codes[:count], code_bounds


def decode(texts: pa.Array, fold: Array) -> tuple[Array, Array]:
    """The folded code points of some strings, and each string's bounds in them."""
    return _decode(*buffers(texts), fold)


@kernel
def _gather(data: Array, starts: Array, ends: Array) -> tuple[Array, Array]:
    """uint8 [bytes] and int32 bounds [spans + 1], given `starts` and `ends` [spans]."""
    bounds = np.zeros(len(starts) + 1, np.int32)
    for i in range(len(starts)):
        bounds[i + 1] = bounds[i] + ends[i] - starts[i]
    gathered = np.empty(bounds[-1], np.uint8)
    i = 0
    while i < len(starts):
        last = i  # adjoining ranges, the usual case, are copied as one
        while last + 1 < len(starts) and starts[last + 1] == ends[last]:
            last += 1
        source, target = np.uint64(starts[i]), np.uint64(bounds[i])
        for k in range(np.uint64(ends[last] - starts[i])):
            gathered[target + np.uint64(k)] = data[source + np.uint64(k)]
        i = last + 1
    return gathered, bounds


def substrings(data: Array, starts: Array, ends: Array) -> pa.Array:
    """The strings `data[starts[i]:ends[i]]`."""
    return strings(*_gather(data, starts, ends))


@kernel
def _encode(codes: Array, starts: Array, ends: Array) -> tuple[Array, Array]:
    """uint8 [bytes] and int32 bounds [spans + 1], given `starts` and `ends` [spans] in `codes`."""
    size = 0
    for i in range(len(starts)):
        size += 4 * (ends[i] - starts[i])
    data = np.empty(size, np.uint8)
    bounds = np.zeros(len(starts) + 1, np.int32)
    size = 0
    for i in range(len(starts)):
        for code in codes[starts[i] : ends[i]]:
            size = put_code(data, size, code)
        bounds[i + 1] = size
    return data[:size], bounds


def encode(codes: Array, starts: Array, ends: Array) -> pa.Array:
    """The strings whose code points are `codes[starts[i]:ends[i]]`."""
    return strings(*_encode(codes, starts, ends))


def strings(data: Array, bounds: Array) -> pa.Array:
    """The strings between int32 bounds in some UTF-8, which is neither copied nor checked."""
    return pa.StringArray.from_buffers(len(bounds) - 1, pa.py_buffer(bounds), pa.py_buffer(data))
