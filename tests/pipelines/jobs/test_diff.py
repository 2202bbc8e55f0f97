"""Two models on raw text."""

import toy
from commands import cixing, refused

from cixing import pipelines


def test_diff_counts_and_shows_the_changes(model, tmp_path):
    other = toy.write(tmp_path / "other", "看书/VV 。/PU\n我/NN 看书/VV 。/PU\n猫/NN 。/PU\n" * 30)
    cixing("train", "--train", other, "--output", tmp_path / "new")
    text = toy.write(tmp_path / "in", "我看书。\n" * 3 + "猫。")
    found = pipelines.diff(model=[model, tmp_path / "new"], input=text)
    assert (found["words"], found["cut_agreement"], found["tag_agreement"]) == ([14, 11], 64, 62.5)
    assert found["changed_cuts"] == [
        {"count": 3, "old": "看 书", "new": "看书", "example": "我[看书]。"}
    ]
    shown = cixing("diff", "--model", model, "--model", tmp_path / "new", "--input", text)
    assert "3  我/PN  →  我/NN  [我]看书。" in shown
    assert "two models" in refused("diff", "--model", model, "--input", text, status=2)


def test_diff_takes_a_sample(model, tmp_path):
    text = toy.write(tmp_path / "in", "".join(f"我看{n}本书。\n" for n in range(3000)))
    found = pipelines.diff(model=[model, model], input=text, sample=2000)
    assert 1500 < found["characters"] < 3000
    assert (found["cut_agreement"], found["changed_tags"]) == (100, [])
