"""`WriteTagged`: rows as an output folder, like that of `cixing tag`."""

import uuid
from dataclasses import replace
from typing import Any

import apache_beam as beam
import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.output import batches
from cixing.corpus.output.batches import StagedBatch
from cixing.transforms.options import writing as options
from cixing.transforms.options.expanding import takes_options
from cixing.transforms.stages import graph
from cixing.transforms.stages.graph import Stage
from cixing.transforms.stages.pipeline_graph import upstream
from cixing.transforms.tagging.gathering import Gathering, stage_batch
from cixing.transforms.tagging.output import Output
from cixing.transforms.tagging.read_corpus_graph import ReadCorpus

_ROW_BYTES = 1000  # about what a sentence takes as a `beam.Row`


@beam.typehints.with_output_types(str)
class WriteTagged(beam.PTransform):
    """Write the tables or rows of `Tag` or `Segment`, in place of all that an output folder had.

    Small tables share a file, and all files get the same columns. The earlier rows stay whole until
    all new ones are ready. The one element is the folder's path, once it is committed. The options
    are those of `cixing tag`; `partition_by` names columns of the rows.
    """

    @takes_options
    def __init__(self, output: options.Output, *, writing: options.Writing) -> None:
        super().__init__()
        writing = replace(writing, partition_by=tuple(dict.fromkeys(writing.partition_by)))
        self._output = Output(storage.absolute(output), writing)
        self._output.open()

    def expand(self, rows: Any) -> Any:
        """Stage the rows, merge the files that are small or have other types, and commit."""
        graph.require_bounded(rows, self)
        rejected = {reader.rejected for reader in upstream(rows, ReadCorpus) if reader.rejected}
        owner = f"pipeline-{uuid.uuid4().hex}"
        gathering = Gathering(self._output, owner, tuple(sorted(rejected)))
        batched = rows | beam.BatchElements(batches.HELD, batches.HELD, element_size_fn=_size)
        batched |= beam.Filter(len)  # Beam 2.76 gives an empty one before a large table
        staged = graph.gather(batched | beam.Map(_stage, self._output.folder, owner))
        merged = graph.step(staged, "Arrange", gathering.arranged) | Stage(
            "Merging", Gathering.files_to_merge, batches.merge, Gathering.merged
        )
        return graph.commit(merged, Gathering.commit)


def _size(element: Any) -> int:
    return 1 + element.nbytes if isinstance(element, pa.Table) else _ROW_BYTES


def _stage(elements: list[Any], folder: str, owner: str) -> StagedBatch:
    batch = stage_batch(elements, folder, owner)
    graph.count({"written_rows": batch.report["rows"]})
    return batch
