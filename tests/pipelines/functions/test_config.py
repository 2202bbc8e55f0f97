"""`--config`, and options that are given twice."""

import pytest
import toy
from commands import cixing, refused, rows
from lake import posts

from cixing import pipelines


@pytest.fixture
def config(model, tmp_path, out):
    posts(tmp_path / "a.jsonl", ("书", {"m": 1, "n": 2}))
    lines = [
        f"output = '{out}'",
        "[tag]",
        f"model = '{model}'",
        f"input = '{tmp_path}/a.jsonl'",
        "keep-field = ['m', 'n:int']",
        "confidence = true",
        "max_rejected = 0.5",
        "direct_num_workers = 1",
    ]
    return lambda *more: toy.write(tmp_path / "job.toml", "\n".join([*lines, *more]), "utf-8-sig")


def test_flags_and_keywords_overrule_the_file(config, out):
    cixing("tag", "--config", config())
    assert list(rows(out)[0])[-3:] == ["confidence", "m", "n"]
    assert pipelines.tag(config=config())["shards"]["done"] == 0
    cixing(
        "tag",
        "--keep-field",
        "n",
        "--no-confidence",
        "--direct_num_workers=2",
        "--config",
        config(),
    )
    assert list(rows(out)[0])[-2:] == ["starts", "n"]
    assert pipelines.tag(config=config(), keep_field="n", confidence=False)["shards"]["done"] == 0
    assert len(cixing("history", "--config", config()).splitlines()) == 5


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("prun = true", "Did you mean --prune?"),
        ("prune = 'yes'", "job.toml: Invalid value for '--prune': 'yes' is not true or false."),
        ("table = ['delta', 'parquet']", "--table is given 2 times"),
        ("shard-mb = 'large'", "--shard-mb"),
        ("max-rejected = 0.1", "in two spellings"),
        ("prune", "job.toml is not TOML"),
    ],
)
def test_a_bad_file(config, out, line, message):
    assert message in refused("tag", "--config", config(line), status=2)
    assert not out.exists()


def test_the_commands_that_look_after_an_output_take_its_jobs_file(model, tmp_path, out):
    lines = f"output = '{out}'\nmodel = '{model}'\ninput = '{toy.write(tmp_path / 'a', '书')}'\n"
    config = toy.write(tmp_path / "job.toml", lines + "table = 'delta'")
    pipelines.tag(config=config)
    assert [run["rows"] for run in pipelines.history(config=config)] == [1]
    assert cixing("export", "--config", config, "--format", "slash") == "书/NN\n"
    toy.write(tmp_path / "job.toml", lines + "dry-run = true")
    assert "no such option" in refused("rollback", "--config", config, status=2)
