"""Telling a file's encoding, or saying that it cannot be told."""

import codecs
import re

from cixing.corpus.encodings.plausibility import surprise
from cixing.corpus.encodings.transcoding import BIG5, is_valid
from cixing.corpus.errors import CixingError, excerpt
from cixing.corpus.streams.stream import Stream

_SAMPLE = 1 << 15
_SEARCHED = 1 << 26  # a file that is ASCII this far is read as UTF-8, which rejects any other
_MARGIN = 10  # bits by which a reading must beat its rival: odds of a thousand to one
_MOJIBAKE, _UNREADABLE = 15, 21  # bits a character
_FOREIGN = "cp949", "cp932", "cp1252"  # Korean, Japanese and Western files decode as Chinese too
_BOMS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    "\ufeff".encode("gb18030"): "gb18030",
}
_NOT_ASCII = re.compile(rb"(?<![^\r\n])[^\r\n\x80-\xff]*[\x80-\xff][^\r\n]*")
_ASCII_RUN = re.compile(rb"(?<=[\0-\x7f]{4})[\t -~]+(?=[\0-\x7f]{2})")
_UTF8_HAN = re.compile(rb"(?:[\xe4-\xe9][\x80-\xbf]{2}){4}")
_DAMAGE = re.compile("[\0-\x08\ufffd]")
_WIDER = {"gb2312": "gb18030", "gbk": "gb18030", "big5": "cp950", "utf-8-sig": "utf-8"}


def detect(stream: Stream, chosen: str | None = None) -> str:
    """The codec that reads a source. `chosen` overrules all but the byte order of UTF-16."""
    if stream.is_sheet:
        return "utf-8"
    head = stream.peek(_SAMPLE)
    marked = next((name for bom, name in _BOMS.items() if head.startswith(bom)), None)
    if chosen is None:
        if not marked and _UTF8_HAN.search(head) and is_valid(head, "utf-8"):
            return "utf-8"  # the usual case, and the quickest to tell
        return marked or _wide_encoding(head) or _byte_encoding(stream.name, _sample(stream))
    try:
        name = codecs.lookup(chosen).name
        "\n".encode(name)
    except LookupError:
        raise CixingError(f"--encoding {chosen}: no such encoding. Try gb18030 or big5.") from None
    if name in ("utf-16", "utf-32"):
        found = marked or _wide_encoding(head) or ""
        return found if found.startswith(name) else f"{name}-le"
    return _WIDER.get(name, name)


def _bits(data: bytes, encoding: str) -> int:
    return surprise(data.decode(encoding, "replace"))


def _wide_encoding(head: bytes) -> str | None:
    """UTF-16 without a byte-order mark."""
    if b"\0" not in head and (head.isascii() or b"\n" in head or is_valid(head, "utf-8")):
        return None
    head = head[:8192]
    bits, name = min((_bits(head, name), name) for name in ("utf-16-le", "utf-16-be"))
    rival = min(_bits(head, other) for other in ("utf-8", "gb18030", "cp950"))
    return name if bits + _MARGIN <= rival and bits < _MOJIBAKE * len(head) / 2 else None


def _sample(stream: Stream) -> list[bytes]:
    """The first lines that are not ASCII, without their long runs of ASCII."""
    size = _SAMPLE
    while True:
        head = stream.peek(size)
        lines = []
        held = 0
        for line in () if head.isascii() else _NOT_ASCII.finditer(head):
            lines.append(_ASCII_RUN.sub(b"", line[0][: 8 * _SAMPLE]))
            if (held := held + len(lines[-1])) >= _SAMPLE // 4:
                return lines
        if len(head) < size or size >= _SEARCHED:
            return lines
        size = min(size * 16, _SEARCHED)


def _byte_encoding(source: str, lines: list[bytes]) -> str:
    sample = b"\n".join(lines)
    text = re.sub(r"[\0-\x7f]", "", sample.decode("utf-8", "replace"))
    broken = text.count("\ufffd")
    han = len(re.findall("[\u3000-\u9fff\uff00-\uffef]", text))
    mostly_valid = sum(is_valid(line + b"\n", "utf-8") for line in lines) * 2 >= len(lines)
    if not text or (han > 2 * broken and han >= 8) or (han and mostly_valid and len(lines) > 1):
        return "utf-8"
    bits = {name: _bits(sample, name) for name in ("gb18030", *BIG5)}
    best, rival = sorted(("gb18030", min(BIG5, key=bits.__getitem__)), key=bits.__getitem__)
    if 4 * broken <= len(text):
        # A few GB characters can be valid UTF-8, and pass for Greek, Hebrew or the like.
        slack = 0 if broken or all("\u0250" <= c < "\u0800" for c in text) else 2 * _MARGIN
        if not is_valid(sample + b"\n", best) or bits[best] + slack > _bits(sample, "utf-8"):
            return "utf-8"
        if not broken:
            raise _ambiguous(source, lines[0], "utf-8", best)
    if han > 2 * broken and _bits(sample, "utf-8") < bits[best]:
        return "utf-8"
    reading = re.sub(r"[\t-~]", "", sample.decode(best, "replace"))
    damaged = len(_DAMAGE.findall(reading))
    if surprise(reading) > _UNREADABLE * len(reading) or damaged * 10 > len(reading):
        raise CixingError(
            f"{source} is not text in UTF-8, UTF-16, GB18030 or Big5. "
            "If it is text, name its encoding with --encoding or convert it to UTF-8."
        )
    foreign_bits, foreign = min((_bits(sample, name), name) for name in _FOREIGN)
    if foreign_bits + _MARGIN <= bits[best]:
        raise _ambiguous(source, lines[0], best, foreign)
    if bits[rival] - bits[best] < max(_MARGIN, len(reading) // 2):
        raise _ambiguous(source, lines[0], best, rival)
    return best


def _ambiguous(source: str, line: bytes, *names: str) -> CixingError:
    readings = " or ".join(f"{n} ({excerpt(line.decode(n, 'replace'), 12)})" for n in names)
    return CixingError(
        f"{source}: the encoding could be {readings}. Name it with --encoding or convert to UTF-8."
    )
