"""Dotted paths through objects and lists, in JSON, Parquet and Arrow."""

import json

import pyarrow as pa
import pyarrow.feather
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from reading import batches
from toy import write

from cixing.corpus import CixingError
from cixing.corpus.raw import nesting
from cixing.corpus.raw.formats import json_blocks
from cixing.corpus.raw.shard import Layout
from cixing.corpus.streams.lines import LineReader
from cixing.corpus.streams.stream import Stream

CHATS = [
    {
        "meta": {"id": "a"},
        "title": "天气",
        "messages": [{"role": "user", "content": "下雨吗？"}, {"role": "bot", "content": "下。"}],
    },
    {
        "meta": {"id": "b"},
        "title": None,
        "messages": [{"role": "user", "content": None}, {"role": "bot", "content": "好。"}],
    },
]
WRITERS = {
    "a.jsonl": lambda path: write(path, "\n".join(map(json.dumps, CHATS))),
    "a.json": lambda path: write(path, json.dumps(CHATS, indent=1)),
    "a.parquet": lambda path: pq.write_table(pa.Table.from_pylist(CHATS), path),
    "a.arrow": lambda path: pyarrow.feather.write_feather(pa.Table.from_pylist(CHATS), path),
}


@pytest.fixture(params=WRITERS)
def chats(request, tmp_path):
    WRITERS[request.param](tmp_path / request.param)
    return tmp_path / request.param


def found(path, *columns, **how):
    table = pa.Table.from_batches(batch.documents for batch in batches(path, **how))
    return [tuple(row.values()) for row in table.select(columns).to_pylist()]


def test_each_text_says_where_it_came_from(chats):
    how = {"text_field": "messages.content", "id_field": "meta.id"}
    columns = "doc_id", "field", "item", "text", "messages.role"
    assert found(chats, *columns, keep_fields=("messages.role",), **how) == [
        ("a", "messages.content", 0, "下雨吗？", "user"),
        ("a", "messages.content", 1, "下。", "bot"),
        ("b", "messages.content", 1, "好。", "bot"),
    ]


def test_several_fields_come_in_the_order_of_their_records(chats):
    how = {"text_field": "title", "more_text_fields": ("messages.content",)}
    assert found(chats, "item", "text", **how) == [
        (None, "天气"),
        (0, "下雨吗？"),
        (1, "下。"),
        (1, "好。"),
    ]


def test_a_path_that_stops_short_is_told_the_paths_to_text(chats):
    with pytest.raises(CixingError, match=r"'messages\.content'"):
        batches(chats, text_field="messages")


def test_a_null_text_is_an_empty_document(chats):
    assert found(chats, "text", text_field="title") == [("天气",), ("",)]
    assert not any(batch.rejected for batch in batches(chats, text_field="title"))


TEXT = st.none() | st.sampled_from(["甲", "乙", ""])


def lists(items):
    return st.none() | st.lists(items, max_size=3)


def objects(**members):
    return st.none() | st.fixed_dictionaries(members)


RECORDS = st.fixed_dictionaries(
    {"t": TEXT, "o": objects(t=TEXT), "l": lists(objects(t=TEXT, k=TEXT, l=lists(TEXT)))}
)
ITEM = pa.struct({"t": pa.string(), "k": pa.string(), "l": pa.list_(pa.string())})
SCHEMA = pa.schema({"t": pa.string(), "o": pa.struct({"t": pa.string()}), "l": pa.list_(ITEM)})
PATHS = st.lists(st.sampled_from(["t", "o.t", "l.t", "l.l"]), min_size=1, max_size=2, unique=True)


@settings(max_examples=300)
@given(st.lists(RECORDS, max_size=3), PATHS)
def test_columns_and_records_agree(records, texts):
    others = ["t", "o.t", "l.k"]
    table = pa.Table.from_pylist(records, SCHEMA)
    columns = {name: table[name].combine_chunks() for name in table.column_names}
    rows, content, kept, (field, item) = nesting.of_columns(columns, texts, others)
    cells = (own.to_pylist() for own in (field, item, content.cast(pa.string()), *kept.values()))
    assert list(zip(rows.tolist(), *cells, strict=True)) == [
        (n, *own[:3], *own[3])
        for n, record in enumerate(records)
        for own in nesting.of_record(record, texts, others)
    ]


def test_regular_nested_lines_take_the_quick_way():
    content = "\n".join(map(json.dumps, CHATS)).encode()
    (block,) = LineReader(Stream.of("a", content), "utf-8")
    layout = Layout("jsonl", texts={"messages.content": "messages.content"})
    assert json_blocks.quickly(block, layout, None).texts.to_pylist() == [
        "下雨吗？",
        "下。",
        "好。",
    ]
