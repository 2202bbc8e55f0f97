"""What each format version stored must open in every later release. Never regenerate tests/stored."""

import dataclasses
import json
import shutil
from pathlib import Path

import pytest
import toy
from commands import cixing, rows, summary
from deltalake import DeltaTable
from lake import table_rows

from cixing import pipelines
from cixing.corpus import storage
from cixing.corpus.raw.shard import Reading
from cixing.corpus.storage.digests import digest
from cixing.models import load
from cixing.models.request import Request

STORED, SECOND, THIRD, FOURTH = (Path(__file__).parent / "stored" / version for version in "1234")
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


def test_a_model_with_word_lists_and_learnt_words_tags_as_it_did():
    shown = cixing(
        "try", "--model", THIRD / "model", "\n".join([*LINES, "老师买鑫片和鑫淼图书计划。"])
    )
    assert shown == (THIRD / "model.txt").read_text("utf-8")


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


@pytest.fixture
def days(monkeypatch):
    """The options with which formats 3 and 4 were tagged."""
    monkeypatch.setattr("cixing.transforms.tagging.job.RULES_VERSION", 3)  # as they were then
    for file in (THIRD / "input").glob("*/*"):
        storage.write_bytes(f"memory:///days/{file.parent.name}/{file.name}", file.read_bytes())
    files = "--model", SECOND / "student", "--input", "memory:///days"
    return *files, "--keep-field", "stars:int", "--partition-by", "day:date"


@pytest.mark.parametrize("layout", ["folder", "table"])
def test_a_partitioned_output_is_exported_and_not_retagged(layout, tmp_path, days):
    shutil.copytree(THIRD / layout, out := tmp_path / "out")
    assert ' day="2031-04-03"' in cixing("export", out, "--format", "vertical")
    assert [run["inputs"]["added"] for run in pipelines.history(out)] == [2, 1]
    cixing("tag", *days, "--output", out)
    assert summary(out)["shards"] == {"skipped": 3, "done": 0, "why": {}}


def test_a_stored_table_is_rolled_back(tmp_path):
    shutil.copytree(THIRD / "table", out := tmp_path / "out")
    assert {row["stars"] for row in table_rows(out)} == {1, 2, 3}
    cixing("rollback", out)
    assert {row["stars"] for row in table_rows(out)} == {1, 2}


def test_a_table_of_format_3_goes_on_after_its_log_is_cleaned(tmp_path, days):
    shutil.copytree(THIRD / "table", out := tmp_path / "out")
    (table := DeltaTable(out)).delete("stars = 2")
    table.create_checkpoint()
    for version in range(table.version()):
        (out / f"_delta_log/{version:020}.json").unlink()
    cixing("tag", *days, "--output", out)
    assert summary(out)["shards"] == {"skipped": 3, "done": 0, "why": {}}
    assert {row["stars"] for row in table_rows(out)} == {1, 3}


def test_a_commit_of_format_3_that_was_cut_short_is_finished(tmp_path, days):
    shutil.copytree(THIRD / "folder", out := tmp_path / "out")
    manifest = json.loads((out / "_manifest.json").read_text())
    name, part = next(iter(manifest["files"].items()))
    (folder,) = part["partitions"]
    part["staged"] = "stem"
    (out / "_manifest.json").write_text(json.dumps(manifest | {"complete": False}))
    (out / "_SUCCESS").unlink()
    (out / "_staging").mkdir()
    (out / folder / name).rename(out / f"_staging/stem-{digest(folder)}.rows")
    cixing("tag", *days, "--output", out)
    assert summary(out)["shards"]["done"] == 0
    assert rows(out) == rows(THIRD / "folder")


@pytest.mark.parametrize("layout", ["folder", "table"])
def test_format_4_knows_its_rows_and_its_dictionary(layout, tmp_path, days):
    shutil.copytree(FOURTH / layout, out := tmp_path / "out")
    before = cixing("export", out, "--format", "vertical")
    assert ' day="2031-04-03"' in before
    assert [run["inputs"]["added"] for run in pipelines.history(out)] == [2, 1]
    cixing("tag", *days, "--output", out, "--user-dict", toy.write(tmp_path / "d", "鑫鑫"))
    assert summary(out)["shards"] == {"skipped": 3, "done": 0, "why": {}}
    assert cixing("export", out, "--format", "vertical") == before
