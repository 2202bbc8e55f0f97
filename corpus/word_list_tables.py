"""A word list that is a table with a header. It is read as a table of raw text is."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from cixing.corpus.raw.formats import headers
from cixing.corpus.raw.formats.tables import read_table
from cixing.corpus.raw.shard import Column, Layout
from cixing.corpus.streams.lines import LineReader
from cixing.corpus.streams.stream import Stream

_WORD = re.compile(
    r"(key)?words?|terms?|tokens?|name|[词詞]([语語条條汇彙组組])?|[关關][键鍵][词詞字]|[术術][语語]|名[称稱]",
    re.IGNORECASE,
)
_TAG = re.compile(r"tag|pos|nature|flag|[词詞][性类類]", re.IGNORECASE)
_COUNT = re.compile(r"count|freq(uency)?|[词詞][频頻]|[频頻][次率数數]|次[数數]", re.IGNORECASE)
_OTHER = re.compile(
    r"id|index|pinyin|weight|序[号號]|拼音|释义|釋義|[类類][别別]|[备備][注註]|[权權]重"
)
_DELIMITERS = headers.DELIMITERS + " "


class Row(NamedTuple):
    """Its cells, by their titles. One that the table lacks is empty."""

    word: str
    uses: str
    tag: str
    others: list[str]


def table_rows(lines: Sequence[tuple[int, str]]) -> Iterator[tuple[int, str, Row]] | None:
    """Each row with its line and that line's number, if the lines have a header."""
    texts = [line for _, line in lines]
    cells = (cell.strip('" ') for line in texts[:8] for cell in re.split(f"[{_DELIMITERS}]", line))
    for title in filter(_WORD.fullmatch, cells):
        for delimiter in _DELIMITERS:
            header = headers.find_header(texts, title, delimiter)
            if header and title in header.names and _is_header(header.names):
                return _rows(lines, header, header.names.index(title))
    return None


def _is_header(names: Sequence[str]) -> bool:
    """A title is a word too, so it takes a second one, or the empty one of an index."""
    titles = (_TAG, _COUNT, _OTHER)
    return not names[0] or any(own.fullmatch(name.lower()) for own in titles for name in names)


def _rows(
    lines: Sequence[tuple[int, str]], header: headers.Header, word: int
) -> Iterator[tuple[int, str, Row]]:
    names = header.names
    count, tag = (
        next((n for n, name in enumerate(names) if title.fullmatch(name)), len(names))
        for title in (_COUNT, _TAG)
    )
    columns: dict[str, Column] = {str(n): n for n in range(len(names))}
    layout = Layout(
        "csv",
        "utf-8",
        word,
        columns,
        delimiter=header.delimiter,
        width=len(names),
        skipped=header.skipped,
    )
    content = "".join(f"{line}\n" for _, line in lines).encode(errors="replace")
    for records in read_table(LineReader(Stream.of("", content), "utf-8"), layout):
        whole = zip(*(values.to_pylist() for values in records.fields.values()), strict=True)
        rows = dict(zip(records.positions.tolist(), map(list, whole), strict=True))
        for short in records.rejected:  # people leave out the last cells
            rows[short.position] = short.content.decode(errors="replace").split(header.delimiter)
        for position, row in sorted(rows.items()):
            cells = [cell.strip().strip('"') for cell in row][: len(names)] + [""] * (
                len(names) + 1
            )
            others = [cell for n, cell in enumerate(cells) if cell and n not in (word, count, tag)]
            number, line = lines[header.skipped + position]
            yield number, line, Row(cells[word], cells[count], cells[tag], others)
