"""A runner may repeat any bundle after it has succeeded, as when its answer was lost."""

import apache_beam as beam
import pytest
from apache_beam.runners.portability.fn_api_runner import FnApiRunner
from commands import cixing

from cixing import pipelines
from cixing.transforms import ReadCorpus, Tag, TagCorpus, TrainMembers, TrainSegmenter, WriteTagged


@pytest.mark.parametrize("table", ["parquet", "delta"])
def test_each_commit_succeeds_again(table, model, data, tmp_path):
    raw = data / "raw.txt"
    with beam.Pipeline(FnApiRunner(bundle_repeat=1)) as pipeline:
        pipeline | TagCorpus(raw, tmp_path / "whole", model, table=table)
        pipeline | ReadCorpus(raw) | Tag(model) | WriteTagged(tmp_path / "written", table=table)
    for name in "whole", "written":
        assert [run["rows"] for run in pipelines.history(tmp_path / name)] == [1500]


def test_a_models_commit_succeeds_again(data, tmp_path):
    with beam.Pipeline(FnApiRunner(bundle_repeat=1)) as pipeline:
        pipeline | TrainSegmenter(data / "dev.mrg", tmp_path / "m") | TrainMembers()
    assert cixing("try", "--model", tmp_path / "m", "我看书。") == "我/PN 看/VV 书/NN 。/PU\n"
