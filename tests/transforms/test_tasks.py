import collections
import functools

import pytest
import toy
from commands import meet

from cixing.corpus import CixingError, storage
from cixing.corpus.raw.shard import Reading
from cixing.pipelines import cluster
from cixing.pipelines.counting import count
from cixing.pipelines.runner import Runner
from cixing.transforms import counting
from cixing.transforms.shards import plan_shards
from cixing.transforms.tasks import Task, deal


def test_lanes_are_even():
    loads = collections.Counter()
    for lane, task in deal([Task("", print, weight) for weight in (3, 9, 3, 4, 2, 3)], 2):
        loads[lane] += task.weight
    assert loads == {0: 12, 1: 12}


def test_two_workers_run_at_once_and_count(tmp_path):
    tasks = [Task(f"{tmp_path}/{n}", functools.partial(meet, f"{tmp_path}/{n}")) for n in range(2)]
    runner = Runner(2)
    for _ in range(2):
        runner.run("Meeting", tasks)
    assert (runner.metrics, len(runner.stages)) == ({"tasks": 2, "meetings": 6}, 1)


def test_a_task_that_leaves_no_receipt_is_an_error(tmp_path):
    with pytest.raises(CixingError, match="storage that this machine and the workers share"):
        Runner(1).run("Nothing", [Task(f"{tmp_path}/r", dict)])


def test_counts_survive_spills_and_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(counting, "MOST_ROWS", 20)
    monkeypatch.setattr(counting, "_BYTES_A_BLOCK", 4000)
    monkeypatch.setattr("cixing.corpus.lines.BLOCK", 1000)
    text = toy.lines(500, 0, between=" ")
    shards = plan_shards(storage.find_inputs([toy.write(tmp_path / "a", text)]), Reading(), 5000)
    tallies = count(Runner(2), "words", shards, cluster._tally, f"{tmp_path}/w", f"{tmp_path}/r", 0)
    assert min(len(shards), tallies.blocks) > 2
    found = [
        (row["word"], row["count"]) for block in tallies.read("words") for row in block.to_pylist()
    ]
    assert sorted(found) == sorted(collections.Counter(text.split()).items())
