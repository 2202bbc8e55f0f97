"""The steps of `WriteTagged`."""

import posixpath
import time
import uuid
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.output import batches, history, parquet
from cixing.corpus.output.batches import StagedBatch
from cixing.corpus.output.files import DataFile, part_name, totals
from cixing.corpus.output.layouts.sink import Commit
from cixing.corpus.output.manifest import BY_PIPELINE, Manifest, ShardRecord
from cixing.corpus.output.retag.policy import MODEL
from cixing.corpus.output.writing import Destination, files_in
from cixing.corpus.raw import rejects
from cixing.corpus.schema import FORMAT_VERSION
from cixing.corpus.storage.digests import digest
from cixing.corpus.urls import public
from cixing.models.model import name_of_ready_model
from cixing.transforms.stages.tasks import Outcome, Task
from cixing.transforms.tagging.output import Output, noting_failure


def stage_batch(elements: Sequence[Any], folder: str, owner: str) -> StagedBatch:
    """Write some tables or rows as one file. A retry takes another name; only one is committed."""
    rows = batches.joined(elements)
    destination = Destination(folder, f"{owner}/{uuid.uuid4().hex}")
    return StagedBatch(destination, rows.schema, batches.write(rows, destination))


@dataclass(frozen=True)
class Gathering:
    """The staged files on their way to the commit. Its methods are the steps, in their order."""

    output: Output
    owner: str
    rejected: tuple[str, ...]  # the folders in which each `ReadCorpus` before it keeps its rejects
    began: float = 0
    schema: pa.Schema = None
    staged: list[StagedBatch] = field(default_factory=list)  # those that can stay as they are
    groups: list[tuple[list[StagedBatch], Destination]] = field(default_factory=list)  # a part each

    def arranged(self, staged: Iterable[StagedBatch]) -> "Gathering":
        may_stay = not (self.output.open().versioned or self.output.partition_by)
        schema, staying, groups = batches.arrange(list(staged), may_stay)
        sink = self.output.prepared()
        if not (staying or groups):
            schema = self.output.with_partition_fields(schema)
        self.output.require_columns(sink, schema)
        stems = [f"{self.owner}/{digest([batch.at.stem for batch in group])}" for group in groups]
        places = self.output.destinations(sink, sink.survey(), self.owner, stems)
        placed = list(zip(groups, places, strict=True))
        return replace(self, began=time.time(), schema=schema, staged=staying, groups=placed)

    def files_to_merge(self) -> list[Task]:
        """The tasks for `batches.merge`."""
        return [Task.reporting(to.staged, (group, self.schema, to)) for group, to in self.groups]

    def merged(self, outcome: Outcome) -> "Gathering":
        """Take their files."""
        reports = zip(self.groups, outcome.reports, strict=True)
        made = [StagedBatch(to, self.schema, report) for (_, to), report in reports]
        return replace(self, staged=self.staged + made)

    def commit(self) -> str:
        """Put these rows in place of all that the output had. Return its folder."""
        folder, run = self.output.folder, digest(self.owner)
        with (
            noting_failure(folder, self.owner, self.began, is_final=True),
            self.output.committing(run, None) as sink,
        ):
            if sink is None:
                return folder
            before = sink.survey()
            after = self._manifest(before.manifest)
            summary = {
                "format_version": FORMAT_VERSION,
                "output": public(folder),
                "model": parquet.model_of(self.schema),
                "model_name": after.model,
                "run": run,
                "started": history.timestamp(self.began),
                "counts": totals(after.files),
            }
            record = {
                "id": run,
                "action": "write",
                **{key: summary[key] for key in ("started", "model", "model_name")},
                "version": None,
                **history.changes(before.manifest, after),
                "rejected": totals(after.files)["rejected"],
            }
            commit = Commit(before, replace(after, run=record), summary, self.owner)
            self.output.commit(sink.reopened() if self.rejected else sink, commit)
        return folder

    def _manifest(self, before: Manifest) -> Manifest:
        """A later `cixing tag` trusts none of these rows, and tags their inputs again."""
        files = self._stage_rejects()
        for batch in self.staged:
            name = part_name(batch.start, batch.at.stem)
            files += files_in(batch.report, self.schema, name)
        model = parquet.model_of(self.schema)
        causes = BY_PIPELINE | ({MODEL: model} if model else {})
        sources = sorted({source for file in files for source in file.spans})
        is_same_model = model and all(shard.causes.get(MODEL) == model for shard in before.shards)
        return Manifest(
            [replace(ShardRecord.without_input(source), causes=causes) for source in sources],
            files,
            self.schema,
            self.output.partition_by,
            name_of_ready_model(model) or (before.model if is_same_model else None),
        )

    def _stage_rejects(self) -> list[DataFile]:
        files = []
        for url in (f"{f}/{name}" for f in self.rejected for name in rejects.files_in(f)):
            to = Destination(self.output.folder, posixpath.join(self.owner, digest(url)))
            storage.write_bytes(to.rejects, storage.read_bytes(url))
            name = part_name((url, 0), self.owner)
            files += files_in({"files": [to.placed_rejects(())]}, self.schema, name)
        return files
