"""CSV and TSV."""

import pytest
from reading import read, texts
from toy import write

FIELDS = {"text_field": "body", "id_field": "id", "keep_fields": ("year",)}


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


@pytest.mark.parametrize("text", ["id,text\n1,你好\n", '"Text";"year"\n你好;2031\n'])
def test_a_txt_file_with_a_header_of_commas_is_a_table(tmp_path, text):
    assert texts(write(tmp_path / "a.txt", text)) == ["你好"]


def test_the_header_of_joined_tables_is_no_row(tmp_path):
    path = write(tmp_path / "a.csv", "\ufeffid,评论\n1,好。\n\ufeffid,评论\n2,差。\n")
    assert texts(path, text_field="评论") == ["好。", "差。"]
