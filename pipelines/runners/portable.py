"""The runners that submit to a job service: `PortableRunner`, `PrismRunner` and `FlinkRunner`."""

import argparse
import os
import shutil
import signal
import threading
import urllib.parse
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, ClassVar

import apache_beam as beam
import grpc
from apache_beam.options import pipeline_options as options
from apache_beam.portability.api import beam_job_api_pb2
from apache_beam.runners.portability.portable_runner import PortableRunner

from cixing.corpus.errors import CixingError, UsageError
from cixing.pipelines.runners.backend import RETRIES, cores
from cixing.pipelines.runners.flags import RunnerFlags
from cixing.pipelines.runners.remote import Remote

_THIS_MACHINE = "localhost", "127.0.0.1", "::1"


class _ForLongJobs(PortableRunner):
    """What a runner must do differently to serve several long pipelines. It goes before one's bases."""

    def __init__(self, check_flags: Callable[[Any], None]) -> None:
        super().__init__()
        self._check_flags = check_flags
        self._server: Any = None

    def default_job_server(self, options: Any) -> Any:
        """Keep the first: Beam would start one for each pipeline, and stop none until exit."""
        server = super().default_job_server(options)  # it completes the options too
        self._server = self._server or server
        return self._server

    def create_job_service(self, options: Any) -> Any:
        """Let `--job_server_timeout` limit the submission alone, and keep Ctrl-C for ourselves."""
        on_interrupt = signal.getsignal(signal.SIGINT)
        handle = super().create_job_service(options)
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGINT, on_interrupt)  # Beam's stops the server before we cancel
        self._check_flags(handle)
        run = handle.run

        def run_without_deadline(preparation: str) -> Any:
            handle.timeout = None  # Beam sets it on the streams that follow the job to its end
            return run(preparation)

        handle.run = run_without_deadline
        return handle


class Portable(Remote):
    """A job service has flags of its own. It is asked for them before a job is submitted."""

    beams_name: ClassVar[str] = "PortableRunner"
    option_classes: ClassVar[tuple[type, ...]] = (
        options.PortableOptions,
        options.SetupOptions,
        options.DebugOptions,
    )

    def __init__(self, name: str, workers: int | None, flags: Sequence[str]) -> None:
        self._parser = RunnerFlags(*self.option_classes)
        self._parser.add_argument("--job_name")
        given, self._service_flags = self._parser.parse_some(flags)
        defaults = (f"--{flag}={value}" for flag, value in self.defaults(given, workers).items())
        beams = type(beam.runners.create_runner(self.beams_name))
        runner = type(beams.__name__, (_ForLongJobs, beams), {})(self._check_flags)
        super().__init__(name, runner, [*defaults, *flags])

    def defaults(self, given: argparse.Namespace, workers: int | None) -> dict[str, object]:
        """The flags that the user's own overrule. What is missing is an error here."""
        if not given.job_endpoint:
            raise UsageError("PortableRunner needs --job_endpoint HOST:PORT.")
        return {"parallelism": workers, "direct_num_workers": workers} if workers else {}

    def _check_flags(self, handle: Any) -> None:
        if self._service_flags:
            question = beam_job_api_pb2.DescribePipelineOptionsRequest()
            answer = handle.job_service.DescribePipelineOptions(question, timeout=handle.timeout)
            self._parser.refuse(self._service_flags, [f"--{o.name}" for o in answer.options])

    def explain(self, error: Exception) -> str:
        """gRPC's errors hide their cause in the middle of their text, or have none."""
        if isinstance(error, grpc.FutureTimeoutError):
            return "the job service did not answer. Check --job_endpoint."
        if isinstance(error, grpc.Call):
            return f"the job service said {error.code().name}: {error.details()}"
        return super().explain(error)


class Prism(Portable):
    """Beam's own local runner. Without --prism_location, Beam downloads it."""

    beams_name = "PrismRunner"
    option_classes = *Portable.option_classes, options.JobServerOptions, options.PrismRunnerOptions

    def defaults(self, given: argparse.Namespace, workers: int | None) -> dict[str, object]:
        return {}


class Flink(Portable):
    """Beam's job server for Flink."""

    beams_name = "FlinkRunner"
    option_classes = *Portable.option_classes, options.JobServerOptions, options.FlinkRunnerOptions

    def defaults(self, given: argparse.Namespace, workers: int | None) -> dict[str, object]:
        defaults: dict[str, object] = {
            "parallelism": workers or cores(),
            "number_of_execution_retries": RETRIES,
        }
        if not given.job_endpoint:
            defaults["flink_job_server_jar"] = _job_server(given)
        master = given.flink_master.split("://")[-1]
        if master.startswith(("[auto]", "[local]")) or (
            urllib.parse.urlsplit(f"//{master}").hostname in _THIS_MACHINE
        ):
            defaults["environment_type"] = "LOOPBACK"  # the work comes back to this process
        elif not given.environment_type:
            raise CixingError(
                "a remote cluster needs Python workers that have cixing. Use --runner FlinkNative, "
                "or start Beam's worker pool beside each TaskManager and add --environment_type "
                "EXTERNAL --environment_config localhost:50000."
            )
        return defaults


def _job_server(given: argparse.Namespace) -> str:
    """The jar that the user names, or else the one that Maven has fetched."""
    if not shutil.which(given.job_server_java_launcher):
        raise CixingError("FlinkRunner needs Java. Install Java 17 (openjdk-17-jre-headless).")
    artifact = f"beam-runners-flink-{given.flink_version}-job-server"
    version = beam.__version__
    repository = Path(os.path.expanduser("~/.m2/repository/org/apache/beam"))
    jar = str(
        given.flink_job_server_jar or repository / artifact / version / f"{artifact}-{version}.jar"
    )
    if "://" not in jar and not Path(jar).is_file():
        raise CixingError(
            f"FlinkRunner needs Beam's job server, and {jar} is not there. Use --runner "
            "FlinkNative, which needs none. Or fetch it with `mvn dependency:get -Dtransitive=false "
            f"-Dartifact=org.apache.beam:{artifact}:{version}`, or name it with --flink_job_server_jar."
        )
    return jar
