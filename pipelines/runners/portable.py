"""`--runner PortableRunner`, and Beam's other runners that submit to a job service."""

import signal
import threading
from collections.abc import Sequence
from typing import Any

import apache_beam as beam
import grpc
from apache_beam.runners.portability.portable_runner import PortableRunner

from cixing.corpus.errors import UsageError
from cixing.pipelines.runners.flags import parse_beam
from cixing.pipelines.runners.remote import Remote


class _ForLongJobs(PortableRunner):
    """What a runner must do differently to serve several long pipelines. It goes before one's bases."""

    _server: Any = None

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
        run = handle.run

        def run_without_deadline(preparation: str) -> Any:
            handle.timeout = None  # Beam sets it on the streams that follow the job to its end
            return run(preparation)

        handle.run = run_without_deadline
        return handle


class Portable(Remote):
    """Any other runner that Beam knows by name."""

    def __init__(
        self, name: str, workers: int | None, flags: Sequence[str], own_flags: Sequence[str]
    ) -> None:
        try:
            runner = beam.runners.create_runner(name)
        except (ValueError, ImportError):
            raise UsageError(
                f"--runner {name}: use DirectRunner, FlinkNative, DaskRunner, FlinkRunner or "
                "PortableRunner."
            ) from None
        if isinstance(runner, PortableRunner):
            runner = type(type(runner).__name__, (_ForLongJobs, type(runner)), {})()
        super().__init__(name, runner, self.complete(workers, flags, own_flags))

    def complete(
        self, workers: int | None, flags: Sequence[str], own_flags: Sequence[str]
    ) -> list[str]:
        """The user's flags, checked, after our defaults."""
        given = parse_beam(flags, own_flags)
        if given.runner.lower() in ("portable", "portablerunner") and not given.job_endpoint:
            raise UsageError("PortableRunner needs --job_endpoint HOST:PORT.")
        spread = [f"--parallelism={workers}", f"--direct_num_workers={workers}"] if workers else []
        return [*spread, *flags]

    def account(self, error: Exception) -> str:
        """gRPC's errors hide their cause in the middle of their text, or have none."""
        if isinstance(error, grpc.FutureTimeoutError):
            return "the job service did not answer. Check --job_endpoint."
        if isinstance(error, grpc.Call):
            return f"the job service said {error.code().name}: {error.details()}"
        return super().account(error)
