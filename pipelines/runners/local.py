"""`--runner DirectRunner`: threads of this process."""

import logging
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

from cixing.corpus.errors import FIXABLE, CixingError, explain
from cixing.pipelines.runners.backend import Backend, cores
from cixing.pipelines.runners.flags import parse_beam
from cixing.transforms.stages.steps import carried_error
from cixing.transforms.stages.threads import CORES

log = logging.getLogger(__name__)

_BEAM = "apache_beam.runners.portability.fn_api_runner.fn_runner"


def _applies(record: logging.LogRecord) -> bool:
    """Beam says that workers in memory do not run in parallel. Ours do, as they release the GIL."""
    return "direct_num_workers is not equal to 1" not in str(record.msg)


class Local(Backend):
    """Beam's `FnApiRunner`, since its `DirectRunner` would first try to download Prism.

    The threads share one model and open no port; the kernels release the GIL. Beam is imported
    only when there are flags to check or a pipeline to run.
    """

    def __init__(
        self, name: str, workers: int | None, flags: Sequence[str], own_flags: Sequence[str]
    ) -> None:
        given = parse_beam(flags, own_flags) if flags else None
        if given and (given.flink_master != "[auto]" or given.job_endpoint):
            log.warning("No --runner names a cluster, so the job runs on this machine.")
        self.workers = workers or (given and given.direct_num_workers) or cores()
        self._has_flags = bool(flags)
        super().__init__(name, "FnApiRunner", [*flags, f"--direct_num_workers={self.workers}"])

    @property
    def is_plain(self) -> bool:
        """Whether tasks stay in this process, and nothing was asked of Beam."""
        return self.dispatcher is None and not self._has_flags

    def run(self, title: str, pipeline: Any) -> None:
        """This runner deals a stage's tasks out in advance, so a thread that is done helps others."""
        logging.getLogger(_BEAM).addFilter(_applies)
        try:
            with CORES.offering(self.workers):
                pipeline.run()
        except Exception as error:
            if fixable := carried_error(str(error)):
                raise fixable from None
            raise

    def call(self, function: Callable[..., object], *arguments: object) -> None:
        """Work that has nothing to deal out, on the same threads, without the second that Beam takes.

        As in a pipeline, this thread only waits, so that Ctrl-C need not wait for a kernel.
        """
        pool = ThreadPoolExecutor(1)
        try:
            with CORES.offering(self.workers):
                pool.submit(function, *arguments).result()
        except FIXABLE as error:
            raise CixingError(explain(error)) from None
        finally:
            pool.shutdown(wait=False)
