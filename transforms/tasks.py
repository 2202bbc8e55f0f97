"""The one way in which every job's work reaches Beam.

A task reads from storage and writes to storage, its receipt last. Its outputs have fixed names and
appear atomically, so a retry is harmless and a re-run skips what has a receipt.
"""

import heapq
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import apache_beam as beam
from apache_beam.metrics import Metrics

from cixing.corpus.errors import CixingError, explain

_CARRIED = re.compile(r"cixing-error:([0-9a-f]+):")


@dataclass(frozen=True)
class Task:
    """A piece of work. `work` is a `functools.partial` of a plain function, and may return counts."""

    receipt: str
    work: Callable[[], Mapping[str, int] | None]
    weight: float = 1  # its share of the time


def deal(tasks: Sequence[Task], lanes: int) -> list[tuple[int, Task]]:
    """Give each task a lane, heaviest first and always to the lightest lane."""
    loads, dealt = [(0.0, lane) for lane in range(lanes)], []
    for task in sorted(tasks, key=lambda task: -task.weight):
        load, lane = loads[0]
        heapq.heapreplace(loads, (load + task.weight, lane))
        dealt.append((lane, task))
    return dealt


def run_tasks(lane: tuple[int, Iterable[Task]]) -> None:
    """Do the tasks of a lane, and report their counts as Beam metrics."""
    for task in lane[1]:
        try:
            counts = task.work()
        except (CixingError, OSError, MemoryError) as error:
            # Runners pass on only the text of an exception, wrapped and escaped in their own ways.
            message = explain(error)
            code = message.encode(errors="replace").hex()
            raise RuntimeError(f"{message} (cixing-error:{code}:)") from None
        for name, count in {"tasks": 1, **(counts or {})}.items():
            Metrics.counter("cixing", name).inc(count)


def carried_error(text: str) -> CixingError | None:
    """The error that a worker raised, if a runner's account of a failure holds one."""
    found = _CARRIED.search(text)
    return CixingError(bytes.fromhex(found[1]).decode()) if found else None


class RunTasks(beam.PTransform):
    """Run tasks in parallel, in so many lanes of even weight."""

    def __init__(self, tasks: Sequence[Task], lanes: int) -> None:
        super().__init__()
        self._dealt = deal(tasks, lanes)

    def expand(self, pipeline: Any) -> Any:
        """Shuffle the tasks by lane, which is what spreads them over the workers."""
        dealt = pipeline | beam.Create(self._dealt, reshuffle=False).with_output_types(
            tuple[int, Any]
        )
        return dealt | beam.GroupByKey() | beam.Map(run_tasks)
