"""Telling a file's encoding, or saying that it cannot be told.

Nearly any bytes decode as GB18030, and most as Big5, so decoding without error proves little. What
tells the right reading from mojibake is that it consists of everyday characters.
"""

import codecs
import functools
import re

from cixing.corpus import compression
from cixing.corpus.errors import CixingError, excerpt

_SAMPLE = 1 << 16
_SEARCHED = 1 << 26  # a file that is ASCII this far is read as UTF-8, which rejects any other
_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    "\ufeff".encode("gb18030"): "gb18030",
}
_NOT_ASCII_LINE = re.compile(rb"(?<![^\r\n])[^\r\n\x80-\xff]*[\x80-\xff][^\r\n]*")
_UTF8_HAN = re.compile(rb"(?:[\xe3-\xe9\xef][\x80-\xbf]{2}.*?){3}", re.DOTALL)
_BIG5 = {"cp950": "big5hkscs", "big5hkscs": "cp950"}  # two extensions of one code
_WIDER = {"gb2312": "gb18030", "gbk": "gb18030", "big5": "cp950", "utf-8-sig": "utf-8"}


def detect(url: str, chosen: str | None = None) -> str:
    """The codec that reads a file. `chosen` overrules all but the byte order of UTF-16."""
    head = next(compression.blocks(url, _SAMPLE), b"")
    marked = next((name for bom, name in _BOMS.items() if head.startswith(bom)), None)
    if chosen is None:
        return marked or _wide_encoding(head) or _byte_encoding(url, _sample(url))
    try:
        name = codecs.lookup(chosen).name
        "\n".encode(name)
    except LookupError:
        raise CixingError(f"--encoding {chosen}: no such encoding. Try gb18030 or big5.") from None
    if name in ("utf-16", "utf-32"):
        found = marked or _wide_encoding(head) or ""
        return found if found.startswith(name) else f"{name}-le"
    return _WIDER.get(name, name)


def decode_line(line: bytes, encoding: str) -> str:
    """Decode one line, or raise a `ValueError` that gives the reason."""
    if encoding in ("gb18030", *_BIG5) and _valid(line, "utf-8") and _UTF8_HAN.search(line):
        raise ValueError(f"this line is UTF-8, but the file is read as {encoding}")
    try:
        return line.decode(encoding)
    except UnicodeDecodeError as error:
        if encoding in _BIG5 and _valid(line, _BIG5[encoding]):
            return line.decode(_BIG5[encoding])
        raise ValueError(f"byte {error.start} of the line is not valid {encoding}") from None


def _valid(data: bytes, encoding: str) -> bool:
    try:
        codecs.getincrementaldecoder(encoding)().decode(data)  # the end may be cut off
    except UnicodeDecodeError:
        return False
    return True


@functools.cache
def _everyday() -> frozenset[str]:
    """Printable ASCII, CJK punctuation, and the first-level characters of GB 2312 and Big5."""
    known = {
        *map(chr, [9, 10, 13, *range(32, 127), *range(0x3000, 0x3020), *range(0xFF01, 0xFF5F)])
    }
    known.update("“”‘’—…·‧•℃○─")
    for codec, leads in (("gb2312", range(0xB0, 0xD8)), ("big5", range(0xA4, 0xC6))):
        pairs = (bytes([lead, trail]) for lead in leads for trail in range(0x40, 0xFF))
        known.update(pair.decode(codec, "ignore") for pair in pairs)
    return frozenset(known)


def _odd(text: str) -> int:
    everyday = _everyday()
    return sum(character not in everyday for character in text)


def _wide_encoding(head: bytes) -> str | None:
    """UTF-16 without a byte-order mark."""
    if b"\0" not in head and _valid(head, "utf-8"):
        return None
    head = head[:8192]
    odd, name = min((_odd(head.decode(n, "replace")), n) for n in ("utf-16-le", "utf-16-be"))
    rivals = (_odd(head.decode(rival, "replace")) for rival in ("utf-8", "gb18030", "cp950"))
    return name if 8 * odd <= len(head) and odd < min(rivals) else None


def _sample(url: str) -> list[bytes]:
    """The first lines that are not ASCII."""
    lines: list[bytes] = []
    for number, block in enumerate(compression.blocks(url, _SAMPLE)):
        if not block.isascii():
            if lines:  # this block may start inside a character
                block = re.split(rb"[\r\n]|\Z", block, maxsplit=1)[-1]
            lines += _NOT_ASCII_LINE.findall(block)
        if sum(map(len, lines)) >= _SAMPLE // 2 or number * _SAMPLE > _SEARCHED:
            break
    return lines


def _byte_encoding(url: str, lines: list[bytes]) -> str:
    sample = b"\n".join(lines)
    readings = {name: sample.decode(name, "replace") for name in ("gb18030", *_BIG5)}
    text = re.sub(r"[\0-\x7f]", "", sample.decode("utf-8", "replace"))
    broken, han = text.count("\ufffd"), len(re.findall("[\u3000-\u9fff\uff00-\uffef]", text))
    if sum(_valid(line + b"\n", "utf-8") for line in lines) * 2 >= len(lines) and han > 0:
        return "utf-8"
    if han > 2 * broken:
        return "utf-8"
    if 4 * broken <= len(text):
        # A few GB characters can pass for Greek, Cyrillic or the like.
        doubtful = 0 < len(text) < 8 and all("\u0250" <= c < "\u0800" for c in text)
        if not doubtful or _odd(readings["gb18030"]):
            return "utf-8"
        raise _ambiguous(url, lines[0], "utf-8", "gb18030")
    odd = {name: _odd(reading) for name, reading in readings.items()}
    best, rival = sorted(("gb18030", min(_BIG5, key=odd.__getitem__)), key=odd.__getitem__)
    size = len(re.sub(r"[\0-\x7f]", "", readings[best]))
    if 2 * odd[best] > size or readings[best].count("\ufffd") * 10 > size:
        raise CixingError(
            f"{url} is not text in UTF-8, UTF-16, GB18030 or Big5. "
            "If it is text, name its encoding with --encoding or convert it to UTF-8."
        )
    for foreign in ("cp949", "cp932"):  # Korean and Japanese codes have Chinese characters too
        if _odd(sample.decode(foreign, "replace")) < odd[best]:
            raise _ambiguous(url, lines[0], best, foreign)
    if odd[rival] - odd[best] < max(1, size // 10):
        raise _ambiguous(url, lines[0], best, rival)
    return best


def _ambiguous(url: str, line: bytes, *names: str) -> CixingError:
    readings = " or ".join(f"{n} ({excerpt(line.decode(n, 'replace'), 12)})" for n in names)
    return CixingError(
        f"{url}: the encoding could be {readings}. Name it with --encoding or convert to UTF-8."
    )
