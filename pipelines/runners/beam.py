"""What the backends that go through Beam share."""

import contextlib
import threading
from collections.abc import Sequence
from typing import Any

import apache_beam as beam
from apache_beam.options.pipeline_options import PipelineOptions

from cixing.pipelines.runners.backend import failure, job_name
from cixing.pipelines.runners.run_tasks import RunTasks

_CANCELLING = 10.0  # seconds that a cluster gets to answer


def stage_pipeline(
    runner: Any, flags: Sequence[str], title: str, ticket: str, lanes: Sequence[list[int]]
) -> Any:
    """A stage, ready to run."""
    pipeline = beam.Pipeline(runner, PipelineOptions(["--job_name", job_name(title), *flags]))
    pipeline | title >> RunTasks(ticket, lanes)
    return pipeline


class Remote:
    """A Beam runner whose workers are other processes. It deals the tasks out, one by one."""

    def __init__(self, name: str, runner: Any, flags: Sequence[str]) -> None:
        self.name = name
        self.runner = runner
        self.flags = list(flags)

    def submit(self, title: str, ticket: str, weights: Sequence[float]) -> None:
        """See `Backend`."""
        lanes = [[number] for number in range(len(weights))]
        try:
            self.wait(stage_pipeline(self.runner, self.flags, title, ticket, lanes).run())
        except Exception as error:
            raise failure(self.name, title, self.account(error)) from None

    def wait(self, result: Any) -> None:
        """Wait for a job that has been submitted, and cancel it unless it succeeds."""
        try:
            result.wait_until_finish()
        except BaseException:
            cancelling = threading.Thread(target=_cancel, args=[result], daemon=True)
            cancelling.start()
            cancelling.join(_CANCELLING)
            raise

    def account(self, error: Exception) -> str:
        """What an exception says about a failure."""
        return str(error) or repr(error)


def _cancel(result: Any) -> None:
    with contextlib.suppress(Exception):  # the job may have ended, or the cluster gone
        result.cancel()
