"""The probability that a word is a word."""

import numpy as np
import pytest
import toy
from commands import cixing, refused, rows, slow

from cixing.models import load


def test_a_wrong_cut_is_doubted():
    (row,) = (
        load("built-in").tag("设施非常陈旧。", confidence=True, word_confidence=True).to_pylist()
    )
    by_word = dict(zip(row["words"], row["word_confidence"], strict=True))
    assert by_word["。"] > 0.99
    assert max(by_word["陈"], by_word["旧"]) < 0.9
    assert (
        row["confidence"]
        == load("built-in").tag("设施非常陈旧。", confidence=True)["confidence"][0].as_py()
    )


def test_wrong_words_get_less_than_right_ones(model):
    gold = [
        line.replace("书", "鑫").split() for line in toy.lines(200, 9, between=" ").splitlines()
    ]
    gold = [[word[::-1] if n % 3 == 0 else word for word in own] for n, own in enumerate(gold)]
    table = load(model).segment(["".join(own) for own in gold], word_confidence=True)
    found = table.to_pylist()
    right = np.array([w in gold[r["position"]] for r in found for w in r["words"]])
    values = np.concatenate([r["word_confidence"] for r in found])
    doubts = 1 - values
    assert doubts.min() >= 0
    assert doubts[~right].mean() > 5 * doubts[right].mean()


def test_a_forced_word_is_certain(model):
    table = load(model).segment(
        "我喜欢研究", user_dict=["欢研"], user_dict_mode="force", word_confidence=True
    )
    assert table["word_confidence"][0].as_py()[
        table["words"][0].as_py().index("欢研")
    ] == pytest.approx(1, abs=1e-3)


@slow
def test_a_job_has_the_column_also_after_a_new_model(tag, trained, tmp_path, out):
    toy.write(tmp_path / "in/a", "我看书。")
    tag("--word-confidence")
    (tmp_path / "in/a").rename(tmp_path / "gone")
    toy.write(tmp_path / "in/b", "\n")
    tag("--word-confidence", "--model", other := trained("--seed", 1))
    expected = load(other).tag("我看书。", word_confidence=True).select(["word_confidence"])
    assert rows(out, "word_confidence") == expected.to_pylist()
    assert "WordConfidence=" in cixing("export", out)
    lattice = trained("--members", "lattice", "--segmenter", "lattice")
    assert "Drop --word-confidence" in tag("--word-confidence", "--model", lattice, how=refused)
