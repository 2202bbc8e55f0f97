import gzip

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from toy import write

from cixing.corpus import CixingError, storage
from cixing.corpus.raw.detect import describe
from cixing.corpus.raw.reader import read_shard
from cixing.corpus.raw.shard import Reading

FIELDS = {"text_field": "body", "id_field": "id", "keep_fields": ("year",)}


def read(path, **how):
    (file,) = storage.find_inputs([path])
    batches = list(read_shard(describe(file, Reading(**how))))
    documents = [tuple(row.values())[1:] for b in batches for row in b.documents.to_pylist()]
    return documents, [record for batch in batches for record in batch.rejected]


def test_text_with_a_bad_line(tmp_path):
    documents, (bad,) = read(write(tmp_path / "a", "你好\n".encode() + b"\xff\n" + "再见".encode()))
    assert documents == [(0, None, "你好\n"), (9, None, "再见")]
    assert (bad.position, bad.content) == (7, b"\xff\n")


def test_json_lines(tmp_path):
    bad = [
        '{"id": 2, "body"',
        '{"id": 3}',
        "[1]",
        '{"id": 4, "body": "\\ud800"}',
        '{"body": "无"}',
        "[" * 9000,
    ]
    good = '{"id": 1, "body": "一\\n二", "year": 2031}\n\n' * 7
    documents, rejected = read(write(tmp_path / "export", good + "\n".join(bad)), **FIELDS)
    assert documents[0] == (0, "1", "一\n二", "2031")
    assert (len(documents), [record.content.decode().strip() for record in rejected]) == (7, bad)
    assert "broken JSON" in rejected[0].reason
    assert "'body' is missing" in rejected[1].reason


@pytest.mark.parametrize(
    ("name", "delimiter"), [("a.csv", ","), ("a.csv", ";"), ("a.tsv", "\t"), ("a", ",")]
)
def test_tables(tmp_path, name, delimiter):
    text = 'id|body|year\r\n1|"他说""好""\n然后走了"|2031\r\n\r\n2|短\r\n3|我们再见|\r\n'.replace(
        "|", delimiter
    )
    documents, (bad,) = read(write(tmp_path / name, text, "gbk"), **FIELDS)
    assert documents == [(0, "1", '他说"好"\n然后走了', "2031"), (2, "3", "我们再见", "")]
    assert (bad.position, bad.reason) == (1, "the row has 2 fields, the header 3")


def test_the_delimiter_hint_for_excel_is_no_header(tmp_path):
    documents, rejected = read(write(tmp_path / "a.csv", "sep=;\r\nid;text\r\n1;你好\r\n"))
    assert (documents, rejected) == ([(0, None, "你好")], [])


def test_a_stray_quote_costs_one_row(tmp_path):
    documents, (bad,) = read(write(tmp_path / "a.csv", 'id,text\n1,"没完\n2,你好\n3,再见\n'))
    assert ([text for *_, text in documents], bad.content.decode()) == (
        ["你好", "再见"],
        '1,"没完\n',
    )
    documents, rejected = read(write(tmp_path / "a.tsv", 'id\ttext\n1\t"好"他说\n'))
    assert (documents, rejected) == ([(0, None, '"好"他说')], [])


def test_parquet_keeps_types(tmp_path):
    table = pa.table({"id": [7, 8, 9], "body": ["你好", None, "再见"], "year": [1, 2, 3]})
    pq.write_table(table, tmp_path / "a", row_group_size=2)
    documents, (bad,) = read(tmp_path / "a", **FIELDS)
    assert (documents, bad.position) == ([(0, "7", "你好", 1), (2, "9", "再见", 3)], 1)
    with pytest.raises(CixingError, match="'year' holds int64"):
        read(tmp_path / "a", text_field="year")
    with pytest.raises(CixingError, match="not readable Parquet"):
        read(write(tmp_path / "cut", (tmp_path / "a").read_bytes()[:-20]))


def test_gigaword(tmp_path):
    first = '<DOC id="X_1" type="story" >\n<HEADLINE>\n标题\n</HEADLINE>\n<TEXT>\n<P>\n折成几\n行 &amp;lt; A&B\n</P>\n'
    first += "<P>\n二 &lt;P&gt;\n</P>\n</TEXT>\n</DOC>\n"
    text = (
        first
        + '<DOC id="X_2">\n没有结尾\n<DOC id="X_3" type="multi" >\n<TEXT>\n没有段\n落\n</TEXT>\n</DOC>\n'
    )
    documents, (bad,) = read(write(tmp_path / "x.gz", gzip.compress(text.encode())))
    assert [row[1:] for row in documents] == [
        ("X_1", "标题\n折成几行 &lt; A&B\n二 <P>"),
        ("X_3", "没有段落"),
    ]
    assert (bad.position, bad.reason) == (len(first.encode()), "the DOC is never closed")


@pytest.mark.parametrize(
    ("name", "text", "how", "message"),
    [
        ("a.jsonl", '{"body": "好"}', {}, "no field 'text'. Set --text-field to one of: 'body'"),
        ("a.csv", "text\n好", {"id_field": "id"}, "no field 'id'"),
        ("a.txt", "你好", {"keep_fields": ("year",)}, "has no fields"),
        ("a.csv", "text,tags\n好,x", {"keep_fields": ("tags",)}, "has its own tags"),
        ("a.json", '[\n{"text": "好"},\n]', {}, "not JSON Lines"),
        ("a.txt", "你好", {"encoding": "klingon"}, "no such encoding"),
    ],
)
def test_what_is_wrong_with_a_whole_file_is_an_error(tmp_path, name, text, how, message):
    with pytest.raises(CixingError, match=message):
        read(write(tmp_path / name, text), **how)
