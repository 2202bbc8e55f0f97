"""An output with the options of its layout, as `TagCorpus` and `WriteTagged` both write it."""

import contextlib
import logging
import uuid
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace

import pyarrow as pa

from cixing.corpus.errors import FIXABLE, RefusalError, UsageError, explain, is_refusal
from cixing.corpus.output import history, partitions
from cixing.corpus.output.files import DataFile, of_rows
from cixing.corpus.output.layouts.kinds import open_sink
from cixing.corpus.output.layouts.sink import Commit, Sink
from cixing.corpus.output.survey import Contents
from cixing.corpus.output.writing import Destination
from cixing.corpus.storage import locks
from cixing.transforms.options.writing import Writing
from cixing.transforms.stages.journal import Journal, committing

log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Output:
    """It is small, and travels with a job. The output itself is listed anew at each step."""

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

    def prepared(self) -> Sink:
        """The same, once workers may write."""
        if not (sink := self.open()).needs_preparing:
            return sink
        with locks.locked(self.folder, locks.COMMIT):
            return self.open().prepared()

    def require_columns(self, sink: Sink, schema: pa.Schema) -> None:
        """Refuse rows that the output cannot hold."""
        partitions.require_usable(schema, self.partition_by)
        sink.require_columns(schema)

    def with_partition_fields(self, schema: pa.Schema) -> pa.Schema:
        """The columns for an output to which no rows came that could show them."""
        absent = [(name, pa.string()) for name in self.partition_by if name not in schema.names]
        return pa.schema([*schema, *absent], schema.metadata)

    def destinations(
        self, sink: Sink, contents: Contents, run: str, stems: Iterable[str]
    ) -> list[Destination]:
        """Where workers are to write some parts."""
        partitioning = {
            "partition_by": self.partition_by,
            "known_partitions": len(_partitions(contents.manifest.files)),
            "new_partitions": self.writing.max_partitions,
        }
        return [sink.destination(stem, run, **partitioning) for stem in stems]

    @contextlib.contextmanager
    def committing(self, run: str, journal: Journal | None) -> Iterator[Sink | None]:
        """The output, to the only one that may change it; or None if that run has done so."""
        with committing(self.folder, journal):
            has_ended = any(record["id"] == run for record in history.read_history(self.folder))
            yield None if has_ended else self.open().prepared()

    def commit(self, sink: Sink, commit: Commit) -> None:
        """See `Sink.commit`. It is for use within `committing`."""
        new = _partitions(commit.after.files) - _partitions(commit.before.manifest.files)
        if len(new) > self.writing.max_partitions:
            raise partitions.too_many(self.partition_by, self.writing.max_partitions)
        sink.commit(replace(commit, keep_versions=self.writing.keep_versions))
        nulls = sorted(name for partition in new for name, value in partition if value is None)
        if nulls:
            log.warning("Some rows have no %s, and are in a partition for null.", nulls[0])


@contextlib.contextmanager
def noting_failure(folder: str, owner: str, began: float, is_final: bool = False) -> Iterator[None]:
    """Put a run that fails into its output's history. If it was refused, delete the rows it wrote.

    With `is_final`, any fault but a store's is a refusal.
    """
    try:
        yield
    except UsageError:
        raise
    except FIXABLE as error:
        is_refused = isinstance(error, RefusalError) or (is_final and is_refusal(error))
        with contextlib.suppress(*FIXABLE):  # the first fault is the one to tell of
            _note_failure(folder, owner if is_refused else None, began, explain(error))
        raise


def _note_failure(folder: str, owner: str | None, began: float, reason: str) -> None:
    """A folder is written to only if a run has begun to make it an output."""
    sink = open_sink(folder)
    if not (sink.is_begun or sink.glance().inputs):
        return
    with locks.locked(folder, locks.COMMIT):
        if owner is not None:
            sink.discard(owner)
        history.add_records(folder, history.failure(folder, uuid.uuid4().hex, began, reason))


def _partitions(files: Iterable[DataFile]) -> set[tuple[tuple[str, str | None], ...]]:
    return {tuple(file.partition.items()) for file in of_rows(files) if file.spans} - {()}
