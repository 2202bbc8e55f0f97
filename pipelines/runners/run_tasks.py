"""A stage as a Beam pipeline."""

import socket
from collections.abc import Callable, Sequence
from typing import Any

import apache_beam as beam
from apache_beam.metrics import Metrics


class RunTasks(beam.PTransform):
    """Run the tasks of a posted stage. The lanes, lists of task numbers, run in parallel."""

    def __init__(self, ticket: str, lanes: Sequence[list[int]]) -> None:
        super().__init__()
        self._ticket = ticket
        self._lanes = lanes

    def expand(self, pipeline: Any) -> Any:
        """`Create` reshuffles, which runners deal in turn; grouping by a key would hash unevenly."""
        return pipeline | beam.Create(self._lanes) | beam.Map(_lane_runner(self._ticket))


def _lane_runner(ticket: str) -> Callable[[list[int]], None]:
    # A closure is pickled whole, so it can speak for a worker whose cixing is too old to.
    def run_lane(numbers: list[int]) -> None:
        try:
            from cixing.pipelines.stages.posting import do_task
        except ImportError as error:
            raise RuntimeError(
                f"the worker on {socket.gethostname()} has another version of cixing, or none "
                f"({error}). Install the same wheel on all machines."
            ) from None
        for number in numbers:
            for name, count in do_task(ticket, number).items():
                Metrics.counter("cixing", name).inc(count)

    return run_lane
