"""Flink, and the files of deploy/."""

import json
import os
import shlex
import shutil
import socket
import subprocess
import sys
import urllib.request
from importlib import metadata
from pathlib import Path

import pytest
import typer
import yaml
from apache_beam.options.pipeline_options import FlinkRunnerOptions, PipelineOptions
from commands import cixing, refused, rows

from cixing.pipelines import flink
from cixing.pipelines.cli.main import app
from cixing.pipelines.runner import Runner

DEPLOY = Path(__file__).parents[2] / "deploy"
FLINK = FlinkRunnerOptions([]).flink_version
COORDINATES, JAR = flink.job_server(FLINK)
HAS_JAVA = "--runner", "FlinkRunner", "--job_server_java_launcher", sys.executable


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--job_server_java_launcher", "absent"), "Install Java 17"),
        (("--flink_job_server_jar", "absent.jar"), f"-Dartifact={COORDINATES}"),
        (
            ("--flink_job_server_jar", __file__, "--flink_master", "flink.example:8081"),
            "--environment_type",
        ),
    ],
)
def test_what_is_missing_is_named(tmp_path, flags, message):
    assert message in refused(
        "tag", "--model", tmp_path, "--input", tmp_path, "--output", tmp_path, *HAS_JAVA, *flags
    )


def test_the_users_flags_overrule_our_defaults():
    flags = [
        *HAS_JAVA,
        "--flink_job_server_jar",
        __file__,
        "--flink_master",
        "localhost:8081",
        "--parallelism",
        "7",
    ]
    options = PipelineOptions(Runner(2, flags)._flags).get_all_options(retain_unknown_options=True)
    assert [
        options[n] for n in ("parallelism", "environment_type", "number_of_execution_retries")
    ] == [7, "LOOPBACK", "3"]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    if not shutil.which("java"):
        pytest.skip("Flink needs Java")
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = probe.getsockname()[1]
    folder = tmp_path_factory.mktemp("flink")
    command = [sys.executable, DEPLOY / "cluster.py", "--folder", folder]
    subprocess.run([*command, "--port", str(port), "start"], check=True)
    yield f"127.0.0.1:{port}"
    subprocess.run([*command, "stop"], check=True)
    with pytest.raises(ConnectionRefusedError):
        socket.create_connection(("127.0.0.1", port))


def test_the_cluster_has_two_task_managers_of_the_version_that_beam_expects(cluster):
    direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
    overview = json.load(direct.open(f"http://{cluster}/overview"))
    assert (overview["taskmanagers"], overview["slots-total"]) == (2, 2)
    assert overview["flink-version"].startswith(FLINK)


@pytest.mark.skipif(not JAR.exists(), reason=f"needs {COORDINATES} from Maven")
def test_flink_gives_the_local_runners_rows(cluster, data, tmp_path):
    command = (
        "run",
        "--train",
        data / "train.mrg",
        "--raw",
        data / "raw.txt",
        "--classes",
        8,
        "--workers",
        2,
    )
    cixing(*command, "--output", tmp_path / "local")
    cixing(
        *command,
        "--output",
        tmp_path / "flink",
        "--runner",
        "FlinkRunner",
        "--flink_master",
        cluster,
    )
    assert rows(tmp_path / "flink/tagged") == rows(tmp_path / "local/tagged")


def test_the_schedules_are_valid_commands():
    pod = yaml.safe_load((DEPLOY / "cronjob.yaml").read_text())["spec"]["jobTemplate"]["spec"][
        "template"
    ]
    (container,) = pod["spec"]["containers"]
    cron = shlex.split((DEPLOY / "crontab").read_text(), comments=True)
    for program, name, *arguments in (container["command"] + container["args"], cron[5:]):
        context = typer.main.get_command(app).commands[name].make_context(name, arguments)
        assert (os.path.basename(program), context.args, context.params["prune"]) == (
            "cixing",
            [],
            True,
        )


def test_the_images_match_our_versions():
    assert f"sdk:{metadata.version('apache-beam')}\n" in (DEPLOY / "Dockerfile").read_text()
    services = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
    beside = [
        services[s["network_mode"].split(":")[1]] for s in services.values() if "network_mode" in s
    ]
    assert [(s["command"], s["image"]) for s in beside] == [
        ("taskmanager", f"flink:{FLINK}-java17")
    ] * 2
