"""`--runner DirectRunner`: threads of this process."""

import logging
import os
from collections.abc import Sequence
from typing import Any

from apache_beam.options.pipeline_options import DirectOptions
from apache_beam.utils.thread_pool_executor import shared_unbounded_instance

from cixing.corpus.native.threads import CORES
from cixing.pipelines.runners.backend import Backend, cores
from cixing.pipelines.runners.flags import RunnerFlags
from cixing.transforms.stages.steps import carried_error

_BEAM = "apache_beam.runners.portability.fn_api_runner.fn_runner"
_BEAM_WORKERS = "apache_beam.runners.common", "apache_beam.runners.worker.sdk_worker"

# Beam's pool would hand its work to idle threads that a forked child does not have.
os.register_at_fork(after_in_child=shared_unbounded_instance().__init__)


def _is_unexplained(record: logging.LogRecord) -> bool:
    """An error that the caller will get as a message needs no traceback in the log."""
    return carried_error(f"{record.getMessage()} {record.exc_info}") is None


def _applies(record: logging.LogRecord) -> bool:
    """Beam says that workers in memory do not run in parallel. Ours do, as they release the GIL."""
    return "direct_num_workers is not equal to 1" not in str(record.msg)


class Local(Backend):
    """Beam's `FnApiRunner`, since its `DirectRunner` would first try to download Prism.

    The threads share one model and open no port; the kernels release the GIL.
    """

    def __init__(self, name: str, workers: int | None, flags: Sequence[str]) -> None:
        parser = RunnerFlags(DirectOptions)
        parser.set_defaults(direct_num_workers=None)
        given = parser.parse(flags)
        self.workers = workers or given.direct_num_workers or cores()
        super().__init__(name, "FnApiRunner", [*flags, f"--direct_num_workers={self.workers}"])

    def run(self, title: str, pipeline: Any) -> None:
        """This runner deals a stage's tasks out in advance, so a thread that is done helps others."""
        logging.getLogger(_BEAM).addFilter(_applies)
        for name in _BEAM_WORKERS:
            logging.getLogger(name).addFilter(_is_unexplained)
        try:
            with CORES.offering(self.workers):
                pipeline.run()
        except Exception as error:
            if fixable := carried_error(str(error)):
                raise fixable from None
            raise
