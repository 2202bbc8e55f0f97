"""Signs that a file which is read as plain text is something else."""

import re
from collections.abc import Iterator, Sequence

from cixing.corpus.raw.sample import HEAD
from cixing.corpus.raw.shard import Reading

_ENOUGH_SPACES = 20
_TAG = re.compile(r"</?[A-Za-z][\w:-]*(?:\s[^<>]*)?/?>")
_SUBTITLES = re.compile(
    r"\d\d[,.]\d{3} --> \d|^Dialogue: .*,\d:\d\d:|^\[\d\d:\d\d[.:]\d+\]|^\[Script Info"
)


def doubts(text: str, lines: Sequence[str], reading: Reading) -> Iterator[str]:
    """What suggests that a file is not a document a line. Each follows "the file …"."""
    whole = lines[:-1] if len(text) > HEAD // 4 and len(lines) > 1 else lines
    if "<" in text and 5 * sum(map(len, _TAG.findall(text))) > len(text):
        kind = "HTML" if re.search(r"<(html|body|div|p|a|br)\b", text, re.IGNORECASE) else "XML"
        yield f"is mostly {kind}, and its markup is tagged as text. Extract the text first"
    elif re.match(r"<!doctype html|<html\b", text, re.IGNORECASE):
        yield "is HTML, and its markup is tagged as text. Extract the text first"
    elif text[:1].isascii() and (
        text.startswith("[Script") or sum(bool(_SUBTITLES.search(line)) for line in lines) > 1
    ):
        yield "holds subtitles, whose times are tagged as text. Extract the text first"
    elif whole and not reading.segmented and all("\t" in line for line in whole):
        yield "has a tab in every line. If it is a table, pick a column with --text-field 2"
    elif not reading.segmented and _is_spaced(text[:2000]):
        yield "has its characters spaced apart, as OCR leaves them, so each is a word. Take the spaces out"
    elif not reading.segmented and _is_wrapped(lines):
        yield "looks hard-wrapped, and each line is tagged alone. --format wrapped joins them"


def _is_spaced(text: str) -> bool:
    """Whether nearly all characters stand alone, and most have only spaces between them."""
    if text.count(" ") + text.count("\u3000") < _ENOUGH_SPACES:  # spares most files the searches
        return False
    runs = re.findall("[一-鿿]+", text)
    characters = sum(map(len, runs))
    if len(runs) <= 0.95 * characters:
        return False
    spaced = len(re.findall("[一-鿿](?=[ \u3000]+[一-鿿])", text))
    return spaced >= _ENOUGH_SPACES and 10 * spaced > 7 * characters


def _is_wrapped(lines: Sequence[str]) -> bool:
    """Whether most lines are about as long as the longest, and sentences run on across them."""
    if len(lines) < 6:
        return False
    width = sorted(map(len, lines))[len(lines) * 3 // 4]
    full = [line for line in lines if abs(len(line) - width) <= 1 + width // 10]
    open_ended = sum(line[-1] not in "。！？．.!?”」" for line in full)
    stopped = sum(re.search("[。．][^”」]", line) is not None for line in full)
    return width >= 15 and 2 * open_ended >= len(lines) and 5 * stopped >= len(full)
