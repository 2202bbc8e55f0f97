"""The example pipelines beside the commands, on the local runner, the portable one and Prism."""

import collections
import subprocess
import sys
from pathlib import Path

import apache_beam as beam
import pyarrow as pa
import pytest
import toy
from apache_beam.runners.portability.fn_api_runner import FnApiRunner
from apache_beam.testing.util import assert_that, equal_to
from commands import cixing, rows, slow
from portable import PORTABLE, portable_host, prism_flags

from cixing.models import load
from cixing.transforms import CountBigrams, ReadCorpus, Segment, WriteTagged
from cixing.transforms.counting import tables_graph

EXAMPLES = Path(__file__).parents[2] / "examples"
pytestmark = [slow, pytest.mark.xdist_group("examples")]


@pytest.fixture(scope="module", params=["local", "portable", "prism"])
def example(request, tmp_path_factory):
    if request.param == "local":
        yield lambda name, *rest: subprocess.run(
            [sys.executable, EXAMPLES / name, *map(str, rest)], check=True
        )
        return
    flags = (
        PORTABLE if request.param == "portable" else ("--runner", "DirectRunner", *prism_flags())
    )
    with portable_host(tmp_path_factory.mktemp("host")) as host:
        yield lambda name, *rest: host.run(sys.executable, EXAMPLES / name, *rest, *flags)


def test_the_paper_as_a_pipeline_gives_what_run_does(example, data, tmp_path):
    example("paper.py", data / "dev.mrg", data / "raw.txt", tmp_path / "beam", 2, 8)
    options = "--members", "crf,parser", "--bags", 2, "--classes", 8, "--preset", "paper"
    cixing(
        "run",
        "--train",
        data / "dev.mrg",
        "--raw",
        data / "raw.txt",
        *options,
        "--output",
        tmp_path,
    )
    assert load(tmp_path / "beam/model").fingerprint == load(tmp_path / "model").fingerprint
    assert rows(tmp_path / "beam/tagged") == rows(tmp_path / "tagged")
    assert cixing("export", tmp_path / "beam/tagged") == cixing("export", tmp_path / "tagged")


def test_a_filter_between_two_transforms(example, model, tmp_path):
    raw = toy.write(tmp_path / "raw", toy.lines(50, 0) + "鑫淼焱垚，犇研究猋。\n")
    cixing("tag", "--model", model, "--input", raw, "--confidence", "--output", tmp_path / "out")
    sure = [row for row in rows(tmp_path / "out") if min(row["confidence"]) >= 0.9]
    example("confident.py", model, raw, tmp_path / "out")
    assert rows(tmp_path / "out") == sure
    assert 0 < len(sure) < 51


def test_counts_come_in_blocks_and_with_metrics(model, tmp_path, monkeypatch):
    monkeypatch.setattr(tables_graph, "BLOCK_ROWS", 200)
    for n in range(3):
        toy.write(tmp_path / f"in/{n}", toy.lines(100, n))
    words = load(model).segment("".join(toy.lines(100, n) for n in range(3)))["words"]
    expected = collections.Counter(words.combine_chunks().flatten().to_pylist())
    pipeline = beam.Pipeline(FnApiRunner())
    blocks = pipeline | ReadCorpus(tmp_path / "in") | Segment(model) | CountBigrams(fold=False)
    own = blocks | beam.FlatMapTuple(lambda key, t: t.to_pylist() if key[0] == "words" else [])
    assert_that(own | beam.Map(lambda row: (row["word"], row["count"])), equal_to(expected.items()))
    assert_that(
        blocks | beam.MapTuple(lambda _, t: len(t) < 200) | beam.Distinct(),
        equal_to([True]),
        "Small",
    )
    counters = {
        c.key.metric.name: c.committed for c in pipeline.run().metrics().query()["counters"]
    }
    assert (counters["documents"], counters["counted_words"]) == (300, expected.total())


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (
            lambda p, folder, model: p | ReadCorpus(folder / "a.jsonl") | Segment(model),
            "2 of 3 records",
        ),
        (lambda p, *_: p | beam.Create([pa.table({"text": ["书"]})]), "offset is missing"),
    ],
)
def test_a_pipeline_that_fails_commits_nothing(model, tmp_path, build, message):
    toy.write(tmp_path / "a.jsonl", '{"text": "书"}\n{\n{\n')
    pipeline = beam.Pipeline(FnApiRunner())
    build(pipeline, tmp_path, model) | WriteTagged(tmp_path / "out")
    with pytest.raises(Exception, match=message):
        pipeline.run()
    assert not (tmp_path / "out/_SUCCESS").exists()
