import apache_beam as beam
import pyarrow as pa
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
