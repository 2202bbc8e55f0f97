"""Users' pipelines on Beam's DirectRunner: `python on_prism.py MODEL RAW FOLDER FLAGS...`."""

import sys

import apache_beam as beam
from apache_beam.options.pipeline_options import PipelineOptions
from apache_beam.testing.test_stream import TestStream
from apache_beam.testing.util import assert_that, equal_to
from apache_beam.transforms.window import FixedWindows, TimestampedValue

from cixing.transforms import ReadCorpus, Tag, TagCorpus, WriteTagged

model, raw, folder, *flags = sys.argv[1:]

with beam.Pipeline("DirectRunner", PipelineOptions(flags)) as pipeline:
    pipeline | TagCorpus(raw, f"{folder}/whole", model)
    documents = pipeline | ReadCorpus(raw)
    documents | "Tables" >> Tag(model) | "Write tables" >> WriteTagged(f"{folder}/tables")
    documents | "Rows" >> Tag(model, rows=True) | "Write rows" >> WriteTagged(f"{folder}/rows")
print(type(pipeline.result).__module__)

stream = (
    TestStream()
    .add_elements([TimestampedValue("我看书。", 5)])
    .advance_watermark_to(60)
    .add_elements([TimestampedValue("他买猫。", 65)])
    .advance_watermark_to_infinity()
)
with beam.Pipeline("PrismRunner", PipelineOptions([*flags, "--streaming"])) as pipeline:
    rows = pipeline | stream | beam.WindowInto(FixedWindows(60)) | Tag(model, rows=True)
    placed = rows | beam.Map(lambda row, at=beam.DoFn.WindowParam: (row.words[0], int(at.start)))
    assert_that(placed, equal_to([("我", 0), ("他", 60)]))
