import json

import pytest
import toy
from commands import attempt, cixing, refused, rows, slow


@slow
@pytest.mark.parametrize("algorithm", ["exchange", "brown"])
def test_segment_cluster_train(model, data, tmp_path, algorithm):
    cixing("segment", "--model", model, "--input", data / "raw.txt", "--output", tmp_path / "words")
    assert "tags" not in rows(tmp_path / "words")[0]
    spaced = toy.write(
        tmp_path / "spaced", cixing("export", tmp_path / "words", "--format", "slash")
    )
    options = "--algorithm", algorithm, "--classes", 12, "--min-count", 2
    assert "in 12 classes" in cixing(
        "cluster", "--input", tmp_path / "words", "--output", tmp_path / "a", *options
    )
    cixing("cluster", "--input", spaced, "--output", tmp_path / "b", *options)
    assert (tmp_path / "a").read_text() == (tmp_path / "b").read_text()
    lines = {
        word: (name, count)
        for name, word, count in map(str.split, (tmp_path / "a").read_text().splitlines())
    }
    assert int(lines["100"][1]) == (data / "raw.txt").read_text().count("100")
    assert (algorithm == "brown") == all(set(name) <= set("01") for name, _ in lines.values())
    assert not list(tmp_path.glob("_*"))
    cixing(
        "train",
        "--train",
        data / "train.mrg",
        "--clusters",
        tmp_path / "a",
        "--output",
        tmp_path / "m",
    )
    assert json.loads((tmp_path / "m/manifest.json").read_text())["classes"]
    assert "only 5" in refused(
        "cluster", "--input", spaced, "--output", tmp_path / "a", "--classes", 99
    )


@slow
def test_a_warm_start_needs_a_pass_or_two(model, data, tmp_path):
    text = toy.lines(2000, 0, between=" ")
    first, grown = (
        toy.write(tmp_path / "1", text),
        toy.write(tmp_path / "2", text + "我 看 新词 。\n" * 9),
    )
    cixing("cluster", "--input", first, "--classes", 12, "--output", tmp_path / "a")
    ended = attempt(
        "cluster", "--input", grown, "--warm-start", tmp_path / "a", "--output", tmp_path / "b"
    )
    before, after = (
        {w: c for c, w, _ in map(str.split, (tmp_path / n).read_text().splitlines())} for n in "ab"
    )
    assert 1 <= ended.err.count("Exchange pass") <= 2
    assert (len(set(after.values())), after["老师"], "新词" in after) == (12, before["老师"], True)
    files = "--train", data / "train.mrg", "--raw", data / "raw.txt", "--output", tmp_path / "m"
    assert "into 12 classes" in attempt("train", *files, "--warm-start", model).err
