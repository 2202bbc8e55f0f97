"""Finding a table's delimiter and header, and the user's fields in it."""

import csv
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from cixing.corpus.raw import fields
from cixing.corpus.raw.shard import Column, Layout, Reading

DELIMITERS = "\x01\t,;|"  # of two that fit alike, the earlier is meant
_TITLES = 8  # lines that may stand above a header
_NAME = re.compile(r"[A-Za-z_][\w .#-]{0,30}", re.ASCII)


class Header(NamedTuple):
    """A table's first rows."""

    delimiter: str
    names: list[str]  # empty ones if the table has no header
    skipped: int  # lines above the first row of data


def _rows(lines: Sequence[str], delimiter: str) -> list[tuple[int, list[str]]]:
    """The first rows that are not blank, each after the number of lines up to its end."""
    reader = csv.reader((line[:8192] + "\n" for line in lines[:40]), delimiter=delimiter)
    try:
        rows = [(reader.line_num, [cell.strip() for cell in row]) for row in reader]
    except csv.Error:
        rows = [(n, line.split(delimiter)) for n, line in enumerate(lines[:40], 1)]
    return [(number, row) for number, row in rows if any(row)]


def _place(names: Sequence[str], name: str) -> int | None:
    """The column with a name, in that letter case or else in any; or with that number, from 1."""
    for spelt, wanted in ((names, name), ([n.casefold() for n in names], name.casefold())):
        if wanted in spelt:
            return spelt.index(wanted)
    return int(name) - 1 if _is_number(name) and 0 < int(name) <= len(names) else None


def _is_number(name: str) -> bool:
    return re.fullmatch("[0-9]{1,4}", name) is not None


def _usual_width(rows: Sequence[tuple[int, list[str]]]) -> tuple[int, float]:
    """The commonest number of cells in a row, and about the share of the rows that have it."""
    widths = [len(row) for _, row in rows]
    width = max(widths, key=lambda n: (widths.count(n), n), default=0)
    below_titles = widths[widths.index(width) :] if widths else [0]
    return width, round(below_titles.count(width) / len(below_titles), 1)


def find_header(lines: Sequence[str], text_field: str, delimiters: str) -> Header | None:
    """The header that has the text field, under any titles; or one that at least looks like one."""
    tables = {delimiter: _rows(lines, delimiter) for delimiter in delimiters}
    for delimiter, rows in tables.items():
        for index, (number, row) in enumerate(rows[:_TITLES]):
            titled = all(sum(map(bool, above)) < len(row) for _, above in rows[:index])
            if titled and not _is_number(text_field) and _place(row, text_field) is not None:
                return Header(delimiter, row, number)
    shapes = {delimiter: _usual_width(rows) for delimiter, rows in tables.items()}
    for delimiter in sorted(tables, key=lambda delimiter: -shapes[delimiter][1]):
        rows, width = tables[delimiter], shapes[delimiter][0]
        if width < 2:
            continue
        widths = [len(row) for _, row in rows]
        index = widths.index(width)
        number, row = rows[index]
        below = "".join(c for _, r in rows[index + 1 :] for c in r)
        if all(map(_NAME.fullmatch, filter(None, row))) and not below.isascii():
            if index < _TITLES and (delimiter == delimiters[0] or _is_number(text_field)):
                return Header(delimiter, row, number)
        elif _is_number(text_field):
            return Header(delimiter, [""] * width, 0)
    return None


def table_layout(
    source: str, lines: Sequence[str], reading: Reading, encoding: str, delimiters: str
) -> Layout:
    """The layout of a table with one of some delimiters, the likeliest first."""
    usual = delimiters[0]
    text_field = reading.text_field or "text"
    header = find_header(lines, text_field, delimiters)
    if header is None:
        number, names = next(iter(_rows(lines, usual)), (0, []))
        header = (
            Header(usual, names, number) if not _is_number(text_field) else Header(usual, [""], 0)
        )
    constants = fields.partitions(source, (n for n in reading.others if n not in header.names))
    flags = dict.fromkeys(reading.others, "--id-field")
    flags |= dict.fromkeys(reading.keep_fields, "--keep-field") | {text_field: "--text-field"}
    places: dict[str, Column] = {}
    flags |= dict.fromkeys(reading.more_text_fields, "--text-field")
    for name in (
        text_field,
        *reading.more_text_fields,
        *(name for name in reading.others if name not in constants),
    ):
        place = _place(header.names, name)
        if place is None and name not in (*reading.required, text_field, *reading.text_fields):
            continue
        if place is None:
            known = [cell or str(n) for n, cell in enumerate(header.names, 1)]
            error = fields.no_such_field(source, flags[name], name, known)
            raise type(error)(f"{error} Without a header, give the column's number, from 1.")
        places[name] = place
    columns = {name: places[name] for name in reading.others if name in places}
    shape = header.delimiter, len(header.names), header.skipped
    texts = {name: places[name] for name in reading.text_fields if reading.more_text_fields}
    layout = Layout("csv", encoding, places[text_field], columns, constants, {}, *shape)
    return replace(layout, texts=texts, header=tuple(header.names) if header.skipped else ())
