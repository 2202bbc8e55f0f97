"""Prism, which Beam's DirectRunner stands for. It listens on every interface, so it gets a host."""

import sys

import pytest
from commands import cixing, rows, slow, snapshot, summary
from portable import SUPPORT, portable_host, prism_flags

pytestmark = [slow, pytest.mark.xdist_group("prism")]


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    with portable_host(tmp_path_factory.mktemp("prism")) as host:
        yield host


def test_users_pipelines_in_batch_and_streaming(host, model, data, tmp_path):
    raw = data / "raw.txt"
    said = host.run(sys.executable, SUPPORT / "on_prism.py", model, raw, tmp_path, *prism_flags())
    assert "portable_runner" in said, "Beam fell back to another runner"
    cixing("tag", "--model", model, "--input", raw, "--output", tmp_path / "local")
    for name in "whole", "tables", "rows":
        assert rows(tmp_path / name) == rows(tmp_path / "local")


def test_the_whole_job_gives_the_local_model_and_rows(host, data, tmp_path):
    job = (
        "run",
        "--train",
        data / "train.mrg",
        "--raw",
        data / "raw.txt",
        "--classes",
        8,
        "--output",
    )
    cixing(*job, tmp_path / "local")
    prism = "--runner", "PrismRunner", *prism_flags()
    host.run(sys.executable, "-m", "cixing.pipelines", *job, tmp_path / "prism", *prism)
    here, there = tmp_path / "local/tagged", tmp_path / "prism/tagged"
    assert (summary(there)["model"], rows(there)) == (summary(here)["model"], rows(here))


def test_a_secret_reaches_no_file_or_message(host, model, out):
    program = f"""
from web import serving
from cixing import pipelines
with serving({{"a": "书".encode()}}) as host:
    url = f"http://hunter2:hunter2@{{host}}/a?k=hunter2"
    flags = {list(map(str, prism_flags()))}
    print(pipelines.tag(input=url, model="{model}", output="{out}", runner="Prism", runner_flags=flags))
"""
    said = host.run(sys.executable, "-c", f"import sys; sys.path.append('{SUPPORT}')" + program)
    assert len(rows(out)) == 1
    assert "hunter2" not in f"{said} {snapshot(out)} {rows(out)}"
