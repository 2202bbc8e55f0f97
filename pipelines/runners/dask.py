"""`--runner DaskRunner`: Beam's runner for Dask."""

import importlib.util
import logging
from collections.abc import Sequence
from typing import Any

from cixing.corpus.errors import CixingError, UsageError
from cixing.pipelines.runners.flags import parse_beam
from cixing.pipelines.runners.remote import Remote

log = logging.getLogger(__name__)


class Dask(Remote):
    """The scheduler gives each task to a worker that is free."""

    def __init__(self, name: str, flags: Sequence[str], own_flags: Sequence[str]) -> None:
        if not importlib.util.find_spec("distributed"):
            raise CixingError("DaskRunner needs Dask. Install the extra cixing[dask].")
        # Beam does not know this runner by name, nor its flags until it is imported.
        from apache_beam.runners.dask.dask_runner import DaskRunner

        given = parse_beam(flags, own_flags)
        if not (given.address or given.scheduler_file):
            raise UsageError(
                "DaskRunner needs --dask_client_address HOST:PORT. For this machine alone, "
                "drop --runner."
            )
        own = [] if given.npartitions or given.partition_size else ["--dask_partition_size=1"]
        super().__init__(name, DaskRunner(), [*own, *flags])

    def wait(self, result: Any) -> None:
        """The runner opens a client for each pipeline, and never closes it."""
        with result.client as client:
            if not client.nthreads():
                log.warning("Dask has no workers; waiting for one to join.")
            super().wait(result)
