"""`--runner DirectRunner`: threads of this process."""

import logging
from collections.abc import Sequence
from typing import Any

from apache_beam.options.pipeline_options import DirectOptions

from cixing.pipelines.runners.backend import Backend, cores
from cixing.pipelines.runners.flags import RunnerFlags
from cixing.transforms.stages.steps import carried_error
from cixing.transforms.stages.threads import CORES

_BEAM = "apache_beam.runners.portability.fn_api_runner.fn_runner"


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
        try:
            with CORES.offering(self.workers):
                pipeline.run()
        except Exception as error:
            if fixable := carried_error(str(error)):
                raise fixable from None
            raise
