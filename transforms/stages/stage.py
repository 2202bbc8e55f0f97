"""A stage: tasks that are planned when the pipeline gets there, run in parallel, and summed up."""

import functools
import time
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import apache_beam as beam
import pyarrow as pa

from cixing.corpus.errors import CixingError
from cixing.transforms.stages import graph
from cixing.transforms.stages.journal import Journal, News
from cixing.transforms.stages.steps import Call, perform
from cixing.transforms.stages.supervision import Dispatcher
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


def _unchanged(state: Any, _: Outcome) -> Any:
    return state


class Stage(beam.PTransform):
    """It takes one element, the job's state so far, and gives the next.

    `plan(state)` lists the tasks, `work(*task.arguments)` does each that has no receipt, and
    `finish(state, outcome)` gives the new state. A stage that is `alone` has one task at most.
    """

    def __init__(
        self,
        title: str,
        plan: Planner,
        work: Work,
        finish: Finisher = _unchanged,
        alone: bool = False,
    ) -> None:
        super().__init__(title)
        self._parts = title, plan, finish
        self._work = work
        self._alone = alone

    def expand(self, states: Any) -> Any:
        """The state goes along with the tasks, and is gathered with their results."""
        supervision = graph.supervision_of(states)
        journal = supervision.journal
        ends = _Ends(*self._parts, journal, supervision.next_news())
        name = self._work.__name__

        dispatcher = supervision.dispatcher
        if dispatcher is None and self._alone:
            dispatcher = _in_turn
        elif dispatcher is None and graph.is_on_dask(states):
            dispatcher = _on_dask
        if dispatcher:
            call = Call.of(functools.partial(do_task, self._work, journal), journal, None)
            return graph.step(states, name, ends.dispatched, dispatcher, call)

        planned = graph.step(states, "Plan", ends.begin) | beam.FlatMap().with_output_types(Any)
        call = Call.of(functools.partial(_work, self._work, journal), journal, None)
        done = planned | beam.Reshuffle() | name >> beam.Map(graph.performing(call))
        waiting = done | "Wait" >> beam.GroupBy(lambda _: 0).with_input_types(Any)
        return graph.step(waiting, "Finish", ends.gathered)


@dataclass(frozen=True)
class _Begun:
    state: Any
    receipts: list[str]
    news: News


@dataclass(frozen=True)
class _Ends:
    """The steps before and after the tasks."""

    title: str
    plan: Planner
    finish: Finisher
    journal: Journal | None
    name: str

    def begin(self, state: Any) -> list[Any]:
        """The tasks to do, the heaviest first so that the workers end together; then the state."""
        tasks = self.plan(state)
        receipts = [task.receipt for task in tasks]
        todo = missing(receipts)
        news = {"began": self.title, "all": len(tasks), "todo": todo, "started": time.time()}
        if self.journal and tasks:
            news = self.journal.tell(f"{self.name}-1", news)
        wanted = set(todo)
        ordered = sorted((t for t in tasks if t.receipt in wanted), key=lambda task: -task.weight)
        return [*ordered, _Begun(state, receipts, news)]

    def dispatched(self, dispatcher: Dispatcher, call: Call, state: Any) -> Any:
        """The whole stage as one step."""
        *tasks, begun = self.begin(state)
        if tasks:
            dispatcher(self.title, call, tasks)
        return self._end(begun)

    def gathered(self, group: tuple[int, Iterable[_Begun | None]]) -> Any:
        """Its end, once each task has given its None."""
        (begun,) = filter(None, group[1])
        return self._end(begun)

    def _end(self, begun: _Begun) -> Any:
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


def _work(work: Work, journal: Journal | None, element: Task | _Begun) -> _Begun | None:
    if isinstance(element, _Begun):
        return element
    graph.count(do_task(work, journal, element))
    return None


def _in_turn(title: str, call: Call, tasks: Sequence[Task]) -> None:
    for task in tasks:
        graph.count(perform(call, task))


def _on_dask(title: str, call: Call, tasks: Sequence[Task]) -> None:
    """Beam's runner for Dask passes over `Reshuffle`, so the tasks go to Dask's scheduler."""
    import distributed

    with distributed.worker_client() as client:
        key = title.replace(" ", "_")
        futures = client.map(graph.performing(call), tasks, key=key, pure=False)
        try:
            for future in distributed.as_completed(futures):
                future.result()
        finally:
            client.cancel(futures)
