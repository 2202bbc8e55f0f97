import apache_beam as beam
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from apache_beam.runners.portability.fn_api_runner import FnApiRunner
from apache_beam.testing.util import assert_that, equal_to

from cixing.corpus import CixingError
from cixing.models import load
from cixing.transforms import Tag

TEXTS = ["我喜欢猫。他看书！", "老师买了三本书。"]


@pytest.mark.parametrize(
    "elements", [TEXTS, [TEXTS], [pa.table({"text": [t], "page": [1]}) for t in TEXTS]]
)
def test_tag_in_a_users_pipeline(model, elements):
    expected = load(model).tag(TEXTS).select(["words", "tags"]).to_pylist()
    with beam.Pipeline(FnApiRunner()) as pipeline:
        tables = pipeline | beam.Create(elements) | Tag(model)
        assert_that(
            tables | beam.FlatMap(lambda t: t.select(["words", "tags"]).to_pylist()),
            equal_to(expected),
        )


def test_what_the_model_cannot_do_fails_before_the_run(model):
    with pytest.raises(CixingError, match="has no parser"):
        Tag(model, trees=True)


def test_parquet_in_and_out(model, tmp_path):
    pq.write_table(pa.table({"text": TEXTS, "page": [1, 2]}), tmp_path / "in")
    schema = load(model).tag({"text": ["书"], "page": [1]}).schema
    with beam.Pipeline(FnApiRunner()) as pipeline:
        tables = pipeline | beam.io.ReadFromParquet(str(tmp_path / "in")) | Tag(model)
        rows = tables | beam.FlatMap(lambda table: [table[n : n + 1] for n in range(len(table))])
        rows | beam.io.WriteToParquetBatched(str(tmp_path / "out"), schema, shard_name_template="")
    file = pq.ParquetFile(tmp_path / "out")
    assert file.num_row_groups == 3
    assert sorted(file.read()["page"].to_pylist()) == [1, 1, 2]


def test_a_pair_is_an_id_and_a_text_and_other_tuples_are_refused(model):
    with beam.Pipeline(FnApiRunner()) as pipeline:
        tables = pipeline | beam.Create([("d1", TEXTS[1])]) | Tag(model)
        found = tables | beam.FlatMap(lambda t: t.select(["doc_id", "text"]).to_pylist())
        assert_that(found, equal_to([{"doc_id": "d1", "text": TEXTS[1]}]))
    pipeline = beam.Pipeline(FnApiRunner())
    pipeline | beam.Create([("d1", "书", "猫")]) | Tag(model)
    with pytest.raises(Exception, match=r"an \(id, text\) pair"):
        pipeline.run()
