"""The files of deploy/ that need Docker, Kubernetes or cron to run."""

import re
import shlex
from pathlib import Path

import pytest
import toy
import yaml
from commands import cixing
from lake import table_rows

from deploy import cluster

DEPLOY = Path(__file__).parents[1] / "deploy"
JOB = yaml.safe_load((DEPLOY / "cronjob.yaml").read_text())["spec"]["jobTemplate"]["spec"]
(CONTAINER,) = JOB["template"]["spec"]["containers"]
SERVICES = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
DOCKERFILE = (DEPLOY / "Dockerfile").read_text()
CRON = shlex.split((DEPLOY / "crontab").read_text(), comments=True)[5:]


@pytest.mark.parametrize("command", [CONTAINER["command"] + CONTAINER["args"], CRON], ids=range(2))
def test_the_schedules_run_the_job(command, tmp_path):
    config = (DEPLOY / "job.toml").read_text().replace("s3://corpus", str(tmp_path))
    toy.write(tmp_path / "job.toml", config)
    toy.write(tmp_path / "raw/day=2031-04-09/a.txt", "今天下雨。")
    cixing(*(part.replace("/etc/cixing", str(tmp_path)) for part in command[1:]))
    (row,) = table_rows(tmp_path / "tagged")
    assert (row["day"].isoformat(), row["words"]) == ("2031-04-09", ["今天", "下雨", "。"])


def test_the_pod_has_a_deadline_and_runs_as_the_owner_of_the_kernels():
    assert JOB["activeDeadlineSeconds"] < 24 * 3600
    user = JOB["template"]["spec"]["securityContext"]["runAsUser"]
    assert re.findall(r"^USER (\d+)", DOCKERFILE, re.M) == [str(user), "0", str(user)]


def test_compose_builds_one_image_and_pulls_none():
    (build,) = [service["build"] for service in SERVICES.values() if "build" in service]
    assert f" AS {build['target']}\n" in DOCKERFILE
    for service in SERVICES.values():
        assert service["pull_policy"] == "never"
        assert {"AWS_ACCESS_KEY_ID", "AWS_SESSION_TOKEN"} < set(service["environment"])


@pytest.mark.parametrize("name", sorted(SERVICES.keys() - {"submit"}))
def test_compose_starts_the_clusters_that_the_tests_do(name):
    service = SERVICES[name]
    given = cluster.options().parse_args(service["entrypoint"][2:] + service["command"])
    assert (given.host, [given.kind], given.stay) == (name, service["profiles"], True)
    assert SERVICES[given.join or name]["profiles"] == service["profiles"]
