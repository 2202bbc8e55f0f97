"""What each format version stored must open in every later release. Never regenerate tests/stored."""

import dataclasses
import json
import shutil
from pathlib import Path

import pytest
import toy
from commands import cixing, rows, summary
from lake import table_rows

from cixing import pipelines
from cixing.corpus import storage
from cixing.corpus.raw.shard import Reading
from cixing.models import load
from cixing.models.request import Request

STORED, SECOND, THIRD = (Path(__file__).parent / "stored" / version for version in "123")
LINES = (STORED / "input.txt").read_text("utf-8").splitlines()  # the second has a file for each


@pytest.mark.parametrize("stored", [STORED, SECOND], ids=["1", "2"])
def test_the_model_tags_as_it_did(stored):
    expected, columns = rows(stored / "tagged"), ["offset", "words", "tags", "starts", "tree"]
    found = load(stored / "model").tag(LINES, confidence=True, trees=True)
    assert found.select(columns).to_pylist() == [
        {name: row[name] for name in columns} for row in expected
    ]
    assert found["confidence"].to_pylist() == [
        pytest.approx(row["confidence"], abs=0.02) for row in expected
    ]


def test_the_output_is_exported_and_retagged(tmp_path):
    shutil.copytree(STORED / "tagged", tmp_path / "out")
    assert cixing("export", tmp_path / "out", "--format", "slash").startswith("我们/PN 喜欢/VV")
    files = (
        "--model",
        STORED / "model",
        "--input",
        STORED / "input.txt",
        "--output",
        tmp_path / "out",
    )
    cixing("tag", *files, "--confidence", "--trees")
    summary = json.loads((tmp_path / "out/_summary.json").read_text())
    assert summary["inputs_gone"] == {"kept": 0, "moved": 1}
    assert rows(tmp_path / "out", "words", "tags") == rows(STORED / "tagged", "words", "tags")


def test_rows_from_earlier_text_rules_are_redone_and_those_of_other_inputs_kept(tmp_path):
    shutil.copytree(STORED / "tagged", out := tmp_path / "out")
    command = (
        "tag",
        "--model",
        STORED / "model",
        "--output",
        out,
        "--confidence",
        "--trees",
        "--input",
    )
    manifest = json.loads((out / "_manifest.json").read_text())
    for entry in manifest["files"].values():
        entry["source"] = str(STORED / "input.txt")
    (out / "_manifest.json").write_text(json.dumps(manifest))
    cixing(*command, toy.write(tmp_path / "new", "书"))
    assert len(rows(out)) == len(rows(STORED / "tagged")) + 1
    assert "text rules changed: 1" in cixing(*command, STORED / "input.txt")


def test_a_compact_student_tags_as_it_did():
    shown = cixing("try", "--model", SECOND / "student", "\n".join(LINES))
    assert shown == (SECOND / "student.txt").read_text("utf-8")


def test_an_output_of_packs_is_exported_and_retagged(tmp_path):
    shutil.copytree(SECOND / "tagged", out := tmp_path / "out")
    assert len(cixing("export", out, "--format", "slash").splitlines()) == 15
    files = "--model", SECOND / "model", "--input", SECOND / "input", "--output", out
    cixing("tag", *files, "--confidence", "--trees")
    assert json.loads((out / "_summary.json").read_text())["inputs_gone"]["moved"] == len(LINES)
    assert rows(out, "words", "tags") == rows(SECOND / "tagged", "words", "tags")


def test_an_output_from_texts_without_a_source_is_exported_and_replaced(tmp_path):
    shutil.copytree(SECOND / "written", out := tmp_path / "out")
    assert cixing("export", out, "--format", "slash").startswith("我们/PN 喜欢/VV")
    cixing("tag", "--model", SECOND / "model", "--input", SECOND / "input/00.txt", "--output", out)
    assert len(rows(out)) == 3


@dataclasses.dataclass(frozen=True)
class LaterRequest(Request):
    later: bool = False


@dataclasses.dataclass(frozen=True)
class LaterReading(Reading):
    later: str | None = None


def test_neither_a_release_nor_a_new_option_retags_what_is_stored(tmp_path, monkeypatch):
    monkeypatch.setattr("cixing.transforms.tagging.job.RULES_VERSION", 2)  # as they were then
    monkeypatch.setattr("cixing.models.request.Request", LaterRequest)
    monkeypatch.setattr("cixing.corpus.raw.shard.Reading", LaterReading)
    for file in (SECOND / "input").iterdir():
        storage.write_bytes(f"memory:///toy/input/{file.name}", file.read_bytes())
    shutil.copytree(SECOND / "tagged", out := tmp_path / "out")
    files = "--model", SECOND / "model", "--input", "memory:///toy/input", "--output", out
    cixing("tag", *files, "--confidence", "--trees")
    assert summary(out)["shards"] == {"skipped": len(LINES), "done": 0, "why": {}}
    assert LaterRequest(later=True).identity != Request().identity
    assert LaterReading(later="").identity != Reading().identity


@pytest.mark.parametrize("layout", ["folder", "table"])
def test_a_partitioned_output_is_exported_and_not_retagged(layout, tmp_path, monkeypatch):
    monkeypatch.setattr("cixing.transforms.tagging.job.RULES_VERSION", 3)  # as they were then
    for file in (THIRD / "input").glob("*/*"):
        storage.write_bytes(f"memory:///days/{file.parent.name}/{file.name}", file.read_bytes())
    shutil.copytree(THIRD / layout, out := tmp_path / "out")
    assert ' day="2031-04-03"' in cixing("export", out, "--format", "vertical")
    assert [run["inputs"]["added"] for run in pipelines.history(out)] == [2, 1]
    files = "--model", SECOND / "student", "--input", "memory:///days", "--output", out
    cixing("tag", *files, "--keep-field", "stars:int", "--partition-by", "day:date")
    assert summary(out)["shards"] == {"skipped": 3, "done": 0, "why": {}}


def test_a_stored_table_is_rolled_back(tmp_path):
    shutil.copytree(THIRD / "table", out := tmp_path / "out")
    assert {row["stars"] for row in table_rows(out)} == {1, 2, 3}
    cixing("rollback", out)
    assert {row["stars"] for row in table_rows(out)} == {1, 2}
