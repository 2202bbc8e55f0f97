"""The submitter's own work for an output of many parts, on a store that is slow to answer."""

import contextlib
import itertools
import time
from collections.abc import Iterator, Sequence

import fsspec

from benchmarks.data import Bench
from benchmarks.measure import table
from benchmarks.testbed.store import Store
from cixing import pipelines
from cixing.corpus import storage
from cixing.transforms import TagCorpus
from cixing.transforms.stages.context import Context
from cixing.transforms.stages.tasks import Ledger, Outcome, do_task, read_reports
from cixing.transforms.tagging.parts import write_part
from cixing.transforms.tagging.planning import Surveyed
from cixing.transforms.tagging.retag import Retag

_PARTS = 12_000
_LATENCY = 0.05
_INPUT, _OUTPUT = "gs://bucket/raw", "gs://bucket/tagged"
_SHARD_MB = 0.0001  # so that each tiny file counts as a full shard


@contextlib.contextmanager
def _measuring(title: str, rows: list[Sequence[object]]) -> Iterator[None]:
    requests = itertools.count()
    Store.latency = _LATENCY
    Store.on_request = lambda *_: next(requests)
    began = time.monotonic()
    yield
    rows.append((title, f"{time.monotonic() - began:.0f}", f"{next(requests):,}"))
    Store.latency = 0


def run(bench: Bench) -> None:
    """The steps of `cixing tag`. Only the workers' tasks, which are not timed, get quick answers."""
    fsspec.register_implementation("gs", Store, clobber=True)
    for number in range(_PARTS):
        storage.write_bytes(f"{_INPUT}/{number}.txt", f"我们今天读第{number}本书。\n".encode())
    rows: list[Sequence[object]] = []
    with _measuring("planning", rows):
        job = TagCorpus(_INPUT, _OUTPUT, shard_mb=_SHARD_MB).job
        surveyed = Surveyed.begin(job, Context("DirectRunner"), None)
        retag = Retag.planned(surveyed, Outcome([], Ledger()))
        tasks = retag.parts_to_write(None)
    assert len(tasks) == _PARTS
    for task in tasks:
        do_task(write_part, None, task)
    with _measuring("the commit", rows):
        reports = read_reports([task.receipt for task in tasks])
        retag.written(Outcome(list(reports.values()), Ledger())).commit()
    with _measuring("a retag with nothing to do", rows):
        summary = pipelines.tag(input=_INPUT, output=_OUTPUT, shard_mb=_SHARD_MB)
    assert summary["shards"]["skipped"] == _PARTS
    table(f"{_PARTS:,} parts, {_LATENCY * 1000:.0f} ms a request", ("step", "s", "requests"), rows)
