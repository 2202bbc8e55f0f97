"""How planning, and the files that a count opens, grow with the number of shards."""

import itertools
import shutil
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any
from unittest import mock

from benchmarks.data import Bench
from benchmarks.measure import table, timed
from cixing.corpus import storage
from cixing.corpus.raw.planning import SHARD_BYTES
from cixing.corpus.raw.raw_text import RawText
from cixing.pipelines.runners.runner import Runner
from cixing.transforms import CountBigrams
from cixing.transforms.counting.packs import TextToCount
from cixing.transforms.counting.words import word_counter

_SHARDS = (100, 1_000, 10_000)


def _as_full_shards(folder: str) -> CountBigrams:
    counting = CountBigrams(f"{folder}/in", f"{folder}/work", fold=False, presegmented=True)
    assert counting.text is not None
    shards = [replace(shard, weight=SHARD_BYTES, small=False) for shard in counting.text.raw.shards]
    counting.text = replace(counting.text, raw=RawText(shards))
    return counting


def _row(folder: str, size: int) -> Sequence[object]:
    runner = Runner()
    counter = word_counter(False, None)
    opens = itertools.count()
    open_file = storage.open_file

    def counted(url: str, *more: Any, **options: Any) -> Any:
        if url.endswith(".arrow"):
            next(opens)
        return open_file(url, *more, **options)

    def plan(pipeline: Any) -> TextToCount:
        pipeline | (counting := _as_full_shards(folder))
        pipeline.to_runner_api()
        assert counting.text is not None
        counting.text.packs_to_count(counter)
        return counting.text

    began = time.process_time()
    with (
        mock.patch.object(storage, "open_file", counted),
        runner.holding(f"{folder}/work"),
        runner.pipeline("Counting") as pipeline,
    ):
        text, planning = timed(lambda: plan(pipeline))
    each = (time.process_time() - began) / size
    total = next(opens) / 2  # it counts two tallies
    return f"{size:,}", planning, text.tallies(counter).levels, f"{1000 * each:.0f}", total / size


def _rows(bench: Bench) -> Iterator[Sequence[object]]:
    folder = bench.work / "planning"
    for size in _SHARDS:
        shutil.rmtree(folder, ignore_errors=True)
        (folder / "in").mkdir(parents=True)
        for number in range(size):
            (folder / f"in/{number}.txt").write_text(f"我们 读 第 {number} 本 书 。\n", "utf-8")
        yield _row(str(folder), size)


def run(bench: Bench) -> None:
    """A real count of tiny files, each laid out as if it were a full shard."""
    header = "shards", "planning, s", "levels", "CPU ms a shard", "opens a shard, for a tally"
    table("Planning", header, _rows(bench))
