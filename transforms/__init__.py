"""Every step that a worker runs, as a plain function that is safe to repeat, and its PTransform.

A file whose name ends in `graph.py` builds Beam's graph. No other imports Beam.
"""

from typing import TYPE_CHECKING

from cixing.corpus.lazy import lazy_names

__all__ = [
    "ClusterWords",
    "CountBigrams",
    "CountStrings",
    "LearnWords",
    "ReadCorpus",
    "Segment",
    "Tag",
    "TagCorpus",
    "TrainMembers",
    "TrainSegmenter",
    "WriteTagged",
]

if TYPE_CHECKING:
    from cixing.transforms.clustering.graph import ClusterWords
    from cixing.transforms.counting.graph import CountBigrams, CountStrings
    from cixing.transforms.tagging.read_corpus_graph import ReadCorpus
    from cixing.transforms.tagging.tag_corpus_graph import TagCorpus
    from cixing.transforms.tagging.tag_graph import Segment, Tag
    from cixing.transforms.tagging.write_tagged_graph import WriteTagged
    from cixing.transforms.training.graph import TrainMembers, TrainSegmenter
    from cixing.transforms.training.words_graph import LearnWords
else:
    __getattr__ = lazy_names(
        __name__,
        {
            "ClusterWords": "clustering.graph",
            "CountBigrams": "counting.graph",
            "CountStrings": "counting.graph",
            "LearnWords": "training.words_graph",
            "ReadCorpus": "tagging.read_corpus_graph",
            "Segment": "tagging.tag_graph",
            "Tag": "tagging.tag_graph",
            "TagCorpus": "tagging.tag_corpus_graph",
            "TrainMembers": "training.graph",
            "TrainSegmenter": "training.graph",
            "WriteTagged": "tagging.write_tagged_graph",
        },
    )
