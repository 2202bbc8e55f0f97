"""The data files are the truth, whatever other tools have done to them or to the book-keeping."""

import errno
import os
import shutil

import pandas
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import toy
from commands import cixing, refused, rows, snapshot, summary
from lake import posts

from cixing.corpus import storage


def texts(out):
    return [row["text"] for row in rows(out)]


@pytest.fixture
def night(tag, tmp_path):
    """The first night's input has expired, and the second's is there."""
    for name, users in ("1", "甲乙"), ("2", "甲丙"):
        posts(tmp_path / f"in/{name}.jsonl", *((f"{u}看{name}本书", {"user": u}) for u in users))
    tag("--keep-field", "user")
    os.remove(tmp_path / "in/1.jsonl")
    return lambda *options, **how: tag("--keep-field", "user", *options, **how)


def part_of(out, name):
    sources = {path: pq.read_table(path)["source"][0].as_py() for path in out.glob("*.parquet")}
    return next(path for path, source in sources.items() if source.endswith(name))


def test_a_user_whom_pandas_has_erased_stays_erased(night, out):
    for path in out.glob("*.parquet"):
        frame = pandas.read_parquet(path)
        frame[frame.user != "甲"].set_axis([7]).to_parquet(path)
    assert "1 skipped as unchanged, 0 done" in night()
    assert texts(out) == ["乙看1本书", "丙看2本书"]
    assert summary(out)["counts"]["sentences"] == 2
    assert "__index_level_0__" not in rows(out)[0]


def test_a_compacted_folder_is_adopted_as_it_is(night, tmp_path, out):
    before = cixing("export", out)
    table = pq.read_table(out).take([3, 0, 2, 1]).replace_schema_metadata()
    for path in out.glob("*.parquet"):
        path.unlink()
    pq.write_table(table, out / "all.parquet")
    assert cixing("export", out) == before
    night()
    assert [path.name for path in out.glob("*.parquet")] == ["all.parquet"]
    posts(tmp_path / "in/2.jsonl", "猫")
    night()
    assert texts(out) == ["甲看1本书", "乙看1本书", "猫"]


def test_lost_book_keeping_loses_no_row(night, out):
    before = rows(out)
    (out / "_manifest.json").write_text("")
    assert "no row is lost" in night(how=refused)
    for path in out.glob("_*.json"):
        path.unlink()
    assert "no record of how it was tagged: 1" in night()
    assert rows(out) == before
    assert "1 skipped as unchanged, 0 done" in night()


@pytest.mark.parametrize("destroy", [os.remove, lambda path: path.write_bytes(b"PAR1")])
def test_a_lost_file_is_redone_or_named(night, out, destroy):
    before = rows(out)
    destroy(part_of(out, "2.jsonl"))
    assert "output missing or damaged: 1" in night()
    assert rows(out) == before
    destroy(path := part_of(out, "1.jsonl"))
    assert str(path) in night(how=refused)
    assert str(path) in refused("export", out)
    night("--accept-loss")
    assert rows(out) == before[2:]


def test_a_copied_file_is_refused(night, out):
    shutil.copy(part_of(out, "1.jsonl"), out / "backup.parquet")
    assert "Take the copy out" in night(how=refused)


def test_another_tools_column_is_kept(night, tmp_path, out):
    path = part_of(out, "1.jsonl")
    pq.write_table(pq.read_table(path).append_column("label", pa.array([1, 2])), path)
    posts(tmp_path / "in/3.jsonl", "猫")
    night()
    assert [row["label"] for row in rows(out)] == [1, 2, None, None, None]


@pytest.mark.parametrize("step", ["publish", "remove"])
def test_a_swap_that_is_cut_short_fails_every_reader(night, tmp_path, out, monkeypatch, step):
    def failing(first, second):
        if any(".parquet" in name and "part-" in name for name in [second, *second]):
            raise OSError(errno.ENOSPC, "No space left")
        return done(first, second)

    done = getattr(storage, step)
    posts(tmp_path / "in/2.jsonl", "猫")
    with monkeypatch.context() as patch:
        patch.setattr(storage, step, failing)
        night(how=refused)
    with pytest.raises(pa.ArrowInvalid, match="commit-in-progress"):
        pq.read_table(out)
    assert "not a complete output" in refused("export", out)
    shutil.rmtree(out / "_staging")
    (out / "_manifest.json").unlink()
    night()
    assert texts(out) == ["甲看1本书", "乙看1本书", "猫"]


def test_a_night_that_only_adds_has_no_guard(night, tmp_path, out, monkeypatch):
    publish = storage.publish
    seen = []
    monkeypatch.setattr(storage, "publish", lambda *urls: [seen.append(texts(out)), publish(*urls)])
    before = snapshot(out)
    toy.write(tmp_path / "in/3.txt", "猫")
    night()
    assert [len(found) for found in seen] == [4]
    assert all(snapshot(out)[name] == before[name] for name in before if name[0] != "_")
