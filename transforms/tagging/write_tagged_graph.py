"""Rows as an output folder, like that of `cixing tag`."""

import time
import uuid
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import apache_beam as beam
import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.output import loose
from cixing.corpus.output.history import timestamp
from cixing.corpus.output.loose import Loose
from cixing.corpus.output.parquet import MODEL
from cixing.corpus.output.writing import Destination
from cixing.corpus.schema import FORMAT_VERSION
from cixing.corpus.storage.digests import digest
from cixing.corpus.urls import public
from cixing.transforms.options import writing as options
from cixing.transforms.options.expanding import takes_options
from cixing.transforms.stages import graph
from cixing.transforms.stages.graph import Stage
from cixing.transforms.stages.tasks import Outcome, Task
from cixing.transforms.tagging.output import Output

_ROW_BYTES = 1000  # about what a sentence takes as a `beam.Row`


def _size(element: Any) -> int:
    return 1 + element.nbytes if isinstance(element, pa.Table) else _ROW_BYTES


def stage_rows(elements: Sequence[Any], folder: str, owner: str) -> Loose:
    """Write some tables or rows as one file. A retry takes another name; only one is committed."""
    rows = loose.joined(elements)
    graph.count({"written_rows": len(rows)})
    destination = Destination(folder, f"{owner}/{uuid.uuid4().hex}")
    return Loose(destination, rows.schema, loose.write(rows, destination))


@dataclass(frozen=True)
class _Writing:
    """The staged files on their way to the commit."""

    output: Output
    owner: str
    began: float = 0
    schema: pa.Schema = None
    files: list[Loose] = field(default_factory=list)  # those that can stay as they are
    groups: list[tuple[list[Loose], Destination]] = field(default_factory=list)  # a part each

    def sorted_out(self, staged: Iterable[Loose]) -> "_Writing":
        sink = self.output.recovered()
        may_stay = not (sink.versioned or self.output.partition_by)
        schema, files, groups = loose.arrange(list(staged), may_stay)
        schema = self.output.with_partition_fields(schema) if groups == [[]] else schema
        self.output.require_columns(schema)
        stems = [f"{self.owner}/{digest(self.owner, [f.at.stem for f in g])}" for g in groups]
        places = list(zip(groups, self.output.destinations(sink, stems), strict=True))
        return replace(self, began=time.time(), schema=schema, files=files, groups=places)

    def files_to_merge(self) -> list[Task]:
        return [Task.reporting(to.staged, (group, self.schema, to)) for group, to in self.groups]

    def merged(self, outcome: Outcome) -> "_Writing":
        merged = zip(self.groups, outcome.reports, strict=True)
        files = [Loose(to, self.schema, report) for (_, to), report in merged]
        return replace(self, files=self.files + files)

    def commit(self) -> str:
        files = [file.described() for file in self.files]
        counts = Counter[str]()
        for file in files:
            counts.update(file.counts)
        summary = {
            "format_version": FORMAT_VERSION,
            "output": public(self.output.folder),
            "model": (self.schema.metadata or {}).get(MODEL.encode(), b"").decode() or None,
            "run": digest(self.owner),
            "started": timestamp(self.began),
            "counts": counts,
        }
        self.output.commit(files, summary, self.owner)
        return self.output.folder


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
        writing = _Writing(self._output, f"pipeline-{uuid.uuid4().hex}")
        batches = rows | beam.BatchElements(loose.HELD, loose.HELD, element_size_fn=_size)
        batches |= beam.Filter(len)  # Beam 2.76 gives an empty one before a large table
        staged = graph.gather(batches | beam.Map(stage_rows, self._output.folder, writing.owner))
        merged = graph.step(staged, "Arrange", writing.sorted_out) | Stage(
            "Merging", _Writing.files_to_merge, loose.merge_files, _Writing.merged
        )
        return graph.commit(merged, _Writing.commit)
