"""JSON Lines, CSV and TSV as input."""

import csv
import json
import re
from collections.abc import Iterator, Mapping
from typing import Any

from cixing.corpus.lines import LONGEST, TOO_LONG, Rejected, each_line
from cixing.corpus.raw.shard import Shard

Row = list[Any]  # position, id, text and kept fields

HINT = re.compile("sep=.")  # a line above the header, with which Excel is told the delimiter


def _row(shard: Shard, position: int, record: Mapping[str, Any]) -> Row:
    text_field, id_field = shard.fields
    if not isinstance(record.get(text_field), str):
        raise ValueError(f"the field {text_field!r} is missing or not a string")
    if id_field and id_field not in record:
        raise ValueError(f"the field {id_field!r} is missing")
    values = [record[id_field] if id_field else None, record[text_field]]
    values += [record.get(field.name) for field in shard.kept]
    strings = [
        value if value is None or isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        for value in values
    ]
    "".join(filter(None, strings)).encode()  # JSON can spell half of a surrogate pair
    return [position, *strings]


def read_jsonl(shard: Shard) -> Iterator[Row | Rejected]:
    """One object a line."""
    for position, line, broken in each_line(shard.file.url, shard.encoding, shard.start, shard.end):
        if broken:
            yield broken
        elif line.strip():
            try:
                record = json.loads(line.lstrip("\ufeff"), strict=False)
                if not isinstance(record, dict):
                    raise ValueError("the line is not a JSON object")
                yield _row(shard, position, record)
            except (ValueError, RecursionError) as error:
                prefix = "broken JSON: " if isinstance(error, json.JSONDecodeError) else ""
                yield Rejected(position, f"{prefix}{error}", line.encode(shard.encoding, "replace"))


class _Feed:
    """Lines for `csv.reader`, remembering those of the record under way."""

    def __init__(self, shard: Shard) -> None:
        self._lines = each_line(shard.file.url, shard.encoding)
        self._encoding = shard.encoding
        self.again: list[tuple[int, str, Rejected | None]] = []  # to be read next, last first
        self.taken: list[tuple[int, str, Rejected | None]] = []

    def __iter__(self) -> "_Feed":
        return self

    def __next__(self) -> str:
        self.taken.append(self.again.pop() if self.again else next(self._lines))
        return self.taken[-1][1]

    def content(self) -> bytes:
        return b"".join(
            broken.content if broken else line.encode(self._encoding, "replace")
            for _, line, broken in self.taken
        )


def read_table(shard: Shard) -> Iterator[Row | Rejected]:
    """A header, then one record a row. Rows count from 0; blank lines are none."""
    csv.field_size_limit(max(csv.field_size_limit(), LONGEST))
    feed = _Feed(shard)
    reader = csv.reader(feed, delimiter=shard.delimiter, strict=True)
    header: list[str] = []
    position = 0
    while True:
        feed.taken = []
        problem = None
        try:
            cells = next(reader)
        except StopIteration:
            return
        except csv.Error as error:
            # A stray quote must not swallow the rows after it. In TSV, quotes are mostly text.
            feed.again += feed.taken[:0:-1]
            del feed.taken[1:]
            cells = feed.taken[0][1].rstrip("\r\n").split(shard.delimiter)
            if shard.delimiter != "\t":
                problem = TOO_LONG if "limit" in str(error) else f"broken quoting: {error}"
        if not "".join(cells).strip():
            continue
        if not header:
            hint = HINT.fullmatch(shard.delimiter.join(cells))
            header = [] if hint else [cell.strip() for cell in cells]
            continue
        try:
            if problem := next((bad.reason for _, _, bad in feed.taken if bad), problem):
                raise ValueError(problem)
            if len(cells) < len(header) or any(cells[len(header) :]):
                raise ValueError(f"the row has {len(cells)} fields, the header {len(header)}")
            yield _row(shard, position, dict(zip(header, cells, strict=False)))
        except ValueError as error:
            yield Rejected(position, str(error), feed.content())
        position += 1
