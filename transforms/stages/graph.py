"""The small transforms from which the others are built."""

import functools
import itertools
import logging
import pickle
import socket
import weakref
import zlib
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

import apache_beam as beam
from apache_beam.metrics import Metrics

from cixing.corpus.errors import CixingError
from cixing.transforms.stages.steps import Call
from cixing.transforms.stages.supervision import Supervision

log = logging.getLogger(__name__)

_SUPERVISIONS: weakref.WeakKeyDictionary[Any, Supervision] = weakref.WeakKeyDictionary()


def supervise(pipeline: Any, supervision: Supervision) -> None:
    """Make a pipeline a command's."""
    _SUPERVISIONS[pipeline] = supervision


def supervision_of(values: Any) -> Supervision:
    """That of the pipeline to which a PCollection belongs."""
    pipeline = values.pipeline
    if pipeline not in _SUPERVISIONS:
        _SUPERVISIONS[pipeline] = Supervision(type(pipeline.runner).__name__)
        if is_on_dask(values):
            log.warning(
                "Beam's DaskRunner computes only a pipeline's last branch, and passes over any "
                "other in silence. Give each sink a pipeline of its own, or Flatten their results."
            )
    return _SUPERVISIONS[pipeline]


def is_on_dask(values: Any) -> bool:
    """Whether Beam's runner for Dask will compute a PCollection."""
    return any(kind.__name__ == "DaskRunner" for kind in type(values.pipeline.runner).__mro__)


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
    """A closure is pickled whole, so it can speak for a worker whose cixing is too old to."""
    fields = tuple(call)

    def step(element: Any) -> Any:
        try:
            from cixing.transforms.stages.steps import perform
        except ImportError as error:
            raise RuntimeError(
                f"the worker on {socket.gethostname()} has another version of cixing, or none "
                f"({error}). Install the same wheel on all machines."
            ) from None
        return perform(fields, element)

    return step


def step(values: Any, label: str, function: Callable[..., Any], *arguments: Any) -> Any:
    """`function(*arguments, element)` for each element, with its warnings sent to the command."""
    supervision = supervision_of(values)
    bound = functools.partial(function, *arguments)
    call = Call.of(bound, supervision.journal, supervision.next_news())
    return values | label >> beam.Map(performing(call))


def _unpacked(value: bytes, _: None) -> Any:
    return pickle.loads(zlib.decompress(value))


class Begin(beam.PTransform):
    """One element. Unlike `Create`, it leaves the value to be unpickled by a `step`."""

    def __init__(self, value: Any) -> None:
        super().__init__()
        self._value = value

    def expand(self, pipeline: Any) -> Any:
        """Beam packs a step with bzip2, which takes a second for a plan of 10,000 files as it is."""
        packed = zlib.compress(pickle.dumps(self._value), 1)
        return step(pipeline | beam.Create([None]), "Value", _unpacked, packed)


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
