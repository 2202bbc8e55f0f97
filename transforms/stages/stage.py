"""A stage: tasks that are planned when the pipeline gets there, run in parallel, and summed up."""

import functools
from collections.abc import Sequence
from typing import Any

import apache_beam as beam

from cixing.transforms.stages import graph
from cixing.transforms.stages.ends import Ends, Finisher, Planner
from cixing.transforms.stages.journal import Journal
from cixing.transforms.stages.steps import Call, perform
from cixing.transforms.stages.tasks import Outcome, Task, Work, do_task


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
        ends = Ends(*self._parts, journal, supervision.next_news())
        name = self._work.__name__

        dispatcher = supervision.dispatcher
        if dispatcher is None and self._alone:
            dispatcher = _in_turn
        elif dispatcher is None and graph.is_on_dask(states):
            dispatcher = _on_dask
        if dispatcher:
            call = Call.of(functools.partial(do_task, self._work, journal), journal, None)
            return graph.step(states, name, ends.dispatched, dispatcher, call)

        planned = graph.step(states, "Plan", ends.scattered) | beam.FlatMap().with_output_types(Any)
        call = Call.of(functools.partial(_work, self._work, journal), journal, None)
        done = planned | beam.Reshuffle() | name >> beam.Map(graph.performing(call))
        waiting = done | "Wait" >> beam.GroupBy(lambda _: 0).with_input_types(Any)
        return graph.step(waiting, "Finish", ends.gathered)


def _work(work: Work, journal: Journal | None, element: Task | bytes) -> bytes | None:
    if isinstance(element, bytes):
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
