import json
import shutil

import pyarrow as pa
import pytest
import toy
from commands import cixing, refused, rows

from cixing.models import distillation, load
from cixing.pipelines import distill
from cixing.pipelines.runner import Runner

NEW = "鑫淼焱垚犇猋"


def manifest(folder):
    return json.loads((folder / "manifest.json").read_text())


@pytest.fixture
def raw(tmp_path):
    return toy.write(
        tmp_path / "raw", "".join(f"他{a}{b}了{b}的{a}研究。\n" for a in NEW for b in NEW) * 2
    )


def test_the_best_sentences_within_the_budget():
    table = pa.table(
        {"key": [1, 2, 3], "merit": [0.1, 0.9, 0.5], "words": [["a"], ["b"] * 3, ["c"] * 2]}
    )
    assert distillation.best([table[:2], table[2:]], 5)["key"].to_pylist() == [2, 3]


@pytest.mark.parametrize(("student", "kept"), [(90.1, "student"), (90.0, "crf")])
def test_the_student_must_win(trained, raw, tmp_path, monkeypatch, student, kept):
    monkeypatch.setattr(
        distill, "_accuracy", lambda _, part: student if "student" in part else 90.0
    )
    command = (
        "distill",
        "--model",
        trained("--members", "crf,parser"),
        "--raw",
        raw,
        "--output",
        tmp_path / "m",
    )
    cixing(*command)
    ((*_, part),) = manifest(tmp_path / "m")["members"]
    assert part.startswith(kept)
    assert load(tmp_path / "m").tag("我看书。")["tags"].to_pylist() == [["PN", "VV", "NN", "PU"]]
    monkeypatch.setattr(Runner, "_submit", None)
    cixing(*command)


def test_run_distils_within_the_budget_unless_told_not_to(data, raw, tmp_path):
    files = (
        "--train",
        data / "train.mrg",
        "--dev",
        data / "dev.mrg",
        "--raw",
        raw,
        "--clusters",
        "none",
    )
    cixing("run", *files, "--bags", 2, "--budget", 100, "--output", tmp_path / "a")
    assert [len(manifest(tmp_path / "a" / name)["members"]) for name in ("ensemble", "model")] == [
        3,
        1,
    ]
    assert (
        0
        < json.loads((tmp_path / "a/tagged/_summary.json").read_text())["metrics"]["taught_words"]
        <= 100
    )
    cixing("run", *files, "--bags", 2, "--no-distill", "--output", tmp_path / "b")
    assert len(manifest(tmp_path / "b/model")["members"]) == 3
    assert len(rows(tmp_path / "a/tagged")) == len(rows(tmp_path / "b/tagged")) == 72


def test_what_cannot_be_distilled(model, data, raw, tmp_path):
    shutil.copy(data / "train.mrg", tmp_path / "train")
    cixing("train", "--train", tmp_path / "train", "--bags", 2, "--output", tmp_path / "e")
    command = "distill", "--raw", raw, "--output", tmp_path / "m", "--model"
    assert "no ensemble" in refused(*command, model)
    assert "--dev, which was never given" in refused(*command, tmp_path / "e")
    command += tmp_path / "e", "--dev", data / "dev.mrg"
    assert "would be lost" in refused(*command, "--output", tmp_path / "e")
    (tmp_path / "train").unlink()
    assert "--train, which is no longer at" in refused(*command)
    assert "is not what" in refused(*command, "--train", data / "test.mrg")
    cixing(*command, "--train", data / "train.mrg")
