"""`cixing run` takes the options of `train` and of `tag`."""

import json

import pytest
import toy
from commands import cixing, refused, rows, slow, snapshot
from lake import posts, table_rows

from cixing.models import load


@pytest.fixture
def command(data, tmp_path, out):
    posts(tmp_path / "in/a.jsonl", ("我看书。", {"day": "2031-04-09"}))
    files = "--train", data / "dev.mrg", "--raw", tmp_path / "in", "--output", out
    return "run", *files, "--clusters", "none"


def test_the_options_of_tagging_and_a_dry_run(command, tmp_path, out):
    command += "--table", "delta", "--partition-by", "day:date", "--confidence", "--compact"
    command += "--user-dict", toy.write(tmp_path / "d", "看书")
    assert cixing(*command, "--dry-run").split()[0] == "train"
    assert not out.exists()
    cixing(*command)
    (row,) = table_rows(out / "tagged")
    assert (row["words"], len(row["confidence"]), row["day"].day) == (["我", "看书", "。"], 3, 9)
    assert not list(out.glob("model/**/*.npy"))
    assert json.loads((out / "model/manifest.json").read_text())["data"]["train"]["files"] == [
        "dev.mrg"
    ]
    before = snapshot(out)
    assert cixing(*command, "--dry-run").split()[0] == "keep"
    assert "model changed" in cixing(*command, "--dry-run", "--seed", 1)
    assert snapshot(out) == before


@pytest.mark.parametrize(
    ("options", "message"),
    [(["--trees"], "needs a parser"), (["--partition-by", "day:float"], "Use a string")],
)
def test_what_would_stop_the_tagging_stops_the_training(command, out, options, message):
    assert message in refused(*command, *options, status=2)
    assert not out.exists()


@slow
@pytest.mark.parametrize("same_dev", [True, False])
def test_a_far_worse_model_replaces_none_unless_forced(data, tmp_path, out, same_dev):
    def command(train, dev):
        files = "--train", train, "--dev", dev, "--raw", toy.write(tmp_path / "raw", "我看书。")
        return "run", *files, "--output", out, "--clusters", "none"

    cixing(*command(data / "train.mrg", data / "dev.mrg"))
    before = load(out / "model").fingerprint, rows(out / "tagged")
    dev = data / "dev.mrg" if same_dev else toy.write(tmp_path / "dev", "我/PN 看/VV 书/NN\n")
    worse = command(toy.write(tmp_path / "train", "我看/NN 书/VV 。/PU\n" * 9), dev)
    assert "so that one stays" in refused(*worse)
    assert (load(out / "model").fingerprint, rows(out / "tagged")) == before
    cixing(*worse, "--force")
    assert rows(out / "tagged") != before[1]
