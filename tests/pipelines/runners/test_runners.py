"""FlinkNative and DaskRunner on the loopback clusters of deploy/cluster.py."""

import contextlib
import json
import signal
import socket
import subprocess
import sys
import time
import urllib.request
from pathlib import Path
from unittest import mock

import apache_beam as beam
import psutil
import pytest
import toy
from apache_beam.options.pipeline_options import PipelineOptions
from commands import attempt, cixing, needs, refused, rows, snapshot, until
from web import serving

from cixing.corpus import CixingError, storage
from cixing.pipelines.runners import flink_child
from cixing.pipelines.runners.backend import failure
from cixing.pipelines.runners.flink_native import Cluster
from cixing.transforms import ReadCorpus, Segment, Tag, TagCorpus, WriteTagged

ROOT = Path(__file__).parents[3]


def free_port():
    """One whose successor is free too."""
    while True:
        with socket.socket() as first, socket.socket() as second, contextlib.suppress(OSError):
            first.bind(("127.0.0.1", 0))
            second.bind(("127.0.0.1", min(first.getsockname()[1] + 1, 65535)))
            return first.getsockname()[1]


@contextlib.contextmanager
def started(kind, folder):
    """The flags that the script advises."""
    script, port = [sys.executable, ROOT / "deploy/cluster.py", "--folder", folder], free_port()
    said = subprocess.check_output(
        [*script, "start", "--kind", kind, "--port", str(port)], text=True
    )
    try:
        processes = [psutil.Process(int(path.read_text())) for path in folder.glob("*.pid")]
        ends = (c.laddr.ip for p in processes for c in p.net_connections() if c.status == "LISTEN")
        assert {end.removeprefix("::ffff:") for end in ends} == {"127.0.0.1"}
        yield said.partition("Add: ")[2].split()
    finally:
        subprocess.run([*script, "stop"], check=True)
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", port))


@pytest.fixture(scope="module")
def flink(tmp_path_factory):
    needs(java=True, slow=True)
    with started("flink", tmp_path_factory.mktemp("flink")) as flags:
        yield flags


@pytest.fixture(scope="module")
def dask(tmp_path_factory):
    needs(slow=True)
    with started("dask", tmp_path_factory.mktemp("dask")) as flags:
        yield flags


@pytest.fixture(
    params=[pytest.param(k, marks=pytest.mark.xdist_group(k)) for k in ("flink", "dask")]
)
def flags(request):
    return request.getfixturevalue(request.param)


def jobs(flink):
    found = Cluster(f"http://{flink[-1]}").request("GET", "/jobs/overview")["jobs"]
    return sorted(found, key=lambda job: job["start-time"])


def test_rows_counts_and_errors_are_the_local_runners(flags, model, tmp_path):
    for n in range(3):
        toy.write(tmp_path / f"in/{n}", toy.lines(50, n))
    command = "tag", "--model", model, "--input", tmp_path / "in", "--output"
    cixing(*command, tmp_path / "here")
    cixing(*command, tmp_path / "far", *flags)
    assert rows(tmp_path / "far") == rows(tmp_path / "here")
    here, far = (json.loads((tmp_path / n / "_summary.json").read_text()) for n in ("here", "far"))
    assert far["metrics"] == here["metrics"]
    if "FlinkNative" in flags:
        rest, job = Cluster(f"http://{flags[-1]}"), jobs(flags)[-1]
        assert [
            v["parallelism"] for v in rest.request("GET", f"/jobs/{job['jid']}")["vertices"]
        ] == [2]
        shown = rest.request("GET", f"/jobs/{job['jid']}/accumulators")["user-task-accumulators"]
        assert {entry["name"]: int(entry["value"]) for entry in shown} == far["metrics"]
        assert rest.request("GET", "/jars")["files"] == []
    else:
        from distributed import default_client

        with pytest.raises(ValueError, match="No clients found"):
            default_client()
    toy.write(tmp_path / "in/坏.gz", toy.truncated_archive())
    assert refused(*command, tmp_path / "far", *flags) == refused(*command, tmp_path / "here")


def test_a_secret_reaches_no_file_log_or_message(flags, model, out, tmp_path_factory):
    pages = {"a": "书".encode(), "b": toy.truncated_archive()}
    with serving(pages) as host, mock.patch.object(storage, "clear"):  # as if the run were killed
        for page, status in ("a", 0), ("b", 1):
            url = f"http://hunter2:hunter2@{host}/{page}?k=hunter2"
            ended = attempt("tag", "--model", model, "--input", url, "--output", out, *flags)
            assert ended.status == status
            assert "hunter2" not in f"{ended} {snapshot(out)}"
    cluster = tmp_path_factory.getbasetemp() / ("flink0" if "FlinkNative" in flags else "dask0")
    logs = [*cluster.glob("*.log"), *cluster.glob("*.out")]
    assert logs
    assert not [log for log in logs if b"hunter2" in log.read_bytes()]


@pytest.mark.xdist_group("flink")
def test_an_operator_sees_the_output_the_counts_so_far_and_the_logs(flink, tmp_path):
    command = [sys.executable, ROOT / "tests/support/stages.py", tmp_path / "s", "200", "1", *flink]
    stage = subprocess.Popen(command, stderr=subprocess.DEVNULL)
    rest = Cluster(f"http://{flink[-1]}")
    try:
        until(lambda: list(tmp_path.glob("s/*.began")))
        job = jobs(flink)[-1]
        assert job["name"] == f"cixing: Waiting ({tmp_path}/s)"

        def shown(path):
            return rest.request("GET", f"/jobs/{job['jid']}{path}")

        until(lambda: shown("/accumulators")["user-task-accumulators"])
        until(lambda: shown("")["vertices"][0]["metrics"]["write-records"])
        assert shown("/status")["status"] == "RUNNING"
    finally:
        stage.send_signal(signal.SIGINT)
        stage.wait()
    workers = [
        f"/taskmanagers/{t['id']}" for t in rest.request("GET", "/taskmanagers")["taskmanagers"]
    ]
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    for process in "/jobmanager", *workers:
        assert job["jid"].encode() in direct.open(f"{rest.url}{process}/log").read()
        assert direct.open(f"{rest.url}{process}/stdout").status == 200


@pytest.mark.xdist_group("dask")
def test_every_branch_of_a_users_pipeline_runs_on_dask(dask, model, tmp_path):
    from apache_beam.runners.dask.dask_runner import DaskRunner

    raw = toy.write(tmp_path / "in", toy.lines(20, 0))
    with beam.Pipeline(DaskRunner(), PipelineOptions(dask[2:])) as pipeline:
        documents = pipeline | ReadCorpus(raw)
        documents | Tag(model) | "Tags" >> WriteTagged(tmp_path / "tags")
        documents | Segment(model) | "Words" >> WriteTagged(tmp_path / "words")
        pipeline | TagCorpus(raw, tmp_path / "whole", model)
    pipeline.result.client.close()
    assert [len(rows(tmp_path / name)) for name in ("tags", "words", "whole")] == [20] * 3

    pipeline = beam.Pipeline(DaskRunner(), PipelineOptions(dask[2:]))
    good, _ = pipeline | beam.Create(["书", 5]) | Tag(model).with_exception_handling()
    good | WriteTagged(tmp_path / "good")
    with pytest.raises(CixingError, match="as with dead letters"):
        pipeline.run()


def children(folder):
    """The Python processes that Flink keeps for a job in a folder."""
    found = (process.info for process in psutil.process_iter(["cmdline", "environ"]))
    ours = (own for own in found if flink_child.__name__ in (own["cmdline"] or ()))
    return [own for own in ours if str(folder) in (own["environ"] or {}).get("CIXING_TICKET", "")]


def test_ctrl_c_cancels_the_job(flags, tmp_path):
    command = [sys.executable, ROOT / "tests/support/stages.py", tmp_path / "s", "50", "1", *flags]
    stage = subprocess.Popen(command, stderr=subprocess.PIPE, text=True)
    until(lambda: list(tmp_path.glob("s/*.began")))
    assert bool(children(tmp_path)) == ("FlinkNative" in flags)
    stage.send_signal(signal.SIGINT)
    assert "KeyboardInterrupt" in stage.communicate()[1]
    begun = len(list(tmp_path.glob("s/*.began")))
    time.sleep(2)
    assert len(list(tmp_path.glob("s/*.began"))) == begun < 50
    if "FlinkNative" in flags:
        until(lambda: jobs(flags)[-1]["state"] == "CANCELED")
        until(lambda: not children(tmp_path))


@pytest.mark.xdist_group("flink")
@pytest.mark.parametrize(
    ("script", "message"),
    [
        (None, "cannot run"),
        (f'exec "{sys.executable}" -S "$@"', "has another version of cixing, or none"),
        ("echo \"Try 'python -h' for more information.\"; exit 2", "older than Python 3.11"),
        ("echo Killed; exit 137", "ended with status 137. Killed"),
    ],
)
def test_a_task_manager_without_a_working_cixing_is_named(flink, model, tmp_path, script, message):
    if script:
        Path(toy.write(tmp_path / "python", f"#!/bin/sh\n{script}")).chmod(0o755)
    files = "--model", model, "--input", toy.write(tmp_path / "a", "书"), "--output", tmp_path / "o"
    options = "--flink_python", tmp_path / "python", "--number_of_execution_retries", 1
    said = refused("tag", *files, *flink, *options)
    assert message in said
    assert f"on {socket.gethostname()}" in said


@pytest.mark.parametrize(
    ("flags", "status", "message"),
    [
        ("--runner FlinkNative", 2, "needs --flink_master"),
        ("--runner FlinkNative --flink_master x --paralelism 2", 2, "Did you mean --parallelism?"),
        ("--runner DaskRunner", 2, "needs --dask_client_address"),
        ("--runner PortableRunner", 2, "needs --job_endpoint"),
        ("--runner FlinkNative --flink_master 127.0.0.1:{}", 1, "Flink does not answer at"),
        (
            "--runner DaskRunner --dask_connection_timeout 1 --dask_client_address 127.0.0.1:{}",
            1,
            "Timed out trying to connect",
        ),
    ],
)
def test_a_cluster_that_is_not_named_or_not_there(model, tmp_path, flags, status, message):
    needs(java="Flink" in flags and status == 1, slow=status == 1 or "Dask" in flags)
    files = "--model", model, "--input", toy.write(tmp_path / "a", "书"), "--output", tmp_path / "o"
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        options = flags.format(closed.getsockname()[1]).split()
        assert message in refused("tag", *files, *options, status=status)


def test_a_failure_is_told_by_its_first_cause():
    java = "a.JobException: suppressed\n\tat a.B(B.java:1)\nCaused by: java.io.IOException: full\n\tat c"
    python = 'Traceback (most recent call last):\n  File "a"\nKeyError: 3\n\n'
    assert str(failure("R", "T", java)) == "R could not run 'T': java.io.IOException: full"
    assert str(failure("R", "T", python)).endswith(": KeyError: 3")
