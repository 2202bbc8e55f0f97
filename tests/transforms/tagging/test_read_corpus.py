"""No record that cannot be read is dropped."""

import pyarrow.parquet as pq
import pytest
import toy
from commands import rows, summary
from running import collected

from cixing import pipelines
from cixing.corpus import CixingError
from cixing.transforms import CountStrings, ReadCorpus, Tag, TagCorpus, WriteTagged


@pytest.fixture
def raw(tmp_path):
    return toy.write(tmp_path / "in/a", toy.lines(200, 0).encode() + b"\xff\n")


def test_without_a_place_for_them_the_job_fails(raw, model, out):
    with pytest.raises(CixingError, match=r"in/a, position \d+: .* a folder `rejected`"):
        collected(lambda p: p | ReadCorpus(raw) | Tag(model) | WriteTagged(out))
    assert not list(out.glob("*.parquet"))


def test_the_users_folder_keeps_its_own_files(raw, tmp_path):
    folder = tmp_path / "bad"
    toy.write(folder / "_notes.txt", "mine")
    toy.write(folder / "part-00007.parq", "an earlier run's")
    for reading in (
        ReadCorpus(raw, rejected=folder),
        CountStrings(raw, tmp_path / "w", rejected=folder),
    ):
        collected(lambda p, reading=reading: p | reading)
        assert pq.read_table(folder)["content"].to_pylist() == [b"\xff\n"]
        assert (folder / "_notes.txt").exists()


def test_what_is_excluded_is_not_read(raw, tag, tmp_path, out):
    toy.write(tmp_path / "in/old/b", "猫")
    tag("--exclude", tmp_path / "in/old")
    assert {row["source"] for row in rows(out)} == {raw}


@pytest.mark.parametrize("table", ["parquet", "delta"])
def test_write_tagged_keeps_and_counts_them(raw, model, tmp_path, out, table):
    reading = ReadCorpus(raw, rejected=tmp_path / "bad")
    collected(lambda p: p | reading | Tag(model) | WriteTagged(out, table=table))
    assert pq.read_table(out / "_rejected")["content"].to_pylist() == [b"\xff\n"]
    assert summary(out)["counts"]["rejected"] == pipelines.history(out)[-1]["rejected"] == 1


def test_the_whole_job_copies_them_to_the_users_folder(raw, model, tmp_path, out):
    for _ in range(2):
        collected(lambda p: p | TagCorpus(raw, out, model, rejected=tmp_path / "bad"))
        assert pq.read_table(tmp_path / "bad") == pq.read_table(out / "_rejected")
