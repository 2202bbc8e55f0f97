"""Finding out what a raw source holds. What is wrong with all of it is an error here and now."""

import json
import posixpath
import re
from collections.abc import Iterator

from cixing.corpus.encodings.detect import detect
from cixing.corpus.errors import CixingError
from cixing.corpus.raw import fields, headers
from cixing.corpus.raw.shard import Column, Layout, Reading
from cixing.corpus.streams import compression
from cixing.corpus.streams.stream import Stream
from cixing.corpus.urls import is_web

_HEAD = 1 << 16
_LINES = 40
_BY_SUFFIX = {".jsonl": "jsonl", ".ndjson": "jsonl", ".csv": "csv", ".tsv": "tsv"}
TEXT_SUFFIXES = *_BY_SUFFIX, ".json", ".txt"
_DOCS = re.compile(r"(<\?xml[^>]*>\s*)?(<doc(list|s)>\s*)?<doc[\s>]", re.IGNORECASE)
_ARRAY = re.compile(r'\[\s*(\{\s*["}]|\]\s*$)')
_COMMA_HEADER = re.compile(r'("?\w*"?[,;])*"?text"?([,;]"?\w*"?)*', re.ASCII | re.IGNORECASE)
_TAG = re.compile(r"</?[A-Za-z][\w:-]*(?:\s[^<>]*)?/?>")
_SUBTITLES = re.compile(
    r"\d\d[,.]\d{3} --> \d|^Dialogue: .*,\d:\d\d:|^\[\d\d:\d\d[.:]\d+\]|^\[Script Info"
)


def suffix(source: str) -> str:
    """What a name ends with, before any suffix of compression."""
    stem, last = posixpath.splitext(
        (source.partition("?")[0] if is_web(source) else source).lower()
    )
    return posixpath.splitext(stem)[1] if last in compression.SUFFIXES else last


def is_parquet(stream: Stream, chosen: str | None) -> bool:
    """Whether a source is to be read as Parquet, given the format that the user chose."""
    if chosen:
        return chosen == "parquet"
    return stream.peek(5) == b"PAR1\x15" or suffix(stream.name) == ".parquet"


def text_layout(stream: Stream, reading: Reading) -> Layout:
    """The layout of a source that is not Parquet."""
    source = stream.name
    encoding = detect(stream, reading.encoding)
    text = stream.peek(_HEAD).decode(encoding, "replace").lstrip("\ufeff")
    if "\r" in text:
        text = text.replace("\r\n", "\n").replace("\r", "\n")
    lines = text.split("\n", _LINES)[:_LINES]
    text = text.strip()
    if not text and len(stream.peek(_HEAD)) < _HEAD:
        return Layout("text", encoding)
    filled = [line for line in map(str.strip, lines) if line]
    found = reading.format or _format(source, text, lines, filled, reading)
    if found in ("csv", "tsv"):
        return headers.table_layout(source, lines, reading, encoding, ",\t"[found == "tsv"])
    constants = fields.partitions(source, reading.others)
    name = reading.text_field or "text"
    if found in ("jsonl", "json"):
        found = "json" if _ARRAY.match(text) else "jsonl"
        # Ids and kept fields may be absent from any one record; the text is in most.
        records = _records(filled if found == "jsonl" else [text[1:].lstrip()])
        if records and not any(name in record for record in records):
            raise fields.no_such_field(source, "--text-field", name, list(records[0]))
        constants = {n: v for n, v in constants.items() if not any(n in r for r in records)}
        columns: dict[str, Column] = {n: n for n in reading.others if n not in constants}
        return Layout(found, encoding, name, columns, constants)
    if len(constants) < len(set(reading.others)):
        raise CixingError(
            f"{source} is read as {found}, which has no fields. "
            "Drop --id-field and --keep-field, or set --format."
        )
    doubts = () if reading.format or found != "text" else tuple(_doubts(text, filled, reading))
    return Layout(found, encoding, constants=constants, warnings=doubts)


def _records(lines: list[str]) -> list[dict[str, object]]:
    """The objects that some lines start with."""
    records = []
    decoder = json.JSONDecoder(strict=False)
    for line in lines[:20]:
        try:
            records += [decoder.raw_decode(line)[0]] if line.startswith("{") else []
        except (ValueError, RecursionError):
            continue
    return records


def _format(source: str, text: str, lines: list[str], filled: list[str], reading: Reading) -> str:
    if suffix(source) in _BY_SUFFIX:
        return _BY_SUFFIX[suffix(source)]
    if _DOCS.match(text):
        return "doc"
    unfinished = len(filled) == 1 and re.match(r'\{\s*"[^"]*"\s*:', text)
    if _ARRAY.match(text) or unfinished or 2 * len(_records(filled)) >= len(filled[:20]) > 0:
        return "jsonl"
    if suffix(source) == ".json":
        raise CixingError(
            f"{source} is neither JSON Lines nor an array of objects. "
            "Write one object a line, as `jq -c` does."
        )
    tabbed = any("\t" in line for line in filled[:10])
    named = reading.text_field or (filled and _COMMA_HEADER.fullmatch(filled[0]))
    delimiters = "\t" * tabbed + (",;" if named else "")
    header = delimiters and headers.find_header(lines, reading.text_field or "text", delimiters)
    if header and (reading.text_field or len(header.names) > 1):
        return "tsv" if header.delimiter == "\t" else "csv"
    return "text"


def _doubts(text: str, lines: list[str], reading: Reading) -> Iterator[str]:
    """What suggests that a file is not a document a line. Each follows "the file …"."""
    whole = lines[:-1] if len(text) > _HEAD // 4 and len(lines) > 1 else lines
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
    elif not reading.segmented and _is_wrapped(lines):
        yield "looks hard-wrapped, and each line is tagged alone. --format wrapped joins them"


def _is_wrapped(lines: list[str]) -> bool:
    """Whether most lines are about as long as the longest, and sentences run on across them."""
    if len(lines) < 6:
        return False
    width = sorted(map(len, lines))[len(lines) * 3 // 4]
    full = [line for line in lines if abs(len(line) - width) <= 1 + width // 10]
    open_ended = sum(line[-1] not in "。！？．.!?”」" for line in full)
    stopped = sum(re.search("[。．][^”」]", line) is not None for line in full)
    return width >= 15 and 2 * open_ended >= len(lines) and 5 * stopped >= len(full)
