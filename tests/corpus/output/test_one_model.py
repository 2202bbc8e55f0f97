"""An output never mixes models."""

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
    assert "another model (1) were tagged again" in cixing(*command, out, "--input", second)
    cixing(*command, tmp_path / "clean", "--input", first, "--input", second)
    assert rows(out) == rows(tmp_path / "clean")
    assert summary(out)["counts"] == summary(tmp_path / "clean")["counts"]
    assert (
        len({pq.read_schema(path).metadata[b"cixing.model"] for path in out.rglob("*.parquet")})
        == 1
    )
    assert "input is back: 1" in cixing(*command, out, "--input", first)


def test_given_words_are_not_guessed_from_stored_text(model, tmp_path, out):
    cixing("tag", "--model", model, "--input", toy.write(tmp_path / "1", "我看书"), "--output", out)
    second = "--input", toy.write(tmp_path / "2", "看 书"), "--presegmented"
    assert "Add that input, or pass --prune" in refused("tag", *second, "--output", out)
