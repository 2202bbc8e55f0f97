import pytest
import toy
from commands import slow
from running import collected

from cixing import pipelines
from cixing.corpus import CixingError
from cixing.models.clustering import exchange
from cixing.transforms import ClusterWords, CountBigrams
from cixing.transforms.clustering import graph, passes
from cixing.transforms.counting import merging


@pytest.fixture
def classes(tmp_path, monkeypatch):
    monkeypatch.setattr(merging, "_BYTES_A_TASK", 1000)
    monkeypatch.setattr(merging, "_TEXT_A_TASK", 4000)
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


def test_much_text_moves_onto_the_workers_and_gets_the_same_classes(tmp_path, monkeypatch):
    monkeypatch.setattr(exchange, "MOST_PASSES", 2)
    raw = toy.write(tmp_path / "raw", toy.lines(200, 0, between=" "))

    def cluster(name, limit):
        monkeypatch.setattr(graph, "ONE_MACHINE", limit)
        summary = pipelines.cluster(input=raw, classes=8, output=tmp_path / name)
        return (tmp_path / name).read_text(), {stage["stage"] for stage in summary["stages"]}

    size = (tmp_path / "raw").stat().st_size
    (alone, at_once), (spread, in_rounds) = cluster("alone", size), cluster("spread", size - 1)
    assert spread == alone
    assert "Clustering" in at_once - in_rounds
    assert "Proposing moves, pass 2" in in_rounds - at_once
