"""Finding out what a raw file holds."""

import csv
import json
import posixpath
import re
from collections.abc import Sequence
from dataclasses import replace

import pyarrow as pa

from cixing.corpus import compression, encodings, storage
from cixing.corpus.errors import CixingError, excerpt
from cixing.corpus.raw import parquet
from cixing.corpus.raw.records import HINT
from cixing.corpus.raw.shard import Reading, Shard
from cixing.corpus.schema import SENTENCES

_HEAD = 1 << 16
_BY_SUFFIX = {".jsonl": "jsonl", ".ndjson": "jsonl", ".csv": "csv", ".tsv": "tsv"}


def describe(file: storage.File, reading: Reading) -> Shard:
    """The whole of a file as one shard. What is wrong with all of it is an error here and now."""
    for name in reading.keep_fields:
        if name in SENTENCES.names:
            raise CixingError(f"--keep-field {name}: the output has its own {name}. Rename yours.")
    head = next(compression.blocks(file.url, _HEAD), b"")
    fields = reading.text_field or "text", reading.id_field
    kept = tuple(pa.field(name, pa.string()) for name in dict.fromkeys(reading.keep_fields))
    is_parquet = head.startswith(b"PAR1\x15") or _suffix(file.url) == ".parquet"
    if reading.format == "parquet" or (is_parquet and not reading.format):
        with parquet.opened(file.url) as table:
            schema = table.schema_arrow
        if reading.segmented and not reading.text_field and "words" in schema.names:
            fields = "words", reading.id_field
        _require_fields(file.url, schema.names, fields, reading)
        parquet.require_text(file.url, schema.field(fields[0]))
        kept = tuple(schema.field(f.name).with_nullable(True).remove_metadata() for f in kept)
        return Shard(file, "parquet", "utf-8", fields, kept)
    encoding = encodings.detect(file.url, reading.encoding)
    text = head.decode(encoding, "replace").lstrip("\ufeff").strip()
    lines = re.split(r"[\r\n]+", text)[:20]
    if len(lines) > 1 and HINT.fullmatch(lines[0]):
        del lines[0]
    shard = Shard(file, reading.format or _format(file.url, lines, reading), encoding, fields, kept)
    if shard.format in ("csv", "tsv") and text:
        headers = {d: [n.strip() for n in next(csv.reader(lines, delimiter=d))] for d in ",\t;"}
        usual = "\t" if shard.format == "tsv" else ","
        shard = replace(
            shard, delimiter=next((d for d in usual + ",\t;" if fields[0] in headers[d]), usual)
        )
        _require_fields(file.url, headers[shard.delimiter], fields, reading)
    elif shard.format == "jsonl" and (records := _records(lines)):
        # Ids and kept fields may be absent from any one record; the text is in most.
        if not any(fields[0] in record for record in records):
            _require_fields(file.url, list(records[0]), fields, reading)
    elif shard.format in ("text", "gigaword") and text and (kept or reading.id_field):
        raise CixingError(
            f"{file.url} is read as {shard.format}, which has no fields. "
            "Drop --id-field and --keep-field, or set --format."
        )
    return shard


def _suffix(url: str) -> str:
    stem, suffix = posixpath.splitext(url.lower())
    return posixpath.splitext(stem)[1] if suffix in compression.SUFFIXES else suffix


def _records(lines: list[str]) -> list[dict[str, object]]:
    records = []
    for line in lines:
        try:
            records.append(json.loads(line))
        except (ValueError, RecursionError):
            continue
    return [record for record in records if isinstance(record, dict)]


def _format(url: str, lines: list[str], reading: Reading) -> str:
    if _suffix(url) in _BY_SUFFIX:
        return _BY_SUFFIX[_suffix(url)]
    if re.match(r"<DOC[\s>]", lines[0]):
        return "gigaword"
    unfinished = len(lines) == 1 and re.match(r'\{\s*"[^"]*"\s*:', lines[0])
    if 2 * len(_records(lines)) >= len(lines) or unfinished:
        return "jsonl"
    if _suffix(url) == ".json":
        raise CixingError(
            f"{url} is not JSON Lines. Write one object a line, as `jq -c '.[]'` does."
        )
    if reading.text_field in [name.strip(' "') for name in re.split(r"[,;\t]", lines[0])]:
        return "tsv" if "\t" in lines[0] else "csv"
    return "text"


def _require_fields(
    url: str, names: Sequence[str], fields: tuple[str, str | None], reading: Reading
) -> None:
    wanted = [("--text-field", fields[0]), ("--id-field", fields[1])]
    for flag, name in [*wanted, *(("--keep-field", name) for name in reading.keep_fields)]:
        if name is not None and name not in names:
            known = ", ".join(excerpt(name, 20) for name in names[:20])
            raise CixingError(f"{url} has no field {name!r}. Set {flag} to one of: {known}.")
