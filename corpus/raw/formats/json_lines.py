"""JSON Lines as input, and a JSON array of objects, which is first turned into that."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from cixing.corpus.errors import CixingError
from cixing.corpus.raw import fields, nesting
from cixing.corpus.raw.formats.interface import LineFormat, TextFormat
from cixing.corpus.raw.formats.json_arrays import array_as_lines
from cixing.corpus.raw.formats.json_blocks import carefully, quickly
from cixing.corpus.raw.records import Records
from cixing.corpus.raw.sample import HEAD, Sample
from cixing.corpus.raw.shard import Column, Layout, Reading
from cixing.corpus.streams.lines import LONGEST, LineReader

# An array of objects, or an object whose lines are indented.
_ARRAY = re.compile(r'\[\s*(\{\s*["}]|\]\s*$)|\{[ \t]*\n\s*"[^"\n]*"\s*:')


class _Json(TextFormat):
    """Either name of the format serves for either form."""

    def layout(self, sample: Sample) -> Layout:
        """Ids and kept fields may be absent from any one record; the text is in most."""
        array = _ARRAY.match(sample.text)
        records = _first_records(sample, bool(array))
        texts = sample.reading.text_fields or ("text",)
        reached = {text: list(_reached(records, text)) for text in texts}
        lacking = [
            t for t in texts if not reached[t] or any(isinstance(v, dict) for v in reached[t][:1])
        ]
        if records and (len(lacking) == len(texts) or any(map(reached.get, lacking))):
            known = dict.fromkeys(path for own in records for path in nesting.paths_to_text(own))
            raise fields.no_such_field(
                sample.source, "--text-field", lacking[0], list(known or records[0])
            )
        others = sample.reading.others
        constants = fields.partitions(sample.source, others)
        columns: dict[str, Column] = {name: name for name in others}
        layout = Layout("json" if array else "jsonl", sample.encoding, texts[0], columns, constants)
        values = [record.get(texts[0], nesting.ABSENT) for record in records]
        nested = any(isinstance(v, list) for v in values) or set(map(id, values)) == {
            id(nesting.ABSENT)
        }
        return replace(layout, texts={t: t for t in texts}) if nested or texts[1:] else layout

    def records(self, reader: LineReader, layout: Layout, reading: Reading) -> Iterator[Records]:
        """Fields that are not strings are given as JSON."""
        for lines in reader:
            arguments = lines, layout, reading.id_field
            yield quickly(*arguments) or carefully(*arguments)


class JsonLines(_Json, LineFormat):
    """One object a line."""

    suffixes = ".jsonl", ".ndjson"

    def recognises(self, sample: Sample) -> bool:
        """Half of the first lines start with an object, or the one line is longer than the sample."""
        if sample.filled[:1] == ("{",):
            return False
        unfinished = len(sample.filled) == 1 and re.match(r'\{\s*"[^"]*"\s*:', sample.text)
        objects = len(_first_objects(sample.filled))
        return bool(unfinished) or 2 * objects >= len(sample.filled[:20]) > 0


class JsonArray(_Json):
    """An array of objects, or objects that span lines."""

    def recognises(self, sample: Sample) -> bool:
        """It starts like one. Any other .json that has come this far is an error."""
        array = _ARRAY.match(sample.text) is not None
        if not array and sample.suffix == ".json":
            raise CixingError(
                f"{sample.source} is neither JSON Lines nor an array of objects. "
                "Write one object a line, as `jq -c` does."
            )
        return array

    def read(self, sample: Sample, layout: Layout) -> Iterator[Records]:
        lines = LineReader(array_as_lines(sample.stream, layout.encoding), layout.encoding)
        return self.records(lines, layout, sample.reading)


def _first_records(sample: Sample, array: bool) -> list[dict[str, Any]]:
    """The first may be longer than the sample."""
    found = _first_objects([sample.text.lstrip("[").lstrip()] if array else sample.filled)
    if found or len(sample.stream.peek(HEAD)) < HEAD:
        return found
    text = sample.stream.peek(LONGEST).decode(sample.encoding, "replace")
    return _first_objects([text.lstrip("\ufeff[ \t\r\n")])


def _reached(records: Sequence[dict[str, Any]], path: str) -> Iterator[Any]:
    every = (leaf for record in records for _, leaf in nesting.leaves(record, path))
    return (leaf for leaf in every if leaf is not nesting.ABSENT)


def _first_objects(lines: Sequence[str]) -> list[dict[str, Any]]:
    """The objects that some lines start with."""
    records = []
    decoder = json.JSONDecoder(strict=False)
    for line in lines[:20]:
        try:
            records += [decoder.raw_decode(line)[0]] if line.startswith("{") else []
        except (ValueError, RecursionError):
            continue
    return records
