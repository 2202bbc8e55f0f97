"""The steps of `TagCorpus`. They need no Beam, so a night with nothing to do does not load it."""

import posixpath
import time
import uuid
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import pyarrow as pa

from cixing.corpus import storage
from cixing.corpus.output.files import DataFile, Piece
from cixing.corpus.output.parquet import ROWS, file_metadata, parquet_writer
from cixing.corpus.output.retag import Plan, Policy
from cixing.corpus.output.sink import STAGING
from cixing.corpus.raw import rejects
from cixing.corpus.raw.intake import Intake, accounts_of
from cixing.corpus.raw.planning import Pack, pack_weight
from cixing.corpus.schema import FORMAT_VERSION
from cixing.corpus.storage.digests import digest
from cixing.corpus.urls import public
from cixing.models.analyser import Request
from cixing.models.model import PinnedModel
from cixing.models.segmentation.forcing import warn_of_broken_words
from cixing.transforms.stages.journal import committing
from cixing.transforms.stages.supervision import Supervision
from cixing.transforms.stages.tasks import Ledger, Outcome, Report, Task
from cixing.transforms.stages.threads import in_order
from cixing.transforms.tag_job import TagJob


def tag_pack(pack: Pack, model: PinnedModel, request: Request, stem: str) -> Report:
    """Write `stem`.rows, and any rejects beside it."""
    analyser, dictionary = model.ready(request)
    intake = Intake(pack, stem + rejects.SUFFIX)
    counts = Counter[str]()

    def tag(documents: pa.Table) -> tuple[Iterator[pa.Table], Counter[str]]:
        notes = Counter[str]()
        return analyser.tables(documents, request, dictionary, notes, encode=True), notes

    schema = request.schema(pack[0].kept).with_metadata(file_metadata(model.fingerprint))
    with parquet_writer(stem + ROWS, schema) as write:

        def finish(result: tuple[Iterator[pa.Table], Counter[str]]) -> None:
            counts.update(result[1])
            for rows in result[0]:
                write(rows)

        in_order(tag, intake, finish)
    report = intake.report()
    report["counts"].update(counts)
    return report | {"bytes": storage.stat(stem + ROWS).size}


@dataclass(frozen=True)
class Retag:
    """A job on its way from the plan to the commit. Its methods are the steps, in their order."""

    job: TagJob
    model: PinnedModel
    policy: Policy
    plan: Plan
    owner: str  # its folder below `_staging`
    stems: list[str]  # there, for each pack that is redone
    files: list[DataFile]  # that the output is to hold, so far
    ledger: Ledger = field(default_factory=Ledger)

    @classmethod
    def begin(cls, job: TagJob, owner: str, model: PinnedModel) -> "Retag":
        """What an earlier run staged under a pack's stem serves again, if its files tell of change."""
        policy = job.policy(model)
        plan = job.plan(model)
        stems = []
        for pack, _ in plan.redo:
            files = ((shard.file, shard.start, shard.end) for shard in pack)
            keys = [(f.source, f.size, f.version or uuid.uuid4().hex, *at) for f, *at in files]
            stems.append(posixpath.join(owner, digest(keys, policy.causes, policy.columns)))
        return cls(job, model, policy, plan, owner, stems, plan.kept)

    def packs_to_tag(self) -> list[Task]:
        """The tasks for `tag_pack`."""
        tasks = []
        for (pack, _), stem in zip(self.plan.redo, map(self._url, self.stems), strict=True):
            arguments = pack, self.model, self.job.request, stem
            tasks.append(Task.reporting(stem, arguments, pack_weight(pack)))
        return tasks

    def tagged(self, outcome: Outcome) -> "Retag":
        """Take their files."""
        files = list(self.files)
        for (pack, _), stem, report in zip(
            self.plan.redo, self.stems, outcome.reports, strict=True
        ):
            pieces = [Piece.of(*read) for read in accounts_of([pack], [report])]
            files.append(
                DataFile.made(pieces, self.policy.causes, self.policy.columns, stem, report)
            )
        return replace(self, files=files, ledger=self.ledger + outcome.ledger)

    def rows_to_keep(self) -> list[Task]:
        """The tasks for `copy_rows`."""
        tasks = []
        for file, pieces in self.plan.carried:
            urls = [f"{self.job.folder}/{path}" for path in file.paths]
            stem = self._url(self._carried_stem(file, pieces))
            tasks.append(Task.reporting(stem, (urls, [piece.source for piece in pieces], stem)))
        return tasks

    def kept(self, outcome: Outcome) -> "Retag":
        """Take their files."""
        files = list(self.files)
        for (file, pieces), report in zip(self.plan.carried, outcome.reports, strict=True):
            stem = self._carried_stem(file, pieces)
            files.append(DataFile.made(pieces, file.causes, file.columns, stem, report))
        return replace(self, files=files, ledger=self.ledger + outcome.ledger)

    def commit(self, supervision: Supervision) -> str:
        """Judge all that was read, and bring the output up to date. Return its folder."""
        job = self.job
        accounts = {piece.place: piece.account for file in self.files for piece in file.pieces}
        read = [(shard, accounts[shard.file.source, shard.start]) for shard in job.raw.shards]
        staged = self._url(posixpath.join(self.owner, f"*{rejects.SUFFIX}"))
        job.raw.review(read, f"{job.folder}/{rejects.FOLDER}", staged, fresh=bool(self.plan.redo))
        warn_of_broken_words(self.ledger.metrics)
        with committing(job.folder, supervision.journal):
            output = job.open().recovered()
            output.commit(self.files, self._summary(supervision), self.owner, self.plan.basis)
        return job.folder

    def _url(self, stem: str) -> str:
        return f"{self.job.folder}/{STAGING}/{stem}"

    def _carried_stem(self, file: DataFile, pieces: list[Piece]) -> str:
        return posixpath.join(self.owner, digest(file.name, [piece.source for piece in pieces]))

    def _summary(self, supervision: Supervision) -> dict[str, Any]:
        counts = Counter[str]()
        for file in self.files:
            counts.update(file.counts)
        judged = sum(file.counts["words"] for file in self.files if "unknown_words" in file.counts)
        gone = {"pruned" if self.job.prune else "kept": len(self.plan.gone)}
        ledger = supervision.earlier + self.ledger
        return {
            "format_version": FORMAT_VERSION,
            "output": public(self.job.folder),
            "model": self.model.fingerprint,
            "runner": supervision.runner,
            "started": time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(self.job.began)),
            "seconds": round(time.time() - self.job.began, 2),
            "shards": self.plan.shards,
            "inputs_gone": gone | ({"moved": len(self.plan.moved)} if self.plan.moved else {}),
            "counts": dict(counts),
            "unknown_word_share": round(counts["unknown_words"] / judged, 4) if judged else None,
            "metrics": dict(ledger.metrics),
            "stages": ledger.stages,
        }
