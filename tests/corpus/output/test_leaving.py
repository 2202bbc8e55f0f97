"""Rows leave only if their input has changed, for --prune, or for a move that is proven."""

import gzip
import os
import shutil

import pytest
import toy
from commands import attempt, cixing, refused, rows, summary

TEXT = toy.lines(200, 7)


def names(out, root):
    return sorted({os.path.relpath(row["source"], root) for row in rows(out)})


def test_prune_must_be_told_twice_to_do_great_harm(tag, model, tmp_path, out):
    paths = [toy.write(tmp_path / "in" / name, name) for name in "书猫我好"]
    tag()
    narrow = "tag", "--output", out, "--prune", *(a for p in paths[1:] for a in ("--input", p))
    assert "书, which is not among the inputs but may still exist" in refused(*narrow)
    os.remove(paths[0])
    assert "Kept the rows of inputs that have gone (1)" in tag()
    assert "Removed the rows of inputs that have gone (1)" in tag("--prune")
    for path in paths[1:3]:
        os.remove(path)
    assert "2 of 3 rows" in tag("--prune", how=refused)
    tag("--prune", "--accept-loss")
    os.remove(paths[3])
    assert "no file matches" in tag("--prune", "--accept-loss", how=refused)
    assert rows(out, "text") == [{"text": "好"}]


@pytest.mark.parametrize(
    ("old", "new", "moved"),
    [
        (["day=1/a"], ["day=2/a"], 0),
        (["x/day=1/a"], ["y/day=1/b"], 1),
        (["a", "b"], ["c"], 0),
        (["a"], ["b", "c"], 0),
        (["x/a", "x/b"], ["y/a", "y/b"], 2),
    ],
)
def test_the_same_bytes_prove_a_move_only_one_to_one(tag, tmp_path, out, old, new, moved):
    for night in old, new:
        shutil.rmtree(tmp_path / "in", ignore_errors=True)
        for name in night:
            toy.write(tmp_path / "in" / name, "今日无事。")
        assert "--prune" not in "".join(map(str, tag(how=attempt)))
    assert names(out, tmp_path / "in") == (new if moved else old + new)
    assert summary(out)["inputs_gone"].get("moved", 0) == moved


def test_a_copy_is_no_move(model, tmp_path, out):
    for name in "ab":
        cixing(
            "tag", "--model", model, "--input", toy.write(tmp_path / name, "书"), "--output", out
        )
    assert names(out, tmp_path) == ["a", "b"]


def test_a_file_that_is_compressed_or_unpacked_has_moved(tag, tmp_path, out):
    def becomes(name, content):
        shutil.rmtree(tmp_path / "in", ignore_errors=True)
        toy.write(tmp_path / "in" / name, content)
        tag("--shard-mb", 0.002)
        return names(out, tmp_path / "in")

    becomes("a.txt", TEXT)
    assert becomes("a.txt.gz", gzip.compress(f"{TEXT}猫\n".encode())) == ["a.txt.gz"]
    assert becomes("a.txt", f"{TEXT}猫\n") == ["a.txt"]
    assert becomes("a.txt.gz", gzip.compress(TEXT.encode())) == ["a.txt", "a.txt.gz"]
