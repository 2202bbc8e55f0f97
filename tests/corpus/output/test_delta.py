"""`--table delta`, and `cixing rollback`."""

import datetime
import os
import sys

import deltalake
import polars
import pytest
import toy
from commands import cixing, forbid_tasks, refused, rows, summary
from lake import files_of, posts, table_rows, table_texts
from running import collected

from cixing import pipelines
from cixing.corpus import CixingError, storage
from cixing.corpus.delta.log import Log
from cixing.transforms import ReadCorpus, Tag, TagCorpus, WriteTagged

DELTA = "--table", "delta"


@pytest.fixture
def night(tag, tmp_path):
    def run(text, *options):
        toy.write(tmp_path / "in/a", text)
        return tag(*DELTA, *options)

    return run


def test_a_commit_copies_nothing_and_old_versions_stay(night, tag, tmp_path, out, monkeypatch):
    monkeypatch.setattr(storage, "publish", None)
    toy.write(tmp_path / "in/b", "猫")
    night("我看书。")
    night("他买书。")
    assert table_texts(out) == polars.read_delta(str(out)).sort("source")["text"].to_list()
    assert (table_texts(out), table_texts(out, version=0)) == (
        ["他买书。", "猫"],
        ["我看书。", "猫"],
    )
    assert len(files_of(out)) == 3
    assert cixing("export", out, "--format", "slash") == "他/PN 买/VV 书/NN 。/PU\n猫/NN\n"

    os.utime(tmp_path / "in/b")
    tag()
    assert (deltalake.DeltaTable(out).version(), summary(out)["shards"]["done"]) == (1, 0)
    assert "has the layout delta" in tag("--table", "parquet", how=refused)


def test_a_retag_after_a_rollback_is_right(night, tag, out):
    for text in "书猫好":
        night(text)
    assert cixing("rollback", out) == "Version 3 has the rows of version 1 (1).\n"
    assert table_texts(out) == ["猫"]
    pipelines.rollback(out)
    assert table_texts(out) == ["书"]
    assert "has no earlier version" in refused("rollback", out)
    assert "1 skipped as unchanged, 0 done" in night("书")
    assert "input changed: 1" in night("好")
    cixing("rollback", out, "--to", 1)
    assert table_texts(out) == ["猫"]
    assert [(run["version"], run["action"]) for run in pipelines.history(out)][2:] == [
        (2, "tag"),
        (3, "rollback"),
        (4, "rollback"),
        (4, "tag"),
        (5, "tag"),
        (6, "rollback"),
    ]


def test_columns_change_and_change_back(tag, tmp_path, out):
    posts(tmp_path / "in/a.jsonl", ("书", {"day": "2031-04-09", "at": "2031-04-09 08:00+08:00"}))
    tag(*DELTA)
    deltalake.DeltaTable(out).alter.set_table_description("ours")
    before = table_rows(out), deltalake.DeltaTable(out).metadata().id
    tag("--partition-by", "day:date", "--keep-field", "at:timestamp", "--confidence")
    midnight = datetime.datetime(2031, 4, 9, tzinfo=datetime.UTC)
    expected = [{"day": midnight.date(), "at": midnight}]
    assert (
        table_rows(out, "day", "at")
        == polars.read_delta(str(out))["day", "at"].to_dicts()
        == expected
    )
    cixing("rollback", out)
    metadata = deltalake.DeltaTable(out).metadata()
    assert (table_rows(out), metadata.id, metadata.description) == (*before, "ours")


def test_the_number_of_versions_bounds_the_space(night, out):
    night("书", "--keep-versions", 2)
    for text in "猫好我":
        night(text)
    assert (len(files_of(out)), table_texts(out, version=2)) == (2, ["好"])
    assert "It keeps these: 2, 3." in refused("rollback", out, "--to", 1)


def test_a_plain_folder_has_no_versions(tag, tmp_path, out):
    toy.write(tmp_path / "in/a", "书")
    assert "--table delta" in tag("--keep-versions", 3, how=lambda *a: refused(*a, status=2))
    tag()
    assert "--table delta" in refused("rollback", out, status=2)


@pytest.mark.parametrize("options", [(), ("--partition-by", "n:int")])
def test_a_folder_becomes_a_table_as_it_is(tag, tmp_path, out, monkeypatch, options):
    posts(tmp_path / "in/a.jsonl", ("书", {"n": 1}), ("猫", {"n": 2}))
    tag(*options)
    before = rows(out), files_of(out)
    forbid_tasks(monkeypatch)
    tag(*DELTA, *options)
    assert (table_rows(out), files_of(out)) == before
    assert not {"_SUCCESS", "_manifest.json"} & set(os.listdir(out))
    assert [run["version"] for run in pipelines.history(out)] == [None, 0]


def test_a_folder_that_is_converted_and_retagged_at_once_can_go_back(night, tag, tmp_path, out):
    toy.write(tmp_path / "in/a", "书")
    tag()
    night("猫")
    cixing("rollback", out)
    assert table_texts(out) == ["书"]


def test_a_strangers_table_is_refused(night, tmp_path, out, tag):
    polars.DataFrame({"a": [1]}).write_delta(out)
    toy.write(tmp_path / "in/a", "书")
    assert "another tool's Delta table" in tag(*DELTA, how=refused)


def test_a_stale_writer_is_refused(night, out):
    night("书")
    stale = Log(str(out))
    night("好")
    with pytest.raises(CixingError, match="another writer has committed"):
        stale.commit({}, {}, 1)
    assert table_texts(out) == ["好"]


def test_the_transforms_write_the_same_table(tag, model, tmp_path, out):
    posts(tmp_path / "in/a.jsonl", ("书", {"n": 1}), ("猫", {"n": 2}), "好")
    tag(*DELTA, "--partition-by", "n:int")
    whole = TagCorpus(tmp_path / "in", tmp_path / "1", model, table="delta", partition_by="n:int")
    collected(lambda p: p | whole)
    read = ReadCorpus(tmp_path / "in", keep_fields="n:int")
    write = WriteTagged(tmp_path / "2", table="delta", partition_by="n")
    collected(lambda p: p | read | Tag(model) | write)
    assert table_rows(tmp_path / "1") == table_rows(tmp_path / "2") == table_rows(out)
    assert [row["n"] for row in table_rows(out)] == [1, 2, None]


def test_a_table_as_input_has_only_its_latest_rows(night, model, tmp_path, out):
    night("书")
    night("猫")
    cixing("tag", "--model", model, "--input", out, "--output", tmp_path / "again")
    assert rows(tmp_path / "again", "text") == [{"text": "猫"}]


def test_what_a_table_cannot_have_is_refused_at_once(tag, tmp_path, out, monkeypatch):
    (tmp_path / "in").mkdir()
    columns = {"text": ["书"], "took": [datetime.timedelta(1)]}
    polars.DataFrame(columns).write_parquet(tmp_path / "in/a.parquet")
    assert "cannot hold took" in tag(*DELTA, "--keep-field", "took", how=refused)
    monkeypatch.setitem(sys.modules, "deltalake.transaction", None)
    assert "cixing[delta]" in tag(*DELTA, how=refused)
    assert not out.exists()
