"""A stage: tasks that are planned when the pipeline gets there, run in parallel, and summed up."""

import functools
import pickle
import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from cixing.corpus.errors import CixingError
from cixing.transforms.stages.context import Dispatcher
from cixing.transforms.stages.journal import Event, Journal
from cixing.transforms.stages.steps import Call
from cixing.transforms.stages.tasks import (
    Ledger,
    Outcome,
    Report,
    Task,
    Work,
    do_task,
    missing,
    read_reports,
)

Planner = Callable[[Any], Sequence[Task]]
Finisher = Callable[[Any, Outcome], Any]


def unchanged(state: Any, _: Outcome) -> Any:
    return state


@dataclass(frozen=True)
class Planned:
    """A stage whose tasks are under way."""

    state: Any
    receipts: list[str]  # of all its tasks
    start: Event


@dataclass(frozen=True)
class StageSteps:
    """What comes before and after a stage's tasks. See `graph.Stage` for the first four fields."""

    title: str
    plan: Planner
    work: Work
    finish: Finisher
    journal: Journal | None
    event: str  # the name of its events in the journal

    def dispatch(self, dispatcher: Dispatcher, state: Any) -> Any:
        """The whole stage, with the tasks done by a backend's own means."""
        tasks, planned = self._begin(state)
        if tasks:
            work = functools.partial(do_task, self.work, self.journal)
            dispatcher(self.title, Call.of(work, self.journal, None), tasks)
        return self._end(planned)

    def scatter(self, state: Any) -> list[Task | bytes]:
        """Its beginning, as elements. The state is pickled here once, or Beam would a dozen times."""
        tasks, planned = self._begin(state)
        return [*tasks, pickle.dumps(planned)]

    def gather(self, group: tuple[int, Iterable[bytes | None]]) -> Any:
        """Its end, once each task has given its None."""
        (planned,) = filter(None, group[1])
        return self._end(pickle.loads(planned))

    def _begin(self, state: Any) -> tuple[list[Task], Planned]:
        """The tasks to do come heaviest first, so that the workers end together."""
        tasks = self.plan(state)
        receipts = [task.receipt for task in tasks]
        todo = missing(receipts)
        start = {"began": self.title, "all": len(tasks), "todo": todo, "started": time.time()}
        if self.journal and tasks:
            start = self.journal.record(f"{self.event}-1", start)
        wanted = set(todo)
        ordered = sorted((t for t in tasks if t.receipt in wanted), key=lambda task: -task.weight)
        return ordered, Planned(state, receipts, start)

    def _end(self, planned: Planned) -> Any:
        """The new state, from the tasks' receipts."""
        todo = planned.start["todo"]
        if absent := missing(todo):
            raise CixingError(
                f"{self.title}: the workers finished, but {absent[0]} is not here. "
                "Use storage that this machine and the workers share."
            )
        pa.default_memory_pool().release_unused()  # the next stage may need it for numpy
        reports = read_reports(planned.receipts)
        ledger = Ledger()
        if todo:
            ledger = _ledger(planned.start, [reports[url] for url in todo if url in reports])
            if self.journal:
                self.journal.record(f"{self.event}-2", {"ended": vars(ledger)})
        return self.finish(planned.state, Outcome(list(reports.values()), ledger))


def _ledger(start: Event, reports: Sequence[Report]) -> Ledger:
    metrics = Counter(tasks=len(start["todo"]))
    for report in reports:
        metrics.update(report.get("counts", {}))
    stage = {
        "stage": start["began"],
        "tasks": len(start["todo"]),
        "started": round(start["started"], 2),
        "seconds": round(time.time() - start["started"], 2),
    }
    workers = Counter(report["worker"] for report in reports)
    return Ledger([stage | {"workers": dict(workers)} if workers else stage], metrics)
