import apache_beam as beam
import pytest
import toy
from commands import slow
from running import collected

from cixing.corpus import CixingError
from cixing.transforms import ClusterWords, CountBigrams
from cixing.transforms.clustering import graph, passes
from cixing.transforms.counting import merging


@pytest.fixture
def classes(tmp_path, monkeypatch):
    monkeypatch.setattr(merging, "_BYTES_A_BLOCK", 4000)
    monkeypatch.setattr(passes, "_TO_A_BLOCK", 2)
    raw = toy.write(tmp_path / "raw", toy.lines(600, 0, between=" "))

    def cluster(work, **options):
        counts = CountBigrams(raw, tmp_path / work, presegmented=True)
        return collected(lambda pipeline: pipeline | counts | ClusterWords(12, **options))

    return cluster


@slow
def test_many_workers_find_the_classes_of_one(classes, tmp_path, monkeypatch):
    spread = classes("spread", on_workers=True)
    assert spread == classes("alone")
    assert len(set(spread[0]["path"].to_pylist())) == 12
    assert not list(tmp_path.glob("spread/**/*.work"))
    monkeypatch.setattr("cixing.transforms.stages.tasks.CORES", None)  # so no task can run
    assert classes("spread", on_workers=True) == spread


def test_only_the_default_exchange_spreads():
    with pytest.raises(CixingError, match="run on one worker"):
        ClusterWords(algorithm="brown", on_workers=True)


@pytest.mark.parametrize(("limit", "spreads"), [(1 << 30, False), (10, True)])
def test_much_text_is_spread_unasked(limit, spreads, tmp_path, monkeypatch):
    monkeypatch.setattr(graph, "ONE_MACHINE", limit)
    monkeypatch.setattr(graph, "MOST_PASSES", 1)
    counts = CountBigrams(
        toy.write(tmp_path / "a", "我 看 书 。"), tmp_path / "w", presegmented=True
    )
    (pipeline := beam.Pipeline("FnApiRunner")) | counts | ClusterWords()
    assert ("ClusterWords/Choosing words" in pipeline.applied_labels) == spreads
