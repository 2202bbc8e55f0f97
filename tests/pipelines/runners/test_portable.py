"""The portable protocol, against Beam's Python job service and an EXTERNAL worker pool.

Both listen on every interface, so all runs inside a host that can reach no other.
"""

import json
import os
import subprocess
import sys
import time
from pathlib import Path

import pytest
import toy
from commands import cixing, refused, rows, slow, until
from portable import POOL, PORTABLE, SUPPORT, portable_host, serve_pool

from cixing.corpus import CixingError
from cixing.pipelines.runners.runner import Runner

pytestmark = [slow, pytest.mark.xdist_group("portable")]

CIXING = sys.executable, "-m", "cixing.pipelines"


@pytest.fixture(scope="module")
def host(tmp_path_factory):
    with portable_host(tmp_path_factory.mktemp("portable")) as host:
        yield host


@pytest.fixture
def events(host):
    log = Path(host.environment["JOB_SERVICE_LOG"])
    until(log.exists)
    log.write_text("")
    return lambda kind: [v for k, v in map(json.loads, log.read_text().splitlines()) if k == kind]


def test_flink_runner_gives_the_local_result_through_one_job_server(host, events, data, tmp_path):
    script = f'#!/bin/sh\nexec "{sys.executable}" "{SUPPORT}/job_service.py" "$@"\n'
    os.chmod(java := toy.write(tmp_path / "java", script), 0o755)
    job = "run", "--train", data / "train.mrg", "--raw", data / "raw.txt", "--classes", 8
    cixing(*job, "--output", tmp_path / "local")
    flink = "--runner", "FlinkRunner", "--flink_master", "flink.example:8081", *POOL
    server = "--job_server_java_launcher", java, "--flink_job_server_jar", __file__
    host.run(*CIXING, *job, "--output", tmp_path / "far", *flink, *server, "--max_bundle_size", 1)
    summaries = [json.loads(p.read_text()) for p in tmp_path.glob("*/tagged/_summary.json")]
    assert [s["metrics"] for s in summaries] == [summaries[0]["metrics"]] * 2
    assert rows(tmp_path / "far/tagged") == rows(tmp_path / "local/tagged")
    assert (len(events("start")), len(events("job"))) == (1, 2)  # to train, and to tag
    sent = {(j["max_bundle_size"], j["number_of_execution_retries"]) for j in events("job")}
    assert sent == {("1", "3")}


def test_portable_runner_tags_and_names_what_failed(host, events, model, tmp_path):
    command = *CIXING, "tag", "--model", model, "--input", tmp_path / "in", *PORTABLE
    toy.write(tmp_path / "in/a", "我看书。")
    assert "1 sentence," in host.run(*command, "--output", tmp_path / "out")
    toy.write(tmp_path / "in/b.gz", toy.truncated_archive())
    with pytest.raises(CixingError, match=r"\ncixing: \S+b\.gz: the archive is truncated"):
        host.run(*command, "--output", tmp_path / "out")
    assert len(events("cancel")) == 1


def test_a_stage_may_outlast_the_job_servers_timeout(host, tmp_path):
    stage = sys.executable, SUPPORT / "stages.py", tmp_path / "s", 1, 5
    host.run(*stage, *PORTABLE, "--job_server_timeout", 3)
    assert (tmp_path / "s/0").exists()


def test_ctrl_c_stops_the_workers_although_this_service_cannot_cancel(host, events, tmp_path):
    command = sys.executable, SUPPORT / "stages.py", tmp_path / "s", 50, 1, *PORTABLE
    stage = host.start(*command, stderr=subprocess.PIPE)
    until(lambda: list(tmp_path.glob("s/*.began")))
    host.run("sh", "-c", f"kill -INT {(tmp_path / 's.pid').read_text()}")
    assert "KeyboardInterrupt" in stage.communicate()[1]
    begun = len(list(tmp_path.glob("s/*.began")))
    time.sleep(2.5)
    assert len(list(tmp_path.glob("s/*.began"))) == begun < 50
    assert len(events("cancel")) == 1


def test_a_pool_with_an_earlier_release_is_refused_by_name(host, tmp_path):
    toy.write(tmp_path / "old/cixing/__init__.py", "")
    serve_pool(host, 50001, env=host.environment | {"PYTHONPATH": str(tmp_path / "old")})
    stage = sys.executable, SUPPORT / "stages.py", tmp_path / "s", 1, 0, *PORTABLE[:-2]
    with pytest.raises(CixingError, match="the worker on submitter has another version of cixing"):
        host.run(*stage, "--environment_config", "localhost:50001")
    assert not list(tmp_path.glob("s/[0-9]*"))


def test_a_job_service_that_is_not_there(host, tmp_path):
    stage = sys.executable, SUPPORT / "stages.py", tmp_path / "s", 1, 0, *PORTABLE[:2], *POOL
    with pytest.raises(CixingError, match=r"did not answer\. Check --job_endpoint"):
        host.run(*stage, "--job_endpoint", "localhost:1", "--job_server_timeout", 1)


FLINK = "--runner", "FlinkRunner", "--job_server_java_launcher", sys.executable


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--job_server_java_launcher", "absent"), "Install Java 17"),
        (("--flink_job_server_jar", "absent.jar"), "Use --runner FlinkNative, which needs none"),
        (("--flink_job_server_jar", __file__, "--flink_master", "far:8081"), "--environment_type"),
    ],
)
def test_what_flink_runner_lacks_is_named(tmp_path, flags, message):
    files = "--model", tmp_path, "--input", tmp_path, "--output", tmp_path
    usual = FLINK[:2] if FLINK[2] in flags else FLINK
    assert message in refused("tag", *files, *usual, *flags)


def test_the_users_flags_overrule_our_defaults():
    from apache_beam.options.pipeline_options import PipelineOptions

    given = "--flink_job_server_jar", __file__, "--flink_master", "localhost:8081"
    flags = Runner(
        FLINK[1], 2, [*FLINK[2:], *given, "--parallelism", "7", "--object_reuse"]
    ).backend.flags
    options = PipelineOptions(flags).get_all_options(retain_unknown_options=True)
    names = "parallelism", "environment_type", "object_reuse"
    assert [options[name] for name in names] == [7, "LOOPBACK", True]


def test_a_flag_that_the_job_service_lacks_is_refused_before_any_job(host, events, model, tmp_path):
    files = "--model", model, "--input", toy.write(tmp_path / "a", "书"), "--output", tmp_path / "o"
    with pytest.raises(CixingError, match=r"--max_bundel_size\. Did you mean --max_bundle_size"):
        host.run(*CIXING, "tag", *files, *PORTABLE, "--max_bundel_size", 1)
    assert not events("job")
