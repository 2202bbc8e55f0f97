"""Running tasks on the runner that the user chose."""

import argparse
import difflib
import logging
import os
import posixpath
import time
from collections import Counter
from collections.abc import Sequence
from typing import Any, NoReturn

import apache_beam as beam
from apache_beam.metrics import MetricsFilter
from apache_beam.options import pipeline_options
from apache_beam.runners.portability.fn_api_runner import FnApiRunner

from cixing.corpus import storage
from cixing.corpus.errors import CixingError, UsageError
from cixing.pipelines import flink, progress
from cixing.transforms.tasks import RunTasks, Task, carried_error

log = logging.getLogger(__name__)

_LOCAL = ("direct", "directrunner", "fnapirunner")


class Runner:
    """Runs each stage of a job as one Beam pipeline, and keeps account of them."""

    def __init__(
        self, workers: int | None = None, flags: Sequence[str] = (), own_flags: Sequence[str] = ()
    ) -> None:
        given = _parse(flags, own_flags)
        self.name: str = given.runner or "DirectRunner"
        self.workers = workers or given.direct_num_workers or _cores()
        self.stages: list[dict[str, Any]] = []
        self.metrics: Counter[str] = Counter()
        self._local = self.name.lower() in _LOCAL
        self._flags = list(flags)
        if self._local:
            self._flags += ["--direct_num_workers", str(self.workers)]
        elif self.name.lower() in ("flink", "flinkrunner"):
            self._flags = flink.complete(self._flags, given, self.workers)
        else:
            try:
                beam.runners.create_runner(self.name)
            except (ValueError, ImportError):
                raise UsageError(
                    f"--runner {self.name}: use DirectRunner or FlinkRunner."
                ) from None

    def run(self, title: str, tasks: Sequence[Task]) -> None:
        """Run the tasks that have no receipt yet. If all have, no runner starts."""
        todo = unfinished(tasks)
        if len(todo) < len(tasks):
            log.info(
                "%s: %d of %d done by an earlier run.", title, len(tasks) - len(todo), len(tasks)
            )
        if not todo:
            return
        began, interval = time.time(), 0.5 if storage.is_local(todo[0].receipt) else 10
        with progress.showing(
            title, len(todo), lambda: len(todo) - len(unfinished(todo)), interval
        ):
            self._submit(title, todo)
        if unfinished(todo):
            raise CixingError(
                f"{title}: the workers finished, but {todo[0].receipt} or others are not here. "
                "Use storage that this machine and the workers share."
            )
        stage = {"stage": title, "tasks": len(todo), "started": round(began, 2)}
        self.stages.append(stage | {"seconds": round(time.time() - began, 2)})

    def _submit(self, title: str, tasks: Sequence[Task]) -> None:
        # Beam's DirectRunner would first try to download Prism. The FnApiRunner runs its lanes
        # on threads, which share one model and open no port; the kernels release the GIL.
        runner = FnApiRunner() if self._local else None
        name = "cixing-" + title.lower().replace(" ", "-")
        options = pipeline_options.PipelineOptions(["--job_name", name, *self._flags])
        pipeline = beam.Pipeline(runner, options)
        # The local runner deals lanes out in advance, so there must be one a worker.
        pipeline | title >> RunTasks(tasks, self.workers if self._local else len(tasks))
        try:
            result = pipeline.run()
            result.wait_until_finish()
        except Exception as error:
            if mendable := carried_error(str(error)):
                raise mendable from None
            if self._local:
                raise
            raise CixingError(f"{self.name} could not run {title!r}: {_gist(error)}") from None
        for counter in result.metrics().query(MetricsFilter().with_namespace("cixing"))["counters"]:
            self.metrics[counter.key.metric.name] += counter.result


def unfinished(tasks: Sequence[Task]) -> list[Task]:
    """The tasks without a receipt, at the cost of one listing."""
    if not tasks:
        return []
    folder = posixpath.dirname(tasks[0].receipt)
    while not all(task.receipt.startswith(folder + "/") for task in tasks):
        folder = posixpath.dirname(folder)
    present = storage.list_files(folder)
    return [task for task in tasks if task.receipt[len(folder) + 1 :] not in present]


def _gist(error: Exception) -> str:
    lines = [line.strip() for line in str(error).splitlines() if line.strip()] or [repr(error)]
    return " … ".join(dict.fromkeys([lines[0], lines[-1]]))[:800]


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


class _Strict(pipeline_options._BeamArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise UsageError(message)


def _parse(flags: Sequence[str], own_flags: Sequence[str]) -> argparse.Namespace:
    """Check Beam's flags. Beam itself passes over unknown ones, and completes abbreviations."""
    parser = _Strict(allow_abbrev=False, add_help=False)
    for options in {
        c.__name__: c for c in pipeline_options.PipelineOptions.__subclasses__()
    }.values():
        options._add_argparse_args(parser)
    for flag in flink.JAVA_FLAGS:
        parser.add_argument(flag)
    parser.set_defaults(direct_num_workers=None)
    given, unknown = parser.parse_known_args(flags)
    if unknown and not unknown[0].startswith("-"):
        raise UsageError(
            f"unexpected argument {unknown[0]!r}. Quote a glob so that the shell leaves it "
            "whole, or repeat the option for each file."
        )
    if unknown:
        flag = unknown[0].split("=")[0]
        close = difflib.get_close_matches(flag, [*own_flags, *parser._option_string_actions], 1)
        raise UsageError(f"no such option: {flag}." + "".join(f" Did you mean {c}?" for c in close))
    return given
