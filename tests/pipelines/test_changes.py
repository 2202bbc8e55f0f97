"""Knowing what a night changed, and that an output has one model."""

import json
import os

import pyarrow.parquet as pq
import pytest
import toy
from commands import attempt, cixing, refused, rows, summary
from lake import posts

from cixing import pipelines
from cixing.corpus import CixingError
from cixing.corpus.output.folder import Folder

GARBLED = "鑫淼焱垚犇猋，\n" * 30


def test_history_says_what_each_run_changed(tag, tmp_path, out):
    toy.write(tmp_path / "in/a", "我看书。他买猫。")
    toy.write(tmp_path / "in/b", "书")
    tag()
    tag()
    toy.write(tmp_path / "in/a", "鑫\n".encode() + b"\xff")
    toy.write(tmp_path / "in/c", "猫")
    os.remove(tmp_path / "in/b")
    tag("--prune", "--encoding", "utf-8")
    lines = [line.split() for line in cixing("history", out).splitlines()]
    assert lines[0] == ["run", "started", "action", "model", "inputs", "rows", "rejects", "unknown"]
    assert [" ".join(line[4:]) for line in lines[1:]] == [
        "+2 3 (+3) 0 0.0%",
        "- 3 (+0) 0 -",
        "+1 ~1 -1 2 (-1) 1 50.0%",
    ]
    last = json.loads(cixing("history", out, "--json"))[-1]
    assert (last["inputs"]["names"]["changed"], last["model"]) == (
        [f"{tmp_path}/in/a"],
        summary(out)["model"],
    )
    assert "is no output" in refused("history", tmp_path / "in")


def test_a_commit_that_never_happened_is_not_in_the_history(tag, tmp_path, out, monkeypatch):
    def fail(*_):
        raise CixingError("stopped")

    toy.write(tmp_path / "in/a", "书")
    tag()
    toy.write(tmp_path / "in/b", "猫")
    with monkeypatch.context() as patch:
        patch.setattr(Folder, "replace", fail)
        tag(how=refused)
    assert [run["rows"] for run in pipelines.history(out)] == [1]
    tag()
    assert [(run["run"], run["rows"]) for run in pipelines.history(out)] == [(1, 1), (2, 2)]


def test_garbled_text_warns_or_fails(tag, tmp_path, out):
    toy.write(tmp_path / "in/a", toy.lines(100, 0))
    tag()
    toy.write(tmp_path / "in/b", toy.lines(5, 1))
    assert "unknown" not in tag("--max-unknown", 0.5, how=attempt).err
    before = rows(out)
    toy.write(tmp_path / "in/c", toy.lines(2, 2))
    toy.write(tmp_path / "in/d", GARBLED)
    assert f"The worst files: {tmp_path}/in/d (100%)" in tag("--max-unknown", 0.5, how=refused)
    assert rows(out) == before
    said = tag(how=attempt).err
    assert f"than the earlier text's 0%. The worst files: {tmp_path}/in/d (100%). " in said


@pytest.mark.parametrize("options", [(), ("--partition-by", "k")])
def test_rows_of_an_input_that_has_gone_follow_the_model(model, tmp_path, out, options):
    first = posts(tmp_path / "1.jsonl", ("我看书。 他买猫。", {"k": "a", "n": 1}))
    second = posts(tmp_path / "2.jsonl", ("老师很好。", {"k": "b", "n": 2}))
    command = "tag", "--keep-field", "n:int", *options, "--output"
    cixing(*command, out, "--model", model, "--input", first)
    assert "another model (1) were tagged again" in cixing(*command, out, "--input", second)
    cixing(*command, tmp_path / "clean", "--input", first, "--input", second)
    assert rows(out) == rows(tmp_path / "clean")
    assert summary(out)["counts"] == summary(tmp_path / "clean")["counts"]
    assert (
        len({pq.read_schema(path).metadata[b"cixing.model"] for path in out.rglob("*.parquet")})
        == 1
    )
    assert "input is back: 1" in cixing(*command, out, "--input", first)


def test_given_words_are_not_guessed_from_stored_text(model, tmp_path, out):
    cixing("tag", "--model", model, "--input", toy.write(tmp_path / "1", "我看书"), "--output", out)
    second = "--input", toy.write(tmp_path / "2", "看 书"), "--presegmented"
    assert "Add that input, or pass --prune" in refused("tag", *second, "--output", out)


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
