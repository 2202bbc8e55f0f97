"""Text from PDFs, web pages and programs."""

import pytest

from cixing.models import load


@pytest.fixture(scope="module", params=["built-in", "general"])
def ready(request):
    return load(request.param)


def shape(pairs):
    return [(len(word), tag) for word, tag in pairs]


def test_radicals_count_as_the_characters_that_they_look_like(ready):
    text = "为了⽅便⽤户，⽂件可以⾃动保存很⻓时间。"
    assert shape(ready.pos(text)) == shape(ready.pos("为了方便用户，文件可以自动保存很长时间。"))
    assert "".join(ready.cut(text)) == text


@pytest.mark.parametrize("control", "\u200e\u00ad\x07\u202c")
def test_a_control_character_is_a_mark(ready, control):
    tags = dict(ready.pos(f"研究{control}生命。"))
    assert tags[control] == tags["。"]


def test_no_chinese_word_is_a_mark(ready):
    texts = [f"他穿着白色T{last}" for last in "恤衫囧丨卍乂"]
    ((_, mark),) = ready.pos("。")
    assert mark not in {tag for pairs in ready.pos(texts) for _, tag in pairs}


@pytest.mark.parametrize(
    "sentences", [["如果a!=b就返回结果。"], ["约为3.14.", "请记住。"], ["真好!", "=号在这里。"]]
)
def test_where_sentences_end(ready, sentences):
    assert ready.segment("".join(sentences))["text"].to_pylist() == sentences
