"""Rows as an output folder, like that of `cixing tag`."""

import uuid
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import apache_beam as beam
import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.output import loose
from cixing.corpus.output.loose import Loose
from cixing.corpus.output.sink import STAGING
from cixing.corpus.output.sinks import open_sink
from cixing.corpus.schema import FORMAT_VERSION
from cixing.corpus.storage.digests import digest
from cixing.corpus.urls import public
from cixing.transforms import options
from cixing.transforms.checking import checked
from cixing.transforms.stages import graph
from cixing.transforms.stages.journal import committing
from cixing.transforms.stages.stage import Stage
from cixing.transforms.stages.tasks import Outcome, Task

_ROW_BYTES = 1000  # about what a sentence takes as a `beam.Row`


def _size(element: Any) -> int:
    return 1 + element.nbytes if isinstance(element, pa.Table) else _ROW_BYTES


def stage_rows(elements: Sequence[Any], staging: str) -> Loose:
    """Write some tables or rows as one file. A retry takes another name; only one is committed."""
    rows = loose.joined(elements)
    graph.count({"written_rows": len(rows)})
    stem = f"{staging}/{uuid.uuid4().hex}"
    return Loose(stem, rows.schema, loose.write(rows, stem))


@dataclass(frozen=True)
class _Writing:
    """The staged files on their way to the commit."""

    folder: str
    table: str | None
    owner: str
    schema: pa.Schema = None
    files: list[Loose] = field(default_factory=list)  # those that can stay as they are
    groups: list[list[Loose]] = field(default_factory=list)  # each of which becomes one file

    @property
    def staging(self) -> str:
        return f"{self.folder}/{STAGING}/{self.owner}"

    def sorted_out(self, staged: Iterable[Loose]) -> "_Writing":
        schema, files, groups = loose.arrange(list(staged))
        return replace(self, schema=schema, files=files, groups=groups)

    def _stem(self, group: Sequence[Loose]) -> str:
        return f"{self.staging}/{digest(self.owner, [file.stem for file in group])}"

    def files_to_merge(self) -> list[Task]:
        stems = zip(map(self._stem, self.groups), self.groups, strict=True)
        return [Task.reporting(stem, (group, self.schema, stem)) for stem, group in stems]

    def commit(self, outcome: Outcome) -> str:
        merged = zip(map(self._stem, self.groups), outcome.reports, strict=True)
        every = [*self.files, *(Loose(stem, self.schema, report) for stem, report in merged)]
        files = [file.described(self.owner) for file in every]
        counts = Counter[str]()
        for file in files:
            counts.update(file.counts)
        summary = {
            "format_version": FORMAT_VERSION,
            "output": public(self.folder),
            "counts": counts,
        }
        with committing(self.folder, None):
            output = open_sink(self.folder, self.table).writable().recovered()
            output.commit(files, summary, self.owner)
        return self.folder


@beam.typehints.with_output_types(str)
class WriteTagged(beam.PTransform):
    """Write the tables or rows of `Tag` or `Segment`, in place of all that an output folder had.

    Small tables share a file, and all files get the same columns. The earlier rows stay whole until
    all new ones are ready. The one element is the folder's path, once `_SUCCESS` is there.
    """

    @checked
    def __init__(self, output: options.Output, *, table: options.Table = None) -> None:
        super().__init__()
        self._folder = storage.absolute(output)
        self._table = table
        open_sink(self._folder, table).writable()

    def expand(self, rows: Any) -> Any:
        """Stage the rows, merge the files that are small or have other types, and commit."""
        graph.require_bounded(rows, self)
        writing = _Writing(self._folder, self._table, f"pipeline-{uuid.uuid4().hex}")
        batches = rows | beam.BatchElements(loose.HELD, loose.HELD, element_size_fn=_size)
        staged = graph.gather(batches | beam.Map(stage_rows, writing.staging))
        return graph.step(staged, "Arrange", writing.sorted_out) | Stage(
            "Merge and commit", _Writing.files_to_merge, loose.merge_files, _Writing.commit
        )
