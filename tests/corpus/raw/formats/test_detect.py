"""What is said of a whole file."""

import pytest
from reading import batches, read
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
        ("a.txt", "你好", {"encoding": "klingon"}, "no such encoding"),
    ],
)
def test_what_is_wrong_with_a_whole_file_is_an_error(tmp_path, name, text, how, message):
    with pytest.raises(CixingError, match=message):
        read(write(tmp_path / name, text), **how)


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


def test_characters_spaced_apart_get_a_warning(tmp_path):
    path = write(tmp_path / "a", "我 们 今 天 在 图 书 馆 学 习 。\n" * 9)
    assert "spaced apart" in str([batch.warnings for batch in batches(path)])
