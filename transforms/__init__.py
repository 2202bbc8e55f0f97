"""Every step that a worker runs, as a plain function that is safe to repeat, and its PTransform."""

from typing import TYPE_CHECKING

from cixing.corpus.lazy import lazy_names

__all__ = [
    "ClusterWords",
    "CountBigrams",
    "CountStrings",
    "ReadCorpus",
    "Segment",
    "Tag",
    "TagCorpus",
    "TrainMembers",
    "TrainSegmenter",
    "WriteTagged",
]

if TYPE_CHECKING:
    from cixing.transforms.cluster_words import ClusterWords
    from cixing.transforms.count import CountBigrams
    from cixing.transforms.count_strings import CountStrings
    from cixing.transforms.read_corpus import ReadCorpus
    from cixing.transforms.tag import Segment, Tag
    from cixing.transforms.tag_corpus import TagCorpus
    from cixing.transforms.train import TrainMembers, TrainSegmenter
    from cixing.transforms.write_tagged import WriteTagged
else:
    __getattr__ = lazy_names(
        __name__,
        {
            "ClusterWords": "cluster_words",
            "CountBigrams": "count",
            "CountStrings": "count_strings",
            "ReadCorpus": "read_corpus",
            "Segment": "tag",
            "Tag": "tag",
            "TagCorpus": "tag_corpus",
            "TrainMembers": "train",
            "TrainSegmenter": "train",
            "WriteTagged": "write_tagged",
        },
    )
