"""A source's encoding. chardet tells it, and Python's codecs decode."""

import codecs
import re
import threading

import chardet

from cixing.corpus.errors import CixingError
from cixing.corpus.native.forking import hold_across_forks
from cixing.corpus.streams.stream import Stream

CODE_PAGES = "gb18030", "cp950", "big5hkscs"

_SAMPLE = 1 << 15  # bytes
_SEARCHED = 1 << 26  # a source that is ASCII this far is read as UTF-8
_FEWEST = 6  # characters that tell GBK from Big5; of texts of two or three, one in 30 is misread
_DOUBLE_BYTE = re.compile(rb"[\x80-\xff].")
_READ = "utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "gb18030", "big5hkscs"
_FOREIGN = "cp949", "cp932"  # Korean and Japanese, which would otherwise pass for GB18030
# Users who name one of these mean the wider encoding that Windows has under that name.
_WIDER = {"gb2312": "gb18030", "gbk": "gb18030", "big5": "cp950", "utf-8-sig": "utf-8"}
_EURO, _LETTER = b"\xa3\xe1", b"\xa2\xe1"  # in CP950; chardet's Big5 lacks the first

# chardet loads 20 MB of tables on its first call, in each thread that gets there before one is done.
_DETECTING = threading.RLock()
hold_across_forks(_DETECTING)


def encoding_of(stream: Stream, chosen: str | None = None, if_short: str | None = None) -> str:
    """The codec for a source, which is detected unless the user has chosen it.

    A source with too little text to tell is refused, unless `if_short` names its encoding.
    """
    if stream.is_sheet:
        return "utf-8"
    if chosen:
        return _codec(stream, chosen)
    name = detect(sample := _sample(stream))
    if name not in CODE_PAGES or len(_DOUBLE_BYTE.findall(sample)) >= _FEWEST:
        return _codec(stream, name)
    if if_short:
        return _codec(stream, if_short)
    raise CixingError(
        f"{stream.name} is not UTF-8, and has too few characters to tell GBK from Big5. "
        "Save it as UTF-8, or set --encoding."
    )


def detect(sample: bytes) -> str:
    """The encoding of some bytes. If none fits it is UTF-8, in which they become rejects."""
    with _DETECTING:
        answer = chardet.detect(
            sample.replace(_EURO, _LETTER),
            include_encodings=_READ + _FOREIGN,
            no_match_encoding="utf-8",
            compat_names=False,
        )
    name = str(answer["encoding"]) if answer["encoding"] in _READ else "utf-8"
    return "cp950" if name == "big5hkscs" else name  # which would read ‧ ﹑ ～ as look-alikes


def _codec(stream: Stream, name: str) -> str:
    """The codec for an encoding. Lines are decoded one by one, so it has a byte order."""
    try:
        name = codecs.lookup(name).name
        "\n".encode(name)
    except LookupError:
        raise CixingError(f"--encoding {name}: no such encoding. Try gb18030 or big5.") from None
    if name in ("utf-16", "utf-32"):
        big_endian = stream.peek(4).startswith("\ufeff".encode(f"{name}-be"))
        return f"{name}-be" if big_endian else f"{name}-le"
    return _WIDER.get(name, name)


def decode(line: bytes, encoding: str) -> str:
    """The text, or a `UnicodeDecodeError`. Hong Kong's characters count as a part of CP950."""
    return line.decode(encoding, "cixing.hkscs" if encoding == "cp950" else "strict")


def _as_hkscs(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    end = error.start + 2
    try:
        return error.object[error.start : end].decode("big5hkscs"), end
    except UnicodeDecodeError:
        raise error from None


codecs.register_error("cixing.hkscs", _as_hkscs)


def _sample(stream: Stream) -> bytes:
    """The bytes from about the first that is not ASCII. They start at a whole code unit."""
    size = _SAMPLE
    while (head := stream.peek(size)).isascii() and len(head) == size < _SEARCHED:
        size = min(16 * size, _SEARCHED)
    first = re.search(rb"[\x80-\xff]", head)
    start = first.start() // 1024 * 1024 if first else 0
    return stream.peek(start + _SAMPLE)[start:]
