import gzip

import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from reading import batches, read, texts
from toy import write

from cixing.corpus import CixingError

FIELDS = {"text_field": "body", "id_field": "id", "keep_fields": ("year",)}


def test_text_with_a_bad_line(tmp_path):
    documents, (bad,) = read(write(tmp_path / "a", "你好\n".encode() + b"\xff\n" + "再见".encode()))
    assert documents == [(0, None, "你好\n"), (9, None, "再见")]
    assert (bad.position, bad.content) == (7, b"\xff\n")


def test_json_lines(tmp_path):
    bad = [
        '{"id": 2, "body"',
        '{"id": 3}',
        "[1]",
        '{"id": 4, "body": 5}',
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
    documents = [(0, "7", "你好", 1), (1, "8", "", 2), (2, "9", "再见", 3)]
    assert read(tmp_path / "a", **FIELDS) == (documents, [])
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
        ("a.json", '[{"text": "好"}, {"text": "行"}', {}, "never closed"),
        ("a.txt", "label\ttext_a\n1\t你好\n", {}, "one of: 'label', 'text_a'"),
        ("a.tsv", "1\t你好\n2\t再见\n", {}, "the column's number"),
        ("a.txt", "你好", {"encoding": "klingon"}, "no such encoding"),
    ],
)
def test_what_is_wrong_with_a_whole_file_is_an_error(tmp_path, name, text, how, message):
    with pytest.raises(CixingError, match=message):
        read(write(tmp_path / name, text), **how)


@pytest.mark.parametrize(
    ("text", "how"),
    [
        ("label\ttext\n1\t你好\n2\t再见\n", {}),
        ("Label\tTEXT\n1\t你好\n2\t再见\n", {}),
        ("酒店评论\n\nlabel\ttext\n1\t你好\n2\t再见\n", {}),
        ("评论,\nlabel,Body\n1,你好\n2,再见\n", {"text_field": "body"}),
        ("体育\t你好\n财经\t再见\n", {"text_field": "2"}),
        ("label\ttext_a\n1\t你好\n2\t再见\n", {"text_field": "2"}),
        ("你好\t8\n再见\t3\n", {"text_field": "1", "keep_fields": ("2",)}),
    ],
)
def test_tables_that_are_named_txt(tmp_path, text, how):
    assert texts(write(tmp_path / "a.txt", text), **how) == ["你好", "再见"]


WIKI = """<doc id="18" url="https://example.org/?curid=18" title="茶">
茶

茶是一种饮料。
A &amp; B <b>喝茶。
</doc>
"""
SOGOU = """<doclist>
<doc>
<url>http://example.org/1</url>
<docno>ab-12</docno>
<contenttitle>今天的标题</contenttitle>
<content>\u3000这是第一段。\ue40c这是第二段。</content>
</doc>
</doclist>
"""


@pytest.mark.parametrize("chosen", [None, "doc", "gigaword"])
def test_doc_corpora(tmp_path, chosen):
    assert read(write(tmp_path / "wiki_00", WIKI), format=chosen) == (
        [(0, "18", "茶\n茶是一种饮料。\nA & B <b>喝茶。")],
        [],
    )
    assert read(write(tmp_path / "news.dat", SOGOU, "gb18030"), format=chosen) == (
        [(10, "ab-12", "今天的标题\n这是第一段。\n这是第二段。")],
        [],
    )


def test_wrapped_lines_are_joined(tmp_path):
    text = "\u3000\u3000图书\r\n馆很大。\n  第二段 deep\nlearning 很\n难。\n\n第三段"
    expected = ["图书馆很大。", "第二段 deep learning 很难。", "第三段"]
    assert texts(write(tmp_path / "a", text), format="wrapped") == expected


@pytest.mark.parametrize("encoding", ["utf-8-sig", "gbk", "utf-16"])
def test_a_json_array(tmp_path, encoding):
    text = (
        '[\n {\n  "text": "運動很好，我们去]\\"",\n  "n": [1, {}]\n },7, {"text": "誠實的人"}\n]\n'
    )
    documents, (bad,) = read(path := write(tmp_path / "a.json", text, encoding))
    assert [text for *_, text in documents] == ['運動很好，我们去]"', "誠實的人"]
    assert "not a JSON object" in bad.reason
    with open(path, "rb") as file:
        assert file.read()[documents[1][0] :].startswith(b"{")


PROSE = "今天的天气很好，我们去公园散步。公园里有很多人，有的在唱歌" * 20


@pytest.mark.parametrize(
    ("text", "warning"),
    [
        ("体育\t你好\n财经\t再见\n", "a tab in every line"),
        ("\n".join(PROSE[n : n + 35] for n in range(0, len(PROSE), 35)), "hard-wrapped"),
        ("<html><body>\n<p>你好</p>\n</body></html>", "mostly HTML"),
        (
            "1\n00:00:01,000 --> 00:00:02,000\n你好\n\n2\n00:00:03,000 --> 00:00:04,000\n再见",
            "subtitles",
        ),
        ("今天的天气很好，我们去公园散步。\n" * 20, None),
        ("国家统计局发布今年前三季度经济数据\n" * 20, None),
        (f"{PROSE}<br>{PROSE}", None),
    ],
    ids=range(7),
)
def test_what_may_be_misread_gets_a_warning(tmp_path, text, warning):
    batch, *_ = batches(path := write(tmp_path / "a.txt", text))
    assert [warning in found for found in batch.warnings] == ([True] if warning else [])
    assert not batches(path, format="text")[0].warnings


@pytest.mark.parametrize("text", ["id,text\n1,你好\n", '"Text";"year"\n你好;2031\n'])
def test_a_txt_file_with_a_header_of_commas_is_a_table(tmp_path, text):
    assert texts(write(tmp_path / "a.txt", text)) == ["你好"]


def test_spaces_that_pad_a_wrapped_line_cut_no_chinese_word(tmp_path):
    text = "<DOC>\n<TEXT>\n我们一  \n起去 New \nYork\n</TEXT>\n</DOC>\n"
    assert texts(write(tmp_path / "a", text)) == ["我们一起去 New York"]
