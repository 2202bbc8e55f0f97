"""What every backend does."""

import abc
import argparse
import os
import re
from collections.abc import Sequence
from typing import Any, NoReturn

from cixing.corpus.errors import CixingError, UsageError
from cixing.transforms.stages.steps import carried_error
from cixing.transforms.stages.supervision import Dispatcher

RETRIES = 3  # after a TaskManager is lost, or a task fails for what may be a passing reason

_CAUSE = re.compile(r"^(?:Caused by: )?((?:\w+\.)*\w*(?:Error|Exception)\b.*)", re.MULTILINE)


class Backend(abc.ABC):
    """A Beam runner, with its flags."""

    dispatcher: Dispatcher | None = None

    def __init__(self, name: str, runner: Any, flags: Sequence[str]) -> None:
        self.name = name
        self.runner = runner
        self.flags = list(flags)

    def pipeline(self, title: str) -> Any:
        """An empty one."""
        import apache_beam as beam
        from apache_beam.options.pipeline_options import PipelineOptions

        return beam.Pipeline(
            self.runner, PipelineOptions(["--job_name", job_name(title), *self.flags])
        )

    @abc.abstractmethod
    def run(self, title: str, pipeline: Any) -> None:
        """Return when it is done. Whatever is raised meanwhile, Ctrl-C included, cancels the job."""


class StrictParser(argparse.ArgumentParser):
    """Raises our error, and completes no abbreviation."""

    def __init__(self) -> None:
        super().__init__(allow_abbrev=False, add_help=False)

    def error(self, message: str) -> NoReturn:
        """See `argparse`."""
        raise UsageError(message)


def cores() -> int:
    """How many processors this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def job_name(title: str) -> str:
    """What a cluster calls a pipeline or a stage."""
    return "-".join(["cixing", *re.findall(r"\w+", title.lower())])


def failure(runner: str, title: str, account: str) -> CixingError:
    """The error for a runner's account of a failure, which may be a Python or Java stack trace."""
    cause = [" ".join(account.split()), *_CAUSE.findall(account)][-1]
    return carried_error(account) or CixingError(f"{runner} could not run {title!r}: {cause}")
