"""Beam's runner for Dask, without three faults of its own.

1. It computes only a pipeline's last branch, and reports success. We join all branches.
2. It sends all outputs of a step, dead letters included, to every reader. We refuse such a step.
3. It passes over `Reshuffle`, so a stage's tasks would stay on one worker. We dispatch them.
"""

from collections.abc import Sequence
from typing import Any

import apache_beam as beam
import distributed
from apache_beam.pipeline import PipelineVisitor
from apache_beam.runners.dask import dask_runner

from cixing.corpus.errors import CixingError
from cixing.transforms.stages.graph import performing
from cixing.transforms.stages.steps import Call
from cixing.transforms.stages.tasks import Task


class DaskRunner(dask_runner.DaskRunner):
    """It takes the place of Beam's in any pipeline that has one of our transforms."""

    def run_pipeline(self, pipeline: Any, options: Any) -> Any:
        pipeline.visit(ends := _Ends())
        if len(ends.unread) > 1:
            emptied = [
                values | f"End of branch {number}" >> _Emptied()
                for number, values in enumerate(ends.unread)
            ]
            emptied | "Every branch" >> beam.Flatten()
        return super().run_pipeline(pipeline, options)


class _Ends(PipelineVisitor):
    """Finds the PCollections that no step has as its main input."""

    def __init__(self) -> None:
        self.unread: list[Any] = []

    def visit_transform(self, node: Any) -> None:
        if len(node.outputs) > 1:
            raise CixingError(
                f"{node.full_label} has several outputs, as with dead letters, and Beam's "
                "DaskRunner would mix them. Sort the elements with beam.Filter, or use another runner."
            )
        read = [*node.inputs, *(side.pvalue for side in node.side_inputs)]
        self.unread = [values for values in self.unread if values not in read]
        self.unread += node.outputs.values()


class _Emptied(beam.PTransform):
    """Something that any other branch can be flattened with."""

    def expand(self, values: Any) -> Any:
        return values | beam.FlatMap(lambda _: ()).with_output_types(Any)


def dispatch(title: str, call: Call, tasks: Sequence[Task]) -> None:
    """A `Dispatcher` that hands the tasks to Dask's scheduler."""
    with distributed.worker_client() as client:
        futures = client.map(performing(call), tasks, key=title.replace(" ", "_"), pure=False)
        try:
            for future in distributed.as_completed(futures):
                future.result()
        finally:
            client.cancel(futures)
