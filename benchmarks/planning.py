"""How planning, and the files that a count opens, grow with the number of shards."""

import functools
import itertools
import shutil
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any
from unittest import mock

from apache_beam.runners.portability.fn_api_runner import FnApiRunner

from benchmarks.data import Bench
from benchmarks.measure import table, timed
from cixing.corpus import storage
from cixing.corpus.raw.planning import SHARD_BYTES, pack, plan_shards
from cixing.corpus.raw.shard import Reading
from cixing.corpus.storage.inputs import find_inputs
from cixing.pipelines.jobs import cluster
from cixing.pipelines.jobs.count import count
from cixing.pipelines.runners.beam import stage_pipeline
from cixing.pipelines.stages.merging import Tallies
from cixing.pipelines.stages.runner import Runner
from cixing.pipelines.stages.tasks import Report, Task

_SHARDS = (100, 1_000, 10_000)


class _Timed(Runner):
    """Before it runs a stage, builds the Beam pipeline that a cluster would get, and times that."""

    def __init__(self) -> None:
        super().__init__()
        self.planning: list[float] = []
        self._since = time.monotonic()
        self._local = self.backend
        self.backend = mock.Mock(submit=self._plan_and_submit)

    def run(self, title: str, tasks: Sequence[Task]) -> list[Report]:
        """The first stage's time includes finding the inputs and making its tasks."""
        if self.planning:
            self._since = time.monotonic()
        return super().run(title, tasks)

    def _plan_and_submit(self, title: str, ticket: str, weights: Sequence[float]) -> None:
        lanes = [[number] for number in range(len(weights))]
        stage_pipeline(FnApiRunner(), [], title, ticket, lanes).to_runner_api()
        self.planning.append(time.monotonic() - self._since)
        self._local.submit(title, ticket, weights)


def _rows(bench: Bench) -> Iterator[Sequence[object]]:
    folder = bench.work / "planning"
    for size in _SHARDS:
        shutil.rmtree(folder, ignore_errors=True)
        (folder / "in").mkdir(parents=True)
        for number in range(size):
            (folder / f"in/{number}.txt").write_text(f"我们 读 第 {number} 本 书 。\n", "utf-8")
        runner = _Timed()
        opens = itertools.count()
        open_file = storage.open_file
        shards = plan_shards(find_inputs([folder / "in"]), Reading())
        shards = [replace(shard, weight=SHARD_BYTES, small=False) for shard in shards]

        def counted(url: str, opens: Any = opens, call: Any = open_file, **options: Any) -> Any:
            if url.endswith(".arrow"):
                next(opens)
            return call(url, **options)

        with mock.patch.object(storage, "open_file", counted):
            count(runner, "words", shards, cluster._tally, f"{folder}/work", f"{folder}/bad", 0)
        total = next(opens) // 2  # it counts two tallies
        tallies = Tallies.of("", pack(shards))
        making = timed(functools.partial(tallies.merging, ["words", "bigrams"], 1))[1]
        first, *merges = runner.planning
        yield f"{size:,}", first, tallies.levels, making + max(merges), f"{total:,}", total // size


def run(bench: Bench) -> None:
    """A real count of tiny files, each laid out as if it were a full shard."""
    times = "planning the count, s", "levels", "planning a level, s"
    header = "shards", *times, "opens for a tally", "opens a shard"
    table("Planning", header, _rows(bench))
