import collections
import copy
import pickle

import pytest
import toy
from commands import slow

from cixing.corpus import CixingError, storage
from cixing.corpus.raw.planning import SHARD_BYTES
from cixing.corpus.raw.shard import Reading, Shard
from cixing.pipelines.runners.runner import Runner
from cixing.transforms import CountBigrams
from cixing.transforms.counting import merging
from cixing.transforms.counting.merging import Tallies
from cixing.transforms.counting.words import word_counter

TEXT = toy.lines(500, 0, between=" ")


@pytest.fixture
def counted(tmp_path, monkeypatch):
    monkeypatch.setattr(merging, "MOST_ROWS", 20)
    monkeypatch.setattr(merging, "_BYTES_A_TASK", 4000)
    monkeypatch.setattr("cixing.corpus.streams.lines.BLOCK", 1000)
    monkeypatch.setattr("cixing.corpus.raw.planning.SHARD_BYTES", 2500)
    options = {"work": tmp_path / "w", "fold": False, "presegmented": True}
    raw = toy.write(tmp_path / "a", TEXT)
    text = CountBigrams(raw, **options).text

    def run(runner):
        with runner.holding(text.work), runner.pipeline("Counting") as pipeline:
            pipeline | CountBigrams(raw, **options)
        tallies = text.tallies(word_counter(False, None))
        found = [(r["word"], r["count"]) for b in tallies.read("words") for r in b.to_pylist()]
        assert sorted(found) == sorted(collections.Counter(TEXT.split()).items())
        return tallies

    return run


@pytest.mark.parametrize(("widest", "levels"), [(64, 1), (3, 2), (2, 3)])
def test_counts_survive_spills_and_levels(counted, tmp_path, monkeypatch, widest, levels):
    monkeypatch.setattr(merging, "WIDEST", widest)
    assert counted(Runner(workers=2)).levels == levels
    assert {path.name for path in tmp_path.glob("w/words-*/*")} == {
        "counted",
        "plans",
        f"level-{levels}",
    }


@slow
def test_a_stopped_merge_goes_on_from_its_last_whole_level(counted, monkeypatch):
    monkeypatch.setattr(merging, "WIDEST", 2)
    write = merging.write_blocks

    def stopping(url, tables):
        if url.endswith("level-3/words-1-0.arrow"):
            raise CixingError("stopped")
        write(url, tables)

    with monkeypatch.context() as patch:
        patch.setattr(merging, "write_blocks", stopping)
        with pytest.raises(CixingError, match="stopped"):
            counted(Runner(workers=1))
    for left in (["Merging words, level 3"], []):
        counted(runner := Runner(workers=2))
        assert [stage["stage"] for stage in runner.ledger.stages] == left


def opens_a_shard(size, growth, monkeypatch):
    """The plan for full shards, whose merged counts grow as their number to the power `growth`."""
    shard = Shard(storage.File("a", 0, ""), Reading(), weight=SHARD_BYTES)
    tallies = Tallies.of("w", ("words",), [(shard,)] * size)
    plans = {}
    monkeypatch.setattr(storage, "read_json", lambda url: copy.deepcopy(plans.get(url)))
    monkeypatch.setattr(storage, "write_json", plans.__setitem__)
    runs = [tallies.run("words", 0, 0, number) for number in range(size)]
    opens = 0
    for level in range(1, tallies.levels + 1):
        ranges = len(runs) // tallies.groups(level - 1)
        each = int((40 << 20) * tallies.fan_in ** (growth * (level - 1)) / ranges)
        files = {url.rpartition("/")[2]: storage.File(url, each, "") for url in runs}
        monkeypatch.setattr(storage, "list_files", lambda _, files=files: files)
        tasks = merging.blocks_to_merge(level, tallies)
        assert len(pickle.dumps(tasks[-1])) < 500
        joined = min(tallies.fan_in, tallies.groups(level - 1))
        assert each * joined / tasks[0].arguments[3] <= merging._BYTES_A_TASK
        opens += len(runs) * tasks[0].arguments[3]
        runs = [task.receipt for task in tasks]
    return opens / size


@pytest.mark.parametrize("size", [100, 1000, 10_000, 100_000])
def test_the_files_opened_for_a_shard_do_not_grow(size, monkeypatch):
    assert opens_a_shard(size, 0.7, monkeypatch) <= 64
