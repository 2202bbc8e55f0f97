"""`--runner DirectRunner`: threads of this process."""

import logging
from collections.abc import Sequence

from cixing.pipelines.runners.backend import cores
from cixing.pipelines.runners.flags import parse_beam
from cixing.pipelines.stages.posting import carried_error
from cixing.pipelines.stages.tasks import deal
from cixing.pipelines.stages.threads import CORES

log = logging.getLogger(__name__)


class Local:
    """Beam's `FnApiRunner`, since its `DirectRunner` would first try to download Prism.

    The threads share one model and open no port; the kernels release the GIL. Beam is imported
    only when there are flags to check or tasks to run.
    """

    def __init__(
        self, name: str, workers: int | None, flags: Sequence[str], own_flags: Sequence[str]
    ) -> None:
        given = parse_beam(flags, own_flags) if flags else None
        if given and (given.flink_master != "[auto]" or given.job_endpoint):
            log.warning("No --runner names a cluster, so the job runs on this machine.")
        self.name = name
        self._flags = flags
        self.workers = workers or (given and given.direct_num_workers) or cores()

    def submit(self, title: str, ticket: str, weights: Sequence[float]) -> None:
        """See `Backend`. This runner deals in advance, so there is one even lane a worker."""
        from apache_beam.runners.portability.fn_api_runner import FnApiRunner

        from cixing.pipelines.runners.beam import stage_pipeline

        lanes = deal(weights, self.workers)
        flags = [*self._flags, "--direct_num_workers", str(len(lanes))]
        try:
            with CORES.offering(self.workers):
                stage_pipeline(FnApiRunner(), flags, title, ticket, lanes).run()
        except Exception as error:
            if fixable := carried_error(str(error)):
                raise fixable from None
            raise
