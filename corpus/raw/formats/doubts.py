"""Signs that a file which is read as plain text is something else."""

import re
from collections.abc import Sequence

from cixing.corpus.raw.sample import HEAD, Sample

_ENOUGH_SPACES = 20
_TAG = re.compile(r"</?[A-Za-z][\w:-]*(?:\s[^<>]*)?/?>")
_SUBTITLES = re.compile(
    r"\d\d[,.]\d{3} --> \d|^Dialogue: .*,\d:\d\d:|^\[\d\d:\d\d[.:]\d+\]|^\[Script Info"
)


def doubt_of(sample: Sample) -> str | None:
    """What shows that a file is not a document a line, and the fix. It follows the file's name."""
    text, lines = sample.text, sample.filled
    whole = lines[:-1] if len(text) > HEAD // 4 and len(lines) > 1 else lines
    if re.match(r"<!doctype html|<html\b", text, re.IGNORECASE):
        return "is HTML. Extract its text first"
    if "<" in text and 5 * sum(map(len, _TAG.findall(text))) > len(text):
        kind = "HTML" if re.search(r"<(html|body|div|p|a|br)\b", text, re.IGNORECASE) else "XML"
        return f"is mostly {kind}. Extract its text first"
    if text[:1].isascii() and (
        text.startswith("[Script") or sum(bool(_SUBTITLES.search(line)) for line in lines) > 1
    ):
        return "holds subtitles with their times. Extract their text first"
    if sample.reading.segmented:
        return None
    if delimiter := _delimiter(whole):
        return f"has {delimiter} in every line. If it is a table, pick a column with --text-field 2"
    if _is_spaced(text[:2000]):
        return "has its characters spaced apart, as OCR leaves them. Take the spaces out"
    if _is_wrapped(lines):
        return "looks hard-wrapped. --format wrapped joins its lines"
    return None


def _delimiter(lines: Sequence[str]) -> str | None:
    """A bar is common in headlines, so it counts only beside a column that has no Chinese."""
    for mark, name in ("\t", "a tab"), ("\x01", "Hive's U+0001"):
        if lines and all(mark in line for line in lines):
            return name
    if len(lines) > 1 and all("|" in line for line in lines):
        columns = zip(*(line.split("|") for line in lines), strict=False)
        if any(all(cell.strip() and cell.isascii() for cell in own) for own in columns):
            return "a |"
    return None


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
