"""The small transforms from which the others are built."""

import functools
import itertools
import pickle
import socket
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import apache_beam as beam
from apache_beam.metrics import Metrics

from cixing.corpus.errors import CixingError
from cixing.transforms.stages.journal import Journal
from cixing.transforms.stages.pipeline_graph import (
    context_of,
    dispatcher_of,
    next_event_name,
    require_every_branch,
)
from cixing.transforms.stages.stage import Finisher, Planner, StageSteps, unchanged
from cixing.transforms.stages.steps import Call
from cixing.transforms.stages.tasks import Task, Work, do_task


def count(counts: Mapping[str, int]) -> None:
    """Add to Beam's metrics, under the names that the commands' summaries use."""
    for name, value in counts.items():
        Metrics.counter("cixing", name).inc(int(value))


def require_bounded(values: Any, transform: Any) -> None:
    """Refuse a stream, or windows, for a transform that needs all of its input at once."""
    if isinstance(values, beam.PCollection) and not (
        values.is_bounded and values.windowing.is_default()
    ):
        raise CixingError(
            f"{type(transform).__name__} takes bounded input in the global window only. In a batch, "
            "put beam.WindowInto(GlobalWindows()) before it. In a stream, use Tag(rows=True) and "
            "one of Beam's own sinks."
        )


def performing(call: Call) -> Callable[..., Any]:
    """A closure is pickled whole, so it can speak for a worker whose cixing is too old to.

    Beam passes it through bzip2 some ten times. For a plan of 10,000 files that would take two
    seconds, so it gets the function already small.
    """
    *fields, function = call
    packed = zlib.compress(function, 1)

    def step(element: Any) -> Any:
        try:
            from cixing.transforms.stages.steps import perform
        except ImportError as error:
            raise RuntimeError(
                f"the worker on {socket.gethostname()} has another version of cixing, or none "
                f"({error}). Install the same wheel on all machines."
            ) from None
        return perform((*fields, zlib.decompress(packed)), element)

    return step


def step(values: Any, label: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """`function(*arguments, element)` for each element, with its warnings sent to the command."""
    pipeline = values.pipeline
    require_every_branch(pipeline)
    bound = functools.partial(function, *arguments)
    call = Call.of(bound, context_of(pipeline).journal, next_event_name(pipeline))
    return values | label >> beam.Map(performing(call))


def commit(values: Any, function: Callable[..., Any], *arguments: Any) -> Any:
    """A `step` that clears away what earlier ones need, so a runner must not repeat them with it."""
    pickled = values | "Pickle" >> beam.Map(pickle.dumps)  # once, as in `StageSteps.scatter`
    ready = pickled | "Ready" >> beam.GroupBy(lambda _: 0).with_input_types(Any)
    return step(ready, "Commit", _for_the_one, functools.partial(function, *arguments))


def _for_the_one(function: Callable[[Any], Any], group: tuple[int, Iterable[bytes]]) -> Any:
    (pickled,) = group[1]
    return function(pickle.loads(pickled))


class Stage(beam.PTransform):
    """It takes one element, the job's state so far, and gives the next.

    `plan(state)` lists the tasks, `work(*task.arguments)` does each that has no receipt, and
    `finish(state, outcome)` gives the new state.
    """

    def __init__(self, title: str, plan: Planner, work: Work, finish: Finisher = unchanged) -> None:
        super().__init__(title)
        self._parts = title, plan, work, finish

    def expand(self, states: Any) -> Any:
        """Through Beam, the state goes along with the tasks, and is gathered with their results."""
        pipeline = states.pipeline
        journal = context_of(pipeline).journal
        steps = StageSteps(*self._parts, journal, next_event_name(pipeline))
        name = steps.work.__name__
        if dispatcher := dispatcher_of(pipeline):
            return step(states, name, steps.dispatch, dispatcher)
        planned = step(states, "Plan", steps.scatter) | beam.FlatMap().with_output_types(Any)
        call = Call.of(functools.partial(_work, steps.work, journal), journal, None)
        done = planned | beam.Reshuffle() | name >> beam.Map(performing(call))
        waiting = done | "Wait" >> beam.GroupBy(lambda _: 0).with_input_types(Any)
        return step(waiting, "Finish", steps.gather)


def _work(work: Work, journal: Journal | None, element: Task | bytes) -> bytes | None:
    if isinstance(element, bytes):
        return element
    count(do_task(work, journal, element))
    return None


def _first(value: Any, _: None) -> Any:
    return value


class Begin(beam.PTransform):
    """One element. Unlike `Create`, it leaves the value to be unpickled by a `step`."""

    def __init__(self, value: Any) -> None:
        super().__init__()
        self._value = value

    def expand(self, pipeline: Any) -> Any:
        return step(pipeline | beam.Create([None]), "Value", _first, self._value)


class _Gathered:
    """A group without the None that kept it from being empty. It is as lazy as the runner's."""

    def __init__(self, group: tuple[int, Iterable[Any]]) -> None:
        self._values = group[1]

    def __iter__(self) -> Iterator[Any]:
        return itertools.filterfalse(lambda value: value is None, self._values)


def gather(*inputs: Any) -> Any:
    """One element: an iterable of all that some PCollections hold, which may be nothing.

    A side input would do, but Dask computes one anew, with all before it, for each that reads it.
    """
    nothing = inputs[0].pipeline | "Nothing" >> beam.Create([None])
    given = [values for values in inputs if isinstance(values, beam.PCollection)]
    keyed = [
        values | f"Key {n}" >> beam.Map(lambda value: (0, value)).with_output_types(tuple[int, Any])
        for n, values in enumerate([nothing, *given])
    ]
    groups = keyed | beam.Flatten() | "Gather" >> beam.GroupByKey()
    return groups | "Gathered" >> beam.Map(lambda group: _Gathered(group)).with_output_types(Any)
