"""What each run changed."""

import json
import os

import toy
from commands import cixing, refused, summary

from cixing import pipelines
from cixing.corpus import CixingError
from cixing.corpus.output.layouts.folder import Folder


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


def test_a_failed_run_is_in_the_history_with_its_reason(tag, tmp_path, out, monkeypatch):
    def fail(*_):
        raise CixingError("stopped")

    toy.write(tmp_path / "in/a", "书")
    tag()
    toy.write(tmp_path / "in/b", "猫")
    with monkeypatch.context() as patch:
        patch.setattr(Folder, "replace", fail)
        tag(how=refused)
    refused("tag", "--input", tmp_path / "absent", "--output", out)
    tag()
    runs = [(run["run"], run["action"], run["rows"]) for run in pipelines.history(out)]
    assert runs == [(1, "tag", 1), (2, "failed", 1), (3, "failed", 1), (4, "tag", 2)]
    shown = cixing("history", out).splitlines()
    assert shown[2].endswith("stopped")
    assert "absent: no file matches" in shown[3]


def test_json_is_the_summary(tag, tmp_path, out):
    toy.write(tmp_path / "in/a", "")
    assert json.loads(tag("--json")) == summary(out)
    assert summary(out)["counts"]["sentences"] == 0
