"""What is said of a whole file."""

from contextlib import nullcontext

import pytest
from reading import read, texts
from toy import write

from cixing.corpus import CixingError


@pytest.mark.parametrize(
    ("name", "text", "how", "message"),
    [
        ("a.jsonl", '{"body": "好"}', {}, "no field 'text'. Set --text-field to one of: 'body'"),
        ("a.csv", "text\n好", {"id_field": "id"}, "no field 'id'"),
        ("a.txt", "你好", {"keep_fields": ("year",)}, "has no fields"),
        ("a.json", '[{"text": "好"}, {"text": "行"}', {}, "never closed"),
        ("a.txt", "label\ttext_a\n1\t你好\n", {}, "one of: 'label', 'text_a'"),
        ("a.tsv", "1\t你好\n2\t再见\n", {}, "the column's number"),
        ("a.txt", "你好", {"text_field": "body"}, "read as text, which has no field 'body'"),
        ("a.txt", "1|你好", {"text_field": "2", "format": "text"}, "has no field '2'"),
        ("a.txt", "你好", {"encoding": "klingon"}, "no such encoding"),
    ],
)
def test_what_is_wrong_with_a_whole_file_is_an_error(tmp_path, name, text, how, message):
    with pytest.raises(CixingError, match=message):
        read(write(tmp_path / name, text), **how)


PROSE = "今天的天气很好，我们去公园散步。公园里有很多人，有的在唱歌" * 20


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("体育\t你好\n财经\t再见\n", "a tab in every line"),
        ("\n".join(PROSE[n : n + 35] for n in range(0, len(PROSE), 35)), "hard-wrapped"),
        ("<html><body>\n<p>你好</p>\n</body></html>", "is HTML"),
        ("我 们 今 天 在 图 书 馆 学 习 。\n" * 9, "spaced apart"),
        ("1|你好\n2|再见\n", "--text-field 2"),
        ("1\x01你好\n", "Hive"),
        ("视频|你好\n图片|再见\n", None),
        (
            "1\n00:00:01,000 --> 00:00:02,000\n你好\n\n2\n00:00:03,000 --> 00:00:04,000\n再见",
            "subtitles",
        ),
        ("今天的天气很好，我们去公园散步。\n" * 20, None),
        ("国家统计局发布今年前三季度经济数据\n" * 20, None),
        (f"{PROSE}<br>{PROSE}", None),
    ],
    ids=range(11),
)
def test_what_would_be_misread_is_refused_unless_it_is_called_text(tmp_path, text, doubt):
    path = write(tmp_path / "a.txt", text)
    assert texts(path, format="text") == text.splitlines(keepends=True)
    with pytest.raises(CixingError, match=f"{doubt}.*--format text") if doubt else nullcontext():
        read(path)


@pytest.mark.parametrize("mark", "|\x01\t")
def test_other_delimiters(tmp_path, mark):
    cells = ['"好", 很好', "差, 很差", "行"]
    path = write(tmp_path / "a", "".join(f"{n}{mark}{own}{mark}5\n" for n, own in enumerate(cells)))
    assert texts(path, text_field="2") == cells
