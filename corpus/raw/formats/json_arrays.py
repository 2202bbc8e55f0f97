"""A JSON array, or objects that span lines, as JSON Lines."""

import numpy as np

from cixing.corpus.errors import CixingError
from cixing.corpus.native.jit import Array, kernel
from cixing.corpus.streams.stream import Stream

_QUOTE, _BACKSLASH, _COMMA, _COLON, _LF, _CR, _SPACE = b'"\\,:\n\r '
_OPENING, _CLOSING = b"{}"  # with bit 32 set, [ and ] are these too


def array_as_lines(stream: Stream, encoding: str) -> Stream:
    """A JSON array with each element on a line of its own, at the byte offset that it had."""
    newline = "\n".encode(encoding)
    unit = np.dtype(f"{'<' if newline[0] else '>'}u{len(newline)}")
    state = np.zeros(6, np.int64)
    pairs = unit.itemsize == 1 and encoding != "utf-8"

    def read(size: int) -> bytes:
        block = stream.read(size)
        if not block and state[0] > 0:
            raise CixingError(
                f"{stream.name}: a JSON array or object is never closed. Copy it again."
            )
        whole = len(block) // unit.itemsize
        units = np.frombuffer(block, unit, whole).astype(unit.newbyteorder("="))
        _break_array(units, pairs, state)
        return units.astype(unit, copy=False).tobytes() + block[whole * unit.itemsize :]

    return Stream(stream.name, read)


@kernel
def _break_array(units: Array, pairs: bool, state: Array) -> None:
    """Turn what stands between the elements into line ends, and their own line ends into spaces.

    `state` holds the depth and that of the elements; whether a string, an element, and an escape or
    a character of two bytes are under way; and whether a quote has just closed a string. That quote
    was a stray one, and the string goes on, unless one of `,:]}` follows. With `pairs`, a byte above
    127 is the first of two.

    `units` [code units] and `state` [6] are changed in place.
    """
    depth, base, quoted, begun, escaped, closed = state
    for i in range(len(units)):
        unit = units[i]
        closes = unit < 128 and unit | 32 == _CLOSING
        if closed and unit > _SPACE:
            quoted = not (closes or unit in (_COMMA, _COLON))
            closed = False
        if escaped or (pairs and unit > 127) or (quoted and unit == _BACKSLASH):
            escaped = not escaped
        elif unit == _QUOTE:
            closed = quoted
            quoted = not quoted
            begun = True
        elif not quoted and unit < 128:
            opens = unit | 32 == _OPENING
            base = unit != _OPENING if opens and depth == 0 else base
            outer = base and ((opens and depth == 0) or (closes and depth == 1))
            depth += opens - closes
            if outer or (depth <= base and (unit == _COMMA or (unit <= _SPACE and not begun))):
                units[i] = _LF
                begun = False
                continue
            begun = depth > 0
        if unit in (_LF, _CR):
            units[i] = _SPACE
    state[0], state[1], state[2] = depth, base, quoted
    state[3], state[4], state[5] = begun, escaped, closed
