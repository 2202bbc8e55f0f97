"""An output with the options of its layout, as `TagCorpus` and `WriteTagged` both write it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from cixing.corpus.output import partitions
from cixing.corpus.output.files import DataFile
from cixing.corpus.output.sink import Sink
from cixing.corpus.output.sinks import open_sink
from cixing.corpus.output.writing import Destination
from cixing.corpus.storage import locks
from cixing.transforms.options.writing import Writing
from cixing.transforms.stages.journal import Journal, committing


@dataclass(frozen=True)
class Output:
    """It is small, and travels with a job. The output itself is read anew at each step."""

    folder: str
    writing: Writing  # whose `partition_by` names columns

    @property
    def partition_by(self) -> tuple[str, ...]:
        return self.writing.partition_by

    def open(self) -> Sink:
        """The output as it is now."""
        sink = open_sink(self.folder, self.writing.table).writable()
        if self.writing.keep_versions:
            sink.require_versions("--keep-versions")
        return sink

    def recovered(self) -> Sink:
        """The same, once any commit that was cut short is finished."""
        if not (sink := self.open()).interrupted:
            return sink
        with locks.locked(self.folder, locks.COMMIT):
            return self.open().recovered()

    def require_columns(self, schema: pa.Schema) -> None:
        """Refuse rows that the output cannot hold."""
        partitions.require_usable(schema, self.partition_by)
        self.open().require_columns(schema)

    def with_partition_fields(self, schema: pa.Schema) -> pa.Schema:
        """The columns for an output to which no rows came that could show them."""
        absent = [(name, pa.string()) for name in self.partition_by if name not in schema.names]
        return pa.schema([*schema, *absent], schema.metadata)

    def destinations(self, sink: Sink, stems: Iterable[str]) -> list[Destination]:
        """Where workers are to write some parts."""
        partitioning = {
            "partition_by": self.partition_by,
            "known_partitions": len(_folders(sink.files)),
            "new_partitions": self.writing.max_partitions,
        }
        return [sink.destination(stem, **partitioning) for stem in stems]

    def commit(
        self,
        files: Sequence[DataFile],
        summary: Mapping[str, Any],
        owner: str,
        basis: str | None = None,
        journal: Journal | None = None,
    ) -> None:
        """See `Sink.commit`."""
        with committing(self.folder, journal):
            sink = self.open().recovered()
            if len(_folders(files) - _folders(sink.files)) > self.writing.max_partitions:
                raise partitions.too_many(self.partition_by, self.writing.max_partitions)
            sink.commit(files, summary, owner, basis, self.writing.keep_versions)


def _folders(files: Iterable[DataFile]) -> set[str]:
    return {folder for file in files for folder in file.partitions}
