"""An option that is given twice keeps both values, or refuses."""

import pytest
import toy
from commands import refused, rows
from lake import posts
from toy import write


def test_dictionaries_and_text_fields_repeat(tag, tmp_path, out):
    posts(tmp_path / "in/a.jsonl", ("躺平族", {"reply": "看落阳"}))
    first, second = write(tmp_path / "a", "躺平族"), write(tmp_path / "b", "看落阳")
    tag(
        "--user-dict", first, "--user-dict", second, "--text-field", "text", "--text-field", "reply"
    )
    assert sorted(map(str, rows(out, "field", "words"))) == [
        str({"field": "reply", "words": ["看落阳"]}),
        str({"field": "text", "words": ["躺平族"]}),
    ]


def test_any_other_refuses(tag):
    said = tag("--id-field", "a", "--id-field", "b", how=lambda *own: refused(*own, status=2))
    assert "--id-field is given 2 times" in said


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


@pytest.mark.parametrize("flag", ["--id-field", "--job_name"])
def test_an_option_that_does_not_repeat_refuses(config, flag):
    said = refused("tag", "--config", config(), flag, "m", f"{flag}=n", status=2)
    assert f"{flag} is given 2 times" in said
