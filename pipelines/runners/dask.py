"""`--runner DaskRunner`: Beam's runner for Dask."""

import contextlib
import importlib.util
import logging
import threading
from collections.abc import Sequence
from typing import Any

from cixing.corpus.errors import CixingError, UsageError
from cixing.pipelines.runners.flags import RunnerFlags
from cixing.pipelines.runners.remote import Remote
from cixing.transforms.stages.context import Dispatcher

log = logging.getLogger(__name__)

_LOOK = 5.0  # seconds between looks at the cluster
_REPEAT = 60  # looks between warnings


class Dask(Remote):
    """The scheduler gives each task to a worker that is free."""

    def __init__(self, name: str, workers: int | None, flags: Sequence[str]) -> None:
        if not importlib.util.find_spec("distributed"):
            raise CixingError("DaskRunner needs Dask. Install the extra cixing[dask].")
        from apache_beam.runners.dask.dask_runner import DaskOptions

        from cixing.transforms.stages.dask_graph import DaskRunner

        given = RunnerFlags(DaskOptions).parse(flags)
        if not (given.address or given.scheduler_file):
            raise UsageError(
                "DaskRunner needs --dask_client_address HOST:PORT. For this machine alone, "
                "drop --runner."
            )
        sized = given.npartitions or given.partition_size
        super().__init__(
            name, DaskRunner(), flags if sized else ["--dask_partition_size=1", *flags]
        )

    def dispatcher(self, folder: str) -> Dispatcher:
        from cixing.transforms.stages.dask_graph import dispatch

        return dispatch

    def wait(self, result: Any) -> None:
        """The runner opens a client for each pipeline, and never closes it."""
        ended = threading.Event()
        with result.client as client:
            watcher = threading.Thread(target=warn_while_idle, args=[client, ended], daemon=True)
            watcher.start()
            try:
                super().wait(result)
            finally:
                ended.set()


def warn_while_idle(client: Any, ended: threading.Event) -> None:
    """Say when the cluster has no workers, and again now and then: it may yet start some."""
    idle = 0
    with contextlib.suppress(Exception):  # the job itself reports a scheduler that has gone
        while not ended.is_set():
            idle = 0 if client.nthreads() else idle + 1
            if idle % _REPEAT == 1:
                log.warning(
                    "Dask has no workers; waiting for one to join. Ctrl-C keeps finished work."
                )
            ended.wait(_LOOK)
