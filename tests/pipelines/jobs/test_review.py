"""Choosing sentences and words for a person to correct."""

import pytest
import toy
from commands import cixing, refused

from cixing.corpus.labelled.reader import read_corpus
from cixing.models import load

OFTEN = [f"{who}喜欢鑫淼焱。" for who in ("我", "你", "他", "她", "老师", "学生")]
ALSO = [f"{who}讨论垚犇。" for who in ("我", "你", "他")]


@pytest.fixture
def review(tmp_path):
    def run(model, lines, *options, how=cixing):
        return how(
            "review",
            "--model",
            model,
            "--input",
            toy.write(tmp_path / "in", "\n".join(lines)),
            *options,
        )

    return run


def test_the_sentences_are_unsure_frequent_in_kind_and_unlike(review, model, out):
    lines = [*toy.lines(200, 9).splitlines(), "他买骉。", *ALSO, *OFTEN]
    assert "has 2 sentences" in review(model, lines, "--sentences", 2, "--output", out)
    first, second = read_corpus([out]).texts.to_pylist()
    assert (first in OFTEN, second in ALSO) == (True, True)
    assert "\n# unsure: " in out.read_text()


def test_they_read_back_as_the_model_gave_them(review, out, tmp_path):
    lines = [
        "#话题#很好。",
        "# 不是注释",
        "占1/2的a/b",
        "他说[好]{ok}",
        "我们喜欢研究语言。",
        "我们喜欢研究语言。",
    ]
    review("built-in", lines, "--output", out)
    out.write_text(out.read_text() + "#我自己的备注\n# 再看看 a/b\n")
    found = {tuple(zip(s.words, s.tags, strict=True)) for s in read_corpus([out]).sentences}
    assert found == set(map(tuple, load("built-in").pos(lines)))


def test_a_model_without_tags_gives_words(review, tmp_path, out):
    cixing(
        "train",
        "--train",
        toy.write(tmp_path / "w", toy.lines(200, 1, between=" ")),
        "--output",
        tmp_path / "m",
    )
    review(tmp_path / "m", OFTEN, "--output", out)
    assert sorted(read_corpus([out]).texts.to_pylist()) == sorted(OFTEN)
    assert "Drop --words" in review(tmp_path / "m", OFTEN, "--words", tmp_path / "d", how=refused)


def test_new_words_are_a_dictionary(review, out):
    lines = [f"{who}去了乌鲁兰县。" for who in ("我们", "他们", "老师", "学生")] + [
        "他去了兰乌鲁县。"
    ]
    assert "has 1 new word" in review("general", lines, "--words", out)
    example, entry = out.read_text().splitlines()
    assert (example[:2], "[乌鲁兰县]" in example, entry) == ("# ", True, "乌鲁兰县 4 LOC")
    assert ("乌鲁兰县", "LOC") in load("general").pos("乌鲁兰县很远", user_dict=out)


def test_corrections_are_not_overwritten(review, model, out):
    out.write_text("an afternoon's work")
    assert "--force" in review(model, OFTEN, "--output", out, how=refused)
    assert out.read_text() == "an afternoon's work"
    review(model, OFTEN, "--output", out, "--force")
    assert read_corpus([out]).sentences
