"""Runs a stage that only takes time: `python stages.py FOLDER TASKS SECONDS --runner NAME FLAGS...`."""

import os
import signal
import subprocess
import sys

from cixing.corpus import CixingError
from cixing.pipelines.runners.runner import Runner
from cixing.transforms.stages.graph import Begin, Stage
from cixing.transforms.stages.tasks import Task


def run_stage(runner, folder, work, tasks):
    with runner.holding(str(folder)), runner.pipeline("Testing") as pipeline:
        pipeline | Begin(tasks) | Stage("Waiting", list, work)


def slow_tasks(folder, count, seconds):
    """Each leaves `N.began`, sleeps, and leaves its receipt `N`. check_call gives 0: no report."""
    script = f'touch "$0.began"; sleep {seconds}; touch "$0"'
    paths = (f"{folder}/{n}" for n in range(count))
    return [Task(path, (["sh", "-c", script, path],)) for path in paths]


if __name__ == "__main__":
    folder, count, seconds, *flags = sys.argv[1:]
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's `&` would have it ignored
    with open(f"{folder}.pid", "w") as file:
        file.write(str(os.getpid()))
    try:
        tasks = slow_tasks(folder, int(count), seconds)
        run_stage(Runner(flags[1], None, flags[2:]), folder, subprocess.check_call, tasks)
    except (CixingError, KeyboardInterrupt) as error:
        sys.exit(f"{type(error).__name__}: {error}")
