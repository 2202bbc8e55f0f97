"""A Delta table that other tools maintain, or read; and one that is an input."""

import json
import multiprocessing
import os
import shutil

import duckdb
import polars
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import toy
from commands import cixing, refused, rows, snapshot, summary
from deltalake import DeltaTable, write_deltalake
from lake import NOON, files_of, posts, table_rows, table_texts, write_parquet

from cixing import pipelines
from cixing.corpus import CixingError
from cixing.corpus.output.retag import compaction


@pytest.fixture
def night(tag, tmp_path):
    def run(name, *records, options=(), **how):
        posts(tmp_path / f"in/{name}.jsonl", *records)
        return tag("--table", "delta", *options, **how)

    return run


def actions(out, version, kind):
    lines = (out / f"_delta_log/{version:020}.json").read_text().splitlines()
    return [action[kind] for action in map(json.loads, lines) if kind in action]


def test_a_retag_goes_on_after_any_maintenance(night, tag, tmp_path, out):
    night("a", "书", "猫")
    night("b", "好", "猫")
    os.remove(tmp_path / "in/a.jsonl")
    table = DeltaTable(out)
    table.delete("text = '猫'")
    assert "might bring erased rows back" in refused("rollback", out)
    table.optimize.compact()
    table.alter.set_table_description("posts")
    table.vacuum(0, dry_run=False, enforce_retention_duration=False, full=True)
    table.create_checkpoint()
    for version in range(table.version()):
        (out / f"_delta_log/{version:020}.json").unlink()
    assert "1 skipped as unchanged, 1 done" in night("c", "我", options=("--keep-versions", 1))
    assert table_texts(out) == ["书", "好", "我"]
    night("b", "他")
    assert table_texts(out) == ["书", "他", "我"]
    assert cixing("export", out, "--format", "slash") == "书/NN\n他/PN\n我/PN\n"


def test_a_file_that_spark_named_is_really_removed(night, out):
    by = "--partition-by", "city"
    night("a", ("书", {"city": "北京"}), options=by)
    entry = out / f"_delta_log/{0:020}.json"
    entry.write_text(entry.read_text().replace("%E5%8C%97%E4%BA%AC", "北京"))
    night("a", ("猫", {"city": "北京"}), options=by)
    assert table_rows(out, "text", "city") == [{"text": "猫", "city": "北京"}]


def test_odd_paths(night, tmp_path):
    for name in "ab":
        night(name, "书", output=tmp_path / "a#1?")
    assert table_texts((tmp_path / "a#1?").as_uri()) == ["书", "书"]
    assert "Rename the folder" in night("a", "书", output=tmp_path / "%41", how=refused)


def test_a_damaged_log_is_named_and_nothing_is_touched(night, out):
    night("a", "书")
    night("b", "猫")
    before = files_of(out)
    (out / f"_delta_log/{1:020}.json").write_bytes(b"")
    assert "1.json is empty" in night("c", "好", how=refused)
    shutil.rmtree(out / "_delta_log")
    assert "Restore the log" in night("c", "好", how=refused)
    assert files_of(out) == before


def test_a_plain_read_fails_and_a_refused_night_leaves_no_rows(night, tmp_path, out):
    by = "--partition-by", "k"
    night("a", ("书", {"k": "x"}), options=by)
    before = files_of(out)
    night("b", ("鑫鑫", {"k": "y"}), options=(*by, "--max-unknown", 0.1), how=refused)
    toy.write(tmp_path / "in/c.gz", toy.truncated_archive())
    night("b", ("猫", {"k": "y"}), options=(*by, "--workers", 1), how=refused)
    assert files_of(out) == before
    for read in (
        lambda: pq.read_table(out),
        lambda: pq.read_table(out / "k=x"),
        lambda: polars.read_parquet(out / "**/*.parquet"),
        lambda: duckdb.sql(f"FROM '{out}/*/*.parquet'").fetchall(),
    ):
        with pytest.raises(Exception, match=r"(?i)parquet"):
            read()


def test_a_merge_is_a_commit_apart_and_files_have_bounds(night, out, monkeypatch):
    monkeypatch.setattr(compaction, "FAN_IN", 2)
    for n in range(3):
        night(str(n), ("书", {"n": n}), options=("--keep-field", "n:int"))
    assert [add["dataChange"] for add in actions(out, 2, "add") + actions(out, 2, "remove")] == [
        True
    ]
    merge = actions(out, 3, "add") + actions(out, 3, "remove")
    assert [action["dataChange"] for action in merge] == [False] * 3
    statistics = json.loads(merge[0]["stats"])
    assert (statistics["minValues"]["n"], statistics["maxValues"]["n"]) == (0, 1)
    assert (len(table_texts(out)), pipelines.history(out)[-1]["version"]) == (3, 3)
    cixing("rollback", out)
    assert len(table_texts(out)) == 2


def test_the_protocol_rises_when_it_must_and_never_falls(tag, tmp_path, out):
    naive = NOON.replace(tzinfo=None)
    write_parquet(tmp_path / "in/a.parquet", {"text": ["书"], "at": [naive]})
    tag("--table", "delta")
    DeltaTable(out).alter.add_constraint({"placed": "position >= 0"})
    tag("--keep-field", "at")
    assert table_rows(out, "at") == [{"at": naive}]
    tag()
    assert set(DeltaTable(out).protocol().writer_features) >= {"checkConstraints", "timestampNtz"}


def test_an_extension_type_is_refused(tag, tmp_path):
    write_parquet(tmp_path / "in/a.parquet", {"text": ["书"], "k": pa.array(["{}"], pa.json_())})
    assert "cannot hold k" in tag("--table", "delta", "--keep-field", "k", how=refused)


@pytest.mark.filterwarnings("ignore:.*fork")
def test_a_forked_child_tags_but_is_told_of_deltalakes_limit(night, model, tmp_path):
    def child():
        job = {"input": tmp_path / "in", "model": model}
        pipelines.tag(**job, output=tmp_path / "plain")
        with pytest.raises(CixingError, match="forkserver"):
            pipelines.tag(**job, output=tmp_path / "table", table="delta")

    night("a", "书")
    process = multiprocessing.get_context("fork").Process(target=child, daemon=True)
    process.start()
    process.join(120)
    assert process.exitcode == 0


def test_what_an_inputs_log_has_removed_leaves_the_output(tag, tmp_path, out):
    for texts in ["书", "猫"], ["好"]:
        write_deltalake(tmp_path / "in", pa.table({"text": texts}), mode="append")
    for entry in (tmp_path / "in").glob("_delta_log/*.json"):  # as other writers name files
        entry.write_text(entry.read_text().replace("part-", "data-"))
    for path in (tmp_path / "in").glob("part-*"):
        path.rename(path.with_name(path.name.replace("part-", "data-")))
    tag()
    DeltaTable(tmp_path / "in").delete("text = '猫'")
    DeltaTable(tmp_path / "in").optimize.compact()
    tag()
    assert sorted(row["text"] for row in rows(out)) == ["书", "好"]
    assert summary(out)["inputs_gone"] == {"kept": 0, "removed": 2}


def test_a_partition_that_is_not_named_keeps_its_rows(model, tmp_path, out):
    table = tmp_path / "in"
    write_deltalake(table, pa.table({"text": ["书", "猫"], "day": [1, 2]}), partition_by="day")
    cixing("tag", "--model", model, "--input", table / "day=1", "--output", out)
    DeltaTable(table).update({"text": "'好'"}, predicate="day = 1")
    cixing("tag", "--input", table / "day=2", "--output", out)
    assert rows(out, "text") == [{"text": "书"}, {"text": "猫"}]


def test_gold_is_read_by_its_log(model, tmp_path):
    for word in "书猫":
        gold = pa.table({"words": [[word]], "tags": [["NN"]]})
        write_deltalake(tmp_path / "gold", gold, mode="overwrite")
    before = snapshot(tmp_path)
    assert pipelines.evaluate(gold=tmp_path / "gold", model=model)["sentences"] == 1
    assert snapshot(tmp_path) == before
