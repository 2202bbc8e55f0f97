"""An output never mixes models, and keeps its own unless another is named."""

import shutil

import pyarrow.parquet as pq
import pytest
import toy
from commands import cixing, refused, rows, summary
from lake import posts


@pytest.mark.parametrize("options", [(), ("--partition-by", "k")])
def test_rows_of_an_input_that_has_gone_follow_the_model(model, tmp_path, out, options):
    first = posts(tmp_path / "1.jsonl", ("我看书。 他买猫。", {"k": "a", "n": 1}))
    second = posts(tmp_path / "2.jsonl", ("老师很好。", {"k": "b", "n": 2}))
    command = "tag", "--keep-field", "n:int", *options, "--output"
    cixing(*command, out, "--model", model, "--input", first)
    said = cixing(*command, out, "--input", second, "--model", "built-in")
    assert "out of date (1) were tagged again" in said
    cixing(*command, tmp_path / "clean", "--input", first, "--input", second, "--model", "built-in")
    assert rows(out) == rows(tmp_path / "clean")
    assert summary(out)["counts"] == summary(tmp_path / "clean")["counts"]
    assert (
        len({pq.read_schema(path).metadata[b"cixing.model"] for path in out.rglob("*.parquet")})
        == 1
    )
    assert "input is back: 1" in cixing(*command, out, "--input", first)


def test_given_words_are_not_guessed_from_stored_text(model, tmp_path, out):
    cixing("tag", "--model", model, "--input", toy.write(tmp_path / "1", "我看书"), "--output", out)
    second = "--input", toy.write(tmp_path / "2", "看 书"), "--presegmented", "--model", "built-in"
    assert "Add that input, or pass --prune" in refused("tag", *second, "--output", out)


@pytest.mark.parametrize("table", ["parquet", "delta"])
def test_an_output_keeps_its_model(model, trained, tmp_path, out, table):
    shutil.copytree(model, mine := tmp_path / "in/model")
    command = "tag", "--input", tmp_path / "in", "--output", out, "--table", table
    toy.write(tmp_path / "in/1", "我看书")
    cixing(*command, "--model", mine)
    toy.write(tmp_path / "in/2", "猫")
    assert "1 skipped as unchanged, 1 done" in cixing(*command)
    assert cixing("export", out, "--format", "slash") == "我/PN 看/VV 书/NN\n猫/NN\n"
    shutil.rmtree(mine)
    shutil.copytree(trained("--seed", 1), mine)
    assert "has been replaced since. Name it with --model" in refused(*command)


def test_without_book_keeping_only_a_ready_model_is_known_again(model, tmp_path):
    raw = toy.write(tmp_path / "1", "我看书")
    for name, output in (model, tmp_path / "a"), ("general", tmp_path / "b"):
        cixing("tag", "--input", raw, "--output", output, "--model", name)
        (output / "_manifest.json").unlink()
    assert "Name it with --model" in refused("tag", "--input", raw, "--output", tmp_path / "a")
    cixing("tag", "--input", raw, "--output", tmp_path / "b")
    assert summary(tmp_path / "b")["model_name"] == "general"
    assert cixing("history", tmp_path / "b").count(" general ") == 2
