"""The fast readers against plain Python, wherever the blocks happen to end."""

import csv
import json
import re
from unittest import mock

from hypothesis import given, settings
from hypothesis import strategies as st

from cixing.corpus.raw.formats import json_blocks
from cixing.corpus.raw.formats.kinds import format_named
from cixing.corpus.raw.shard import Layout, Reading
from cixing.corpus.streams import lines
from cixing.corpus.streams.stream import Stream

BLOCKS = st.sampled_from([4, 16, 1000])


def made_of(*pieces):
    return st.lists(st.sampled_from(pieces), max_size=30).map("".join)


def reader(text):
    return lines.LineReader(Stream.of("a", text.encode()), "utf-8")


def run(text, layout, block):
    with mock.patch.object(lines, "BLOCK", block):
        found = list(format_named(layout.format).records(reader(text), layout, Reading()))
    assert sum(records.size for records in found) == len(text.encode())
    good = [p for r in found for p in zip(r.positions.tolist(), r.texts.to_pylist(), strict=True)]
    return good, [(bad.position, bad.content.decode()) for r in found for bad in r.rejected]


def plain_table(text, delimiter):
    every, good, bad = re.findall(r"[^\r\n]*(?:\r\n?|\n)|[^\r\n]+", text), [], []
    while every:
        rows, broken = csv.reader(every, delimiter=delimiter, strict=True), False
        try:
            cells, taken = next(rows), rows.line_num
        except csv.Error:
            cells, taken, broken = every[0].rstrip("\r\n").split(delimiter), 1, delimiter == ","
        if "".join(cells).strip():
            if broken or len(cells) < 2 or any(cells[2:]):
                bad.append((len(good) + len(bad), "".join(every[:taken])))
            else:
                good.append((len(good) + len(bad), cells[1]))
        del every[:taken]
    return good, bad


@settings(max_examples=400)
@given(made_of(*'好,\t" \u3000\n\r', '"好"', "\n1,", "\n1\t"), st.sampled_from(",\t"), BLOCKS)
def test_tables(text, delimiter, block):
    layout = Layout("csv", text=1, delimiter=delimiter, width=2)
    assert run(text, layout, block) == plain_table(text, delimiter)


@given(made_of(*"好。 \u3000\n\n"), BLOCKS)
def test_wrapped_lines(text, block):
    paragraphs = re.split(r"\n(?=\s)", text)
    expected = ["".join(map(str.strip, p.split("\n"))) for p in paragraphs if p.strip()]
    good, bad = run(text, Layout("wrapped"), block)
    assert ([paragraph for _, paragraph in good], bad) == (expected, [])


@settings(max_examples=200)
@given(
    st.lists(made_of(*"好 \u3000\n<&", "&lt;", "&amp;", "<P>", "</P>", "<b>", "\r\n"), max_size=3),
    st.sampled_from(["DOC", "doc"]),
    BLOCKS,
)
def test_markup(bodies, name, block):
    expected = []
    for body in bodies:
        unpadded = re.sub("(?<=好)\\s*[\r\n]", "", body)
        joined = re.sub("[\r\n]", "", unpadded) if name == "DOC" else re.sub("[\r\n]", "<P>", body)
        text = "\n".join(filter(None, map(str.strip, re.split("</?P>", joined))))
        expected.append(text.replace("&lt;", "<").replace("&amp;", "&"))
    text = "".join(f"<{name} id=1>\n{body}</{name}>\n" for body in bodies)
    good, bad = run(text + f"<{name}>\n", Layout("doc"), block)
    assert ([text for _, text in good], bad) == (expected, [(len(text.encode()), f"<{name}>\n")])


VALUES = st.one_of(
    st.text(max_size=3), st.integers(), st.sampled_from([None, True, 1.5, [1], "\udc00"])
)
RECORDS = st.fixed_dictionaries({"text": st.text(max_size=3)}, optional={"id": VALUES, "x": VALUES})
ODD_LINES = st.sampled_from(["", " ", "{}", '{"text":"a"}{"text":"b"}', '{"text":', '"a"}', "[]"])


@settings(max_examples=300)
@given(st.lists(st.one_of(*[RECORDS.map(json.dumps)] * 4, ODD_LINES), max_size=4), st.booleans())
def test_json_lines(records, with_id):
    def plain(found):
        fields = {name: cells.to_pylist() for name, cells in found.fields.items()}
        values = {name: cells for name, cells in fields.items() if cells.count(None) < len(cells)}
        return found.positions.tolist(), found.texts.to_pylist(), values, found.rejected

    arguments = Layout("jsonl", columns={"id": "id"}), "id" if with_id else None
    for block in reader("\n".join(records)):
        if quick := json_blocks.quickly(block, *arguments):
            assert plain(quick) == plain(json_blocks.carefully(block, *arguments))


def test_regular_json_lines_take_the_quick_way():
    (block,) = reader('{"id": 1, "text": "好", "x": [{}]}\r\n\n {"text": "\\u884c", "id": 2}')
    found = json_blocks.quickly(block, Layout("jsonl", columns={"id": "id"}), "id")
    assert (found.texts.to_pylist(), found.fields["id"].to_pylist()) == (["好", "行"], ["1", "2"])
