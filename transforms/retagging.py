"""The steps of `TagCorpus`. They need no Beam, so a night with little to do does not load it."""

import posixpath
import time
import uuid
from collections import Counter
from dataclasses import dataclass, field, replace
from typing import Any

from cixing.corpus.output.files import STAGING, DataFile, Piece
from cixing.corpus.output.history import timestamp
from cixing.corpus.output.retag import Plan, Policy
from cixing.corpus.output.writing import Destination
from cixing.corpus.raw import rejects
from cixing.corpus.raw.intake import accounts_of
from cixing.corpus.raw.planning import Pack, pack_weight
from cixing.corpus.schema import FORMAT_VERSION
from cixing.corpus.storage.digests import digest
from cixing.corpus.urls import public
from cixing.models.model import PinnedModel
from cixing.models.segmentation.forcing import warn_of_broken_words
from cixing.transforms import unknown_words
from cixing.transforms.stages.ends import Finisher, Planner, stage_here
from cixing.transforms.stages.supervision import Supervision
from cixing.transforms.stages.tasks import Ledger, Outcome, Task, Work
from cixing.transforms.tag_job import TagJob
from cixing.transforms.tagging_parts import keep_rows, tag_pack


@dataclass(frozen=True)
class Retag:
    """A job on its way from the plan to the commit. Its methods are the steps, in their order."""

    job: TagJob
    model: PinnedModel
    policy: Policy
    plan: Plan
    owner: str  # its folder below `_staging`
    packs_to: list[Destination]  # for each pack that is redone
    copies_to: list[Destination]
    texts_before: frozenset[str]  # digests of the inputs that the output had
    share_before: float | None  # of unknown words in those that this model tagged
    files: list[DataFile]  # that the output is to hold, so far
    pieces_tagged: list[Piece] = field(default_factory=list)
    ledger: Ledger = field(default_factory=Ledger)
    run: str = field(default_factory=lambda: uuid.uuid4().hex[:16])

    @classmethod
    def begin(cls, job: TagJob, owner: str, model: PinnedModel) -> "Retag":
        """What an earlier run staged under a pack's stem serves again, if its files tell of change."""
        policy = job.policy(model)
        output = job.output.recovered()
        plan = job.plan(model, output)
        packs = [digest(_keys(pack), policy.causes, policy.columns) for pack, _ in plan.redo]
        copies = [
            digest([file.name for file, _ in c.shares], [p.source for p in c.pieces], c.causes)
            for c in plan.copies
        ]
        places = job.output.destinations(output, (posixpath.join(owner, s) for s in packs + copies))
        texts = frozenset(piece.account.content for file in output.files for piece in file.pieces)
        alike = (f.counts for f in output.files if f.causes.get("model") == model.fingerprint)
        before = texts, unknown_words.share(alike)
        return cls(
            job,
            model,
            policy,
            plan,
            owner,
            places[: len(packs)],
            places[len(packs) :],
            *before,
            plan.kept,
        )

    def packs_to_tag(self) -> list[Task]:
        """The tasks for `tag_pack`."""
        return [
            Task.reporting(to.staged, (pack, self.model, self.job.request, to), pack_weight(pack))
            for (pack, _), to in zip(self.plan.redo, self.packs_to, strict=True)
        ]

    def tagged(self, outcome: Outcome) -> "Retag":
        """Take their files."""
        made = []
        policy = self.policy
        for (pack, _), to, report in zip(
            self.plan.redo, self.packs_to, outcome.reports, strict=True
        ):
            pieces = [Piece.of(*read) for read in accounts_of([pack], [report])]
            made.append(
                DataFile.made(pieces, policy.causes, policy.columns, to.stem, report, to.name)
            )
        pieces = [piece for file in made for piece in file.pieces]
        ledger = self.ledger + outcome.ledger
        return replace(self, files=self.files + made, pieces_tagged=pieces, ledger=ledger)

    def rows_to_keep(self) -> list[Task]:
        """The tasks for `keep_rows`."""
        return [
            Task.reporting(to.staged, (copy, self.model, self.job.request, to))
            for copy, to in zip(self.plan.copies, self.copies_to, strict=True)
        ]

    def kept(self, outcome: Outcome) -> "Retag":
        """Take their files."""
        made = [
            DataFile.made(copy.pieces, copy.causes, self.policy.columns, to.stem, report, to.name)
            for copy, to, report in zip(
                self.plan.copies, self.copies_to, outcome.reports, strict=True
            )
        ]
        return replace(self, files=self.files + made, ledger=self.ledger + outcome.ledger)

    def commit(self, supervision: Supervision) -> str:
        """Judge all that was read, and bring the output up to date. Return its folder."""
        job = self.job
        accounts = {piece.place: piece.account for file in self.files for piece in file.pieces}
        read = [(shard, accounts[shard.file.source, shard.start]) for shard in job.raw.shards]
        table = f"{job.folder}/{rejects.FOLDER}"
        staged = posixpath.join(job.folder, STAGING, self.owner, f"*{rejects.SUFFIX}")
        in_place = any(to.name for to in self.packs_to)
        job.raw.review(read, table, table if in_place else staged, fresh=bool(self.plan.redo))
        warn_of_broken_words(self.ledger.metrics)
        unknown_words.judge(
            self.pieces_tagged, self.files, self.texts_before, self.share_before, job.max_unknown
        )
        summary = self._summary(supervision)
        job.output.commit(self.files, summary, self.owner, self.plan.basis, supervision.journal)
        return job.folder

    def _summary(self, supervision: Supervision) -> dict[str, Any]:
        counts = Counter[str]()
        for file in self.files:
            counts.update(file.counts)
        retagged = {
            piece.source for copy in self.plan.copies if copy.retagged for piece in copy.pieces
        }
        gone = {"pruned" if self.job.prune else "kept": len(self.plan.gone)}
        gone |= {
            name: len(own)
            for name, own in [("moved", self.plan.moved), ("retagged", retagged)]
            if own
        }
        ledger = supervision.earlier + self.ledger
        tagged = (piece.account.counts for piece in self.pieces_tagged)
        return {
            "format_version": FORMAT_VERSION,
            "output": public(self.job.folder),
            "model": self.model.fingerprint,
            "runner": supervision.runner,
            "run": self.run,
            "started": timestamp(self.job.began),
            "seconds": round(time.time() - self.job.began, 2),
            "shards": self.plan.shards,
            "inputs_gone": gone,
            "counts": dict(counts),
            "unknown_word_share": unknown_words.share(file.counts for file in self.files),
            "run_unknown_word_share": unknown_words.share(tagged),
            "metrics": dict(ledger.metrics),
            "stages": ledger.stages,
        }


def stages(job: TagJob, planned: Retag | None) -> list[tuple[str, Planner, Work, Finisher]]:
    """Between the plan and the commit: tag the packs that changed, and copy rows that must move."""
    title = "Tagging" if job.request.tags else "Segmenting"
    tagging = title, Retag.packs_to_tag, tag_pack, Retag.tagged
    keeping = "Keeping rows", Retag.rows_to_keep, keep_rows, Retag.kept
    return [tagging, keeping] if not planned or planned.plan.copies else [tagging]


def finish_here(retag: Retag, supervision: Supervision) -> None:
    """All that follows the plan, in this thread."""
    for stage in stages(retag.job, retag):
        retag = stage_here(supervision, retag, *stage)
    retag.commit(supervision)


def _keys(pack: Pack) -> list[tuple[Any, ...]]:
    files = ((shard.file, shard.start, shard.end) for shard in pack)
    return [(f.source, f.size, f.version or uuid.uuid4().hex, *at) for f, *at in files]
