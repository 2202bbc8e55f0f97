"""A command's pipeline, and what a transform finds out about any pipeline that it is part of."""

import itertools
from collections.abc import Iterator
from typing import Any, TypeVar

import apache_beam as beam

from cixing.transforms.stages.context import Context, Dispatcher

Transform = TypeVar("Transform")


class CommandPipeline(beam.Pipeline):
    """A pipeline that a command follows through a journal."""

    def __init__(
        self, runner: Any, options: Any, context: Context, dispatcher: Dispatcher | None
    ) -> None:
        super().__init__(runner, options)
        self.context = context
        self.dispatcher = dispatcher
        self.event_names = (f"{number:04}" for number in itertools.count(1))


def context_of(pipeline: Any) -> Context:
    """How a pipeline is run."""
    if isinstance(pipeline, CommandPipeline):
        return pipeline.context
    return Context(type(pipeline.runner).__name__)


def dispatcher_of(pipeline: Any) -> Dispatcher | None:
    """What runs a stage's tasks, unless Beam does."""
    if isinstance(pipeline, CommandPipeline):
        return pipeline.dispatcher
    if not _is_on_dask(pipeline):
        return None
    from cixing.transforms.stages.dask_graph import dispatch

    return dispatch


def next_event_name(pipeline: Any) -> str:
    """A name for a step's events, which sorts after all so far."""
    return next(pipeline.event_names) if isinstance(pipeline, CommandPipeline) else ""


def require_every_branch(pipeline: Any) -> None:
    """See to it that no branch of a pipeline is passed over, as Beam's runner for Dask would."""
    if _is_on_dask(pipeline):
        from cixing.transforms.stages.dask_graph import DaskRunner

        pipeline.runner = DaskRunner()


def _is_on_dask(pipeline: Any) -> bool:
    """By name, since importing that runner needs Dask."""
    return type(pipeline.runner).__name__ == "DaskRunner"


def made_by(values: Any, kind: type[Transform]) -> Transform | None:
    """The transform of some kind whose very output a PCollection is, if there is one."""
    node = values.producer
    while node and not isinstance(node.transform, kind):
        node = node.parent
    return node.transform if node and values in node.outputs.values() else None


def upstream(values: Any, kind: type[Transform]) -> Iterator[Transform]:
    """Each transform of some kind from whose output a PCollection derives."""
    pending = [values]
    for collection in pending:
        if transform := made_by(collection, kind):
            yield transform
        elif collection.producer:
            pending += [earlier for earlier in collection.producer.inputs if earlier not in pending]
