import json

import pytest
import toy
from commands import cixing, rows, slow, summary

from cixing import pipelines
from cixing.corpus import CixingError
from cixing.corpus.release import release
from cixing.models import load


@slow
def test_the_jobs_return_their_summaries_and_print_nothing(data, tmp_path, capsys):
    files = {"train": data / "train.mrg", "dev": [data / "dev.mrg"]}
    trained = pipelines.train(**files, members=["crf", "maxent"], output=tmp_path / "m", workers=1)
    assert (trained["model"], trained["scores"]["sentences"]) == (
        load(tmp_path / "m").fingerprint,
        80,
    )
    inputs = [toy.write(tmp_path / name, "我看书。") for name in ("-a", "b")]
    job = {"model": tmp_path / "m", "input": inputs, "output": tmp_path / "out", "confidence": True}
    assert pipelines.tag(**job, dry_run=True, prune=False)["shards"]["done"] == 2
    assert pipelines.tag(**job, user_dict=None, runner="DirectRunner") == summary(tmp_path / "out")
    assert len(rows(tmp_path / "out", "confidence")) == 2
    whole = pipelines.run(
        **files, raw=inputs, clusters="none", bags=2, distill=False, output=tmp_path / "job"
    )
    assert (whole["counts"]["sentences"], (tmp_path / "job/ensemble").exists()) == (2, False)
    assert capsys.readouterr().out == ""


@slow
def test_the_other_jobs_of_a_scheduler(data, model, trained, tmp_path, capsys):
    ensemble = trained("--bags", 2)
    words = pipelines.segment(input=data / "raw.txt", output=tmp_path / "words", model=model)
    assert words == summary(tmp_path / "words")
    pipelines.cluster(input=tmp_path / "words", output=tmp_path / "classes", classes=5)
    assert len({line.split()[0] for line in (tmp_path / "classes").open()}) == 5
    student = pipelines.distill(
        model=ensemble, raw=data / "raw.txt", budget=500, output=tmp_path / "student"
    )
    assert student["model"] == load(tmp_path / "student").fingerprint
    scores = pipelines.evaluate(model=model, gold=data / "test.mrg")
    assert scores == json.loads(
        cixing("evaluate", "--model", model, "--gold", data / "test.mrg", "--json")
    )
    exported = "".join(pipelines.export(tmp_path / "words", format="slash"))
    assert exported == cixing("export", tmp_path / "words", "--format", "slash")
    assert capsys.readouterr().out == ""


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"confidnce": True}, "Did you mean --confidence"),
        ({"workers": 0}, "Invalid value for '--workers'"),
        ({"output": None}, "Missing option '--output'"),
    ],
)
def test_bad_options_raise_our_error(options, message):
    with pytest.raises(CixingError, match=message):
        pipelines.tag(**{"input": "a", "output": "b"} | options)


def test_the_version():
    assert cixing("--version") == f"cixing {release()}\n"
