"""The two ends of a stage: planning its tasks, and summing them up. They need no Beam."""

import pickle
import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from cixing.corpus.errors import CixingError
from cixing.transforms.stages.journal import Journal, News
from cixing.transforms.stages.steps import Call
from cixing.transforms.stages.supervision import Dispatcher, Supervision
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


@dataclass(frozen=True)
class Begun:
    """A stage whose tasks are planned."""

    state: Any
    receipts: list[str]
    news: News


@dataclass(frozen=True)
class Ends:
    """The steps before and after the tasks."""

    title: str
    plan: Planner
    finish: Finisher
    journal: Journal | None
    name: str

    def begin(self, state: Any) -> tuple[list[Task], Begun]:
        """The tasks to do come heaviest first, so that the workers end together."""
        tasks = self.plan(state)
        receipts = [task.receipt for task in tasks]
        todo = missing(receipts)
        news = {"began": self.title, "all": len(tasks), "todo": todo, "started": time.time()}
        if self.journal and tasks:
            news = self.journal.tell(f"{self.name}-1", news)
        wanted = set(todo)
        ordered = sorted((t for t in tasks if t.receipt in wanted), key=lambda task: -task.weight)
        return ordered, Begun(state, receipts, news)

    def dispatched(self, dispatcher: Dispatcher, call: Call, state: Any) -> Any:
        """The whole stage as one step."""
        tasks, begun = self.begin(state)
        if tasks:
            dispatcher(self.title, call, tasks)
        return self.end(begun)

    def scattered(self, state: Any) -> list[Task | bytes]:
        """Its beginning, as elements. The state is pickled here once, or Beam would a dozen times."""
        tasks, begun = self.begin(state)
        return [*tasks, pickle.dumps(begun)]

    def gathered(self, group: tuple[int, Iterable[bytes | None]]) -> Any:
        """Its end, once each task has given its None."""
        (begun,) = filter(None, group[1])
        return self.end(pickle.loads(begun))

    def end(self, begun: Begun) -> Any:
        """The new state, from the tasks' receipts."""
        todo = begun.news["todo"]
        if absent := missing(todo):
            raise CixingError(
                f"{self.title}: the workers finished, but {absent[0]} is not here. "
                "Use storage that this machine and the workers share."
            )
        pa.default_memory_pool().release_unused()  # the next stage may need it for numpy
        reports = read_reports(begun.receipts)
        ledger = Ledger()
        if todo:
            ledger = _ledger(begun.news, [reports[url] for url in todo if url in reports])
            if self.journal:
                self.journal.tell(f"{self.name}-2", {"ended": vars(ledger)})
        return self.finish(begun.state, Outcome(list(reports.values()), ledger))


def _ledger(began: News, reports: Sequence[Report]) -> Ledger:
    metrics = Counter(tasks=len(began["todo"]))
    for report in reports:
        metrics.update(report.get("counts", {}))
    stage = {
        "stage": began["began"],
        "tasks": len(began["todo"]),
        "started": round(began["started"], 2),
        "seconds": round(time.time() - began["started"], 2),
    }
    workers = Counter(report["worker"] for report in reports)
    return Ledger([stage | {"workers": dict(workers)} if workers else stage], metrics)


def stage_here(
    supervision: Supervision, state: Any, title: str, plan: Planner, work: Work, finish: Finisher
) -> Any:
    """What a `Stage` makes of a state, in this thread and outside any pipeline."""
    ends = Ends(title, plan, finish, supervision.journal, supervision.next_news())
    tasks, begun = ends.begin(state)
    for task in tasks:
        do_task(work, supervision.journal, task)
    return ends.end(begun)
