"""What a job needs before it can go to Flink."""

import argparse
import os
import shutil
import urllib.parse
from pathlib import Path

from apache_beam.version import __version__ as beam_version

from cixing.corpus.errors import CixingError

# Options of the runner's Java side, which Beam's Python classes do not declare but pass on.
JAVA_FLAGS = (
    "--number_of_execution_retries",
    "--execution_retry_delay",
    "--execution_mode_for_batch",
    "--flink_conf_dir",
)

_THIS_MACHINE = ("localhost", "127.0.0.1", "::1")
_RETRIES = 3  # of a whole stage, after a TaskManager is lost


def job_server(flink_version: str) -> tuple[str, Path]:
    """The Maven coordinates of Beam's job server, and where Maven puts it."""
    artifact = f"beam-runners-flink-{flink_version}-job-server"
    folder = Path(os.path.expanduser("~/.m2/repository/org/apache/beam"), artifact, beam_version)
    return f"org.apache.beam:{artifact}:{beam_version}", folder / f"{artifact}-{beam_version}.jar"


def complete(flags: list[str], given: argparse.Namespace, workers: int) -> list[str]:
    """The user's Beam flags after our defaults. What is missing on this machine is an error."""
    if not shutil.which(given.job_server_java_launcher):
        raise CixingError("FlinkRunner needs Java. Install Java 17 (openjdk-17-jre-headless).")
    coordinates, fetched = job_server(given.flink_version)
    jar = given.flink_job_server_jar or str(fetched)
    if "://" not in jar and not Path(jar).is_file():
        raise CixingError(
            f"FlinkRunner needs Beam's job server, and {jar} is not there. Fetch it with "
            f"`mvn dependency:get -Dtransitive=false -Dartifact={coordinates}`, "
            "or name it with --flink_job_server_jar."
        )
    defaults = {
        "flink_job_server_jar": jar,
        "parallelism": workers,
        "number_of_execution_retries": _RETRIES,
    }
    master = given.flink_master.split("://")[-1]
    if (
        master in ("[auto]", "[local]")
        or urllib.parse.urlsplit(f"//{master}").hostname in _THIS_MACHINE
    ):
        defaults["environment_type"] = "LOOPBACK"  # the work comes back to this process
    elif not given.environment_type:
        raise CixingError(
            "a remote cluster needs Python workers that have cixing. Start the pool of "
            "deploy/Dockerfile beside each TaskManager, and add --environment_type EXTERNAL "
            "--environment_config localhost:50000."
        )
    return [*(f"--{name}={value}" for name, value in defaults.items()), *flags]
