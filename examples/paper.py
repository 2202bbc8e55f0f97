"""Sun and Uszkoreit's system as one pipeline: word classes, bagged taggers and parsers, a vote.

python examples/paper.py TREEBANK RAW_TEXT FOLDER [BAGS [CLASSES]] [Beam's flags]
"""

import argparse

import apache_beam as beam
from apache_beam.options.pipeline_options import PipelineOptions

from cixing.transforms import (
    ClusterWords,
    CountBigrams,
    CountStrings,
    TagCorpus,
    TrainMembers,
    TrainSegmenter,
)

parser = argparse.ArgumentParser()
for name in ("treebank", "raw", "folder"):
    parser.add_argument(name)
parser.add_argument("bags", type=int, nargs="?", default=15)
parser.add_argument("classes", type=int, nargs="?", default=500)
given, flags = parser.parse_known_args()

work = f"{given.folder}/work"  # keeps the counts, so that a second run skips what is done

# FnApiRunner is the local runner that downloads nothing. A later --runner overrules it.
with beam.Pipeline(options=PipelineOptions(["--runner=FnApiRunner", *flags])) as pipeline:
    strings = pipeline | CountStrings(given.raw, work)
    segmenter = strings | TrainSegmenter(given.treebank, f"{given.folder}/model", preset="paper")
    classes = (
        segmenter | CountBigrams(given.raw, work) | ClusterWords(given.classes, preset="paper")
    )
    model = classes | TrainMembers(
        segmenter, members=["crf", "parser"], bags=given.bags, preset="paper"
    )
    model | TagCorpus(given.raw, f"{given.folder}/tagged")
