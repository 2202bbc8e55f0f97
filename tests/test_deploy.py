"""The files of deploy/ that need Docker, Kubernetes or cron to run."""

import os
import re
import shlex
from pathlib import Path

import typer
import yaml

from cixing.pipelines.cli.commands import application
from deploy import cluster

DEPLOY = Path(__file__).parents[1] / "deploy"


def test_the_schedules_are_valid_commands():
    pod = yaml.safe_load((DEPLOY / "cronjob.yaml").read_text())["spec"]["jobTemplate"]["spec"][
        "template"
    ]
    (container,) = pod["spec"]["containers"]
    cron = shlex.split((DEPLOY / "crontab").read_text(), comments=True)
    for program, name, *arguments in (container["command"] + container["args"], cron[5:]):
        context = typer.main.get_command(application()).commands[name].make_context(name, arguments)
        assert (os.path.basename(program), context.args, context.params["prune"]) == (
            "cixing",
            [],
            True,
        )


def test_compose_starts_the_clusters_that_the_tests_do():
    services = yaml.safe_load((DEPLOY / "compose.yaml").read_text())["services"]
    targets = re.findall(r"FROM \S+ AS (\w+)", (DEPLOY / "Dockerfile").read_text())
    for name, service in services.items():
        assert service["build"]["target"] in targets
        assert {"AWS_ACCESS_KEY_ID", "AWS_ENDPOINT_URL"} < set(service["environment"])
        if name != "submit":
            given = cluster.options().parse_args(service["entrypoint"][2:] + service["command"])
            assert (given.host, [given.kind], given.stay) == (name, service["profiles"], True)
            assert services[given.join or name]["profiles"] == service["profiles"]
