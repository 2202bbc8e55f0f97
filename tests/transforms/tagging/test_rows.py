"""`Tag` and `Segment` among Beam's own transforms."""

import typing

import apache_beam as beam
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from apache_beam.runners.portability.fn_api_runner import FnApiRunner
from apache_beam.transforms.window import FixedWindows, TimestampedValue
from commands import needs
from running import collected

from cixing.corpus import CixingError
from cixing.models import load
from cixing.transforms import (
    ClusterWords,
    CountBigrams,
    Segment,
    Tag,
    TagCorpus,
    TrainMembers,
    WriteTagged,
)

TIMED = [("我看书。他买猫。", 5), ("她写报告。", 7), ("老师很好。", 65)]


class Post(typing.NamedTuple):
    body: str
    year: int


def in_windows(pipeline):
    timed = pipeline | beam.Create(TIMED) | beam.MapTuple(TimestampedValue)
    return timed | beam.WindowInto(FixedWindows(60))


def when(element, at=beam.DoFn.TimestampParam, window=beam.DoFn.WindowParam):
    return element, int(at), int(window.start)


@pytest.mark.parametrize("transform", [Tag, Segment])
def test_a_row_has_its_inputs_timestamp_and_window(transform, model):
    found = collected(lambda p: in_windows(p) | transform(model, rows=True) | beam.Map(when))
    assert sorted((row.text, *times) for row, *times in found) == [
        ("他买猫。", 5, 0),
        ("她写报告。", 7, 0),
        ("我看书。", 5, 0),
        ("老师很好。", 65, 60),
    ]


def test_a_table_stays_in_its_window(model):
    found = collected(lambda p: in_windows(p) | Tag(model) | beam.Map(when))
    assert sorted((len(table), *times) for table, *times in found) == [(1, 65, 60), (3, 5, 0)]


def test_rows_have_a_schema_with_the_inputs_fields(model, tmp_path):
    def build(pipeline):
        posts = pipeline | beam.Create([Post("我看书。", 2020)]).with_output_types(Post)
        rows = posts | Tag(model, rows=True, text_field="body", confidence=True)
        rows | beam.io.WriteToParquet(str(tmp_path / "out"), shard_name_template="")
        return rows | beam.Select("year", "tags") | beam.Reshuffle()

    (row,) = collected(build)
    assert (row.year, list(row.tags)) == (2020, ["PN", "VV", "NN", "PU"])
    written = pq.read_table(tmp_path / "out")
    assert written.select(["words", "year"]).to_pylist() == [
        {"words": ["我", "看", "书", "。"], "year": 2020}
    ]
    assert written.schema.field("confidence").type.value_type == pa.float32()


def test_dicts_carry_the_fields_that_are_named(model):
    elements = [("a", {"body": "书", "year": 1, "junk": object}), {"body": "猫"}]
    tag = Tag(model, rows=True, text_field="body", keep_fields={"year": int})
    found = collected(lambda p: p | beam.Create(elements) | tag | beam.Reshuffle())
    assert {(row.doc_id, row.text, row.year) for row in found} == {
        ("a", "书", 1),
        (None, "猫", None),
    }


def test_a_key_and_a_dict_in_a_table(model):
    elements = [("a", {"body": "书", "year": 1})]
    (table,) = collected(lambda p: p | beam.Create(elements) | Tag(model, text_field="body"))
    assert table.select(["doc_id", "text", "year"]).to_pylist() == [
        {"doc_id": "a", "text": "书", "year": 1}
    ]


def test_beam_yaml(model, tmp_path):
    needs(slow=True)
    from apache_beam.yaml.yaml_transform import expand_pipeline

    spec = f"""
    pipeline:
      type: chain
      transforms:
        - type: Create
          config: {{elements: [{{text: 我看书。, year: 2020}}]}}
        - type: Tag
          config: {{model: "{model}", rows: true}}
        - type: WriteToParquet
          config: {{path: "{tmp_path}/out"}}
    providers:
      - type: python
        config: {{}}
        transforms: {{Tag: cixing.transforms.Tag}}
    """
    with beam.Pipeline(FnApiRunner()) as pipeline:
        expand_pipeline(pipeline, spec)
    (file,) = tmp_path.glob("out*")
    assert pq.read_table(file).select(["tags", "year"]).to_pylist() == [
        {"tags": ["PN", "VV", "NN", "PU"], "year": 2020}
    ]


@pytest.mark.parametrize("as_rows", [False, True])
def test_what_is_no_text_becomes_a_dead_letter(model, as_rows):
    wrong = [{"text": 5}, {"body": "书"}, 7, ("a", "b", "c")]
    elements = [{"text": "我看书。"}, *wrong, "猫"]

    def build(pipeline):
        texts = pipeline | beam.Create(elements)
        outputs = texts | Tag(model, rows=as_rows).with_exception_handling()
        assert outputs["good"] is outputs.good
        return tuple(outputs)

    good, bad = collected(build)
    texts = [row.text for row in good] if as_rows else pa.concat_tables(good)["text"].to_pylist()
    assert sorted(texts) == ["我看书。", "猫"]
    assert sorted(repr(element) for element, _ in bad) == sorted(map(repr, wrong))
    assert {kind for _, (kind, *_) in bad} == {CixingError}


def test_each_way_to_name_a_model(model):
    for tag in Tag(model=model), Tag(load(model)):
        (table,) = collected(lambda p, tag=tag: p | beam.Create(["书"]) | tag)
        assert table["tags"].to_pylist() == [["NN"]]
    (table,) = collected(lambda p: p | beam.Create(["书"]) | Tag(load("built-in")))
    assert table["tags"].to_pylist() == [["NOUN"]]


def test_windows_are_refused_where_all_input_is_needed(model, data, out):
    for transform in (
        WriteTagged(out),
        CountBigrams(),
        ClusterWords(),
        TrainMembers(model, out),
        TagCorpus(data / "raw.txt", out),
    ):
        name = type(transform).__name__
        with pytest.raises(CixingError, match=f"{name} takes bounded input"):
            in_windows(beam.Pipeline(FnApiRunner())) | transform
