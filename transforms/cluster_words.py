"""Counts of bigrams as word classes."""

from collections.abc import Iterable
from typing import Any

import apache_beam as beam
import numpy as np
import pyarrow as pa

from cixing.corpus.errors import CixingError
from cixing.models.clustering.algorithms import cluster
from cixing.models.settings import Settings, is_paper
from cixing.transforms import metrics
from cixing.transforms.count_bigrams import Block


def cluster_words(_: None, blocks: Iterable[Block], settings: Settings) -> pa.Table:
    """The classes. The blocks are read one at a time."""
    if next(iter(blocks), None) is None:
        raise CixingError("ClusterWords got no words. Check the input, and any filter on it.")
    words = (table for (name, _), table in blocks if name == "words")
    bigrams = (table for (name, _), table in blocks if name == "bigrams")
    found, classes = cluster(words, bigrams, settings)
    metrics.count({"clustered_words": len(found)})
    paths = pa.array(np.array(classes.paths)[classes.classes])
    return found.append_column("class", pa.array(classes.classes)).append_column("path", paths)


@beam.typehints.with_input_types(Block)
@beam.typehints.with_output_types(pa.Table)
class ClusterWords(beam.PTransform):
    """Sort the words of `CountBigrams` into classes, by the options of `cixing cluster`.

    It runs on one worker. The one element is a table with `key`, `count`, `word`, `class` and the
    class's bit `path`, the most frequent word first.
    """

    def __init__(
        self,
        classes: int | None = None,
        *,
        algorithm: str = "exchange",
        min_count: int = 3,
        preset: str = "default",
    ) -> None:
        super().__init__()
        if algorithm not in ("exchange", "brown"):
            raise CixingError(f"algorithm is {algorithm!r}. Use 'exchange' or 'brown'.")
        self._settings = Settings(
            clusters=algorithm, classes=classes, min_count=min_count, paper=is_paper(preset)
        )

    def expand(self, blocks: Any) -> Any:
        """Give all the blocks to one call."""
        once = blocks.pipeline | beam.Create([None])
        return once | beam.Map(cluster_words, beam.pvalue.AsIter(blocks), self._settings)
