"""What every backend does."""

import abc
import os
import re
from collections.abc import Sequence
from typing import Any

from apache_beam.options.pipeline_options import PipelineOptions

from cixing.corpus.errors import CixingError
from cixing.corpus.urls import public
from cixing.transforms.stages.context import Context, Dispatcher
from cixing.transforms.stages.pipeline_graph import CommandPipeline
from cixing.transforms.stages.steps import carried_error

RETRIES = 3  # after a TaskManager is lost, or a task fails for what may be a passing reason

_CAUSE = re.compile(r"^(?:Caused by: )?((?:\w+\.)*\w*(?:Error|Exception)\b.*)", re.MULTILINE)


class _Options(PipelineOptions):
    """Beam asks for views of a pipeline's options at every step, and parses all flags for each.

    Views share their values, so one of each kind serves. That saves a third of a small job's time.
    """

    def view_as(self, cls: type) -> Any:
        views = self.__dict__.setdefault("_views", {})
        if cls not in views or views[cls]._all_options is not self._all_options:
            views[cls] = super().view_as(cls)
        return views[cls]


class Backend(abc.ABC):
    """A Beam runner, with its flags."""

    def __init__(self, name: str, runner: Any, flags: Sequence[str]) -> None:
        self.name = name
        self.runner = runner
        self.flags = list(flags)

    def pipeline(self, title: str, folder: str, context: Context) -> CommandPipeline:
        """An empty one, for a job that writes a folder."""
        options = _Options([f"--job_name={job_name(title, folder)}", *self.flags])
        return CommandPipeline(self.runner, options, context, self.dispatcher(folder))

    def dispatcher(self, folder: str) -> Dispatcher | None:
        """What runs a stage's tasks, unless Beam does."""
        return None

    @abc.abstractmethod
    def run(self, title: str, pipeline: Any) -> None:
        """Return when it is done. Whatever is raised meanwhile, Ctrl-C included, cancels the job."""


def cores() -> int:
    """How many processors this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def job_name(title: str, folder: str) -> str:
    """What a cluster calls a pipeline or a stage."""
    return f"cixing: {title} ({public(folder)})"


def failure(runner: str, title: str, report: str) -> CixingError:
    """The error for a runner's report of a failure, which may be a Python or Java stack trace."""
    cause = [" ".join(report.split()), *_CAUSE.findall(report)][-1]
    return carried_error(report) or CixingError(f"{runner} could not run {title!r}: {cause}")
